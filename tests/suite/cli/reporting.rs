//! Levels, colour, logs and JSON.

use crate::support::{Folder, JCP, Ran};

fn folder() -> Folder {
    Folder::with(&[("src/a.txt", "//#echo hello\n//#warning \"careful\"\n"), ("src/b.bin", "\0")])
}

#[test]
fn levels() {
    let folder = folder();
    assert_eq!(folder.jcp("expand src -o out -q").prints("").stderr, "");
    folder
        .jcp("expand src -o out")
        .prints("")
        .says("src/a.txt:1:4: hello")
        .says("warning: careful")
        .lacks("b.bin");
    folder.jcp("-v expand src -o out").ok().says("copied src/b.bin");
    folder.jcp("expand src -o out --timings").ok().says("ms  first read").says("ms  src/a.txt");
}

#[test]
fn colour_respects_pipes_and_no_color() {
    let folder = folder();
    let run = |variables: &[&str]| {
        Ran::of(
            folder.command(JCP, "expand src -o out").envs(variables.iter().map(|name| (name, "1"))),
            "",
        )
    };
    run(&[]).lacks("\x1b");
    run(&["CLICOLOR_FORCE"]).says("\x1b[");
    run(&["CLICOLOR_FORCE", "NO_COLOR"]).lacks("\x1b");
    folder.jcp("expand src -o out --color always").says("\x1b[");
}

#[test]
fn the_log_file_gets_everything_without_colour() {
    let folder = folder();
    folder.jcp("expand src -o out -q --color always --log-file run.log").ok();
    let log = folder.read("run.log");
    assert!(
        log.contains("warning: careful")
            && log.contains("copied src/b.bin")
            && !log.contains('\x1b'),
        "{log}"
    );
}

#[test]
fn json_has_one_event_on_each_line() {
    let folder = folder();
    let events = folder
        .write("src/c.txt", "\n//#oops\n")
        .jcp("expand src -o out --message-format json")
        .exits(1)
        .json_lines();
    let reasons = Vec::from_iter(events.iter().map(|event| event["reason"].as_str().unwrap()));
    assert_eq!(
        reasons,
        ["started", "message", "message", "file", "file", "message", "file", "finished"]
    );
    assert_eq!(
        events[5]["location"],
        serde_json::json!({"file": "src/c.txt", "line": 2, "column": 4})
    );
    assert_eq!(events[7]["success"], false);
    folder
        .jcp("expand src/a.txt --message-format json")
        .prints("")
        .says("\"severity\":\"warning\"");
}

#[test]
fn values_from_the_environment_are_shown_only_on_request() {
    let folder = Folder::with(&[
        ("src/a.txt", "/*$str2int(env.TOKEN)$*/"),
        ("src/b.txt", "//#include env.TOKEN"),
        ("src/c.txt", "/*$version(env.TOKEN)$*/"),
        ("src/d.txt", "//#outname \"../\" + env.TOKEN"),
        ("shown.txt", "//#echo /*$env.TOKEN$*/"),
    ]);
    let run = |arguments| Ran::of(folder.command(JCP, arguments).env("TOKEN", "hunter2"), "");
    run("expand src -o out -v").exits(1).says("errors: 4").lacks("hunter2");
    run("expand src -o out --message-format json").exits(1).lacks("hunter2");
    run("expand shown.txt").ok().says("hunter2");
}

/// What `jcp expand` says about a file that holds `source`.
fn message_about(source: &str) -> String {
    Folder::with(&[("a.txt", source)]).jcp("expand a.txt").stderr
}

#[test]
fn the_caret_is_right_after_wide_characters_and_tabs() {
    let expected = "\
error: unknown variable or token `sise`
 --> a.txt:2:10
  |
2 | 日本😀e\u{301}    /*$sise$*/
  |               ^^^^
  = help: did you mean `size`? If not, declare it with `-e`, `-d` or `-D`
";
    assert_eq!(message_about("//#local size = 1\n日本😀e\u{301}\t/*$sise$*/"), expected);
}

#[test]
fn the_column_counts_the_whole_of_a_shortened_line() {
    let message = message_about(&format!("{}/*$sise$*/", "x".repeat(1000)));
    let lines = Vec::from_iter(message.lines());
    assert_eq!(lines[1], " --> a.txt:1:1004");
    assert_eq!(lines[3].find("sise"), lines[4].find("^^^^"), "{message}");
}

#[test]
fn a_source_cannot_steer_the_terminal() {
    let steering = "\x1b]0;title\x07\u{9b}2J";
    let source = format!("//#echo {steering}\n//#warning \"{steering}\"\n{steering}/*$sise$*/");
    let ran = Folder::with(&[("a.txt", &source)]).jcp("expand a.txt --color always").exits(1);
    ran.lacks("\x1b]").lacks("\x07").lacks("\u{9b}");

    let message = message_about(&source);
    let lines = Vec::from_iter(message.lines());
    assert_eq!(lines[0], r"note: a.txt:1:4: \u{1b}]0;title\u{7}\u{9b}2J");
    let last = lines.iter().rposition(|line| line.contains("/*$sise")).unwrap();
    assert_eq!(lines[last].find("sise"), lines[last + 1].find("^^^^"), "{message}");
}
