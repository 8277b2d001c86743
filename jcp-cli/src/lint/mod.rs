//! `jcp lint`: checks every variant of every file, without compiling.

mod cfg_values;
pub(crate) mod package;
mod rust_syntax;

use jcp_core::analyse::Analysis;
use jcp_core::{Setting, Severity};

use crate::arguments::jcp::Lint;
use crate::format::{FormatError, MarkedText, Rustfmt};
use crate::report::{Outcome, Reporter};
use crate::support::words::count;

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let mut settings = arguments.job.settings_without_tokens()?;
    let tokens = arguments.job.tokens.settings()?;
    let mut analysis = Analysis::default();
    analysis.bound = arguments.bound.bound.into();
    analysis.feature_rules = settings.feature_rules.clone();
    analysis.infer_features = tokens.is_empty();
    for setting in &tokens {
        if let Setting::Enable(token) | Setting::Disable(token) = setting {
            settings.options.tokens().declare_feature(token);
        }
    }
    analysis.add_tree(&settings, false)?;
    for (name, _) in &settings.variants {
        analysis.add_tree(&settings.for_variant(name)?, false)?;
    }
    let checked = check(&analysis, &Rustfmt::new(None, &[]), &[], reporter)?;
    reporter.status(&format!("{checked}; errors: {}", reporter.errors()));
    Ok(())
}

/// Runs all checks, and returns the words that say how much was checked.
fn check(
    analysis: &Analysis,
    rustfmt: &Rustfmt,
    declared_cfgs: &[String],
    reporter: &mut Reporter,
) -> Outcome<String> {
    let lint = analysis.lint(&rust_syntax::syntax_error)?;
    reporter.messages(&lint.diagnostics);
    let misspelt = cfg_values::misspelt(analysis.cfg_uses()?, declared_cfgs);
    reporter.messages(&misspelt);
    warn_of_rustfmt(analysis, rustfmt, reporter)?;

    Ok(format!("checked {} of {}", count(lint.variants, "variant"), count(lint.files, "file")))
}

/// Warns of the markers that plain rustfmt would break.
fn warn_of_rustfmt(analysis: &Analysis, rustfmt: &Rustfmt, reporter: &mut Reporter) -> Outcome {
    for (path, options) in &analysis.rust_sources()? {
        // rustfmt cannot read such a file either.
        let Ok(text) = jcp_core::read_text(path) else { continue };
        match (MarkedText { path, text: &text, options }).warnings(rustfmt) {
            Ok(warnings) => reporter.messages(&warnings),
            // rustfmt leaves such a file alone.
            Err(FormatError::Unparsable(_)) => {}
            Err(FormatError::Failed(error)) => {
                let note = "markers are not checked against rustfmt";
                reporter.message(&error.with_severity(Severity::Warning).with_note(note));
                break;
            }
        }
    }
    Ok(())
}
