//! `cargo jcp lint`

use super::member::Analysable;
use super::workspace::Workspace;
use crate::arguments::cargo::Lint;
use crate::report::{Outcome, Reporter};

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    let workspace = Workspace::load(&arguments.packages)?;
    for Analysable { member, mut analysis, .. } in
        workspace.analysable(&arguments.features, reporter)?
    {
        analysis.bound = arguments.bound.bound.into();
        crate::commands::lint::report(
            &analysis,
            &member.rustfmt(),
            &format!("{}: ", member.package.name),
            reporter,
        )?;
    }
    Ok(())
}
