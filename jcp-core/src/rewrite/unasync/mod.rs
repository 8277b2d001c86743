//! `//#unasync`: writes async Rust as blocking Rust that computes the same.
//!
//! The blocking form of a future is its output, computed where the future was made. That is exact
//! for a future that is awaited at once. For any other, this reports a warning.

mod attributes;
mod awaits;
mod blocks;
mod bounds;
mod captures;
mod declarations;
mod editor;
mod late_drops;
mod names;
mod signatures;
pub(crate) mod usage;
mod warnings;

use self::declarations::Declarations;
use self::editor::Editor;
use super::code::{Code, CodeKind, RuleEdit};
use super::replace::Replacements;
use crate::Diagnostic;
use crate::syntax::rust::keywords::is_keyword;
use crate::syntax::rust::{TokenKind, TokenList};

/// The changes that `//#unasync` makes to `code`, beside the `replacements` of the other rules.
pub(super) fn find(
    code: &Code<'_>,
    replacements: &Replacements,
    warnings: &mut Vec<Diagnostic>,
) -> Vec<RuleEdit> {
    if !code.rules.has_unasync() {
        return Vec::new();
    }
    let list = TokenList::new(code.text);
    if code.kind == CodeKind::DocSpan && names_only_keywords(&list) {
        return Vec::new();
    }

    let declared = Declarations::new(&list);
    let mut remaining_traits = Vec::new();
    let mut editor = Editor::new(code, &list, &declared, replacements, warnings);
    let mentions_future = code.text.contains("Future");
    let mut quoted_end = 0;
    for at in list.all() {
        if at < quoted_end || !list.is_kind(at, TokenKind::Word) {
            continue;
        }
        // Unoptimised, matching bytes is far quicker than comparing strings one by one.
        match list.text(at).as_bytes() {
            b"await" => awaits::remove_await(&mut editor, at),
            b"async" => rewrite_async(&mut editor, at),
            b"AsyncFn" | b"AsyncFnMut" | b"AsyncFnOnce" => {
                names::note_alias(&mut editor, at);
                signatures::rename_trait(&mut editor, at)
            }
            // Its input is text, which must be the same in both forms.
            b"stringify" if list.is(at + 1, "!") => quoted_end = list.after(at + 2),
            b"let" => {
                let name = at + 1 + usize::from(list.is(at + 1, "mut"));
                if matches!(list.text(name + 2), "|" | "move") {
                    editor.closures.insert(list.text(name), ());
                }
            }
            b"Box" | b"ready" | b"boxed" | b"boxed_local" => awaits::unwrap_future(&mut editor, at),
            b"block_on" => awaits::remove_block_on(&mut editor, at),
            b"Pin" => signatures::rewrite_type(&mut editor, at),
            b"BoxFuture" | b"LocalBoxFuture" => {
                signatures::rewrite_type(&mut editor, at);
                remaining_traits.push(at);
            }
            b"async_trait" => attributes::remove_async_trait(&mut editor, at),
            b"expect" => attributes::remove_expected_lints(&mut editor, at),
            b"impl" if mentions_future => {
                signatures::rewrite_type(&mut editor, at);
                bounds::remove_future_parameters(&mut editor, at);
            }
            b"fn" if mentions_future => {
                late_drops::check_function(&mut editor, at);
                bounds::remove_future_parameters(&mut editor, at);
            }
            b"Future" | b"IntoFuture" | b"TryFuture" | b"Stream" | b"TryStream" | b"BoxStream"
            | b"LocalBoxStream" | b"Sink" | b"AsyncRead" | b"AsyncBufRead" | b"AsyncWrite"
            | b"AsyncSeek" => remaining_traits.push(at),
            b"poll_fn" | b"pending" => warnings::check_polling(&mut editor, at),
            b"join" | b"try_join" | b"select" | b"select_biased" => {
                warnings::check_macro(&mut editor, at);
            }
            _ if code.kind == CodeKind::DocSpan => {}
            _ => match list.text(at + 1).as_bytes() {
                b"(" => warnings::check_call(&mut editor, at + 1),
                b")" | b"," | b";" => warnings::check_function_value(&mut editor, at),
                _ => {}
            },
        }
    }
    for name in remaining_traits {
        warnings::check_remaining_trait(&mut editor, name);
    }
    attributes::tidy_imports(&mut editor);
    editor.into_changes()
}

/// True for a code span such as `async fn` or `.await`, which talks about the syntax itself.
fn names_only_keywords(list: &TokenList<'_>) -> bool {
    let is_name =
        |at: usize| list.text(at).starts_with(char::is_alphabetic) && !is_keyword(list.text(at));
    !list.all().any(is_name)
}

/// Rewrites what the word `async` at `at` starts: a block, a function or a closure.
fn rewrite_async(editor: &mut Editor<'_>, at: usize) {
    let list = editor.list;
    let body = at + 1 + usize::from(list.is(at + 1, "move"));
    // In a `macro_rules!`, `async move $body` is a block, and `async $unsafety fn` is not.
    let is_block_fragment = list.parts(body, "$ name@_ next@_").is_some_and(|[name, next]| {
        list.is_kind(name, TokenKind::Word)
            && matches!(list.text(next), "." | ";" | "," | ")" | "]" | "}")
    });

    if list.is(body, "{") || is_block_fragment {
        blocks::rewrite_block(editor, at, body);
    } else if matches!(list.text(at + 1), "fn" | "unsafe" | "safe" | "extern" | "move" | "|" | "$")
        && editor.begin(at..at + 1)
    {
        editor.remove(at..at + 1);
        if list.is(body, "|") {
            names::note_alias(editor, at);
        }
        attributes::remove_runtime_attributes(editor, at);
    }
}
