//! `jcp expand`: inputs, outputs, selection and renaming.

use crate::support::Folder;

fn tree(names: &[&str]) -> Folder {
    let folder = Folder::with(&[]);
    names.iter().for_each(|name| _ = folder.write(format!("src/{name}"), "/*$1$*/"));
    folder
}

#[test]
fn a_file_goes_to_standard_output_a_file_or_a_folder() {
    let folder = Folder::with(&[("a.txt", "/*$n$*/ /*$flag$*/ /*$v + 1$*/\n")]);
    let flags = "-D n=2 -D flag -D v=1.10";
    assert_eq!(folder.jcp(&format!("expand a.txt {flags}")).prints("2 true 1.101\n").stderr, "");
    for (output, written) in
        [("new/b.txt", "new/b.txt"), ("new", "new/a.txt"), ("other/", "other/a.txt")]
    {
        folder.jcp(&format!("expand a.txt -o {output} {flags}")).prints("");
        assert_eq!(folder.read(written), "2 true 1.101\n");
    }
    folder.jcp_reading("expand - -e a", "//#a{\non\n//#a}\n").prints("on\n");
    folder.jcp_reading("expand - --stdin-name q.sql", "--$x\n").prints("x\n");
    folder.jcp("expand a.txt").exits(1).says("a.txt:1:4");
}

#[test]
fn wrong_usage_exits_with_2() {
    let folder = tree(&["a.txt"]);
    folder.jcp("").exits(2).says("expand");
    folder.jcp("expnad src").exits(2).says("'expand'");
    folder.jcp("expand src").exits(2).says("`-o`");
    folder.jcp("expand src -o out -e a -d a").exits(2).says("both enabled and disabled");
    folder
        .jcp("expand src -o out --set keep-line=true")
        .exits(2)
        .says("did you mean `keep-lines`?");
    folder.jcp("expand src -o out --rename glob").exits(2).says("TYPE:FROM:TO");
    folder.jcp("expand missing -o out").exits(1).says("`missing`");
}

#[test]
fn cfgs_come_from_a_target_or_from_flags() {
    let folder =
        Folder::with(&[("a.txt", "/*$cfg(all(windows, target_pointer_width = \"32\"))$*/")]);
    folder.jcp("expand a.txt --target i686-pc-windows-gnu").prints("true");
    folder.jcp("expand a.txt --cfg windows --cfg target_pointer_width=64").prints("false");
    folder.jcp("expand a.txt").exits(1).says("--target");
}

#[test]
fn ant_patterns_select_files() {
    let folder = tree(&[
        "a.rs",
        "ab.rs",
        "x/a.rs",
        "x/y/b.txt",
        "x/[1].txt",
        ".git/HEAD",
        "a.rs~",
        ".a.swp",
    ]);
    let selected = |flags: &str| {
        folder.jcp(&format!("expand src -o out --clean {flags}")).ok();
        folder.names("out").join(" ")
    };
    assert_eq!(selected(""), "a.rs ab.rs x/[1].txt x/a.rs x/y/b.txt");
    assert_eq!(selected("--include *.rs"), "a.rs ab.rs");
    assert_eq!(selected("--include **/?.rs"), "a.rs x/a.rs");
    assert_eq!(selected("--include x/ --exclude **/y/**"), "x/[1].txt x/a.rs");
    assert_eq!(selected("--include x\\[1].txt"), "x/[1].txt");
    assert_eq!(
        selected("--no-default-excludes --exclude x/ --copy ab.*"),
        ".a.swp .git/HEAD a.rs a.rs~ ab.rs"
    );
    assert_eq!((folder.read("out/a.rs"), folder.read("out/ab.rs")), ("1".into(), "/*$1$*/".into()));
}

#[test]
fn the_most_specific_pattern_wins() {
    let folder = Folder::with(&[(
        "jcp.toml",
        r#"
        source = ["src", { path = "absent", optional = true }]
        output = "out"
        files."x/a.txt".define.by = "exact"
        files."x/long*".define.by = "longer"
        files."x/*".define.by = "one wildcard"
        files."**/*.txt".define.by = "two wildcards"
        files."**".define.by = "catch-all"
    "#,
    )]);
    let expected = [
        ("a.md", "catch-all"),
        ("a.txt", "two wildcards"),
        ("x/a.txt", "exact"),
        ("x/b.txt", "one wildcard"),
        ("x/long.txt", "longer"),
    ];
    expected.iter().for_each(|(name, _)| _ = folder.write(format!("src/{name}"), "/*$by$*/"));
    folder.jcp("expand --settings jcp.toml").ok();
    assert_eq!(
        folder.contents("out"),
        expected.map(|(name, text)| (name.into(), text.into())).into()
    );
}

#[test]
fn mappers_name_the_outputs() {
    let folder = tree(&["a/b/C.rs.in", "d.e.txt"]);
    for (flags, expected) in [
        ("--rename flatten", "C.rs.in d.e.txt"),
        ("--rename glob:*.rs.in:*.rs", "a/b/C.rs"),
        ("--rename package:*.rs.in:T-*.xml", "T-a.b.C.xml"),
        ("--rename unpackage:*.txt:*.md", "d/e.md"),
        (r"--rename regexp:^(\w)/(\w)/:\2\1", "ba"),
        ("--rename merge:all --include *.txt", "all"),
        ("--rename flatten --rename glob:*.in:gen/*", "gen/C.rs"),
        ("--settings both.toml", "C.rs.in a/b/C.rs.in d.e.txt"),
    ] {
        folder.write(
            "both.toml",
            "rename = { type = 'composite', mappers = ['identity', 'flatten'] }",
        );
        folder.jcp(&format!("expand src -o out --clean {flags}")).ok();
        assert_eq!(folder.names("out").join(" "), expected, "{flags}");
    }
    folder
        .jcp("expand src -o clash --rename merge:all")
        .exits(1)
        .says("src/a/b/C.rs.in")
        .says("src/d.e.txt");
}

#[test]
fn a_second_run_rewrites_only_what_changed() {
    let folder = tree(&["a.txt", "b.txt"]);
    folder.jcp("expand src -o src/out").ok();
    ["src/out/a.txt", "src/out/b.txt"].into_iter().for_each(|name| folder.age(name));
    folder.write("src/b.txt", "new").jcp("expand src -o src/out").ok().says("unchanged: 1");
    assert_eq!(folder.names("src/out"), ["a.txt", "b.txt"]);
    assert!(folder.is_untouched("src/out/a.txt") && !folder.is_untouched("src/out/b.txt"));
    folder.jcp("expand src -o dry --exclude out/ --dry-run").prints("dry/a.txt\ndry/b.txt\n");
    assert!(!folder.path("dry").exists());
}

#[test]
fn comment_removal_knows_each_language() {
    let folder = Folder::with(&[
        (
            "a.rs",
            "/// doc\nfn f<'a>(c: char/* x /* y */ */) { ('\"', r#\"\"// kept\"#); a/**/b } // gone\n",
        ),
        ("A.java", "char c = '\"'; /* x */ String s = \"\"\"\n// kept\n\"\"\"; // gone\n"),
    ]);
    folder
        .jcp("expand a.rs --comments keep-docs")
        .prints("/// doc\nfn f<'a>(c: char) { ('\"', r#\"\"// kept\"#); a b } \n");
    folder.jcp("expand a.rs --comments remove").ok().lacks("doc");
    folder
        .jcp("expand A.java --comments remove")
        .prints("char c = '\"';  String s = \"\"\"\n// kept\n\"\"\"; \n");
}
