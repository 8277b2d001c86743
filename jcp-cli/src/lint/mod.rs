//! `jcp lint`

mod cfg_values;
pub(crate) mod package;

use std::ops::Range;

use jcp_core::analyse::Analysis;
use jcp_core::{Setting, Severity};
use syn::parse::{ParseStream, Parser};

use crate::arguments::jcp::Lint;
use crate::format::{FormatError, Rustfmt, Source};
use crate::report::{Outcome, Reporter};

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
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
    report(&analysis, &Rustfmt::for_latest_edition(), &[], "", reporter)
}

/// Lints, and ends with a summary that starts with `label`.
pub(crate) fn report(
    analysis: &Analysis,
    rustfmt: &Rustfmt,
    declared_cfgs: &[String],
    label: &str,
    reporter: &mut Reporter,
) -> Outcome {
    let lint = analysis.lint(&syntax_error)?;
    lint.diagnostics.iter().for_each(|finding| reporter.message_relative_to_cwd(finding));
    let misspelt = cfg_values::misspelt(analysis.cfg_uses()?, declared_cfgs);
    misspelt.iter().for_each(|warning| reporter.message_relative_to_cwd(warning));
    warn_of_rustfmt(analysis, rustfmt, reporter)?;
    let faults = lint.diagnostics.iter().filter(|finding| finding.is_error()).count();
    reporter.status(&format!(
        "{label}checked {} variants of {} files; errors: {faults}",
        lint.variants, lint.files
    ));
    Ok(())
}

fn warn_of_rustfmt(analysis: &Analysis, rustfmt: &Rustfmt, reporter: &mut Reporter) -> Outcome {
    for (path, options) in &analysis.rust_sources()? {
        // rustfmt cannot read such a file either.
        let Ok(text) = jcp_core::read_text(path) else { continue };
        match (Source { path, text: &text, options }).warnings(rustfmt) {
            Ok(warnings) => {
                warnings.iter().for_each(|warning| reporter.message_relative_to_cwd(warning))
            }
            // rustfmt leaves it alone.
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

fn items<T: syn::parse::Parse>(input: ParseStream<'_>) -> syn::Result<()> {
    while !input.is_empty() {
        input.parse::<T>()?;
    }
    Ok(())
}

/// What a Rust file behind jcp can hold. An expression is a kind of statement.
const GRAMMARS: [fn(ParseStream<'_>) -> syn::Result<()>; 5] = [
    |input| input.parse::<syn::File>().map(drop),
    |input| input.call(syn::Block::parse_within).map(drop),
    items::<syn::ImplItem>,
    items::<syn::TraitItem>,
    items::<syn::ForeignItem>,
];

/// The error of the grammar that gets furthest, if none fits.
fn syntax_error(text: &str) -> Option<(Range<usize>, String)> {
    let is_shebang = text.starts_with("#!") && !text[2..].trim_start().starts_with('[');
    let text = if is_shebang { text.replacen("#!", "//", 1) } else { text.to_owned() };
    let last = text.trim_end().len();
    let errors: Option<Vec<_>> = GRAMMARS
        .iter()
        .map(|grammar| {
            let error = grammar.parse_str(&text).err()?;
            // At the end of the input there is no token to point at.
            let range = Some(error.span().byte_range()).filter(|range| range.end > 0);
            Some((range.unwrap_or(last.saturating_sub(1)..last), error.to_string()))
        })
        .collect();
    // Otherwise every text parsed on this thread is kept.
    proc_macro2::extra::invalidate_current_thread_spans();
    errors?.into_iter().rev().max_by_key(|error| error.0.start)
}
