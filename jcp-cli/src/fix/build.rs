//! Runs `cargo check` or `cargo clippy` silently in the copy, and collects the suggested fixes.

use std::collections::BTreeMap;
use std::ffi::OsString;

use cargo_metadata::{CompilerMessage, Message, Metadata, PackageId};
use jcp_core::__private::macros::USAGE_SWITCH;

use super::compiled_crate::CompiledCrate;
use super::suggestion::{Fix, suggested_spans};
use crate::compile::WorkspaceCopy;
use crate::compile::rustc_wrapper;
use crate::remap::{CargoMessage, DiagnosticRewriter, Style};
use crate::report::Outcome;
use crate::support::toolchain::{cannot_run, cargo};

/// What all builds have in common.
pub(super) struct Builder<'a> {
    /// `check` or `clippy`.
    pub command: &'a str,
    pub metadata: &'a Metadata,
    pub copy: &'a WorkspaceCopy,
    /// The user's arguments after `--`, which are for clippy.
    pub lint_flags: &'a [OsString],
}

#[derive(Clone, PartialEq)]
pub(super) struct BuildRequest {
    pub arguments: Vec<OsString>,
    /// Words that follow "the build", such as "with no features".
    pub description: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    Passed,
    Failed,
}

pub(super) struct Build {
    pub request: BuildRequest,
    pub status: Status,
    pub crates: Vec<CompiledCrate>,
    pub suggestions: Vec<Suggestion>,
}

/// One diagnostic that has a fix.
pub(super) struct Suggestion {
    pub fix: Fix,
    pub package: PackageId,
    /// The target and the span that rustc named, which may be in an output. They tell the copies
    /// of one text apart.
    copy: String,
}

impl Builder<'_> {
    pub fn run(&self, request: &BuildRequest) -> Outcome<Build> {
        let mut cargo = cargo();
        cargo.args([self.command, "--message-format=json", "--keep-going"]);
        cargo.args(&request.arguments).env(USAGE_SWITCH, "1");
        self.copy.share_dependencies(&mut cargo, self.metadata);
        if self.command == "clippy" {
            cargo.arg("--").args(self.lint_flags).arg(rustc_wrapper::CAP_LINTS);
        } else {
            rustc_wrapper::install(&mut cargo);
        }
        let output = cargo.output().map_err(cannot_run)?;

        let mut build = Build {
            request: request.clone(),
            status: if output.status.success() { Status::Passed } else { Status::Failed },
            crates: Vec::new(),
            suggestions: Vec::new(),
        };
        let style = Style { colour: false, short: true };
        let mut rewriter = DiagnosticRewriter::new(self.copy.root().to_owned(), style);
        rewriter.trusts_repeated_fixes = true;

        for line in output.stdout.split(|&byte| byte == b'\n') {
            let message = CargoMessage::parse(line);
            rewriter.remapper.learn(&message);
            let package = self.member_of(&message);
            match (message.typed, package) {
                (Some(Message::CompilerMessage(compiler)), Some(package)) => {
                    build.suggestions.extend(self.suggestion(compiler, package, &mut rewriter));
                }
                (Some(Message::CompilerArtifact(mut artifact)), Some(package)) => {
                    artifact.package_id = package;
                    build.crates.push(CompiledCrate::new(&artifact, self.copy));
                }
                _ => {}
            }
        }
        Ok(build)
    }

    /// The member of the real workspace whose copy a message is about.
    fn member_of(&self, message: &CargoMessage) -> Option<PackageId> {
        let manifest = self.copy.original(&message.package_root()?.join("Cargo.toml"))?;
        let mut members = self.metadata.packages.iter();
        let member =
            members.find(|own| crate::variants::resolved(own.manifest_path.as_ref()) == manifest);
        member.map(|member| member.id.clone())
    }

    fn suggestion(
        &self,
        mut compiler: CompilerMessage,
        package: PackageId,
        rewriter: &mut DiagnosticRewriter,
    ) -> Option<Suggestion> {
        let span = &suggested_spans(&compiler.message)?[0];
        let copy = format!("{} {} {}", compiler.target.src_path, span.file_name, span.byte_start);
        rewriter.rewrite(&mut compiler.message);
        Some(Suggestion { fix: Fix::of(&compiler.message, self.copy)?, package, copy })
    }
}

impl Build {
    /// The number of compiled copies of the text that ask for exactly this fix.
    ///
    /// A library and its tests are two crates of one target, so a diagnostic that comes twice
    /// counts twice. Two different diagnostics about one copy count once.
    pub fn copies_asking_for(&self, fix: &Fix) -> usize {
        let mut counts = BTreeMap::<&str, BTreeMap<&str, usize>>::new();
        for suggestion in self.suggestions.iter().filter(|own| own.fix.is_same(fix)) {
            let by_title = counts.entry(&suggestion.copy).or_default();
            *by_title.entry(&suggestion.fix.title).or_default() += 1;
        }
        counts.values().filter_map(|by_title| by_title.values().max()).sum()
    }
}
