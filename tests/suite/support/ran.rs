use std::io::Write;
use std::process::{Command, Stdio};

/// Whether the program under test is built for Windows. `.ci/windows` sets the variable.
pub fn is_windows() -> bool {
    cfg!(windows) || std::env::var_os("JCP_EXE").is_some()
}

/// On Windows, paths are shown with `\`.
fn portable(text: &str) -> String {
    if is_windows() { text.replace('\\', "/") } else { text.to_owned() }
}

/// Fails the test with the name of the program that it needs.
pub(super) fn cannot_start(command: &Command, error: &std::io::Error) -> ! {
    panic!("this test needs `{}`, which cannot be run: {error}", command.get_program().display())
}

/// Fails the test if jcp, Cargo or rustup says that a part of the toolchain is missing.
fn check_components(stderr: &str) {
    for (component, complaint) in [
        ("rustfmt", "cannot run `rustfmt`"),
        ("rustfmt", "no such command: `fmt`"),
        ("rustfmt", "fmt' is not installed"),
        ("clippy", "no such command: `clippy`"),
        ("clippy", "clippy' is not installed"),
    ] {
        assert!(
            !stderr.contains(complaint),
            "this test needs `{component}`: run `rustup component add {component}`"
        );
    }
}

/// What a program did.
#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    /// Runs a command. Whatever else it does, it must not panic.
    #[track_caller]
    pub fn of(command: &mut Command, input: &str) -> Self {
        Self::of_panicking(command, input).lacks("panicked at")
    }

    /// For a user's program that is meant to panic.
    pub fn of_panicking(command: &mut Command, input: &str) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| cannot_start(command, &error));
        // A program that fails early does not read its input.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let stderr = text(&output.stderr);
        check_components(&stderr);
        Self { status: output.status.code(), stdout: text(&output.stdout), stderr }
    }

    fn said(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "\n{}", self.said());
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Self {
        let ran = self.ok();
        assert_eq!(portable(&ran.stdout), portable(expected), "\n{}", ran.stderr);
        ran
    }

    #[track_caller]
    pub fn says(self, part: &str) -> Self {
        let has_part = portable(&self.said()).contains(&portable(part));
        assert!(has_part, "expected {part:?} in:\n{}", self.said());
        self
    }

    #[track_caller]
    pub fn lacks(self, part: &str) -> Self {
        assert!(!self.said().contains(part), "did not expect {part:?} in:\n{}", self.said());
        self
    }

    /// Standard output as one JSON value for each line.
    pub fn json_lines(&self) -> Vec<serde_json::Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}
