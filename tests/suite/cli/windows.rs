//! The command line as built for Windows, under Wine. `.ci/windows` sets `JCP_EXE`.

use crate::support::Folder;

#[test]
#[ignore = "needs Wine"]
fn a_tree_is_expanded_exported_and_switched() {
    let source = "//#a{\r\non\r\n//#a}\r\n//#include \"..\\\\..\\\\part.txt\"\r\n";
    let folder = Folder::with(&[("src/deep/a.txt", source), ("part.txt", "/*$6 * 7$*/\r\n")]);
    for _ in 0..2 {
        folder.jcp("expand src -o out -e a --clean --include 'deep/*.txt'").ok();
        assert_eq!(folder.names("out"), ["deep/a.txt"]);
        assert_eq!(folder.read("out/deep/a.txt"), "on\r\n42\r\n");
        folder.jcp("export src -o a.zip -e a").ok();
    }
    folder.jcp("switch src/deep/a.txt -d a").ok();
    assert_eq!(folder.read("src/deep/a.txt"), source.replace("on", "//#a:on"));
    folder.jcp("/I:src /O:classic /F:none").ok();
    assert_eq!(folder.names("classic"), ["deep/a.txt"]);
}

#[test]
#[ignore = "needs Wine"]
fn drives_and_verbatim_paths_name_the_same_files() {
    let folder =
        Folder::with(&[("src/deep/a.txt", "//#include \"../../b.txt\"\n"), ("b.txt", "b\n")]);
    // Wine has the root of the file system as `Z:`.
    let drive = format!("Z:{}", folder.root.display());
    let verbatim = format!(r"\\?\{}", drive.replace('/', "\\"));
    for root in [drive, verbatim] {
        folder.jcp(&format!(r"expand '{root}\src' -o '{root}\out' --clean")).ok();
        assert_eq!(folder.read("out/deep/a.txt"), "b\n");
        folder.remove("out/deep/a.txt");
        folder.jcp(&format!(r"expand src -o '{root}' --clean")).exits(1);
        assert_eq!(folder.read("b.txt"), "b\n");
    }
}

#[test]
#[ignore = "needs Wine"]
fn a_read_only_output_is_replaced() {
    let folder = Folder::with(&[("src/a.txt", "new\n"), ("out/a.txt", "old\n")]);
    let mut permissions = folder.path("out/a.txt").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(folder.path("out/a.txt"), permissions).unwrap();
    folder.jcp("expand src -o out").ok();
    assert_eq!(folder.read("out/a.txt"), "new\n");
}

#[test]
#[ignore = "needs Wine"]
fn names_that_windows_cannot_hold_are_refused() {
    for (name, cause) in [
        ("A.TXT", "differs only in case"),
        ("A.txt/b", "needs a folder"),
        ("nul", "a device"),
        ("con.txt", "a device"),
        ("b.", "does not allow"),
        ("b.txt:stream", "does not allow"),
        ("C:/b.txt", "would leave the output folder"),
    ] {
        let renamed = format!("//#outname \"{name}\"\nb\n");
        let folder =
            Folder::with(&[("src/a.txt", "a\n"), ("src/b.txt", &renamed), ("out/old", "")]);
        folder.jcp("expand src -o out --clean").exits(1).says(cause);
        assert_eq!(folder.names("out"), ["old"], "{name}");
    }
}
