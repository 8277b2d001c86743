//! Passes on what Cargo, and the programs that it runs, write.

use std::io::{self, Write};

use serde_json::Value;

use super::streams::{Piece, Stream};
use super::summary::Summary;
use crate::remap::DiagnosticRewriter;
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

/// Null if the line is no JSON.
pub(crate) fn parse_message(line: &[u8]) -> Value {
    let mut parser = serde_json::Deserializer::from_slice(line);
    // A span nests once for each macro call that it came through.
    parser.disable_recursion_limit();
    parser.into_iter().next().and_then(Result::ok).unwrap_or_default()
}

fn tell(text: impl AsRef<[u8]>) {
    // If standard error is closed, nobody is left to tell.
    let _ = io::stderr().write_all(text.as_ref());
}

impl Relay<'_> {
    /// Tells whether anyone still reads.
    pub fn pass(&mut self, piece: Piece<'_>, observe: &mut dyn FnMut(&Value)) -> bool {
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

    fn read(&mut self, line: Vec<u8>, observe: &mut dyn FnMut(&Value)) {
        if !line.ends_with(b"\n") {
            self.phase = Phase::Reading(line);
            return;
        }
        let message = parse_message(&line);
        self.phase =
            if message["reason"] == "build-finished" { Phase::Running } else { Phase::Building };
        self.rewriter.remapper.learn(&message);
        self.summary.note(&message);
        observe(&message);
        match message["reason"].as_str() {
            Some("compiler-message") => self.compiler_message(message),
            Some(_) if !self.prints_json => {}
            _ => _ = self.reporter.print(&line),
        }
    }

    fn compiler_message(&mut self, mut message: Value) {
        self.rewriter.rewrite(&mut message["message"]);
        if !self.renders {
            self.reporter.print(format!("{message}\n"));
        } else if let Some(rendered) = message["message"]["rendered"].as_str()
            && self.summary.is_new(rendered)
        {
            tell(rendered);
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
