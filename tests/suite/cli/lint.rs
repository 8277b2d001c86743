//! `jcp lint`

use crate::support::{Folder, Ran};

fn lint(source: &str, flags: &str) -> Ran {
    Folder::with(&[("src/a.rs", source)]).jcp(&format!("lint src {flags}"))
}

#[test]
fn items_statements_expressions_and_members_are_all_rust() {
    for source in [
        "#![no_std]\nfn f() {}",
        "let a = 1;\na + 1",
        "1 + 2",
        "fn f(&self);\ntype T;",
        "#!/bin/run\nfn main() {}",
        "",
    ] {
        lint(source, "").ok();
    }
}

#[test]
fn a_fault_names_its_line_and_the_smallest_feature_set() {
    let source = "//#if c\nuse c;\n//#endif\nfn f(\n    //#if a\n    x: u8\n    //#endif\n    //#if b\n    y: u8\n    //#endif\n) {}\n";
    lint(source, "-e a,b,c")
        .exits(1)
        .says("src/a.rs:9:")
        .says("features `a,b`\n")
        .says("checked 8 variants");
    lint(source, "").exits(1).says("features `a,b`\n");
    lint("fn f() {}\n//#if a\nconst A: u8 = 1\n//#endif\n", "").exits(1).says("src/a.rs:3:");
}

#[test]
fn unknown_names_and_dead_branches_are_found_in_any_branch() {
    lint("//#if serde\n//#if sedre\n//#endif\n//#endif\n", "-d serde")
        .exits(1)
        .says("did you mean `serde`?");
    lint("//#if a\n//#if !a\nx\n//#endif\n//#endif\n", "")
        .exits(1)
        .says("no feature set reaches")
        .says("a.rs:2:4");
}

#[test]
fn a_combination_that_the_file_rejects_is_no_fault() {
    lint("//#if a && b\n//#error \"one only\"\n//#endif\n/*#if a*/ 1 /*#endif*/ /*#if b*/ 2 /*#endif*/\n", "").ok();
}

#[test]
fn past_the_bound_all_pairs_are_tried() {
    let mut source = String::from_iter((0..12).map(|n| format!("/*#if f{n}*/ ; /*#endif*/\n")));
    source += "/*#if f3*/ 1 /*#endif*/ /*#if !f9*/ 2 /*#endif*/\n";
    lint(&source, "").exits(1).says("all pairs").says("features `f3`\n");
}

#[test]
fn absurd_nesting_is_passed_over_but_long_lists_are_parsed() {
    for opener in ["!", "a = ", "|a, b| ", "return ", "A::<B, "] {
        lint(&(opener.repeat(100_000) + "a"), "").ok().says("is not parsed");
    }
    for (open, close) in [("(", ")"), ("{", "}"), ("!", "")] {
        lint(&format!("{}a{}", open.repeat(3900), close.repeat(3900)), "")
            .ok()
            .lacks("is not parsed");
    }
    lint(&format!("[{}]", "-1, ".repeat(5000)), "").ok().lacks("is not parsed");
    lint(&"#[a] fn f() -> A<B> {}\n".repeat(1000), "").ok().lacks("is not parsed");
}

#[test]
fn a_rule_that_matches_in_no_variant_is_named() {
    let source = "//#replace \"A\" with \"B\"\n//#replace \"Typo\" with \"B\"\n//#unasync\n//#restore \"C\"\n//#if a\nstruct A;\n//#endif\n";
    let ran = lint(source, "").ok().says("a.rs:2:4").says("a.rs:3:4").lacks("a.rs:1:");
    assert_eq!(
        ran.says("ends no rule").stderr.matches("matches nothing in any variant").count(),
        2
    );
}

#[test]
fn docs_that_still_speak_of_futures_are_reported() {
    let source = "//#unasync\n/// In the future, a future release may.\n/// ```\n/// let futures;\n/// ```\n\
                  pub async fn a() {}\n/// The returned\n/// future is lazy.\npub async fn b() {}\n";
    let linted = Folder::with(&[("a.rs", source)]).jcp("lint a.rs").ok().says("a.rs:8:5");
    assert_eq!(linted.stderr.matches("warning:").count(), 1);
}

/// The warnings of lint for one Rust source.
fn warnings_for(source: &str) -> Vec<String> {
    let messages =
        Folder::with(&[("a.rs", source)]).jcp("lint a.rs --message-format json").ok().json_lines();
    messages.iter().filter_map(|message| Some(message["name"].as_str()?.to_owned())).collect()
}

#[test]
fn a_replacement_that_an_operator_splits_is_reported() {
    for (to, code, is_split) in [
        ("a + b", "N * 8", true),
        ("a + b", "1 - N", true),
        ("a + b", "1 + N * 2", true),
        ("-1", "f!(N.abs())", true),
        ("a + b", "macro_rules! m { () => { 1 }; ($n:expr) => { f(N * $n) } }", true),
        ("a + b", "macro_rules! m { ($n:expr) => { $n + N }; ($($n:tt)*) => { $($n)* N } }", false),
        ("a + b", "1 + N", false),
        ("a * b", "N + f(N, [N; N])", false),
        ("(a + b)", "N * 8", false),
        ("Send + Sync", "g::<Box<dyn N>>()", false),
    ] {
        let warnings =
            warnings_for(&format!("//#replace \"N\" with {to:?}\nfn f() {{ {code}; }}\n"));
        assert_eq!(warnings, &["rule-precedence"][..is_split.into()], "{to} in {code}");
    }
}

#[test]
fn two_names_collide_only_if_one_scope_defines_both() {
    for (code, collides) in [
        ("fn get_async() {} fn get() {}", true),
        ("fn f(n: u8) { let n_async = 1; }", true),
        ("struct A { x: u8, x_async: u8 }", true),
        ("fn get_async() { get() } mod a { fn get() {} }", false),
        ("fn a_async() {} struct a {}", false),
        ("fn f() { let n_async = 1; let n_async = 2; }", false),
        ("#[cfg(a)] fn get_async() {} #[cfg(not(a))] fn get() {}", false),
    ] {
        let warnings = warnings_for(&format!("//#replace-part \"async\" with \"\"\n{code}\n"));
        assert_eq!(warnings, &["name-collision"][..collides.into()], "{code}");
    }
}

#[test]
fn a_renamed_name_in_the_string_of_an_attribute_is_reported() {
    for (attribute, is_code) in [
        ("serde(default = \"a::async_workers\")", true),
        ("error(\"bad value {async_n}\")", true),
        ("error(\"bad async_n here\")", false),
        ("cfg(feature = \"async_io\")", false),
    ] {
        let warnings = warnings_for(&format!(
            "//#replace-part \"async\" with \"\"\n#[{attribute}]\nstruct AsyncA;\n"
        ));
        assert_eq!(warnings, &["name-in-string"][..is_code.into()], "{attribute}");
    }
}

#[test]
fn each_rule_that_changes_one_name_counts_as_used() {
    let rules = "//#replace-part \"cat\" with \"a\"\n//#replace-part \"fish\" with \"b\"\n";
    assert_eq!(warnings_for(&format!("{rules}fn cat_fish() {{}}\n")), [""; 0]);
    assert_eq!(
        warnings_for(&format!("{rules}//#keep \"dog\"\nfn cat_fish() {{}}\n")),
        ["unused-rule"]
    );
}
