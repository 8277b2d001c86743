//! Expressions that shape data, and the options of `load`.

use crate::support::{Folder, Ran};

fn expand(source: &str, flags: &str) -> Ran {
    let files = [
        ("a.txt", source),
        ("d.csv", "code,name\n10,b\n9,a\n10,c\n"),
        ("d.xml", "<d>\n<r><n>1</n></r>\n<r><n>x</n></r>\n<r/>\n</d>"),
    ];
    Folder::with(&files).jcp(&format!("expand a.txt {flags}"))
}

#[test]
fn expressions_have_the_right_values() {
    for (expression, value) in [
        (
            r#"keys({ b = 1, "a b" = 2, }) + [{ b = { c = 3 } }.b.c, len({})]"#,
            r#"["b", "a b", 3, 0]"#,
        ),
        ("[[x * y for y in 1..=x] for x in 1..4 if x != 2 && true]", "[[1], [3, 6, 9]]"),
        ("[choose(x > 0 || false, 6 / x, 0) for x in 0..3]", "[0, 6, 3]"),
        ("[[x for x in x] + x for x in [[1], []]]", "[[1, 1], []]"),
        ("false && len([1 / 0 for x in [1]]) > 0", "false"),
        ("[b for [_, [b, _]] in [[1, [2, 3]]]] + [defined(b)]", "[2, false]"),
        ("[for for for in [1]] + [defined(r.a) for r in [{ a = 1 }, {}]]", "[1, true, false]"),
        (
            r#"["añob"[..2], "añob"[2..], "añob"[1..=1], "añ"[2..], "ab"[..]]"#,
            r#"["añ", "ob", "ñ", "", "ab"]"#,
        ),
        ("[-8 >> 1, 3 << 63, 1 << 2 < 5]", "[-4, -9223372036854775808, true]"),
        (
            r#"[str2int("-0b11"), str2int("0b1", 16), str2int(" 0XF ", 16), str2int("010")]"#,
            "[-3, 177, 15, 10]",
        ),
        ("sort([[2], [1, 5], [1], [1, 0.5]])", "[[1], [1, 0.5], [1, 5], [2]]"),
        (r#"group([[1, "a"], [2, "b"], [1, "c"]], 0)[1]"#, r#"[[1, "a"], [1, "c"]]"#),
        ("index([{ n = n, m = -n } for n in 0..999], \"n\")[998].m", "-998"),
        (r#"lines("a\r\n\nb\n") + split("\tx\u00A0é ")"#, r#"["a", "", "b", "x", "é"]"#),
        (
            r#"[replace("aaab", "aab", "é"), replace("ab", "", "-")] + split("a--", "-")"#,
            r#"["aé", "-a-b-", "a", "", ""]"#,
        ),
        (
            r#"[snake("_ÉtéHTTP__x_1"), pascal("ßa Bb ΟΔΟΣ"), camel("Éa-éB")]"#,
            r#"["été_http_x_1", "SSaBbΟδος", "éaÉB"]"#,
        ),
        (
            r#"doc("\n  a[0]  <b>\r\n\r\n\n\t```\n # of x#")"#,
            "a\\[0\\] \\<b\\>\n\n\\`\\`\\`\n\\# of x#",
        ),
        (
            r#"len(unique(xml_list(xml_open("d.xml"), "r") + xml_xlist(xml_open("d.xml"), "//r")))"#,
            "3",
        ),
    ] {
        expand(&format!("/*${expression}$*/"), "").prints(value);
    }
}

#[test]
fn misuse_is_named() {
    for (expression, cause) in [
        ("{ a = 1, a = 2 }", "given twice"),
        ("{ a: 1 }", "{ key = value }"),
        ("[x for x in 3]", "expected a list or a range"),
        ("[x for x in [1] if x]", "expected a boolean"),
        ("[a for [a, b] in [[1]]]", "expected a list of 2 items, found one of 1"),
        ("[a for [a, A] in []]", "named twice"),
        ("[0 for a in 0..4000 if len([0 for b in 0..4000]) < 0]", "max-rounds"),
        (r#""añ"[1..3]"#, "does not fit 2 characters"),
        ("[1][1..0]", "does not fit 1 item"),
        ("1 << 64", "0 to 63"),
        (r#"str2int("0x-1")"#, "not an integer"),
        (r#"str2int("1", 37)"#, "not a radix"),
        (r#"sort([[1], ["a"]])"#, "cannot compare"),
        (r#"index(load("d.csv"), "code")"#, "at d.csv:4 is also that of the row at d.csv:2"),
        (r#"[xml_text(r, "n") for r in xml_list(xml_open("d.xml"), "r")]"#, "element at d.xml:4"),
        (r#"[str2int(xml_text(r)) for r in xml_list(xml_open("d.xml"), "r")]"#, "d.xml:3"),
        (r#"load("d.csv", { separator = ";;" })"#, "`separator`: expected one character"),
        (r#"load("d.csv", { skip = -1 })"#, "`skip`"),
        (r#"load("d.csv", { format = "xls" })"#, "no format `xls`"),
        (r#"load("d.csv", { format = "json", trim = true })"#, "no option but `format`"),
    ] {
        expand(&format!("/*${expression}$*/"), "--set max-rounds=50000").exits(1).says(cause);
    }
}

#[test]
fn the_classic_dialect_gets_no_new_syntax() {
    for expression in ["1 << 2", "len({})", "[1 for x in [1]]", "[1][0..1]", "str2int(\"0x1\")"] {
        expand(&format!("/*${expression}$*/"), "--dialect classic").exits(1);
    }
}

#[test]
fn a_directive_continues_while_a_bracket_is_open() {
    let source = "//#t{\r\n//#t://#for n in [ // (\r\n//#t://#  \"]\", /* [ */\r\n//#t://#\r\n\
                  //#t://#2] if (true\r\n//#t:  //#)\r\n/*$n$*/\r\n//#end\r\n//#t}\r\n/*$__line__$*/";
    expand(source, "--enable t").prints("]\r\n2\r\n10");
    expand("//#echo (\n//#if (true\n//#endif\n", "").exits(1).says("expected `)`").says("a.txt:2");
    expand("//#local a = [\n//#  1 2\n//# ]\n", "").exits(1).says("a.txt:2:8");
    let toml = "##local a = [1, # one\n##  2]\nb = /*$a$*/\n";
    Folder::with(&[("a.toml", toml)]).jcp("expand a.toml").prints("b = [1, 2]\n");
    let rust = "//#local a = (\n//#  1)\nf();\n";
    Folder::with(&[("a.rs", rust)]).jcp("expand a.rs").prints("\n\nf();\n");
}

#[test]
fn a_note_gives_the_variables_of_each_loop() {
    let source = "//#for [i, ty] in enumerate([{ name = \"u8\" }])\n\
                  //#for [_n, row] in enumerate(load(\"d.csv\"))\n//#error \"no\"\n//#end\n//#end\n";
    expand(source, "")
        .exits(1)
        .says("for the row at d.csv:2, where `_n = 0`")
        .says("where `i = 0, ty = { name = \"u8\" }`");
}

/// Prints each row as `key=value` pairs.
fn load(name: &str, table: &str, options: &str) -> Ran {
    let source = format!(
        "//#local rows = load(\"{name}\", {{ {options} }})\n\
         /*$join([join([k + \"=\" + r[k] for k in keys(r)], \" \") for r in rows], \"|\")$*/"
    );
    Folder::with(&[("a.txt", &source), (name, table)]).jcp("expand a.txt")
}

#[test]
fn what_an_option_states_is_not_guessed() {
    for (name, table, options, rows) in [
        ("t.x", "a│b\n1,│é\n", r#"separator = "│""#, "a=1, b=é"),
        ("t.csv", "T\na;b\n", r#"separator = ",""#, "T=a;b"),
        ("t.csv", "1;2\n3;4\n", r#"columns = ["a", "b"]"#, "a=1 b=2|a=3 b=4"),
        ("t.csv", "\"\r\n\r\na,b\r\n1,2\r\n", "skip = 1", "a=1 b=2"),
        (
            "t.csv",
            "a,b -- c\n--\n\"x -- y\" ,z--z\n",
            r#"comment = "--", trim = true"#,
            "a=x -- y b=z--z",
        ),
        ("t.csv", "a\n#1\n2\n", r#"comment = """#, "a=#1|a=2"),
        ("t.csv", "a, b\n1, \"x, y\" \n", "trim = true", "a=1 b=x, y"),
        ("t.csv", "a, b\n1, 2\n", "trim = false", "a=1 b= 2"),
        ("t.csv", "a,b\n\"1,2\"\n", "quotes = false", "a=\"1 b=2\""),
        ("t.tsv", "a\tb\n\"1\"\t2\n", "quotes = true", "a=1 b=2"),
        ("t.tsv", "a,b\n1,2\n", r#"format = "tsv""#, "a,b=1,2"),
        ("t.csv", "[{\"a\": 1}]", r#"format = "json""#, "a=1"),
    ] {
        load(name, table, options).prints(rows).lacks("warning");
    }
}

#[test]
fn a_guess_that_is_not_certain_is_reported() {
    for (name, table, rows, says) in [
        ("t.csv", "type\na/b; c=d\ne/f; g=h\n", "type=a/b; c=d|type=e/f; g=h", "line 1 is taken"),
        ("t.csv", "T\na,b\nx,y\n", "a=x b=y", "line 2 is taken"),
        ("t.csv", "a,b,\n,,\nx,y,todo\nz,w,\n", "a=x b=y|a=z b=w", "`skip`"),
        ("t.csv", "a,b,\n,,\nx,y,todo\nz,1,\n", "a=x b=y|a=z b=1", "`skip`"),
        ("t.csv", "# made, by\na,b\n", "# made=a by=b", "`comment = \"#\"`"),
        ("t.csv", "a,b\n1,2\n#3,4\n", "a=1 b=2|a=#3 b=4", "line 3 is taken for a row"),
        ("t.tsv", "a\tb\n1\t\"x\"\n", "a=1 b=\"x\"", "`quotes = true`"),
        ("t.tsv", "a\tb\n1\t\"x\"\n2\t\"\"\n", "a=1 b=x|a=2 b=", "`quotes = true`"),
        ("t.json", "[{\"a\": 1, \"b\": \":\",\n\"\\u0061\": 2}]", "a=2 b=:", "t.json:2"),
    ] {
        load(name, table, "").prints(rows).says("warning").says(says);
    }
    for (table, rows) in [("#,a\n1,x\n", "#=1 a=x"), ("c,a\n#f00,red\n", "c=#f00 a=red")] {
        load("t.csv", table, "").prints(rows).lacks("warning");
    }
}

#[test]
fn a_warning_about_data_can_be_accepted_at_the_call() {
    let source = "//#allow table-comment\n//#local rows = load(\"t.csv\")\n";
    let folder = Folder::with(&[("a.txt", source), ("t.csv", "a\n1\n#2\n")]);
    folder.jcp("expand a.txt --deny-warnings").ok();
}

#[test]
fn lint_warns_of_a_value_that_starts_a_code_block() {
    for (comment, value, warns) in [
        ("/// Title.\n/// @", r#""\n    one\n\n    two""#, true),
        ("/// Title.\n///\n/// @", r#""\tcode""#, true),
        ("/// @", r#""Use:\n~~~\nx""#, true),
        ("/** Title.\n @ */", r#""a\n\n      b""#, true),
        ("/// Title.\n/// @", r#"doc("\n    one\n\n    ```")"#, false),
        ("/// @", r#""wrapped\n      line""#, false),
        ("/// ```\n/// @\n/// ```", r#""a();\n\n    b();""#, false),
        ("// @", r#""a\n\n    b""#, false),
    ] {
        let source = comment.replace('@', &format!("/*${value}$*/")) + "\npub struct A;\n";
        let ran = Folder::with(&[("a.rs", &source)]).jcp("lint a.rs").ok();
        assert_eq!(ran.stderr.contains("doc-code-block"), warns, "{source}");
    }
}

#[test]
fn lint_knows_the_variables_of_patterns_and_lists() {
    let source = "//#allow table-comment\n//#local rows = (\n//#  load(\"t.csv\"))\n\
                  //#for [i, a] in enumerate([row.a for row in rows])\n// /*$a + i$*/\n//#end\n";
    let folder = Folder::with(&[("a.rs", source), ("t.csv", "a\n1\n#2\n")]);
    folder.jcp("lint a.rs --deny-warnings").ok();
    folder.write("a.rs", "//#if false\n//#echo /*$[y for x in []]$*/\n//#endif\n");
    folder.jcp("lint a.rs").exits(1).says("unknown variable or token `y`");
}
