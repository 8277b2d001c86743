//! Rewrites the types of futures, and what else a signature says about being async.

use std::ops::Range;

use super::declarations::FutureType;
use super::editor::Editor;
use super::usage::{self, before};
use super::{attributes, warnings};
use crate::rewrite::code::CodeKind;
use crate::syntax::rust::TokenKind;

/// Replaces the future type whose `impl`, `Pin` or `BoxFuture` is at `name` by its output.
pub(super) fn rewrite_type(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let Some(FutureType { tokens, output }) = editor.declared.future_type(name) else { return };
    let start = tokens.start;
    let arrow = list.parts_before(start, "arrow@->");
    let is_return_type = arrow.is_some();
    let is_alias = before(list, start) == "="
        && list.is(list.item(list.statement_start(start)).keyword, "type");
    let is_parameter = before(list, start) == ":"
        && list.enclosing(start).is_some_and(|open| is_async_parameter_list(editor, open));
    if !(is_return_type || is_alias || is_parameter) {
        return;
    }

    // The first release already rewrote `-> impl Future`, whatever other rules matched inside it.
    let is_ours = if is_return_type && list.is(name, "impl") {
        let head_is_free = editor.begin(start..output.start);
        head_is_free && editor.begin(output.end..tokens.end) || editor.begin(start..tokens.end)
    } else {
        editor.begin_unless_replaced(start..output.start)
    };
    if !is_ours {
        return;
    }

    if let Some([arrow]) = arrow
        && list.parts(output.start, "( ) end@_") == Some([output.end])
    {
        editor.remove(arrow..tokens.end);
    } else {
        editor.remove(start..output.start);
        editor.remove(output.end..tokens.end);
    }
    if is_parameter && let Some([name]) = list.parts_before(start, "name@_ :") {
        warnings::check_parameter(editor, name);
    }
    if let Some([arrow]) = arrow {
        attributes::remove_must_use(editor, arrow);
    }
    allow_needless_lifetimes(editor, tokens);
}

fn is_async_parameter_list(editor: &Editor<'_>, open: usize) -> bool {
    let list = editor.list;
    let keyword = (list.statement_start(open)..open).find(|&at| list.is(at, "fn"));
    keyword.is_some_and(|keyword| {
        usage::parameters_of(list, keyword) == Some(list.inside(open))
            && editor.declared.makes_future(keyword)
    })
}

/// The `'a` of `fn f<'a>(&'a self) -> BoxFuture<'a, T>` may be needless once the future is gone.
/// It cannot be removed with certainty, so clippy is told.
fn allow_needless_lifetimes(editor: &mut Editor<'_>, removed: Range<usize>) {
    let list = editor.list;
    let is_named_lifetime = |at: usize| {
        list.is_kind(at, TokenKind::Lifetime) && !matches!(list.text(at), "'_" | "'static")
    };
    let item = list.item(list.after_inner_attributes(list.statement_start(removed.start)));
    if editor.code.kind == CodeKind::Source
        && list.matches(item.keyword, "fn _ <")
        && removed.clone().any(|at| is_named_lifetime(at) && editor.is_edited(at))
    {
        let allow = "#[allow(clippy::needless_lifetimes, clippy::extra_unused_lifetimes)] ";
        editor.insert_before(list.after_attributes(item.start), allow);
    }
}

/// `AsyncFn` becomes `Fn`, and so on.
pub(super) fn rename_trait(editor: &mut Editor<'_>, at: usize) {
    if editor.begin(at..at + 1) {
        editor.replace(at..at + 1, &editor.list.text(at)["Async".len()..]);
    }
}
