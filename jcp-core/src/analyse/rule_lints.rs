//! What lint asks about the edits of rules: which strings they miss, and what code they give.

use std::ops::Range;

use crate::rewrite::code::{Code, CodeKind, first_overlap};
use crate::rewrite::{RuleEdit, Spacing, replace};
use crate::support::diagnostic::Span;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Diagnostic, Kind, Location, Warning};

/// A section of Rust after its rules, for the checks that need a parser.
pub struct EditedCode {
    /// The code. Its spaces differ from those of the output.
    pub text: String,
    /// The parts of `text` that a rule with a pattern has written, in order.
    pub written: Vec<WrittenText>,
}

/// Text that a rule has written.
pub struct WrittenText {
    /// Its bytes in [`EditedCode::text`].
    pub range: Range<usize>,
    /// What stood there before.
    pub original: String,
    /// Where that stands in its source.
    pub location: Location,
}

pub(super) fn edited_code(code: &Code<'_>, edits: &[RuleEdit]) -> EditedCode {
    let mut edited = EditedCode { text: String::new(), written: Vec::new() };
    let mut copied = 0;
    for edit in edits {
        let space = if edit.spacing == Spacing::Verbatim { "" } else { " " };
        edited.text.extend([&code.text[copied..edit.span.start.max(copied)], space]);
        let start = edited.text.len();
        edited.text.extend([&edit.text, space]);
        copied = edit.span.end.max(copied);

        if !code.rules.all[edit.rule].from.is_empty()
            && !edit.text.is_empty()
            && let Some(location) = code.locate(Diagnostic::from(""), edit.span).location().cloned()
        {
            let original = code.text[edit.span.range()].to_owned();
            edited.written.push(WrittenText {
                range: start..start + edit.text.len(),
                original,
                location,
            });
        }
    }
    edited.text += &code.text[copied..];
    edited
}

/// A warning for each string in an attribute that holds code which a rule would change, as
/// `#[serde(default = "async_workers")]` does.
pub(super) fn names_in_attribute_strings(code: &Code<'_>, edits: &[RuleEdit]) -> Vec<Diagnostic> {
    let list = TokenList::new(code.text);
    let edited = Vec::from_iter(edits.iter().map(|edit| edit.span));
    let mut warnings = Vec::new();
    for hash in
        list.all().filter(|&at| list.is(at, "#") && list.is(list.attribute_bracket(at), "["))
    {
        for at in list.inside(list.attribute_bracket(hash)) {
            let literal = list.span(at);
            if !may_name_code(&list, at) || first_overlap(&edited, literal).is_some() {
                continue;
            }
            let Some((quote, content)) = quoted_content(list.text(at)) else { continue };
            let offset = literal.start + quote + 1;
            let string = Code { text: content, offset, kind: CodeKind::DocSpan, ..*code };

            // In a message, only a name in braces is code.
            let words = TokenList::new(content);
            let is_word = |at: usize| {
                words.is_kind(at, TokenKind::Word)
                    && !matches!(words.text(at), "as" | "dyn" | "mut")
            };
            let is_message = words.all().any(|at| is_word(at) && is_word(at + 1));
            let is_code = |change: &RuleEdit| {
                change.text != content[change.span.range()]
                    && (!is_message || content[..change.span.start].ends_with('{'))
            };
            if let Some(change) =
                replace::find(&string, &[]).unwrap_or_default().changes.into_iter().find(is_code)
            {
                let message = format!(
                    "a rule changes `{}` in code, but not in this string",
                    &content[change.span.range()]
                );
                let hint = format!(
                    "if the string names that code, give it a rule: `//#replace {:?} with …`",
                    list.text(at)
                );
                let warning = Diagnostic::new(Kind::Value, message)
                    .with_hint(hint)
                    .into_warning(Warning::NameInString);
                warnings.push(code.locate(
                    warning,
                    Span::new(offset + change.span.start, offset + change.span.end),
                ));
            }
        }
    }
    warnings
}

/// False for the strings of rustc's own attributes, which are features, file names or prose.
fn may_name_code(list: &TokenList<'_>, at: usize) -> bool {
    let key = list.parts_before(at, "key@_ =").map_or("", |[key]| list.text(key));
    list.is_kind(at, TokenKind::Literal)
        && !matches!(
            key,
            "doc"
                | "feature"
                | "path"
                | "reason"
                | "note"
                | "since"
                | "deprecated"
                | "must_use"
                | "ignore"
                | "expected"
                | "alias"
        )
        && !key.starts_with("target_")
}

/// The offset of a string literal's opening quote, and the text between its quotes.
fn quoted_content(literal: &str) -> Option<(usize, &str)> {
    let open = literal.find('"')?;
    Some((open, literal.get(open + 1..literal.rfind('"')?)?))
}
