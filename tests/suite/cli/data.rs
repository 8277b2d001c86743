//! Values from data files, patterns, and the later additions to the language.

use crate::support::Folder;

const XML: &str = "<!DOCTYPE a [<!ATTLIST b key ID #REQUIRED>]><a><n:b n:c='1'/><b key='k'/></a>";

fn expand(text: &str) -> crate::support::Ran {
    let json = r#"{"text": "99999999999999999999", "float": 0.9452706955539223}"#;
    let files = [
        ("a.txt", text),
        ("a.xml", XML),
        ("a.json", json),
        ("big.json", r#"[-9223372036854775809, {"n": 18446744073709551615, "f": 1e20}]"#),
        ("part", "//#once\npart\n"),
    ];
    Folder::with(&files).jcp("expand a.txt")
}

#[test]
fn expressions_have_the_right_values() {
    for (expression, value) in [
        (r#"load("a.json").float"#, "0.9452706955539223"),
        (r#"load("big.json")[1].f"#, "1e20"),
        (
            r#"xml_size(xml_xlist(xml_open("a.xml"), "//*[name()='n:b'][@*[name()='n:c']] | id('k')"))"#,
            "2",
        ),
        (r#"version("1.0.0-beta.11") > version("1.0.0-beta.2")"#, "true"),
        (r#"version("1.0.0-beta") < version("1.0+a-b")"#, "true"),
        (r#"version("1-99999999999999999999") < version("1-100000000000000000000")"#, "true"),
        ("reverse(0b1..=0o3) + (4..5)", "[3, 2, 1, 4]"),
        (
            r#"format("{1:*^5}{{{0:+06.1}}}{2:#X}", -1.25, "é", 255)"#,
            &format!("{1:*^5}{{{0:+06.1}}}{2:#X}", -1.25, "é", 255),
        ),
    ] {
        expand(&format!("/*${expression}$*/")).prints(value);
    }
    expand("//#include \"part\"\n//#include \"./part\"\n").prints("part\n");
    expand("//#if false\n//#elifdef a\n//#elseif false\n//#elifndef a\nb\n//#endif\n")
        .prints("b\n");
}

#[test]
fn what_cannot_be_right_is_named() {
    for usage in ["", "[0]", "[1].n + 1", "[1].n > 0.5", "[1].n + \"\""] {
        expand(&format!("/*$load(\"big.json\"){usage}$*/")).exits(1).says("does not fit 64 bits");
    }
    expand(r#"/*$format("{}")$*/"#).exits(1).says("too few values");
    expand("/*$len(0..9223372036854775807)$*/").exits(1).says("max-size");
    expand("//#for c in 'a'..='c'\n//#end\n").exits(1).says("only integers");
    expand("//#local go = 1.21\n/*$go > 1.9$*/").ok().says("compared as floats");
    for wrong in ["1.9 >= 1.10", "1.100 > 1.99"] {
        expand(&format!("/*${wrong}$*/")).ok().says("compared as floats");
    }
    expand("/*$1.5 > 1.2$*/ /*$1.10 >= 1.10$*/ /*$1.21 >= 1.20$*/").ok().lacks("warning");
    let folder = Folder::with(&[("a.rs", "//$(a, b) = (/*$1$*/, 2);\n")]);
    folder.jcp("expand a.rs").ok().says("stays a comment");
}

#[test]
fn only_a_loop_that_must_exceed_the_limit_is_refused_early() {
    let run = |head: &str, body: &str| {
        let text = format!(
            "//#local i = 0\n//#{head}\n//#local i = i + 2\n//#if i == 12000\n{body}\n//#endif\n//#end\n"
        );
        Folder::with(&[("a.txt", &text)]).jcp("expand a.txt --set max-rounds=7000")
    };
    for head in ["while i >= 0", "while i != 7", "while i < 15000", "for n in 0..8000"] {
        run(head, "//#echo late").exits(1).says("max-rounds").lacks("note: late");
        run(head, "//#break").ok();
    }
    for head in ["while i != 13998", "while i < 13998", "for n in 0..6999"] {
        run(head, "").ok();
    }
}

#[test]
fn patterns_match_as_ants_do() {
    let folder = Folder::with(&[
        ("src/é.a", ""),
        ("src/ab.a", ""),
        ("src/x/test", ""),
        ("src/test/y/z", ""),
    ]);
    folder.jcp("expand src -o out --exclude '?.a' --exclude '**/test/**'").ok();
    assert_eq!(folder.names("out"), ["ab.a"]);
}

#[test]
fn a_clash_is_found_before_anything_is_touched() {
    for name in ["a.txt/b", &"n".repeat(300)] {
        let renamed = format!("//#outname \"{name}\"\n");
        let folder = Folder::with(&[("src/a.txt", "a"), ("src/b.txt", &renamed), ("out/old", "")]);
        folder.jcp("expand src -o out --clean").exits(1);
        assert_eq!(folder.names("out"), ["old"]);
    }
    let folder = Folder::with(&[("src/a.txt", "a"), ("src/old/b", "b"), ("out/old", "")]);
    folder.jcp("expand src -o out").exits(1).says("needs a folder where a file is");
    assert_eq!(folder.names("out"), ["old"]);
}

#[test]
fn a_jar_starts_with_its_manifest() {
    let folder = Folder::with(&[("src/A", ""), ("src/META-INF/MANIFEST.MF", "")]);
    folder.jcp("export src -o a.jar").ok();
    // The name follows a header of 30 bytes.
    assert!(folder.bytes("a.jar")[30..].starts_with(b"META-INF/MANIFEST.MF"));
}

#[test]
fn the_classic_command_line_has_jcps_ways() {
    let folder =
        Folder::with(&[("src/a.txt", "//#postfix+\nlast\n//#postfix-\n  //$\"\"\"first\n")]);
    folder.jcp("/I:src:gone /O:out /K /B /PI").ok().says("`gone`");
    assert_eq!(folder.read("out/a.txt"), "//JCP! postfix+\n      first\nlast\n//JCP! postfix-\n");
}
