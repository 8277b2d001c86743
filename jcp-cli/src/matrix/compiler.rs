//! Compiles one package with any feature set, and collects the errors instead of showing them.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::Path;

use cargo_metadata::Message;
use cargo_metadata::diagnostic::{Diagnostic, DiagnosticLevel};
use jcp_core::__private::macros::USAGE_SWITCH;

use super::SHARED_FLAGS;
use super::dep_info::DepInfo;
use crate::arguments::cargo::MatrixRun;
use crate::compile::{Invocation, WorkspaceCopy};
use crate::remap::{CargoMessage, DiagnosticRewriter, Style};
use crate::report::Outcome;
use crate::support::cargo_config::WarningLevel;
use crate::support::toolchain::{cannot_run, cargo};
use crate::variants::resolved;
use crate::workspace::Member;

/// One error of a build.
#[derive(Clone)]
pub(super) struct BuildError {
    /// The message and its location, which are the same in each build that has the error.
    pub key: String,
    pub rendered: String,
    /// Whether it comes from the build that has no dev-dependencies.
    pub is_isolated: bool,
}

pub(super) struct Compiler<'a> {
    member: &'a Member<'a>,
    command: MatrixRun,
    /// The user's arguments for each run of Cargo.
    shared: &'a Invocation,
    builds_tests: bool,
    /// Set if the workspace's own resolver gives every build the features of dev-dependencies.
    copy: Option<WorkspaceCopy>,
    warning_level: WarningLevel,
    shown_warnings: HashSet<String>,
    pub dep_info: DepInfo,
}

impl<'a> Compiler<'a> {
    pub fn new(
        member: &'a Member<'a>,
        command: MatrixRun,
        shared: &'a Invocation,
        builds_tests: bool,
    ) -> Outcome<Self> {
        Ok(Self {
            member,
            command,
            shared,
            builds_tests,
            copy: if has_dev_dependencies(member) { copy_with_resolver_2(member)? } else { None },
            warning_level: WarningLevel::configured(&shared.values(&["--config"])),
            shown_warnings: HashSet::new(),
            dep_info: DepInfo::new(member),
        })
    }

    /// Returns the errors, of which there are none only if the build succeeds. Each warning is
    /// shown the first time that it occurs.
    pub fn compile(&mut self, features: &[String]) -> Outcome<Vec<BuildError>> {
        let mut own = self.shared.without(&["--message-format", "--color", "--no-run", "--doc"]);
        if self.command == MatrixRun::Test {
            own.add("--no-run");
        }
        if !self.builds_tests {
            return self.run(self.command, features, own.words(), self.copy.is_some());
        }

        // A dev-dependency may turn on a feature that the library forgets to ask for.
        if has_dev_dependencies(self.member) {
            let errors = self.run(MatrixRun::Check, features, own.only(&SHARED_FLAGS), true)?;
            if !errors.is_empty() {
                return Ok(errors);
            }
        }
        self.run(self.command, features, own.words(), false)
    }

