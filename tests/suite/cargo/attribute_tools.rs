//! `cargo jcp` on `#[conditioned]` items.

use crate::support::Scratch;

const MAIN: &str = r#"/// Docs.
#[jcp_macros::conditioned]
//#a{
fn only_with_a() {}
//#a}

#[jcp_macros::conditioned(n = 2)]
fn main() {
    //#if a
    only_with_a();
    //#elif b
    print!("/*$n$*/");
    //#endif
}
"#;

fn program(name: &str) -> Scratch {
    Scratch::with_macros(name, "[features]\na = []\nb = []", MAIN)
}

#[test]
fn expand_and_the_matrix_know_the_items() {
    let scratch = program("item-tools");
    scratch
        .cargo_jcp("expand src/main.rs -F a")
        .prints("/// Docs.\nfn only_with_a() {}\n\nfn main() {\n    only_with_a();\n}\n");
    scratch.cargo_jcp("expand src/main.rs -F b").prints("\n\nfn main() {\n    print!(\"2\");\n}\n");
    scratch.cargo_jcp("matrix check").ok().says("--features a").says("--features b");
}

#[test]
fn lint_finds_faults_in_items_and_markers_outside_them() {
    let scratch = program("item-lint");
    scratch.cargo_jcp("lint").ok().lacks("warning");
    scratch.edit("src/main.rs", "    //#endif\n", "    //$let;\n    //#endif\n");
    scratch.write("src/other.rs", "fn f() {\n    //#if a\n    //#endif\n}\n");
    scratch
        .cargo_jcp("lint")
        .exits(1)
        .says("src/main.rs:13:")
        .says("features `b`")
        .says("src/other.rs:2:5")
        .says("no `#[conditioned]` covers");
}

#[test]
fn switching_leaves_the_items_to_their_attribute_and_formatting_protects_them() {
    let scratch = program("item-switch");
    let plain = "//#a{\nconst PLAIN: u8 = 1;\n//#a}\n";
    scratch.write("src/main.rs", [MAIN, plain].concat()).cargo_jcp("switch").ok();
    assert_eq!(scratch.read("src/main.rs"), [MAIN, &plain.replace("const", "//#a:const")].concat());

    let fragile = "#[jcp_macros::conditioned]\npub /*#if a*/ const /*#endif*/ fn f() {}\n";
    scratch.write("src/main.rs", [&MAIN.replace("fn main() {", "fn   main( ){"), fragile].concat());
    scratch.cargo_jcp("fmt").ok();
    assert_eq!(scratch.read("src/main.rs"), [MAIN, fragile].concat());
}
