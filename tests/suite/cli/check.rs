//! `--check` and `--header`, for those who commit generated files.

use crate::support::Folder;

#[test]
fn a_check_shows_what_is_stale_and_writes_nothing() {
    let folder = Folder::with(&[("src/a.txt", "/*$n$*/\n"), ("src/b.txt", "//#on*\nb\n")]);
    for command in [
        "expand src -o out",
        "export src -o exported",
        "export src -o out.zip",
        "expand src/a.txt -o one.txt",
    ] {
        folder.jcp(&format!("{command} -D n=1 -e on --check")).exits(1).says("stale");
        folder.jcp(&format!("{command} -D n=1 -e on")).ok();
        let written = folder.contents("");
        folder.jcp(&format!("{command} -D n=1 -e on --check")).prints("");
        folder.jcp(&format!("{command} -D n=2 -e on --check")).exits(1);
        assert_eq!(folder.contents(""), written);
    }
    folder
        .jcp("expand src -o out -D n=2 -d on --check")
        .exits(1)
        .says("-1\n+2\n")
        .says("+++ /dev/null");
    folder.write("out/stray.txt", "x").jcp("expand src -o out -D n=1 -e on --check").ok();
    folder.jcp("expand src -o out -D n=1 -e on --check --clean").exits(1).says("stray.txt");
}

#[test]
fn a_header_names_the_source_in_the_file_s_own_comment() {
    let folder = Folder::with(&[
        ("a.rs", "//#local n = 1\nfn f() {}\n"),
        ("b.sh", "#!/bin/sh\ntrue\n"),
        ("c.json", "{}\n"),
    ]);
    folder
        .jcp("expand a.rs --header")
        .prints("// @generated from a.rs by jcp. Edit that file instead.\nfn f() {}\n");
    folder
        .jcp("expand b.sh --header")
        .prints("#!/bin/sh\n# @generated from b.sh by jcp. Edit that file instead.\ntrue\n");
    folder.jcp("expand c.json --header").prints("{}\n");
}
