//! `jcp switch`, beyond the recorded cases.

use crate::support::Folder;

const ON: &str = "//#a{\nx\n//#a}\n";
const OFF: &str = "//#a{\n//#a:x\n//#a}\n";

#[test]
fn check_prints_a_diff_and_changes_nothing() {
    let folder = Folder::with(&[("src/a.rs", ON), ("src/b.rs", "//#a*\n")]);
    let ran =
        folder.jcp("switch --check -d a src").exits(1).says("--- src/a.rs").says("-x\n+//#a:x\n");
    ran.says("rename to src/b.rsx");
    assert_eq!(
        (folder.read("src/a.rs"), folder.names("src")),
        (ON.into(), vec!["a.rs".into(), "b.rs".into()])
    );
    folder.jcp("switch --check -e a src").ok();
}

#[test]
fn without_paths_it_filters() {
    let folder = Folder::with(&[]);
    folder.jcp_reading("switch -d a", ON).prints(OFF);
    folder.jcp_reading("switch -d a", "//#a*\nx\n").prints("");
}

#[test]
fn letters_combine_and_take_their_values_in_turn() {
    let folder = Folder::with(&[("src/a.rs", ON), ("src/same.rs", "")]);
    folder.age("src/a.rs");
    folder
        .jcp("switch -bpmedt old b a src/*")
        .prints("  modified src/a.rs\n matched 2 files and modified 1 for path: src/*\n");
    assert_eq!(
        [folder.read("src/a.rs"), folder.read("src/a.rs~"), folder.read("old/src/a.rs")],
        [OFF, ON, ON]
    );
    assert!(folder.is_untouched("src/a.rs"));
    folder.jcp("switch -qv -d a src --exclude a.*").says("  unchanged src/same.rs").lacks("a.rs");
    folder.jcp("switch -q -e a src").prints("");
}

#[test]
fn a_fault_leaves_its_file_alone_and_the_others_are_switched() {
    let faulty = "//#a{\nx\n//#a}\n//#b{\n";
    let folder =
        Folder::with(&[("a.rs", faulty), ("b.rs", ON), ("c.rs", "//#a*\n"), ("c.rsx", "other")]);
    folder.jcp("switch -d a *").exits(1).says("a.rs:4:4").says("`c.rsx` exists");
    assert_eq!(
        Vec::from_iter(folder.contents("").into_values()),
        [faulty, OFF, "//#a*\n", "other"]
    );
}

#[test]
fn a_failed_backup_stops_the_change() {
    let folder = Folder::with(&[("a.rs", ON), ("backup", "a file")]);
    folder.jcp("switch -d a -b backup a.rs").exits(1).says("left unchanged");
    assert_eq!(folder.read("a.rs"), ON);
}

#[test]
fn encodings_and_line_ends_are_kept() {
    let wide = |text: &str| {
        Vec::from_iter(format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes))
    };
    let folder = Folder::with(&[]);
    folder.write("wide.java", wide(ON)).write("old.java", b"//#a{\r\n\xE4\r\xE0\n//#a}");
    folder.jcp("switch -d a .").ok();
    assert_eq!(folder.bytes("wide.java"), wide(OFF));
    assert_eq!(folder.bytes("old.java"), b"//#a{\r\n//#a:\xE4\r//#a:\xE0\n//#a}");
}

#[cfg(unix)]
#[test]
fn permissions_and_links_are_kept() {
    let folder = Folder::with(&[("real/a.rs", ON)]);
    folder.link("src/a.rs", "../real/a.rs").set_mode("real/a.rs", 0o550);
    folder.jcp("switch -d a src").ok();
    assert!(folder.path("src/a.rs").is_symlink());
    assert_eq!((folder.read("real/a.rs"), folder.mode("real/a.rs")), (OFF.into(), 0o550));
}

#[test]
fn a_killed_run_leaves_each_file_wholly_old_or_wholly_new() {
    let (old, new) = (ON.repeat(2000), OFF.repeat(2000));
    let (folder, names) =
        (Folder::with(&[]), Vec::from_iter((0..40).map(|number| format!("{number:02}.rs"))));
    for watched in [0, 5, 20] {
        names.iter().for_each(|name| _ = folder.write(name, &old));
        let mut child = folder.command(crate::support::JCP, "switch -q -d a .").spawn().unwrap();
        while folder.read(&names[watched]) == old && child.try_wait().unwrap().is_none() {}
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(names.iter().map(|name| folder.read(name)).all(|text| text == old || text == new));
    }
    folder.jcp("switch -d a .").ok();
    assert_eq!(folder.contents(""), names.into_iter().map(|name| (name, new.clone())).collect());
}
