//! Follows the README, the tutorial and the recipes as a reader would.
//!
//! A code block with `file=NAME` is saved under that name, and a Cargo.toml of another package
//! starts a new crate. In a `console` block, each `$` line is run, and the lines after it are what
//! it must print. There, `[..]` stands for any text, a line `...` for any lines, and `? 1` for an
//! exit status. A block with `expanded=NAME` is a part of what `cargo jcp expand NAME` prints.

use crate::support::{CARGO_JCP, Ran, Scratch, repository, rustfmt};

fn follow(page: &str) {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    let mut reader = Reader { scratch: Scratch::temporary(), package: None };
    let mut commands = 0;
    let mut prose = String::new();

    for (number, part) in text.split("```").enumerate() {
        if number % 2 == 0 {
            prose += part;
            continue;
        }
        let (heading, body) = part.split_once('\n').unwrap();
        if let Some((_, name)) = heading.split_once(" file=") {
            assert!(prose.contains(&format!("`{name}`")), "{page} does not say where {name} goes");
            reader.save(name, body);
        } else if let Some((_, name)) = heading.split_once(" expanded=") {
            reader.scratch.cargo_jcp(&format!("expand {name}")).ok().says(body);
        } else if heading == "console" {
            for step in format!("\n{body}").split("\n$ ").skip(1) {
                let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
                reader.run(command, expected);
                commands += 1;
            }
        }
    }
    assert!(commands > 0);
}

struct Reader {
    scratch: Scratch,
    /// The `name = …` line of the crate's manifest.
    package: Option<String>,
}

impl Reader {
    fn save(&mut self, name: &str, text: &str) {
        if name == "Cargo.toml" {
            let package = text.lines().nth(1).map(str::to_owned);
            if std::mem::replace(&mut self.package, package).is_some() {
                self.scratch = Scratch::temporary();
            }
            self.scratch
                .write("Cargo.lock", std::fs::read(repository().join("Cargo.lock")).unwrap());
        } else if name.ends_with(".rs") {
            // An editor that formats on save must leave the example as it is.
            rustfmt(&self.scratch, text).prints(text);
        }
        self.scratch.write(name, text.replace("../jcp/", &format!("{}/", repository().display())));
    }

    fn run(&mut self, command: &str, expected: &str) {
        let (program, arguments) = command.split_once(' ').unwrap();
        let ran = match (program, arguments.strip_prefix("jcp ")) {
            ("cd", _) => return self.scratch.enter(arguments),
            ("cargo", Some(_)) => {
                Ran::of(&mut self.scratch.in_build_environment(CARGO_JCP, arguments), "")
            }
            ("cargo", None) => self.scratch.cargo(arguments),
            _ => Ran::of(&mut self.scratch.command(program, arguments), ""),
        };

        let mut expected = Vec::from_iter(expected.trim_end().lines());
        let status = expected.first().and_then(|line| line.strip_prefix("? ")?.parse().ok());
        expected.drain(..usize::from(status.is_some()));
        let ran = ran.exits(status.unwrap_or(0));

        // The tests share a target folder, and so may wait for each other.
        let printed = format!("{}{}", ran.stdout, ran.stderr);
        let lines = Vec::from_iter(
            printed.trim_end().lines().filter(|line| !line.contains("Blocking waiting")),
        );
        assert!(lines_match(&expected, &lines), "`{command}` printed:\n{printed}");
    }
}

fn lines_match(expected: &[&str], lines: &[&str]) -> bool {
    match (expected, lines) {
        ([], _) => lines.is_empty(),
        (["...", rest @ ..], _) => {
            (0..=lines.len()).any(|skipped| lines_match(rest, &lines[skipped..]))
        }
        ([pattern, rest @ ..], [line, later @ ..]) => {
            line_matches(pattern, line) && lines_match(rest, later)
        }
        (_, []) => false,
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("[..]") else { return pattern == line };
    line.strip_prefix(start).is_some_and(|line| {
        (0..=line.len()).any(|at| line.get(at..).is_some_and(|end| line_matches(rest, end)))
    })
}

#[test]
fn readme() {
    follow("README.md");
}

#[test]
fn tutorial() {
    follow("docs/tutorial.md");
}

#[test]
fn recipes() {
    for entry in std::fs::read_dir(repository().join("docs/recipes")).unwrap() {
        follow(&format!("docs/recipes/{}", entry.unwrap().file_name().display()));
    }
}
