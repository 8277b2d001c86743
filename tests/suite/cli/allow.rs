//! `//#allow` and the setting `allow`.

use crate::support::Folder;

const STORED: &str =
    "pub async fn f() -> u8 {\n    let later = async { 1 };\n    other();\n    later.await\n}\n";

#[test]
fn a_warning_names_the_directive_that_accepts_it_for_one_item() {
    let folder = Folder::with(&[("a.rs", &format!("//#unasync\n{STORED}"))]);
    folder.jcp("lint a.rs").ok().says("`//#allow stored-future`");
    let json = folder.jcp("lint a.rs --message-format json").ok().json_lines();
    assert_eq!(json[0]["name"], "stored-future");

    let accepted = format!("//#unasync\n//#allow stored-future // It has no effect.\n{STORED}");
    folder.write("a.rs", &accepted).jcp("lint a.rs --deny-warnings").ok();
    folder.jcp("expand a.rs --deny-warnings").ok().lacks("allow");
    folder.write("a.rs", accepted + &STORED.replace("f()", "g()"));
    folder.jcp("lint a.rs --deny-warnings").exits(1).says("a.rs:9").lacks("a.rs:4");
}

#[test]
fn outside_rust_it_reaches_one_line_and_prose_stays_text() {
    let source = "##allow everyone in\n##allow float-version\n/*$1.9 > 1.10$*/\n";
    let folder = Folder::with(&[("a.sh", source)]);
    folder.jcp("expand a.sh --deny-warnings").prints("##allow everyone in\ntrue\n");
    folder.write("a.sh", source.replace("version\n", "version\nother\n"));
    folder.jcp("expand a.sh --deny-warnings").exits(1);
}

#[test]
fn it_accepts_what_only_lint_finds_and_lint_reports_one_that_accepts_nothing() {
    let source = "//#allow dead-branch, empty-range\n//#if false\nfn f() {}\n//#endif\n";
    let linted = Folder::with(&[("a.rs", source)]).jcp("lint a.rs").ok();
    linted
        .lacks("reaches this branch")
        .says("there is no `empty-range` warning here")
        .says("a.rs:1:23");
}

#[test]
fn the_setting_accepts_a_warning_for_a_pattern() {
    let settings = "[files.\"a.*\"]\nallow = [\"dead-branch\", \"source-warning\"]\n";
    let source = "//#warning \"old\"\n//#if false\nx\n//#endif\n";
    let folder =
        Folder::with(&[("jcp.toml", settings), ("in/a.txt", source), ("in/b.txt", source)]);
    for command in ["lint in", "expand in -o out"] {
        folder.jcp(&format!("{command} --settings jcp.toml")).ok().says("b.txt:").lacks("a.txt:");
    }
}

#[test]
fn an_unknown_name_gets_a_suggestion() {
    let folder = Folder::with(&[("a.rs", "//#allow late_drop\n"), ("b.rs", "")]);
    for command in ["expand a.rs", "expand b.rs --set allow=late-drops"] {
        let ran = folder.jcp(command);
        assert!(!ran.says("did you mean `late-drop`?").stderr.contains("warning:"));
    }
}
