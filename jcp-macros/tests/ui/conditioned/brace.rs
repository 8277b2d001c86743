fn f() {
    //#if extra
    if true {
    //#else
    //#error "`extra` is needed"
    //#endif
}
