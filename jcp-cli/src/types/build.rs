//! Runs `cargo check` in the copy, and reads what rustc says of the assertions.

use std::collections::BTreeSet;
use std::ffi::OsString;

use cargo_metadata::Message;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};

use super::assertion::{ASYNC_NOTE, BLOCKING_NOTE, TRAIT_PREFIX};
use crate::compile::{WorkspaceCopy, rustc_wrapper};
use crate::report::Outcome;
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::Member;

/// The result of one build. The numbers are those of assertions.
#[derive(Default)]
pub(super) struct Build {
    /// The value is a future.
    pub failed: BTreeSet<usize>,
    /// rustc cannot infer the value's type inside the assertion, so it tells nothing.
    pub undecided: BTreeSet<usize>,
    /// The operands that were compiled in a blocking form.
    pub reached_blocking: BTreeSet<usize>,
    /// The operands that were compiled in an async form.
    pub reached_async: BTreeSet<usize>,
    /// The first error that is not about an assertion. It may hide those that are.
    pub other_error: Option<String>,
}

/// The arguments that select the package in the copy.
pub(super) fn package_arguments(member: &Member<'_>, copy: &WorkspaceCopy) -> Vec<OsString> {
    let manifest = copy.path_of(&crate::variants::resolved(member.package.manifest_path.as_ref()));
    let flags = member.workspace.flags;
    let mut arguments = vec![
        "--manifest-path".into(),
        manifest.into(),
        "-p".into(),
        member.package.name.as_str().into(),
    ];
    arguments.extend(flags.offline.then(|| "--offline".into()));
    arguments
}

impl Build {
    pub fn run(member: &Member<'_>, copy: &WorkspaceCopy, features: &[String]) -> Outcome<Self> {
        let mut cargo = cargo();
        cargo.args(["check", "--all-targets", "--message-format=json", "--keep-going"]);
        cargo.args(package_arguments(member, copy)).args(features);
        if let Some(target) =
            member.workspace.flags.target.as_ref().filter(|target| *target != "host")
        {
            cargo.args(["--target", target]);
        }
        copy.share_dependencies(&mut cargo, &member.workspace.metadata);
        rustc_wrapper::install(&mut cargo);
        let output = cargo.output().map_err(cannot_run)?;

        let mut build = Self::default();
        for message in Message::parse_stream(output.stdout.as_slice()).flatten() {
            if let Message::CompilerMessage(compiler) = message {
                build.read(&compiler.message);
            }
        }
        if !output.status.success() && build.failed.is_empty() && build.undecided.is_empty() {
            build.other_error.get_or_insert_with(|| first_error(&output.stderr));
        }
        Ok(build)
    }

    fn read(&mut self, diagnostic: &Diagnostic) {
        self.reached_blocking.extend(number_after(&diagnostic.message, BLOCKING_NOTE));
        self.reached_async.extend(number_after(&diagnostic.message, ASYNC_NOTE));
        if diagnostic.level != DiagnosticLevel::Error {
            return;
        }

        // The note reads "multiple `impl`s satisfying `TYPE: JcpAssertion7<_>` found".
        let is_ambiguity = diagnostic.code.as_ref().is_some_and(|code| code.code == "E0283");
        let mut notes = diagnostic.children.iter().map(|child| &child.message);
        match notes.find_map(|note| Some((note, number_after(note, TRAIT_PREFIX)?))) {
            Some((note, number)) if is_ambiguity && !note.contains("`_: ") => {
                _ = self.failed.insert(number)
            }
            Some((_, number)) => _ = self.undecided.insert(number),
            None => _ = self.other_error.get_or_insert_with(|| diagnostic.message.clone()),
        }
    }
}

/// The first error that a program has printed, without the word "error".
pub(super) fn first_error(stderr: &[u8]) -> String {
    let printed = String::from_utf8_lossy(stderr);
    let error = printed.lines().find_map(|line| line.trim_start().strip_prefix("error: "));
    error.unwrap_or("an error that it does not name").to_owned()
}

fn number_after(text: &str, prefix: &str) -> Option<usize> {
    let (_, rest) = text.split_once(prefix)?;
    rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}
