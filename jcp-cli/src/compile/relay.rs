//! Passes on what Cargo, and the programs that it runs, write.

use std::io::{self, Write};

use cargo_metadata::Message;

use super::streams::{Piece, Stream};
use super::summary::Summary;
use crate::remap::{CargoMessage, DiagnosticRewriter};
use crate::report::Reporter;

pub(super) enum Phase {
    /// Standard output holds Cargo's JSON.
    Building,
    /// Likewise, with the start of a line.
    Reading(Vec<u8>),
    /// A second Cargo says again what has been shown. That is held back, in case it fails.
    Repeating(Vec<u8>),
    Running,
}

pub(super) struct Relay<'a> {
    pub rewriter: DiagnosticRewriter,
    pub prints_json: bool,
    pub renders: bool,
    pub is_quiet: bool,
    /// Whether places are rewritten on standard output too.
    pub maps_output: bool,
    pub phase: Phase,
    pub summary: Summary,
    pub reporter: &'a mut Reporter,
}

fn tell(text: impl AsRef<[u8]>) {
    // If standard error is closed, nobody is left to tell.
    let _ = io::stderr().write_all(text.as_ref());
}

impl Relay<'_> {
    /// Tells whether anyone still reads.
    pub fn pass(&mut self, piece: Piece<'_>, observe: &mut dyn FnMut(&Message)) -> bool {
        let mut rest = piece.bytes;
        for line in piece.bytes.split_inclusive(|&byte| byte == b'\n') {
            match (&mut self.phase, piece.stream) {
                (Phase::Building, Stream::Output) => self.read(line.to_vec(), observe),
                (Phase::Reading(start), Stream::Output) => {
                    let mut whole = std::mem::take(start);
                    whole.extend(line);
                    self.read(whole, observe);
                }
                (Phase::Repeating(held), Stream::Errors) => {
                    held.extend(line);
                    self.look_for_start();
                }
                _ => break,
            }
            rest = &rest[line.len()..];
        }
        match piece.stream {
            Stream::Errors => tell(self.rewriter.remapper.remap_text(rest)),
            Stream::Output if self.maps_output => {
                return self.reporter.print(self.rewriter.remapper.remap_text(rest));
            }
            Stream::Output => return self.reporter.print(rest),
        }
        true
    }

    fn read(&mut self, line: Vec<u8>, observe: &mut dyn FnMut(&Message)) {
        if !line.ends_with(b"\n") {
            self.phase = Phase::Reading(line);
            return;
        }

        let mut message = CargoMessage::parse(&line);
        self.phase = Phase::Building;
        self.rewriter.remapper.learn(&message);
        message.typed.iter().for_each(observe);

        let mut is_rewritten = false;
        match message.typed.take() {
            Some(Message::BuildFinished(_)) => self.phase = Phase::Running,
            Some(Message::CompilerArtifact(artifact)) => self.summary.add_artifact(&artifact),
            Some(Message::CompilerMessage(mut compiler)) => {
                is_rewritten = self.rewriter.rewrite(&mut compiler.message);
                if is_rewritten {
                    message.replace_diagnostic(&compiler.message);
                }
            }
            _ => {}
        }

        if self.renders
            && let Some(rendered) = message.rendered()
        {
            if self.summary.is_new(rendered) {
                tell(rendered);
            }
        } else if is_rewritten {
            self.reporter.print(message.to_line());
        } else if self.prints_json || !message.is_from_cargo() {
            self.reporter.print(&line);
        }
    }

    fn look_for_start(&mut self) {
        let Phase::Repeating(held) = &self.phase else { return };
        let last = held.split_inclusive(|&byte| byte == b'\n').next_back().unwrap_or_default();
        let plain = anstream::adapter::strip_bytes(last).into_vec();
        if last.ends_with(b"\n") && plain.starts_with(b"     Running `") {
            if !self.is_quiet {
                tell(last);
            }
            self.phase = Phase::Running;
        }
    }

    /// Shows what a Cargo has said that never got to run the program.
    pub fn release_held(&self) {
        if let Phase::Repeating(held) = &self.phase {
            tell(held);
        }
    }

    /// Cargo leaves these lines out when it prints JSON.
    pub fn list_executables(&mut self) {
        if !self.prints_json && !self.is_quiet {
            tell(self.summary.executables(self.rewriter.style.colour));
        }
    }
}
