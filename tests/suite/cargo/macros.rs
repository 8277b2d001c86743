//! jcp-macros under real Cargo.

use crate::support::{Ran, Scratch};

const POSITIONS: &str = r#"
#![deny(warnings)]
use jcp_macros::{preprocess_expr, preprocess_file, preprocess_str};

preprocess_file!("conditioned/items.rs", enable(extra), size = 3);
struct Thing(u32);
impl Thing {
    preprocess_file!("conditioned/members.rs");
}
impl std::fmt::Display for Thing {
    preprocess_file!("conditioned/display.rs");
}
const QUERY: &str = preprocess_str!("conditioned/query.sql");

macro_rules! through_a_macro {
    () => {{
        let mut total = 100;
        preprocess_file!("conditioned/statements.rs");
        total + added
    }};
}

fn main() {
    let mut total = 1;
    preprocess_file!("conditioned/statements.rs");
    let doubled = preprocess_expr!("conditioned/expression.rs");
    print!("{SIZE} {} {} {total} {added} {doubled} {} {QUERY}", Thing(5).get(), Thing(6), through_a_macro!());
}
"#;

#[test]
fn items_members_statements_expressions_and_strings() {
    let scratch = Scratch::with_macros("positions", "[features]\nfast-path = []", POSITIONS);
    scratch
        .write("conditioned/items.rs", "//! Docs.\n//#if extra && cfg(debug_assertions)\nconst SIZE: u8 = /*$size$*/;\n//#endif\n")
        .write("conditioned/members.rs", "const UNUSED: Option<&dyn Iterator<Item = fn() -> u8>> = None;\nconst TEN: &[u32] = &[10];\nfn get(&self) -> u32 {\n    let _ = (Self::UNUSED, Self::TEN);\n    self.0 /*#if fast_path*/ * Self::TEN[0] /*#endif*/\n}\n")
        .write("conditioned/display.rs", "fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {\n    write!(f, \"<{}>\", self.0)\n}\n")
        .write("conditioned/statements.rs", "//#fast-path{\nlet added = 20;\n//#}fast-path{\nlet added = 2;\n//#fast-path}\ntotal += added;\n")
        .write("conditioned/expression.rs", "total * 2\n")
        .write("conditioned/query.sql", "--#if fast_path\n\"fast\\\n--#endif\nend");
    scratch.cargo("run").prints("3 5 <6> 3 2 6 104 end");
    scratch.cargo("run -F fast-path").prints("3 50 <6> 21 20 42 140 \"fast\\\nend");
    scratch.assert_fresh("-F fast-path");
    scratch.cargo("clippy -F fast-path").ok();
    scratch.edit("conditioned/display.rs", "<{}>", "[{}]");
    scratch.cargo("run").prints("3 5 [6] 3 2 6 104 end");
}

#[test]
fn the_file_has_the_edition_of_its_caller_and_may_end_a_block() {
    let main = "struct S(u8);\nimpl S { jcp_macros::preprocess_file!(\"members.rs\"); }\nfn tail(a: u8) -> u8 { jcp_macros::preprocess_file!(\"tail.rs\") }\n\
        fn main() { let mut s = S(2); let all = s.gen(); s.0 = 0; print!(\"{} {}\", all.count(), tail(s.0)) }";
    let scratch = Scratch::with_macros("editions", "[features]\noff = []", main);
    // In the 2024 edition, `gen` is a keyword and the result would borrow `self`.
    scratch.write("members.rs", "fn gen(&self) -> impl Iterator<Item = u8> { 0..self.0 }");
    scratch.write("tail.rs", "let b = a + /*#if off*/ 1 /*#else*/ 2 /*#endif*/;\nb * 2");
    for (from, to) in [("'2024'", "'2021'"), ("'2021'", "'2015'")] {
        scratch.edit("Cargo.toml", from, to);
        scratch.cargo("run").prints("2 4");
    }
}

