//! The reference text of a directive or function, and the value of an expression.

use jcp_core::__private::editor::Evaluated;
use lsp_types::{Hover, Position};

use super::cursor::{Cursor, Role};
use super::reference;
use super::view::View;

pub(super) fn at(view: &View, position: Position) -> Option<Hover> {
    let cursor = Cursor::at(view, position)?;
    let word = cursor.word(view);
    let mut paragraphs = Vec::from_iter(match cursor.role {
        Role::DirectiveName | Role::InlineDirectiveName => {
            reference::entry(&view.vocabulary.directives, word)
        }
        Role::Name if cursor.is_call(view) => {
            reference::entry(&view.vocabulary.functions, &word.to_lowercase())
        }
        Role::Name | Role::Feature | Role::Text => None,
    });

    // The value of the name under the cursor, then the whole expression.
    paragraphs.extend(evaluated_at(view, cursor.offset).iter().map(|value| describe(view, value)));
    if paragraphs.is_empty() {
        return None;
    }
    let contents = reference::markdown(paragraphs.join("\n\n")).into();
    Some(Hover { contents, range: Some(view.document.range(cursor.span)) })
}

/// The values of one expression.
pub(super) struct Values<'a> {
    pub evaluated: &'a Evaluated,
    /// The variant in which the expression has them, if they are not the same in all.
    variant: Option<&'a str>,
}

/// The evaluated expressions that hold `offset`, innermost first.
pub(super) fn evaluated_at(view: &View, offset: usize) -> Vec<Values<'_>> {
    let mut around = Vec::new();
    for findings in &view.findings {
        for evaluated in &findings.inspection.values {
            if (evaluated.span.start..=evaluated.span.end).contains(&offset) {
                around.push(Values { evaluated, variant: findings.variant.as_deref() });
            }
        }
    }
    around.sort_by_key(|values| values.evaluated.span.range().len());
    around
}

fn describe(view: &View, Values { evaluated, variant }: &Values<'_>) -> String {
    let expression = view.document.content.get(evaluated.span.range()).unwrap_or_default();
    let mut values = evaluated.values.clone();
    if evaluated.has_secret {
        values.push("not shown, since it may come from the environment".to_owned());
    }
    let variant = variant.map_or(String::new(), |name| format!(" in the variant {name}"));
    // Indented, so that no value can end the block or pose as Markdown.
    format!("    {expression} = {}{variant}", values.join(", then ")).replace('\n', " ")
}
