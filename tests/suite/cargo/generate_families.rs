//! Families under `cargo jcp generate`, and what the other commands know of generated files.

use crate::support::{CARGO_JCP, Editor, Folder, JCP, Ran, Scratch};

const MANIFEST: &str = r#"
[features]
loud = []
wide = []

[[package.metadata.jcp.generate]]
from = "templates/word.rs"
to = "src/{variant}.rs"
variant = "word{bits}"
define = { step = 2 }
replace = { Name = "Word" }

[package.metadata.jcp.variants."word{bits}"]
each = { bits = [8, 16, 32, 64] }
when = "bits < 64 && (bits < 32 || wide)"
"#;

const TEMPLATE: &str = r#"//#replace "Int" with "u" + bits
use std::ops::Not; use std::hint::black_box;
pub struct Name(pub Int);
impl Name { pub fn next(&self) -> Int {
    //#if loud
    let value = self.0.not().not() * 10;
    //#else
    let value = self.0.not().not();
    //#endif
    black_box(value).checked_add(/*$step$*/).expect("too large") } }
"#;

const MAIN: &str = r#"#![allow(dead_code)]
mod word16;
#[cfg(feature = "wide")]
mod word32;
mod word8;
fn main() { print!("{} {}", word8::Word(1).next(), word16::Word(300).next()); }
"#;

fn package(name: &str) -> Scratch {
    let scratch = Scratch::new(name, MANIFEST);
    scratch.write("templates/word.rs", TEMPLATE).write("src/main.rs", MAIN);
    scratch.cargo_jcp("generate").ok();
    scratch
}

fn regenerate(scratch: &Scratch, from: &str, to: &str) {
    scratch.write("templates/word.rs", TEMPLATE).edit("templates/word.rs", from, to);
    scratch.cargo_jcp("generate").ok();
}

#[test]
fn one_entry_writes_each_member_that_some_build_has() {
    let scratch = package("family-members");
    assert_eq!(scratch.names("src"), ["main.rs", "word16.rs", "word32.rs", "word8.rs"]);
    scratch.cargo_jcp("run").prints("3 302").lacks("warning");
    scratch.cargo_jcp("lint").ok().lacks("warning");

    scratch.cargo_jcp("expand --variant word16 -F loud").ok().says("u16").says("* 10").lacks("u8");
    scratch.cargo_jcp("expand --variant 'word{bits}'").ok().says("u8").says("u32");
    scratch.cargo_jcp("expand --variant word9").exits(2).says("did you mean `word8`");

    scratch.edit("Cargo.toml", "src/{variant}.rs", "src/word.rs");
    scratch.cargo_jcp("generate").exits(1).says("4 variants cannot be generated as");
}

#[test]
fn errors_and_panics_name_the_template() {
    let scratch = package("family-errors");
    for (from, to, location) in [
        ("checked_add", "checked_ad_", "templates/word.rs:10:22"),
        ("ops::Not;", "ops::Not; use std::fmt::Nope;", "templates/word.rs:2:24"),
        ("self.0.not().not() * 10", "self.1.not().not() * 10", "templates/word.rs:6:22"),
    ] {
        regenerate(&scratch, from, to);
        scratch.cargo_jcp("check -F loud").exits(101).says(location).lacks("--> src/word");
    }

    regenerate(&scratch, "self.0.not().not();", "selfish.0.not().not();");
    let ran = scratch.cargo_jcp("check -F wide").exits(101).says("templates/word.rs:8:17");
    assert_eq!(ran.stderr.matches("cannot find value `selfish`").count(), 1, "{}", ran.stderr);

    regenerate(&scratch, "checked_add(", "checked_sub(");
    let mut run = scratch.in_build_environment(CARGO_JCP, "jcp run");
    Ran::of_panicking(&mut run, "").says("panicked at templates/word.rs:10:46");
}

#[test]
fn the_editor_goes_from_a_generated_file_to_the_template() {
    let scratch = package("family-editor");
    let mut editor =
        Editor::start(&scratch.root, &mut scratch.command(JCP, "lsp"), serde_json::json!({}));
    for (needle, place) in
        [("* 1|0", "templates/word.rs:6"), ("check|ed_add", "templates/word.rs:10")]
    {
        assert_eq!(editor.places("definition", "src/word16.rs", needle), [place]);
    }
}

#[test]
fn a_stale_file_is_a_warning_until_it_would_be_published() {
    let scratch = package("family-stale");
    scratch.cargo_jcp("package --list --allow-dirty").ok();
    scratch.edit("templates/word.rs", "* 10", "* 20");
    for command in ["check", "lint", "matrix"] {
        scratch
            .cargo_jcp(command)
            .ok()
            .says("warning: 3 generated files are stale: `src/word16.rs`");
    }
    scratch.cargo_jcp("lint --deny-warnings").exits(1);
    for command in ["package --allow-dirty", "publish --dry-run --allow-dirty"] {
        scratch.cargo_jcp(command).exits(1).says("error: 3 generated files are stale");
    }

    scratch.edit("templates/word.rs", "//#endif", "");
    scratch.cargo_jcp("check").ok().says("may be stale");
}

#[test]
fn the_matrix_builds_each_branch_and_member() {
    let scratch = package("family-matrix");
    scratch.cargo_jcp("matrix check").ok().says("wide").says("3 named variants compiled 9 of 9");
    regenerate(&scratch, "* 10", "* \"10\"");
    scratch.cargo_jcp("matrix check").exits(1).says("templates/word.rs:6:");
}

#[test]
fn a_macro_takes_a_family_for_its_members() {
    let manifest =
        "[package.metadata.jcp.variants]\nother = {}\n'w{bits}'.each = { bits = [8, 16] }";
    let main = "#[jcp_macros::conditioned(variants(\"w{bits}\"))]\n\
                //#replace-part \"n\" with \"n\" + bits\nconst N: u8 = 1;\n\
                fn main() { print!(\"{}\", N8 + N16); }";
    let scratch = Scratch::with_macros("family-macro", manifest, main);
    scratch.cargo("run").prints("2");
    scratch.cargo_jcp("expand --variant w16").ok().says("const N16").lacks("const N8");
}

#[test]
fn a_header_stays_below_a_line_that_must_come_first() {
    for (name, first) in [
        ("a.frag", "#version 300 es\n"),
        ("a.css", "@charset \"utf-8\";\n"),
        ("a.sql", "-- no-transaction\n"),
        ("a.py", "#!/usr/bin/python\n# -*- coding: utf-8 -*-\n"),
    ] {
        let text = format!("{first}rest\n");
        let expanded = Folder::with(&[(name, &text)]).jcp(&format!("expand {name} --header")).ok();
        let entry =
            format!("[[package.metadata.jcp.generate]]\nfrom = '{name}'\nto = 'out/{name}'");
        let scratch = Scratch::new("generate-first-line", &entry);
        scratch.write("src/lib.rs", "").write(name, &text).cargo_jcp("generate").ok();

        for output in [expanded.stdout, scratch.read(format!("out/{name}"))] {
            let next = output.strip_prefix(first).and_then(|rest| rest.lines().next());
            assert!(next.is_some_and(|line| line.contains("@generated")), "{output}");
        }
        scratch.write(name, format!("{first}other\n")).cargo_jcp("generate").ok().says("wrote");
    }
}
