//! What rules reach: narrowed rules, prose, imports, and the units of other languages.

use jcp_core::{Options, Setting, expand_text};

fn expand(name: &str, source: &str) -> String {
    let mut options = Options::new();
    options.set(Setting::KeepLines(false));
    expand_text(name, source, &options).text().unwrap().to_owned()
}

/// Each case is the rules, the code after them, and the result.
#[track_caller]
fn assert_results(name: &str, cases: &[(&str, &str, &str)]) {
    for (rules, code, expected) in cases {
        let directives = String::from_iter(rules.split("; ").map(|rule| format!("//#{rule}\n")));
        assert_eq!(expand(name, &(directives + code)), *expected, "{rules}");
    }
}

#[test]
fn a_narrow_rule_holds_for_one_element_and_wins_there() {
    assert_results(
        "a.rs",
        &[
            (r#"replace "a" with "b"; keep"#, "a: M<a, a>,\nc: a,", "a: M<a, a>,\nc: b,"),
            (
                r#"replace "a" with "b"; keep "a""#,
                "/// `a`\na => { a }\n_ => a,",
                "/// `a`\na => { a }\n_ => b,",
            ),
            (r#"replace-part "a" with "b"; keep "a_x""#, "f(a_x, a_y);", "f(a_x, b_y);"),
            (
                r#"replace "a + 1" with "b"; replace-next "1" with "2""#,
                "f(a + 1); a + 1",
                "f(a + 2); b",
            ),
            (
                r#"unasync; replace-next "1" with "2"; keep"#,
                "async fn f() { 1 } async fn g() { 1 }",
                "async fn f() { 2 } fn g() { 1 }",
            ),
            (
                r#"replace-next "n" with "m""#,
                "fn f() {\n//#keep\nn;\nprint!(\"{:0n$}\", n);\n}",
                "fn f() {\nn;\nprint!(\"{:0m$}\", m);\n}",
            ),
            (
                r#"for i in 0..2; replace-next "0" with i + 5"#,
                "f(0);\ng(0);\n//#end\n",
                "f(5);\ng(0);\nf(6);\ng(0);\n",
            ),
        ],
    );
}

#[test]
fn a_phrase_is_replaced_in_prose_alone() {
    let rule = r#"replace-docs "async" with "sync""#;
    assert_results(
        "a.rs",
        &[
            (
                rule,
                "/// async `async` [async] [an async](async) <http://a/async> asyncs\nasync",
                "/// sync `async` [async] [an sync](async) <http://a/async> asyncs\nasync",
            ),
            (
                rule,
                "// async's\n/* async */ #[doc = \"async\"] \"async\"",
                "// sync's\n/* sync */ #[doc = \"sync\"] \"async\"",
            ),
            (rule, "/// ```\n/// async\n/// ```", "/// ```\n/// async\n/// ```"),
            (r#"replace-docs "async" with """#, "/// An async reader, async.", "/// An reader,."),
            (r#"replace-docs "Lazy." with """#, "/// A.\n/// Lazy.\n/// B.", "/// A.\n/// B."),
            (r#"replace-docs "a b" with "*/""#, "/** a\n b c */", "/** * /\n  c */"),
            (r#"replace-docs "it's" with "x"; restore "it's""#, "// it's", "// it's"),
        ],
    );
    assert_results("a.sql", &[(rule, "-- async\nasync 'async'", "-- sync\nasync 'async'")]);

    let wrapped = "//#replace-docs \"a b\" with \"c\"\n/// a\n/// b.\n/// d\nfn f() {}";
    assert_eq!(
        expand_text("a.rs", wrapped, &Options::new()).text().unwrap(),
        "\n/// c.\n/// d\n//\nfn f() {}"
    );
}

#[test]
fn a_rule_for_a_path_applies_to_what_a_use_tree_means() {
    let moves = r#"replace "t::fs" with "std::fs""#;
    let drops = r#"replace "t::fs" with """#;
    assert_results(
        "a.rs",
        &[
            (moves, "pub use t::{fs, net};", "pub use t::{net}; pub use std::fs;"),
            (
                moves,
                "use t::{net, fs::{self as f, File}};",
                "use t::{net}; use std::fs as f; use std::fs::File;",
            ),
            (moves, "use t::{\nfs::*,\n};", "use std::fs::*\n\n;"),
            (moves, "#[cfg(a)] use t::{fs, net};", "#[cfg(a)] use {t::{net}, std::fs};"),
            (moves, "use t::fs::{self, File};", "use std::fs::{self, File};"),
            (moves, "/// ```\n/// use t::{fs};\n/// ```", "/// ```\n/// use std::fs;\n/// ```"),
            (drops, "#[cfg(a)] use t::{fs::{self, File}}; a", "a"),
            (drops, "use t::fs; use t::{fs, net};", "use t::{net};"),
            (
                r#"replace "t" with "std"; replace "t::time::sleep" with "s::sleep""#,
                "use t::{fs, time::sleep};",
                "use std::{fs}; use s::sleep;",
            ),
            (
                r#"replace-part "async" with ""; replace "t::io" with "io""#,
                "use t::{io::AsyncRead};",
                "use io::Read;",
            ),
            (
                r#"replace "t::A" with "s::R"; replace "t::B" with "s::R""#,
                "use t::{A, B};",
                "use s::R;",
            ),
            (
                r#"replace "t::fs" with "a"; replace "{fs," with "{b,""#,
                "use t::{fs, net};",
                "use t::{b, net};",
            ),
        ],
    );
}

#[test]
fn a_type_gets_brackets_before_a_path_separator() {
    assert_results(
        "a.rs",
        &[
            (
                r#"replace "S" with "[u8;4]""#,
                "S::default(); x: S",
                "<[u8;4]>::default(); x: [u8;4]",
            ),
            (
                r#"replace "S" with "V<u8>""#,
                "a::S::new(); S::new()",
                "a::V::<u8>::new(); <V<u8>>::new()",
            ),
            (r#"replace "S" with "V::<u8>""#, "S::new()", "V::<u8>::new()"),
        ],
    );
}

#[test]
fn numbers_are_whole_and_sql_keeps_its_strings() {
    assert_results(
        "a.glsl",
        &[(
            r#"replace "8" with 9"#,
            "8 0.8 .8 8. 8.5 1e-8 0xe-8 a-8 v[8]",
            "9 0.8 .8 8. 8.5 1e-8 0xe-9 a-9 v[9]",
        )],
    );
    assert_results(
        "a.sql",
        &[
            (
                r#"replace "SERIAL" with "INT""#,
                "serial Serial 'serial' \"serial\" `serial`",
                "INT INT 'serial' \"serial\" `serial`",
            ),
            (r#"replace-part "id" with "key""#, "user_id 'user_id'", "user_key 'user_id'"),
            (r#"replace "'t'" with 1"#, "'t' 'T'", "1 'T'"),
            (r#"replace "`" with "\"""#, "`a`", "\"a\""),
        ],
    );
}

#[test]
fn the_cut_marker_is_text_where_it_is_no_comment() {
    assert_eq!(
        expand("a.rs", "f(\"a/*-*/b\"); // c/*-*/d\ne/*-*/f"),
        "f(\"a/*-*/b\"); // c/*-*/d\ne"
    );
    assert_eq!(expand("a.txt", "a/*-*/b\n/*$1$*//*-*/2"), "a/*-*/b\n1");
}

#[test]
fn hash_markers_work_by_a_files_name_and_are_reported_in_unknown_files() {
    let source = "##if false\na\n##endif\n";
    for name in ["Dockerfile", "Dockerfile.dev", "Makefile", ".env", ".env.local", "a.ini"] {
        assert_eq!(expand(name, source), "", "{name}");
    }
    for (name, source) in [("a.conf", source), ("a.rs", "\"\n--#if a\n--#endif\n\"")] {
        let expansion = expand_text(name, source, &Options::new());
        assert_eq!(expansion.text().unwrap(), source);
        assert!(
            matches!(&expansion.advice[..], [only] if only.message().starts_with("this marker is text"))
        );
    }
}

#[test]
fn replace_docs_keeps_reference_links_whole() {
    let links = "/// [async], [it][async], [Async  book], [async book][].\n///\n\
                 /// [async]: https://a.org\n/// [async book]: https://b.org\n";
    let source = format!(
        "//#replace-docs \"async\" with \"sync\"\n/// [async](a.md) [an async note]\n{links}"
    );
    let expansion = jcp_core::expand_text("a.rs", source, &jcp_core::Options::new());
    let text = expansion.text().unwrap().trim_start();
    assert_eq!(text, format!("/// [sync](a.md) [an sync note]\n{links}"));
}
