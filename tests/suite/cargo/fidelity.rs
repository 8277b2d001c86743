//! Preprocessed Rust behaves like the code that the user would have written.

use crate::support::{Scratch, repository};

const TRAPS: &str = r##"//! A file that is included directly.
#![allow(dead_code)]

fn unused() {}

/// Docs, then an attribute.
//#off{
/// More docs.
//#off}
#[derive(Debug)]
//#if off
#[derive(Clone)]
//#endif
struct Unit;

const TEXT: &str = "one
//#off{
two
//#off}
three";
const RAW: &str = r#"a"
//#if off
b
//#endif
c"#;

#[path = "../outside/helper.rs"]
mod helper;

fn main() {
    print!("{} {TEXT:?} {RAW:?} ", line!());
    print!("{} {:?} ", include_str!("../outside/note.txt"), include_bytes!("beside.bin"));
    print!("{} {}", include!("../outside/sum.rs"), helper::NAME);
}
"##;

fn check_traps(scratch: &Scratch) {
    scratch.write("conditioned/root.rs", TRAPS).write("conditioned/beside.bin", [0, 255]);
    scratch.write("outside/note.txt", "note").write("outside/sum.rs", "1 + 2");
    scratch.write("outside/helper.rs", "pub const NAME: &str = \"helper\";");
    scratch.cargo("clippy -- -D warnings").ok();
    scratch.cargo("run").prints(r#"31 "one\nthree" "a\"\nc" note [0, 255] 3 helper"#);
}

#[test]
fn through_a_build_script() {
    let scratch = Scratch::with_script("traps-script", "[features]\noff = []", "");
    check_traps(&scratch);
    let output = scratch.read(scratch.out_dir().join("jcp/root.rs"));
    assert!(!output.contains(scratch.root.to_str().unwrap()), "{output}");
}

#[test]
fn through_the_macro() {
    let main = "jcp_macros::preprocess_file!(\"conditioned/root.rs\");";
    let scratch = Scratch::with_macros("traps-macro", "[features]\noff = []", main);
    check_traps(&scratch);
}

#[test]
fn statements_and_members_know_their_lines() {
    let main = "struct S;\nimpl S { jcp_macros::preprocess_file!(\"members.rs\"); }\nfn main() { jcp_macros::preprocess_file!(\"statements.rs\"); }";
    let scratch = Scratch::with_macros("own-lines", "[features]\noff = []", main);
    scratch.write("members.rs", "//#off{\n\n//#off}\nfn line(&self) -> u32 {\n    line!()\n}\n");
    scratch.write("statements.rs", "\n\n\n\n\n\nprint!(\"{} {} {}\", S.line(), line!(), std::panic::Location::caller().line());\n");
    scratch.cargo("run").prints("5 7 7");
}

#[test]
fn building_writes_nothing_beside_the_sources() {
    let manifest = "[dependencies]\njcp-macros.path = '$JCP/jcp-macros'";
    let scratch = Scratch::with_script(
        "read-only",
        manifest,
        "fn main() { print!(\"{}\", jcp_macros::preprocess_expr!(\"one.rs\")) }",
    );
    scratch.write("one.rs", "1");
    scratch.cargo("metadata --format-version=1 --no-deps").ok();
    let names = scratch.names("");
    names.iter().filter(|name| *name != "Cargo.lock").for_each(|name| scratch.age(name));
    scratch.cargo("run").prints("1");
    assert_eq!(scratch.names(""), names);
    assert!(names.iter().all(|name| name == "Cargo.lock" || scratch.is_untouched(name)));
}

#[test]
fn formatting_does_not_change_the_expansion() {
    let scratch = Scratch::with_script("reformatted", "[features]\nshout = []\nstats = []", "");
    let example = repository().join("examples/module-tree");
    scratch.copy(&example.join("conditioned"), "conditioned").copy(&example.join("src"), "src");
    scratch.write("conditioned/stats.rs", "//#shout{\nuse z;\n//#shout}\nuse a;\n//#for n in 0..2\n//$const C/*$n$*/: u8 = 0;\n//#end\n");
    for name in scratch.names("conditioned") {
        let name = format!("conditioned/{name}");
        scratch
            .write(&name, Vec::from_iter(scratch.read(&name).lines().map(str::trim)).join("\n   "));
    }
    let expansions = || {
        ["-e stats,shout", "-e stats -d shout", "-d stats,shout"].map(|tokens| {
            scratch.jcp(&format!("expand conditioned -o out {tokens}")).ok();
            Vec::from_iter(
                scratch.contents("out").values().map(|text| text.replace(char::is_whitespace, "")),
            )
        })
    };
    let (sources, before) = (scratch.contents("conditioned"), expansions());
    scratch.cargo_jcp("fmt").ok();
    assert!(scratch.contents("conditioned").iter().all(|(name, text)| *text != sources[name]));
    assert_eq!(expansions(), before);
}

#[test]
fn the_links_for_an_editor_change_no_program() {
    let scratch = Scratch::with_script(
        "linked",
        "[lints.rust]\nwarnings = 'deny'",
        "pub mod inner;\npub struct S;\n",
    );
    let main = r#"include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));
const N: u8 = include!(concat!(env!("OUT_DIR"), "/jcp/number.rs"));
const TEXT: &str = include_str!(concat!(env!("OUT_DIR"), "/jcp/text.rs"));
fn main() { print!("{N} {TEXT} {}", inner::LINE); }"#;
    scratch
        .write("src/main.rs", main)
        .write("conditioned/inner.rs", "//! Docs.\npub const LINE: u32 = line!();\n")
        .write("conditioned/number.rs", "1 + 2")
        .write("conditioned/text.rs", "fn f() {}");
    scratch.cargo("run").prints("3 fn f() {} 2");
    let root = scratch.read(scratch.out_dir().join("jcp/root.rs"));
    assert!(root.contains("#[path = \"../"), "{root}");
    scratch.cargo_jcp("expand").ok().lacks("rust_analyzer");
    scratch.jcp("expand conditioned/root.rs").ok().lacks("rust_analyzer");
}
