//! What a maintainer meets who moves a library's code under jcp-build.

use crate::support::{INCLUDE_ROOT, Scratch};

fn library(name: &str, package: &str, root: &str) -> Scratch {
    let dependency = "[build-dependencies]\njcp-build.path = '$JCP/jcp-build'";
    let scratch = Scratch::new(name, &format!("{package}\n{dependency}"));
    scratch.write("build.rs", "fn main() { jcp_build::Config::new().run() }");
    scratch.write("src/lib.rs", INCLUDE_ROOT).write("conditioned/root.rs", root);
    scratch
}

#[test]
fn lint_finds_what_the_move_breaks() {
    let root =
        "//! The guide.\n// #if came from C\n#[macro_export]\nmacro_rules! hello { () => {} }\n";
    let scratch = library("moved-lint", "include = ['src', 'build.rs']", root);
    scratch.cargo("check").ok().says("these docs and their doc tests are lost").lacks("is text");

    scratch.write("conditioned/root.rs", format!("{root}pub mod a {{ pub use crate::hello; }}"));
    scratch.cargo("check").exits(101).says("cannot be referred to by absolute paths");
    scratch
        .cargo_jcp("lint")
        .says("rustc refuses `crate::hello`")
        .says("`// #if` is text, not a directive")
        .says("would leave out `conditioned/root.rs`");

    scratch.write("conditioned/root.rs", "//#allow dropped-docs\n//! The guide.\n");
    scratch.edit("Cargo.toml", "'src',", "'src', 'conditioned',");
    scratch.cargo_jcp("lint --deny-warnings").ok();

    scratch.edit("Cargo.toml", "[workspace]", "[workspace.metadata.jcp]\nunasync = true");
    scratch.cargo("check").ok().says("does not read `[workspace.metadata.jcp]`");
}

#[test]
fn docs_and_doc_tests_name_the_source() {
    let root =
        "//#if false\n//#endif\n/// [missing]\n/// ```\n/// panic!()\n/// ```\npub fn one() {}\n";
    let scratch = library("moved-docs", "", root);
    scratch.cargo_jcp("doc --no-deps").ok().says("--> conditioned/root.rs:3:6");
    let mut tests = scratch.in_build_environment(crate::support::CARGO_JCP, "jcp test --doc");
    crate::support::Ran::of_panicking(&mut tests, "")
        .exits(101)
        .says("test conditioned/root.rs - one (line 4) ... FAILED");
}

#[test]
fn define_takes_the_numbers_strings_and_lists_of_rust() {
    let root = "fn main() { print!(\"/*$size + byte$*/ /*$ratio$*/ /*$name + other$*/ /*$a[1] + b[0]$*/\") }";
    let scratch = Scratch::with_script("moved-define", "", root);
    let script = r#"fn main() {
        let name = String::from("n");
        let mut config = jcp_build::Config::new();
        config.define("size", size_of::<u32>()).define("byte", 1_u8).define("ratio", 0.1_f32);
        config.define("name", &name).define("other", name.as_ref());
        config.define("a", [1, 2]).define("b", &[3_usize][..]).run();
    }"#;
    scratch.write("build.rs", script).cargo("run").prints("5 0.1 nn 5");
    scratch.edit("build.rs", "1_u8", "u64::MAX");
    scratch.cargo("run").exits(101).says("does not fit 64 bits");
}
