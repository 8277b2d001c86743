//! A run destroys nothing.

use crate::support::{Folder, JCP, Ran};

#[test]
fn clearing_is_refused_where_it_would_destroy_something() {
    let folder =
        Folder::with(&[("work/src/a.txt", "a"), ("other/b.txt", "b"), ("home/user/notes", "")]);
    let before = folder.contents("");
    folder.jcp("/C /I:work/src /O:work").exits(1).says("refusing to clear");
    folder.jcp("expand work/src -o work/src/.. --clean").exits(1).says("refusing to clear");
    folder.shell("cd work && \"$0\" /C /I:../other /O:.").exits(1).says("the working folder");
    Ran::of(folder.command(JCP, "/C /I:other /O:home").env("HOME", folder.path("home/user")), "")
        .exits(1)
        .says("the home folder");
    assert_eq!(folder.contents(""), before);
}

#[test]
fn no_output_overwrites_an_input() {
    let folder =
        Folder::with(&[("src/a.txt", "//#include \"../out/a.txt\"\n"), ("out/a.txt", "/*$1$*/")]);
    let before = folder.contents("");
    for arguments in [
        "expand src -o out",
        "expand out -o out",
        "expand out/a.txt -o out/a.txt",
        "expand src/a.txt -o out/a.txt",
        "/I:out /O:out",
    ] {
        folder.jcp(arguments).exits(1).says("would overwrite one of the run's inputs");
        assert_eq!(folder.contents(""), before, "{arguments}");
    }
    folder
        .write("plain/a.txt", "unchanged")
        .jcp("expand plain -o plain")
        .exits(1)
        .says("would overwrite");
}

#[test]
fn no_output_leaves_the_target_unless_allowed() {
    let folder = Folder::with(&[("src/a.txt", "//#outdir where\nx\n"), ("outside/keep", "")]);
    folder.link("out/link", "../outside");
    for place in ["../outside", "link", folder.path("outside").to_str().unwrap()] {
        folder
            .jcp(&format!("expand src -o out -D where={place}"))
            .exits(1)
            .says("would leave the output folder");
        assert_eq!(folder.names("outside"), ["keep"]);
    }
    folder.jcp("expand src -o out -D where=../outside --allow-escape").ok();
    assert_eq!(folder.read("outside/a.txt"), "x\n");
}

#[test]
fn a_failed_write_leaves_the_old_output_and_the_next_run_repairs_it() {
    let folder =
        Folder::with(&[("src/a.txt", &"x".repeat(100_000)), ("out/a.txt", "old"), ("file", "")]);
    // A limit on file sizes fails a write halfway, as a full disk does.
    folder
        .shell("trap '' XFSZ; ulimit -f 8; \"$0\" expand src -o out")
        .exits(1)
        .says("cannot write `out/a.txt`");
    assert_eq!(folder.contents("out"), [("a.txt".into(), "old".into())].into());
    assert_ne!(folder.shell("ulimit -c 0; ulimit -f 8; \"$0\" expand src -o out").status, Some(0));
    assert_eq!(folder.read("out/a.txt"), "old");
    folder.jcp("expand src -o out").ok();
    assert_eq!(folder.contents("out"), folder.contents("src"));
    folder.jcp("expand src -o file/out").exits(1).says("cannot write");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&[("a.txt", &"line\n".repeat(500_000))]);
    let ran =
        folder.shell("{ \"$0\" expand a.txt; echo status $? >&2; } | head -n 1").prints("line\n");
    assert_eq!(ran.stderr, "status 0\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_an_error() {
    Folder::with(&[("a.txt", "x")])
        .shell("\"$0\" expand a.txt > /dev/full")
        .exits(1)
        .says("No space left");
}

#[test]
fn an_output_that_cannot_be_written_is_found_before_the_target_is_cleared() {
    let folder = Folder::with(&[("src/a", "new"), ("out/old", "old"), ("beside/file", "")]);
    for (name, cause) in [
        ("deep/".repeat(1000) + "z", "path that is too long"),
        ("../beside".to_owned(), "would replace a folder"),
        ("../src/a".to_owned(), "would overwrite one of the run's inputs"),
        ("../out/a/b".to_owned(), "needs a folder in the place of"),
        ("../out/a".to_owned(), "leads to the same file as"),
    ] {
        folder.write("src/z.txt", format!("//#outname \"{name}\"\nz\n"));
        let before = folder.contents("");
        folder.jcp("expand src -o out --clean --allow-escape").exits(1).says(cause);
        assert_eq!(folder.contents(""), before, "{cause}");
    }
}

#[test]
fn a_link_in_the_target_does_not_make_one_file_of_two_outputs() {
    let folder =
        Folder::with(&[("src/real/a", "one"), ("src/link/a", "two"), ("out/real/a", "one")]);
    folder.link("out/link", "real");
    folder.jcp("expand src -o out").exits(1).says("leads to the same file as");
    assert_eq!(folder.read("out/real/a"), "one");

    let folder = Folder::with(&[("src/real/a", "new"), ("out/real/a", "old")]);
    folder.link("src/link", "real").link("out/link", "real");
    folder.jcp("expand src -o out").ok();
    assert_eq!(folder.read("out/link/a"), "new");
}

#[test]
fn a_link_to_itself_is_skipped() {
    let folder = Folder::with(&[("src/a.txt", "a")]);
    folder.link("src/self", "self").jcp("expand src -o out").ok().says("symbolic link loop");
    assert_eq!(folder.names("out"), ["a.txt"]);
}
