//! Says what rustfmt would do to a marker, and how to write it safely.

use jcp_core::__private::rust::TokenList;
use jcp_core::{Diagnostic, Kind, Location, Warning};

use super::MarkedText;
use super::broken_markers::{Breakage, BrokenMarker};

pub(super) fn warnings(
    source: &MarkedText<'_>,
    broken_markers: &[BrokenMarker],
) -> Vec<Diagnostic> {
    let list = TokenList::new(source.text);
    let mut warnings = Vec::new();
    for broken in broken_markers {
        let message = match broken.kind {
            Breakage::Lost => "rustfmt would delete this marker",
            Breakage::Moved => "rustfmt would move this marker, or move code across it",
            Breakage::Wrapped => "rustfmt would spread this inline condition over several lines",
            Breakage::Respaced => {
                "rustfmt would change the spaces around this marker, which could join or split a name"
            }
            Breakage::BreaksMatch => {
                "rustfmt would change what a `//#replace` matches in this item"
            }
            Breakage::Indented => {
                "rustfmt could indent the next line, and so change the string that starts here"
            }
            Breakage::Unproved => continue,
            Breakage::Created => "rustfmt would move this comment to where it is read as a marker",
        };
        let warning = Diagnostic::new(Kind::Syntax, message).into_warning(Warning::RustfmtMarker);
        let location = Location::new(source.path, source.text, broken.span.range());
        warnings.push(warning.with_location(location).with_hint(safe_spelling(&list, broken)));
    }
    warnings
}

/// The warnings for markers that rustfmt breaks only because of these `options`.
pub(super) fn caused_by_options(
    source: &MarkedText<'_>,
    broken_markers: &[BrokenMarker],
    options: &[&str],
) -> Vec<Diagnostic> {
    let settings = Vec::from_iter(options.iter().map(|name| format!("`{name} = false`")));
    let hint = format!(
        "rustfmt is set to rewrite comments, and markers are comments: set {} in rustfmt.toml",
        settings.join(" and ")
    );
    warnings(source, broken_markers).into_iter().map(|warning| warning.with_hint(&hint)).collect()
}

/// A hint on how to write the same condition so that rustfmt keeps it, chosen by the tokens around
/// the marker.
fn safe_spelling(list: &TokenList<'_>, broken: &BrokenMarker) -> &'static str {
    let next = list.position_at(broken.span.start);
    let neighbours = [next.saturating_sub(1), next];
    let touches = |words: &[&str]| neighbours.iter().any(|&at| words.contains(&list.text(at)));

    let is_import =
        |start: usize| matches!(list.text(list.item(start).keyword), "use" | "mod" | "crate");
    // The outermost `::{` around the marker, as in `use a::{b::{c}}`.
    let outermost_list = std::iter::successors(Some(next), |&at| {
        list.enclosing(at).filter(|&open| open > 0 && list.is(open - 1, ":"))
    })
    .last();
    let in_import =
        outermost_list.is_some_and(|at| at != next && is_import(list.statement_start(at)));
    let between_imports = neighbours.iter().any(|&at| is_import(list.statement_start(at)));

    let marker = &list.text[broken.span.range()];
    if broken.kind == Breakage::Indented {
        "write the string on one line with `\\n`, or join its lines with `concat!`"
    } else if broken.kind == Breakage::Created {
        "put a space after the `//`"
    } else if broken.kind == Breakage::BreaksMatch {
        "rustfmt adds and drops commas and braces: keep them and closing brackets out of the pattern"
    } else if touches(&["async", "await"]) || list.is(next + 1, "await") {
        "write the async code plainly, and put `//#unasync` under `//#if` above it"
    } else if in_import {
        "give the conditioned names a `use` of their own, with an empty line on each side of its block"
    } else if between_imports {
        "rustfmt sorts neighbouring imports: put an empty line before and after each marker's block"
    } else if marker.starts_with("/*$") {
        "write a real name or value here, and `//#replace \"it\" with EXPR` above"
    } else if marker.starts_with("/*") && touches(&[","]) {
        "put each entry on its own line with its comma, between `//#if` and `//#endif` lines"
    } else {
        "write one variant plainly, and the other with `//#replace \"FROM\" with \"TO\"` under `//#if` above"
    }
}
