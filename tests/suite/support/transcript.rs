//! Replays a transcript: a file of small named cases, each with its inputs, its commands and what
//! those print. The transcript is its own snapshot.
//!
//! | Line | Meaning |
//! |---|---|
//! | `=== NAME` | Starts a case, in an empty folder. |
//! | `--- PATH` | The lines below are this file. `PATH (escaped)` reads `\xNN` as a byte. |
//! | `--- PATH -> TARGET` | A symbolic link. |
//! | `$ COMMAND` | Runs `jcp`, `cargo jcp` or `cargo`, after any `NAME=value` for the environment. It may hold `$PWD` and `\xNN`. |
//! | `> TEXT`, `? STATUS` | What the command printed, and its status unless 0. The test writes these. |
//!
//! A `Cargo.toml` makes the case a package named `demo`, and gets its `[package]` table from here.
//! In it, `$JCP` is the repository.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::process::Command;

use super::{CARGO_JCP, JCP, Ran, Scratch, assert_snapshot, repository, words};

/// Runs every case of `tests/messages/AREA.txt`, and compares the results with that file.
#[track_caller]
pub fn assert_transcript(area: &str) {
    let path = format!("tests/messages/{area}.txt");
    let stored = std::fs::read_to_string(repository().join(&path)).unwrap();
    let mut cases = stored.split("\n=== ");
    let mut actual = cases.next().unwrap().to_owned();
    for case in cases {
        let (name, body) = case.split_once('\n').unwrap();
        actual += &format!("\n=== {name}\n{}", replay(&format!("{area}-{name}"), body));
    }
    assert!(actual.contains("\n$ "), "{path} has no command");
    assert_snapshot(&path, &actual);
}

/// The `body` of a case, with the output that its commands have now.
fn replay(name: &str, body: &str) -> String {
    let case = Case::new(name, body.contains("--- Cargo.toml\n"));
    let is_output = |line: &&str| *line == ">" || line.starts_with("> ") || line.starts_with("? ");
    let mut lines = body.trim_end().lines().filter(|line| !is_output(line)).peekable();

    let mut replayed = String::new();
    while let Some(line) = lines.next() {
        replayed += &format!("{line}\n");
        if let Some(command) = line.strip_prefix("$ ") {
            replayed += &case.run(command);
        } else if let Some(heading) = line.strip_prefix("--- ") {
            let mut text = String::new();
            let is_content = |line: &&str| !line.starts_with("$ ") && !line.starts_with("--- ");
            while let Some(line) = lines.next_if(is_content) {
                text += &format!("{line}\n");
            }
            case.write(heading, &text);
            replayed += &text;
        } else {
            panic!("{name}: `{line}` is neither a file nor a command");
        }
    }
    replayed
}

struct Case {
    folder: Scratch,
    /// The real name of the package. All tests share a target folder, so it must be unique.
    package: String,
}

impl Case {
    fn new(name: &str, is_package: bool) -> Self {
        let package = format!("demo-{name}");
        let folder = if is_package { Scratch::new(&package, "") } else { Scratch::temporary() };
        Self { folder, package }
    }

    fn write(&self, heading: &str, text: &str) {
        if heading == "Cargo.toml" {
            self.folder.manifest(heading, &self.package, &format!("{text}[workspace]\n"));
        } else if let Some((name, target)) = heading.split_once(" -> ") {
            self.folder.link(name, target);
        } else if let Some(name) = heading.strip_suffix(" (escaped)") {
            self.folder.write(name, unescape(text));
        } else {
            self.folder.write(heading, text);
            if text.starts_with("#!/") {
                self.folder.set_mode(heading, 0o755);
            }
        }
    }

    fn command(&self, line: &str) -> Command {
        let words = words(line);
        let variables = Vec::from_iter(words.iter().map_while(|word| word.split_once('=')));
        let (mut command, arguments) = match &words[variables.len()..] {
            [jcp, rest @ ..] if jcp == "jcp" => (self.folder.command(JCP, ""), rest),
            [_cargo, jcp, rest @ ..] if jcp == "jcp" => {
                (self.folder.in_build_environment(CARGO_JCP, "jcp"), rest)
            }
            [cargo, rest @ ..] if cargo == "cargo" => (self.folder.cargo_command(""), rest),
            _ => panic!("cannot run `{line}`"),
        };

        // The help is wrapped to the width of the terminal.
        command.env("COLUMNS", "100");
        let expand = |word: &str| {
            OsString::from_vec(unescape(&word.replace("$PWD", self.folder.root.to_str().unwrap())))
        };
        command.args(arguments.iter().map(|word| expand(word)));
        for (name, value) in variables {
            command.env(name, expand(value));
        }
        command
    }

    fn run(&self, line: &str) -> String {
        let ran = Ran::of(&mut self.command(line), "");
        let printed = format!("{}{}", ran.stdout, ran.stderr)
            .replace(self.folder.root.to_str().unwrap(), "[ROOT]")
            .replace(Scratch::target().to_str().unwrap(), "[TARGET]")
            .replace(&self.package, "demo");

        let mut shown = String::new();
        for line in printed.lines().filter(|line| !is_cargos_summary(line)) {
            shown += format!("> {}", without_os_error(line)).trim_end();
            shown += "\n";
        }
        match ran.status {
            Some(0) => shown,
            status => format!("{shown}? {}\n", status.unwrap_or(-1)),
        }
    }
}

/// Such lines differ between the versions of Cargo, and between runs.
fn is_cargos_summary(line: &str) -> bool {
    line.starts_with("error: could not compile") || line.trim_start().starts_with("Blocking wait")
}

/// Replaces the system's own words, as in "cannot read `a`: No such file (os error 2)".
fn without_os_error(line: &str) -> String {
    match line.split_once(" (os error ").and_then(|(start, _)| start.rsplit_once(": ")) {
        Some((message, _)) => format!("{message}: [OS ERROR]"),
        None => line.to_owned(),
    }
}

fn unescape(text: &str) -> Vec<u8> {
    let mut parts = text.split("\\x");
    let mut bytes = Vec::from(parts.next().unwrap());
    for part in parts {
        bytes.push(u8::from_str_radix(&part[..2], 16).unwrap());
        bytes.extend(part[2..].bytes());
    }
    bytes
}
