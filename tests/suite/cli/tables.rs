//! Tables of data, the functions that work on them, and values that must stay text.

use crate::support::{Folder, Ran};

fn expand(name: &str, text: &str, flags: &str) -> Ran {
    let files = [
        (name, text),
        ("d.csv", "code,name\n10,b\n9,a\n10,c\n"),
        ("d.toml", "[[row]]\nn = '1'\n\n[[row]]\nn = 'x'\n"),
        ("d.json", "[{\"n\": \"1\", \"{\": {}},\n {\"n\": \"x\"}]"),
    ];
    Folder::with(&files).jcp(&format!("expand {name} {flags}"))
}

#[test]
fn functions_have_the_right_values() {
    for (expression, value) in [
        (r#"split("a;;b", ";") + split("", ";")"#, r#"["a", "", "b"]"#),
        (
            r#"[contains("ab", "B"), contains([1, 2], 2.0), contains(load("d.csv")[0], "name")]"#,
            "[false, true, true]",
        ),
        (r#"unique([1, "1", 1, [1], [1], 1.0])"#, r#"[1, "1", [1], 1.0]"#),
        ("sort([2, 0.5, -1])", "[-1, 0.5, 2]"),
        (r#"column(sort(load("d.csv"), "code"), "name")"#, r#"["b", "c", "a"]"#),
        ("1 + choose(false, missing, choose(true, 2, 1 / 0)) * 3", "7"),
        ("[choose(true, 1 + 1, missing), choose(1 > 2, missing, 4)]", "[2, 4]"),
        (r#"[defined(missing), defined("a-b"), defined(__line__)]"#, "[false, false, true]"),
        (r#"camel("HTTP server") + ident("größe") + ident("gen")"#, "httpServergrößer#gen"),
        (r#"literal(["a\"\n", -1, 2.0, [true]])"#, r#"["a\"\n", -1, 2.0, [true]]"#),
    ] {
        expand("a.txt", &format!("/*${expression}$*/"), "").prints(value);
    }
}

#[test]
fn a_row_that_may_have_lost_a_separator_gets_a_warning() {
    let load = |table| {
        let files = [("a.txt", "/*$column(load(\"d.tsv\"), \"c\")$*/"), ("d.tsv", table)];
        Folder::with(&files).jcp("expand a.txt")
    };
    let ran = load("a\tb\tc\n1\t2\t\n4\t6\n").prints(r#"["", ""]"#);
    ran.says("only 2 of the header's 3 cells").says("d.tsv:3");
    // This file leaves out its empty last cells everywhere.
    load("a\tb\tc\n1\t2\t3\n4\t5\n").prints(r#"["3", ""]"#).lacks("warning");
}

#[test]
fn misuse_of_a_function_is_named() {
    for (expression, cause) in [
        (r#"split("a", "")"#, "separator"),
        (r#"contains(["7"], 7)"#, "looks for an integer"),
        (r#"sort([1, "a"])"#, "cannot compare"),
        (r#"sort(load("d.csv"))"#, "name the column"),
        (r#"column(load("d.csv"), "nome")"#, "d.csv:2"),
        ("sort()", "1 or 2 arguments"),
        ("choose(1, 2, 3)", "expected a boolean"),
        ("choose(true, 2)", "3 arguments"),
        (r#"ident("self")"#, "no raw form"),
        (r#"ident("3d")"#, "start with a digit"),
        (r#"ident("a b")"#, "only letters"),
        (r#"literal(load("d.csv"))"#, "has no Rust literal"),
    ] {
        expand("a.txt", &format!("/*${expression}$*/"), "").exits(1).says(cause);
    }
}

#[test]
fn an_error_in_a_loop_names_the_iteration_and_the_row() {
    for (items, note) in [
        (
            r#"load("d.toml").row"#,
            "in iteration 2 of the loop at a.txt:2:4, for the row at d.toml:5",
        ),
        (
            r#"load("d.json") if row.n != "1""#,
            "in iteration 2 of the loop at a.txt:2:4, for the row at d.json:2",
        ),
    ] {
        let source = format!(
            "//#for i in 5..7\n//#for row in {items}\n/*$str2int(row.n)$*/\n//#end\n//#end\n"
        );
        expand("a.txt", &source, "")
            .exits(1)
            .says(note)
            .says("iteration 1 of the loop at a.txt:1:4, where `i = 5`");
    }
}

#[test]
fn a_filter_is_a_part_of_its_loop() {
    let source =
        |body: &str| format!("a\n//#for i in 0..6 if i % 2 == 1 /* odd */\n{body}\n//#end\nb\n");
    expand("a.rs", &source("//#if i == 5\n//#break\n//#endif\n/*$i$*/"), "")
        .prints("a\n1\n3\n\n\n\n\nb\n");
    expand("a.rs", &source("//#else"), "").exits(1).says("the innermost block is a loop");
    expand("a.rs", "//#for i in 0..1 if true\n", "").exits(1).says("this loop is never closed");
}

#[test]
fn a_value_stays_inside_its_comment() {
    for (name, line, expected) in [
        ("a.rs", "  /// @.", "  /// a\n  ///\n  /// /b."),
        ("a.rs", "f(); //! @", "f(); //! a\n//!\n//! /b"),
        ("a.rs", "\"http://@\" @", "\"http://a\r\n\n/b\" a\r\n\n/b"),
        ("a.rs", "r\"\n// @\"", "r\"\n// a\r\n\n/b\""),
        ("a.sql", "SELECT '--' -- @", "SELECT '--' -- a\n--\n-- /b"),
        ("a.wgsl", "// @", "// a\n//\n// /b"),
        ("a.toml", "x = 1 # @", "x = 1 # a\n#\n# /b"),
        ("a.py", "'''\n# @'''", "'''\n# a\r\n\n/b'''"),
    ] {
        let source = line.replace('@', r#"/*$"a\r\n\n/b"$*/"#);
        expand(name, &source, "").prints(expected);
    }
    let source = "//#local v = \"a */ b\"\n/** /*$v$*/ */ /*$v$*/";
    expand("a.rs", source, "").prints("\n/** a * / b */ a */ b");
}

#[test]
fn filler_changes_no_literal_and_no_continued_line() {
    for (name, open, close) in [
        ("a.c", "#define A \\", "  1"),
        ("a.js", "f(`", "`)"),
        ("a.go", "s := `", "`"),
        ("a.sql", "SELECT '", "';"),
        ("a.sql", "AS $$", "$$;"),
        ("a.py", "s = '''", "'''"),
        ("a.toml", "s = \"\"\"", "\"\"\""),
        ("a.sh", "cat <<'END' # it's", "END"),
        ("a.lua", "s = [=[", "]=]"),
        ("a.yaml", "- s: |", "    text"),
        ("Dockerfile", "RUN a \\", "  b"),
    ] {
        let source = format!("{open}\n//#if false\nx\n//#endif\n{close}\nlast\n");
        expand(name, &source, "--set keep-lines=true")
            .prints(&format!("{open}\n{close}\n\n\n\nlast\n"));
    }
    let source = "a:\n//#if true\n  b: 1\n//#endif\n";
    expand("a.yaml", source, "--set keep-lines=true").prints("a:\n\n  b: 1\n\n");
}

#[test]
fn sql_comments_are_not_taken_for_markers() {
    let comments = "--$1 is the id\n--$body$\n";
    expand("a.sql", &format!("{comments}--$ 1\n"), "")
        .prints(&format!("{comments} 1\n"))
        .lacks("warning");
    expand("a.sql", "--$1 = /*$2$*/\n", "").ok().says("stays a comment");
    expand("a.sql", "-- //#if a\nb\n--//#endif\n", "")
        .ok()
        .says("start the line with `--#if`")
        .says("a.sql:3");
    expand("a.sql", "-- //#hashtag\n", "").ok().lacks("warning");
}
