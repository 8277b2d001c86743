//! `cargo jcp fix` and `cargo jcp clippy --fix`
//!
//! Cargo's own command would edit the outputs, and sees only one variant. This command maps the
//! compiler's suggestions to the sources. It applies a fix only if every copy of the text, in every
//! variant, has been compiled and has asked for exactly that fix. All of this happens in a copy of
//! the workspace, and the sources are written once, at the end.

mod build;
mod code;
mod compiled_crate;
mod feature_sets;
mod pass;
mod session;
mod split_code;
mod suggestion;

use std::collections::BTreeMap;

use jcp_core::{Diagnostic, Kind, Warning};

use self::build::Builder;
use self::pass::PassResult;
use self::session::Session;
use crate::compile::WorkspaceCopy;
use crate::compile::{Invocation, pass_through};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::relative_to_cwd;
use crate::support::toolchain::{cannot_run, cargo};
use crate::variants::EditedFiles;
use crate::workspace::Workspace;

const VERSION_CONTROL: [&str; 3] = ["--allow-dirty", "--allow-staged", "--allow-no-vcs"];

/// One fix may reveal another. Cargo also stops after four passes.
const MAX_PASSES: usize = 4;

/// `command` is `check` or `clippy`.
pub(crate) fn run(command: &str, typed: &Invocation, reporter: &mut Reporter) -> Outcome {
    if typed.has(&["--edition", "--edition-idioms"]) {
        return Err(Failure::usage(
            "`cargo jcp fix` does not move a package to another edition",
            "name the lints instead: `cargo jcp clippy --fix -- -A clippy::all --force-warn rust-2024-compatibility`",
        ));
    }
    check_version_control(typed)?;
    let mut invocation = typed.without(&VERSION_CONTROL).without(&["--fix", "--broken-code"]);
    if !invocation.selects_targets() {
        invocation.add("--all-targets");
    }

    let packages = invocation.packages();
    let workspace = Workspace::load(&packages)?;
    let copy = WorkspaceCopy::new(&workspace.metadata)?;
    let builder = Builder {
        command,
        metadata: &workspace.metadata,
        copy: &copy,
        lint_flags: &invocation.trailing,
    };
    let mut session = Session::new(builder, &workspace, &invocation, reporter)?;
    session.allows_errors = typed.has(&["--broken-code"]);

    let mut fixed = EditedFiles::default();
    let mut counts = BTreeMap::<_, usize>::new();
    let mut last = PassResult::default();
    for _ in 0..MAX_PASSES {
        last = pass::run(&session, &mut fixed)?;
        for fix in &last.applied {
            *counts.entry(relative_to_cwd(&fix.path)).or_default() += 1;
        }
        if last.applied.is_empty() {
            break;
        }
    }
    session.write(&fixed)?;

    // This shows the warnings that remain, as `cargo fix` does.
    let outcome = pass_through(command, &invocation, &mut |_| {}, reporter);
    if outcome.is_ok() && last.is_broken {
        let message = "no fix is applied, since a copy of the workspace does not build";
        let hint = "look for an absolute path, or a link, that leads back into the workspace";
        let warning = Diagnostic::new(Kind::Output, message).into_warning(Warning::FailedBuild);
        reporter.message(&warning.with_hint(hint));
    }

    reporter.messages(&last.withheld);
    for (path, count) in counts {
        let fixes = if count == 1 { "fix" } else { "fixes" };
        reporter.status(&format!("fixed {} ({count} {fixes})", path.display()));
    }
    outcome
}

/// Cargo looks at version control before it looks for targets, and no target has this name.
fn check_version_control(typed: &Invocation) -> Outcome {
    let mut probe = cargo();
    probe.args(["fix", "--bin", "no such target"]);
    probe.args(typed.only(&VERSION_CONTROL)).args(typed.only(&[
        "--manifest-path",
        "--offline",
        "--locked",
        "--frozen",
    ]));
    let stderr = String::from_utf8_lossy(&probe.output().map_err(cannot_run)?.stderr).into_owned();
    if VERSION_CONTROL.iter().any(|flag| stderr.contains(flag)) {
        eprint!("{stderr}");
        return Err(Failure::Status(101));
    }
    Ok(())
}
