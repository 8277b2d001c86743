//! Applies `//#replace`, `//#replace-next` and `//#replace-part` to a piece of code.

use std::cell::OnceCell;

use super::code::{Code, CodeKind, RuleEdit, first_overlap};
use super::matcher::{Match, Matcher};
use super::rules::ROOT;
use super::units::{Flavour, Role, before_path_separator, units};
use super::{format_strings, imports};
use crate::support::diagnostic::Span;
use crate::syntax::rust::TokenList;
use crate::{Diagnostic, Result};

/// What the rules with patterns do to a piece of code.
#[derive(Default)]
pub(crate) struct Replacements {
    pub changes: Vec<RuleEdit>,
    /// Everything that a `//#replace` matched, in order. One match may take several changes.
    pub matches: Vec<Span>,
    pub warnings: Vec<Diagnostic>,
}

/// Finds the replacements in `code`. No match touches one of the ordered `reserved` spans.
pub(crate) fn find(code: &Code<'_>, reserved: &[Span]) -> Result<Replacements> {
    let mut found = Replacements::default();
    if !code.rules.has_patterns() {
        return Ok(found);
    }
    let flavour = code.rules.flavour;
    let is_rust = flavour == Flavour::Rust;
    let units = units(code.text, flavour);
    let matcher = Matcher { code, units: &units, flavour, root: ROOT, reserved };
    let matches = matcher.all();
    // Few texts need their brackets.
    let tokens = OnceCell::new();

    let mut later = matches.as_slice();
    let mut at = 0;
    while at < units.len() {
        if let [next, rest @ ..] = later
            && next.units.start == at
        {
            add_match(&matcher, next, &mut found);
            at = next.units.end;
            later = rest;
            continue;
        }

        let unit = units[at];
        at += 1;
        if is_rust && code.text.as_bytes()[unit.span.end - 1] <= b'#' {
            // It may end with the `"` or `"#` of a string.
            format_strings::rewrite(
                code,
                &tokens,
                unit.span,
                &mut found.changes,
                &mut found.warnings,
            )?;
        } else if code.rules.has_parts()
            && unit.role != Role::Quoted
            && first_overlap(reserved, unit.span).is_none()
            && let Some(change) = code.with_parts_replaced(unit.span)?
            && !(is_rust && names_lint(tokens.get_or_init(|| TokenList::new(code.text)), unit.span))
        {
            found.changes.push(change);
        }
    }

    super::code::sort(&mut found.changes);
    if is_rust && code.kind != CodeKind::DocSpan {
        imports::rewrite(&matcher, &mut found.changes, &mut found.matches)?;
    }
    Ok(found)
}

fn add_match(matcher: &Matcher<'_>, matched: &Match, found: &mut Replacements) {
    let code = matcher.code;
    let units = matched.units.clone();
    let to = code.rules.replacement(matched.rule);
    let mut bracketed = None;
    if matcher.flavour == Flavour::Rust
        && code.kind != CodeKind::DocSpan
        && matcher.text(units.end) == "::"
    {
        bracketed = before_path_separator(to, matcher.text(units.start.wrapping_sub(1)) == "::");
    }

    let mut spans = matcher.units[units].iter().map(|unit| unit.span);
    code.replace_tokens(
        &mut spans,
        bracketed.as_deref().unwrap_or(to),
        matched.rule,
        &mut found.changes,
    );
    found.matches.push(matcher.span_of(matched));
}

/// True if the word at `span` is in the list of `#[allow(…)]` or a similar attribute.
fn names_lint(list: &TokenList<'_>, span: Span) -> bool {
    list.enclosing(list.position_at(span.start)).is_some_and(|open| {
        let level = open.wrapping_sub(1);
        matches!(list.text(level), "allow" | "expect" | "warn" | "deny" | "forbid")
            && list.applying_attribute(level).is_some()
    })
}
