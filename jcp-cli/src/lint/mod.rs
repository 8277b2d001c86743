//! `jcp lint`: checks every variant of every file, without compiling.

mod cfg_values;
mod moved_code;
pub(crate) mod package;
mod rules;
mod rust_syntax;

use jcp_core::__private::analysis::OtherChecks;
use jcp_core::analyse::Analysis;
use jcp_core::{Setting, Warning};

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
    let other = OtherChecks { unchecked: vec![Warning::IncludedMacro], ..OtherChecks::default() };
    let checked = check(&analysis, &Rustfmt::new(None, &[]), &[], other, reporter)?;
    reporter.status(&format!("{checked}; errors: {}", reporter.errors()));
    Ok(())
}

/// Runs all checks, and returns the words that say how much was checked.
fn check(
    analysis: &Analysis,
    rustfmt: &Rustfmt,
    declared_cfgs: &[String],
    mut other: OtherChecks,
    reporter: &mut Reporter,
) -> Outcome<String> {
    other.check_edited_code = Some(rules::check);
    other.warnings.extend(cfg_values::misspelt(analysis.cfg_uses()?, declared_cfgs));
    check_with_rustfmt(analysis, rustfmt, &mut other)?;
    let lint = analysis.lint_with(&rust_syntax::syntax_error, other)?;
    reporter.messages(&lint.diagnostics);

    let variants = count(lint.most_variants, "variant");
    let files = count(lint.files, "file");
    Ok(if lint.variants == lint.most_variants * lint.files || lint.most_variants <= 1 {
        format!("checked {variants} of {files}")
    } else {
        format!("checked up to {variants} of {files}")
    })
}

/// Warns of the markers that plain rustfmt would break.
fn check_with_rustfmt(analysis: &Analysis, rustfmt: &Rustfmt, found: &mut OtherChecks) -> Outcome {
    for (path, options) in &analysis.rust_sources()? {
        // rustfmt cannot read such a file either.
        let Ok(text) = jcp_core::read_text(path) else { continue };
        match (MarkedText { path, text: &text, options }).warnings(rustfmt) {
            Ok(warnings) => found.warnings.extend(warnings),
            // rustfmt leaves such a file alone.
            Err(FormatError::Unparsable(_)) => {}
            Err(FormatError::Failed(error)) => {
                let note = "markers are not checked against rustfmt";
                found.warnings.push(error.into_warning(Warning::RustfmtMarker).with_note(note));
                found.unchecked.push(Warning::RustfmtMarker);
                break;
            }
        }
    }
    Ok(())
}
