//! One build, of which nothing is shown.

use std::ffi::OsString;

use cargo_metadata::diagnostic::DiagnosticLevel;
use cargo_metadata::{Message, Metadata};
use jcp_core::__private::USAGE_SWITCH;

use super::edits::Fix;

use crate::matrix::DepInfo;
use crate::remap::{CargoMessage, DiagnosticRewriter, Style};
use crate::report::Outcome;
use crate::support::toolchain::{cannot_run, cargo};

pub(super) struct Trial {
    pub arguments: Vec<OsString>,
    /// Whether it fails for more than denied lints.
    pub is_broken: bool,
    pub fixes: Vec<Fix>,
    pub evidence: DepInfo,
}

impl Trial {
    pub fn run(command: &str, arguments: &[OsString], metadata: &Metadata) -> Outcome<Self> {
        let mut cargo = cargo();
        cargo.args([command, "--message-format=json"]).args(arguments);
        cargo.env(USAGE_SWITCH, "1");
        if command == "clippy" {
            // A denied lint would keep the crates that depend on this one from being checked.
            cargo.args((!arguments.contains(&"--".into())).then_some("--")).arg("--cap-lints=warn");
        }
        let output = cargo.output().map_err(cannot_run)?;
        let root = metadata.workspace_root.as_std_path();
        let mut rewriter =
            DiagnosticRewriter::new(root.to_owned(), Style { colour: false, short: true });
        rewriter.trusts_repeated_fixes = true;
        let mut trial = Self {
            arguments: arguments.to_vec(),
            is_broken: false,
            fixes: Vec::new(),
            evidence: DepInfo::default(),
        };
        let mut has_denied_lints = false;
        for line in output.stdout.split(|&byte| byte == b'\n') {
            let message = CargoMessage::parse(line);
            rewriter.remapper.learn(&message);
            message.typed.iter().for_each(|typed| trial.evidence.learn(typed));
            let Some(Message::CompilerMessage(mut compiler)) = message.typed else { continue };
            let message = &mut compiler.message;
            if message.level == DiagnosticLevel::Error {
                let is_lint = message.code.as_ref().is_some_and(|code| code.explanation.is_none());
                has_denied_lints |= is_lint;
                trial.is_broken |= !is_lint;
            }
            rewriter.rewrite(message);
            let is_editable = |fix: &Fix| {
                let mut roots =
                    metadata.packages.iter().filter_map(|package| package.manifest_path.parent());
                roots.any(|root| fix.path.starts_with(root))
                    && !fix.path.ancestors().any(|folder| folder.join(".fingerprint").is_dir())
            };
            if let Some(fix) = Fix::of(message, root).filter(is_editable)
                && !trial.fixes.iter().any(|known| known.is_same(&fix))
            {
                trial.fixes.push(fix);
            }
        }
        trial.is_broken |= !output.status.success() && !has_denied_lints;
        Ok(trial)
    }

    /// Words that follow "the build".
    pub fn description(&self) -> String {
        let features = self.arguments.iter().skip_while(|word| *word != "--features").nth(1);
        match features.map(|list| list.to_string_lossy()) {
            None => "that was asked for".to_owned(),
            Some(list) if list.is_empty() => "with no features".to_owned(),
            Some(list) => format!("with features `{list}`"),
        }
    }
}
