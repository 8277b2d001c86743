//! Lints two different names that a `//#replace-part` makes the same.

use super::code::{Code, first_overlap};
use super::replace::Replacements;
use crate::support::map::Map;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Warning};

/// A warning for each renamed identifier that meets another under the same rule.
pub(super) fn lint(code: &Code<'_>, found: &Replacements) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    if found.renamed.is_empty() {
        return warnings;
    }
    let mut renamed = Map::new();
    for change in found.renamed.iter().rev() {
        renamed.insert(&change.text, change);
    }

    let list = TokenList::new(code.text);
    for at in list.all().filter(|&at| list.is_kind(at, TokenKind::Word)) {
        let span = list.span(at);
        let own = found.renamed.binary_search_by_key(&span.start, |change| change.span.start);
        let name = own.map_or(list.text(at), |own| &found.renamed[own].text);
        let Some(&other) = renamed.get(name) else { continue };
        let other_name = &code.text[other.span.range()];

        // `bus.read()` and `embedded_hal::spi` name things from elsewhere, which are meant to meet.
        let is_foreign = at > 0
            && (list.is(at - 1, ".") || list.is_operator(at.saturating_sub(2), "::"))
            || list.is_operator(at + 1, "::") && name.starts_with(char::is_lowercase);
        let rules_here = code.rules.parts_in(other_name, &|| code.epoch(span));
        if other_name != list.text(at)
            && !is_foreign
            && first_overlap(&found.matches, span).is_none()
            && rules_here.iter().any(|part| part.rule == other.rule)
        {
            let message = format!("`{other_name}` and `{}` both become `{name}`", list.text(at));
            let hint = format!(
                "rename one of them; if they are meant to meet, say so with `//#replace \"{other_name}\" with \"{name}\"`"
            );
            let warning = Diagnostic::new(Kind::Value, message).with_hint(hint);
            warnings.push(code.locate(warning.into_warning(Warning::NameCollision), other.span));
        }
    }
    warnings
}
