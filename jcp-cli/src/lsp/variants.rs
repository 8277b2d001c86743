//! Analyses a text once for each named variant that is made from it, and merges the results.

use jcp_core::__private::editor::{Evaluated, Inspection};
use jcp_core::__private::text::Span;
use jcp_core::{Diagnostic, Options, Settings};

/// What the analysis has found in a file, or in one `#[conditioned]` item.
pub(super) struct Findings {
    /// The variant that they are about. `None` if they hold for every copy of the text.
    pub variant: Option<String>,
    pub inspection: Inspection,
}

impl Findings {
    pub fn for_all(inspection: Inspection) -> Self {
        Self { variant: None, inspection }
    }
}

/// Inspects those `copies` whose `when` holds. What they have in common comes first, and then what
/// is particular to each.
pub(super) fn inspect_copies(
    copies: &[Options],
    inspect: &dyn Fn(&Options) -> Inspection,
) -> Vec<Findings> {
    let mut made = Vec::from_iter(copies.iter().filter(|options| when_holds(options)));
    if made.is_empty() {
        // The text still has blocks to fold, and may have syntax errors.
        made.extend(copies.first());
    }
    let findings = |options: &Options| Findings {
        variant: options.variant_name().map(str::to_owned),
        inspection: inspect(options),
    };
    let mut all = Vec::from_iter(made.into_iter().map(findings));

    if all.len() > 1 {
        let common = take_common(&mut all);
        all.insert(0, Findings::for_all(common));
    }
    all
}

/// An invalid condition counts as true, so that the inspection reports its error.
fn when_holds(options: &Options) -> bool {
    let mut settings = Settings::default();
    settings.options = options.clone();
    settings.when_holds().unwrap_or(true)
}

/// Moves what all copies agree on out of their own findings. A branch is dimmed only if it is off in
/// every copy.
fn take_common(copies: &mut [Findings]) -> Inspection {
    let mut common = Inspection::default();
    let all = || copies.iter().map(|copy| &copy.inspection);

    for &span in all().flat_map(|own| &own.off) {
        let covers = |other: &Span| other.start <= span.start && span.end <= other.end;
        if all().all(|own| own.off.iter().any(covers)) && !common.off.contains(&span) {
            common.off.push(span);
        }
    }
    for own in all() {
        common.inputs.variables.extend(own.inputs.variables.iter().cloned());
    }

    let is_same_message =
        |a: &Diagnostic, b: &Diagnostic| a.message() == b.message() && a.location() == b.location();
    let is_same_value = |a: &Evaluated, b: &Evaluated| {
        a.span == b.span && a.values == b.values && a.has_secret == b.has_secret
    };
    common.diagnostics = take_shared(copies, |own| &mut own.diagnostics, is_same_message);
    common.values = take_shared(copies, |own| &mut own.values, is_same_value);

    for copy in copies {
        copy.inspection.off.clear();
        common.blocks = std::mem::take(&mut copy.inspection.blocks);
    }
    common
}

/// Removes the entries of one list that every copy has, and returns each once.
fn take_shared<T>(
    copies: &mut [Findings],
    list: fn(&mut Inspection) -> &mut Vec<T>,
    is_same: impl Fn(&T, &T) -> bool,
) -> Vec<T> {
    let mut lists = Vec::from_iter(copies.iter_mut().map(|copy| list(&mut copy.inspection)));
    let Some((first, others)) = lists.split_first_mut() else { return Vec::new() };

    let is_shared =
        |entry: &mut T| others.iter().all(|other| other.iter().any(|own| is_same(own, entry)));
    let shared = Vec::from_iter(first.extract_if(.., is_shared));
    for other in others {
        other.retain(|own| !shared.iter().any(|entry| is_same(own, entry)));
    }
    shared
}
