//! Passes on the output of Cargo and of the programs that it runs, with locations remapped.

use std::io::{self, Write};

use cargo_metadata::Message;
use cargo_metadata::diagnostic::DiagnosticLevel;

use super::streams::{Piece, Stream};
use super::summary::Summary;
use crate::remap::{CargoMessage, DiagnosticRewriter};
use crate::report::Reporter;
use crate::support::cargo_config::WarningLevel;

pub(super) enum Phase {
    /// Standard output holds Cargo's JSON.
    Building { unfinished_line: Vec<u8> },
    /// After a separate build, `cargo run` repeats its warnings. They are shown only if it fails.
    Repeating { held_back: Vec<u8> },
    /// The output is that of the user's program or tests.
    Running,
}

pub(super) struct Relay<'a> {
    pub rewriter: DiagnosticRewriter,
    /// Whether the user has asked for Cargo's JSON.
    pub prints_json: bool,
    /// Whether diagnostics go to standard error as text.
    pub renders_diagnostics: bool,
    pub is_quiet: bool,
    pub warning_level: WarningLevel,
    /// Whether a lint has warned.
    pub has_warned: bool,
    /// Whether locations are rewritten on standard output too.
    pub remaps_stdout: bool,
    pub phase: Phase,
    pub summary: Summary,
    pub reporter: &'a mut Reporter,
}

fn write_stderr(text: impl AsRef<[u8]>) {
    // If standard error is closed, nobody is left to tell.
    let _ = io::stderr().write_all(text.as_ref());
}

impl Relay<'_> {
    /// Returns false once standard output is closed. `observe` sees each of Cargo's JSON messages.
    pub fn pass(&mut self, piece: Piece<'_>, observe: &mut dyn FnMut(&Message)) -> bool {
        let mut rest = piece.bytes;
        for line in piece.bytes.split_inclusive(|&byte| byte == b'\n') {
            match (&mut self.phase, piece.stream) {
                (Phase::Building { unfinished_line }, Stream::Stdout) => {
                    unfinished_line.extend(line);
                    if line.ends_with(b"\n") {
                        let line = std::mem::take(unfinished_line);
                        self.pass_json_line(&line, observe);
                    }
                }
                (Phase::Repeating { held_back }, Stream::Stderr) => {
                    held_back.extend(line);
                    self.look_for_start();
                }
                _ => break,
            }
            rest = &rest[line.len()..];
        }

        // The rest is plain text.
        match piece.stream {
            Stream::Stderr => write_stderr(self.rewriter.remapper.remap_text(rest)),
            Stream::Stdout if self.remaps_stdout => {
                return self.reporter.print(self.rewriter.remapper.remap_text(rest));
            }
            Stream::Stdout => return self.reporter.print(rest),
        }
        true
    }

    fn pass_json_line(&mut self, line: &[u8], observe: &mut dyn FnMut(&Message)) {
        let mut message = CargoMessage::parse(line);
        self.rewriter.remapper.learn(&message);
        message.typed.iter().for_each(observe);

        let mut is_rewritten = false;
        let mut is_hidden = false;
        match message.typed.take() {
            Some(Message::BuildFinished(_)) => self.phase = Phase::Running,
            Some(Message::CompilerArtifact(artifact)) => self.summary.add_artifact(&artifact),
            Some(Message::CompilerMessage(mut compiler)) => {
                is_rewritten = self.rewriter.rewrite(&mut compiler.message);
                let is_warning = compiler.message.level == DiagnosticLevel::Warning;
                self.has_warned |= is_warning && compiler.message.code.is_some();
                is_hidden = self.summary.is_repeated(&compiler.message, is_rewritten)
                    || is_warning && self.warning_level == WarningLevel::Allow;
                if is_rewritten {
                    message.replace_diagnostic(&compiler.message);
                }
            }
            _ => {}
        }

        if self.renders_diagnostics
            && let Some(rendered) = message.rendered()
        {
            if self.summary.is_new(rendered) && !is_hidden {
                write_stderr(rendered);
            }
        } else if is_rewritten {
            self.reporter.print(message.to_line());
        } else if self.prints_json || !message.is_from_cargo() {
            self.reporter.print(line);
        }
    }

    /// Stops holding back once Cargo says that it starts the program.
    fn look_for_start(&mut self) {
        let Phase::Repeating { held_back } = &self.phase else { return };
        let last = held_back.split_inclusive(|&byte| byte == b'\n').next_back().unwrap_or_default();
        let plain = anstream::adapter::strip_bytes(last).into_vec();
        if last.ends_with(b"\n") && plain.starts_with(b"     Running `") {
            if !self.is_quiet {
                write_stderr(last);
            }
            self.phase = Phase::Running;
        }
    }

    /// Shows what was held back, if Cargo ended before it started the program.
    pub fn release_held(&self) {
        if let Phase::Repeating { held_back } = &self.phase {
            write_stderr(held_back);
        }
    }

    /// Cargo leaves these lines out when it prints JSON.
    pub fn list_executables(&mut self) {
        if !self.prints_json && !self.is_quiet {
            write_stderr(self.summary.executables(self.rewriter.style.colour));
        }
    }
}
