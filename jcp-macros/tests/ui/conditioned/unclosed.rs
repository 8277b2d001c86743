//#if true
fn f() {}
