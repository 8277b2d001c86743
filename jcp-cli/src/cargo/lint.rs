//! `cargo jcp lint`

use super::workspace::Workspace;
use crate::arguments::cargo::Lint;
use crate::report::{Outcome, Reporter};

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    let workspace = Workspace::load(&arguments.packages)?;
    for (member, mut analysis) in workspace.analyses(reporter)? {
        analysis.bound = arguments.bound.bound.into();
        crate::commands::lint::report(&analysis, &format!("{}: ", member.package.name), reporter)?;
    }
    Ok(())
}