#[test]
fn every_input_triggers_a_rebuild() {
    let main = r#"fn main() { print!("{}", jcp_macros::preprocess_expr!("text.rs")) }"#;
    let scratch = Scratch::with_macros(
        "macro-inputs",
        "[package.metadata.jcp]\ndefine.from_manifest = 1",
        main,
    );
    scratch.write("text.rs", "//#include \"part.txt\"\n\"/*$part$*/ /*$load(\"data.toml\").n$*/ /*$from_manifest$*/ /*$is(\"env.JCP_SET\", 1)$*/\"");
    scratch.write("part.txt", "//#local part = 1\n").write("data.toml", "n = 1");
    scratch.cargo("run").prints("1 1 1 false");
    scratch.assert_fresh("");
    for (file, expected) in
        [("part.txt", "2 1 1 false"), ("data.toml", "2 2 1 false"), ("Cargo.toml", "2 2 2 false")]
    {
        scratch.edit(file, "= 1", "= 2");
        scratch.cargo("run").prints(expected);
    }
    Ran::of(scratch.cargo_command("run").env("JCP_SET", "1"), "").prints("2 2 2 true");
}

#[test]
fn a_renamed_dependency_in_a_no_std_workspace_member() {
    let scratch = Scratch::new("outer", "[workspace]\nmembers = ['inner']");
    scratch.manifest("inner/Cargo.toml", "inner", "[dependencies]\npp = { package = 'jcp-macros', path = '$JCP/jcp-macros' }\n[features]\non = []");
    scratch
        .write("src/lib.rs", "")
        .write("inner/src/lib.rs", "#![no_std]\npp::preprocess_file!(\"api.rs\");");
    scratch.write(
        "inner/api.rs",
        r#"
        /// ```
        /// assert_eq!(inner::answer(), pp::preprocess_expr!("answer.rs"));
        /// ```
        pub fn answer() -> u8 { pp::preprocess_expr!("answer.rs") }
        //#if cfg(test)
        #[test] fn sees_cfg_test() { assert_eq!(answer(), 42) }
        //#endif
    "#,
    );
    scratch.write("inner/answer.rs", "/*#if on*/ 42 /*#else*/ 0 /*#endif*/");
    scratch
        .cargo("test -p inner -F on")
        .ok()
        .says("sees_cfg_test ... ok")
        .says("answer (line 2) ... ok");
    scratch.cargo("doc -p inner --no-deps").ok().lacks("warning");
}

#[test]
fn compiler_errors_name_the_file_and_line() {
    let main = "jcp_macros::preprocess_file!(\"items.rs\");\nstruct S;\nimpl S { jcp_macros::preprocess_file!(\"members.rs\"); }\nfn main() { jcp_macros::preprocess_file!(\"statements.rs\"); }";
    let scratch = Scratch::with_macros("macro-places", "[features]\noff = []", main);
    let skipped = "//#off{\nnever\n//#off}\n";
    scratch.write("items.rs", format!("{skipped}const A: u8 = \"a\";\n"));
    scratch.write(
        "members.rs",
        format!("{skipped}fn b() -> u8 {{\n    \"b\"\n}}\nconst K: u8 = \"k\";\n"),
    );
    scratch.write("statements.rs", format!("{skipped}\n\nlet _c: u8 = \"c\";\n"));
    scratch
        .cargo("check")
        .exits(101)
        .says("items.rs:4:15")
        .says("members.rs:5:5")
        .says("members.rs:7:15")
        .says("statements.rs:6:14");
    let mapped =
        scratch.cargo_jcp("check").exits(101).says("--> items.rs:4:15").says("--> members.rs:5:5");
    mapped.says("--> statements.rs:6:14").lacks("jcp-macros/").lacks("__jcp");
    scratch.write("items.rs", format!("{skipped}const A: u8 = 1 +;\n"));
    scratch.cargo("check").exits(101).says("items.rs:4:18");
}

#[test]
fn warnings_and_absurd_input_reach_the_compiler() {
    let scratch = Scratch::with_macros(
        "macro-absurd",
        "",
        "jcp_macros::preprocess_file!(\"a.rs\");\nfn main() {}",
    );
    scratch.write("a.rs", format!("//#warning \"sum \" + (0{})\n", "+1".repeat(100_000)));
    scratch.cargo("check").ok().says("sum 100000").says("a.rs:1:4");
    scratch.write("a.rs", format!("//#if {}true\n//#endif\n", "(".repeat(100_000)));
    scratch.cargo("check").exits(101).says("max-nesting");
    scratch
        .write("a.rs", format!("const A: u8 = {}1{};", "(".repeat(100_000), ")".repeat(100_000)));
    scratch.cargo("check").exits(101).says("nests brackets");
    scratch.write("a.rs", "//#include \"a.rs\"\n");
    scratch.cargo("check").exits(101).says("max-includes");
}