    fn run(
        &mut self,
        command: MatrixRun,
        features: &[String],
        arguments: Vec<OsString>,
        is_isolated: bool,
    ) -> Outcome<Vec<BuildError>> {
        let Member { workspace, package, .. } = self.member;
        let style =
            Style { colour: self.shared.uses_colour(), short: self.shared.has_format("short") };
        let colour = if style.colour { ",json-diagnostic-rendered-ansi" } else { "" };
        let short = if style.short { ",json-diagnostic-short" } else { "" };
        let mut cargo = cargo();
        cargo.arg(command.name()).arg(format!("--message-format=json{colour}{short}"));

        let mut selection = self.member.build_arguments(features);
        let mut root = workspace.metadata.workspace_root.as_std_path();
        if let Some(copy) = self.copy.as_ref().filter(|_| is_isolated) {
            let manifest = copy.path_of(&resolved(package.manifest_path.as_ref()));
            for word in &mut selection {
                if word == package.manifest_path.as_str() {
                    *word = manifest.clone().into();
                } else if word == package.id.repr.as_str() {
                    *word = format!("{}@{}", package.name, package.version).into();
                }
            }
            copy.share_dependencies(&mut cargo, &workspace.metadata);
            root = copy.root();
        }
        cargo.args(selection).args(arguments).env(USAGE_SWITCH, "1");
        let output = cargo.env("CARGO_TERM_COLOR", "never").output().map_err(cannot_run)?;

        let mut rewriter = DiagnosticRewriter::new(root.to_owned(), style);
        rewriter.item_notes.features.names = features.to_vec();
        rewriter.item_notes.features.no_default = true;
        rewriter.item_notes.target.clone_from(&workspace.flags.target);
        let is_own = |manifest: &Path| {
            let original = self.copy.as_ref().and_then(|copy| copy.original(manifest));
            original.unwrap_or_else(|| resolved(manifest))
                == resolved(package.manifest_path.as_ref())
        };

        let mut errors = Vec::new();
        for line in output.stdout.split(|&byte| byte == b'\n') {
            let message = CargoMessage::parse(line);
            rewriter.remapper.learn(&message);
            message.typed.iter().for_each(|typed| self.dep_info.learn(typed, &is_own));
            let Some(Message::CompilerMessage(mut compiler)) = message.typed else { continue };
            rewriter.rewrite(&mut compiler.message);
            let key = key_of(&compiler.message);
            let rendered = compiler.message.rendered.unwrap_or_default();
            match compiler.message.level {
                DiagnosticLevel::Error | DiagnosticLevel::Ice => {
                    errors.push(BuildError { key, rendered, is_isolated })
                }
                DiagnosticLevel::Warning if self.warning_level == WarningLevel::Allow => {}
                DiagnosticLevel::Warning
                    if self.warning_level == WarningLevel::Deny
                        && compiler.message.code.is_some() =>
                {
                    errors.push(BuildError { key, rendered, is_isolated })
                }
                DiagnosticLevel::Warning if self.shown_warnings.insert(key) => {
                    eprint!("{rendered}")
                }
                _ => {}
            }
        }

        let stderr = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() && errors.is_empty() {
            // Cargo indents its lines of progress, which come first.
            let lines = stderr.split_inclusive('\n').skip_while(|line| line.starts_with(' '));
            let rendered = String::from_iter(lines);
            let first = rendered.lines().find(|line| line.starts_with("error"));
            let key = first.unwrap_or(&rendered).to_owned();
            errors.push(BuildError { key, rendered, is_isolated });
        } else {
            // The warnings of build scripts and of Cargo itself are not in its JSON.
            let lines = stderr.split_inclusive('\n').filter(|line| line.starts_with("warning:"));
            let warnings = String::from_iter(lines);
            if self.shown_warnings.insert(warnings.clone()) {
                eprint!("{warnings}");
            }
        }
        Ok(errors)
    }
}

fn key_of(diagnostic: &Diagnostic) -> String {
    let spans = diagnostic.spans.iter().filter(|span| span.is_primary);
    let locations = Vec::from_iter(spans.map(|span| (&span.file_name, span.byte_start)));
    format!("{} {locations:?}", diagnostic.message)
}

fn has_dev_dependencies(member: &Member<'_>) -> bool {
    let mut dependencies = member.package.dependencies.iter();
    dependencies.any(|own| own.kind == cargo_metadata::DependencyKind::Development)
}

/// A copy of the workspace with resolver 2, if it has resolver 1.
fn copy_with_resolver_2(member: &Member<'_>) -> Outcome<Option<WorkspaceCopy>> {
    let metadata = &member.workspace.metadata;
    let path = resolved(metadata.workspace_root.join("Cargo.toml").as_ref());
    let Ok(mut manifest) = jcp_core::read_text(&path)?.parse::<toml_edit::DocumentMut>() else {
        return Ok(None);
    };
    let stated = ["workspace", "package"]
        .into_iter()
        .find_map(|table| Some((table, manifest.get(table)?.get("resolver")?.as_str()?)));
    let has_new_edition =
        metadata.root_package().is_some_and(|root| root.edition >= cargo_metadata::Edition::E2021);
    let table = match stated {
        Some((table, "1")) => table,
        None if !has_new_edition && manifest.contains_key("workspace") => "workspace",
        None if !has_new_edition => "package",
        Some(_) | None => return Ok(None),
    };

    manifest[table]["resolver"] = toml_edit::value("2");
    let copy = WorkspaceCopy::new(metadata)?;
    copy.write(&path, &manifest.to_string())?;
    Ok(Some(copy))
}
