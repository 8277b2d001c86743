//! Rewrites the types of futures, and what else a signature says about being async.

use std::ops::Range;

use super::editor::Editor;
use super::usage::{self, Callable, before, follows};
use crate::rewrite::code::CodeKind;
use crate::syntax::rust::{TokenKind, TokenList};

/// The crates whose `#[main]` and `#[test]` only start a runtime.
const RUNTIMES: [&str; 5] = ["tokio", "async_std", "actix_rt", "pollster", "futures_test"];

/// The names whose imports may have no use left.
const FUTURE_NAMES: [&str; 8] =
    ["Future", "Pin", "BoxFuture", "LocalBoxFuture", "FutureExt", "future", "Box", "block_on"];

/// A type that stands for a future.
pub(super) struct FutureType {
    pub tokens: Range<usize>,
    /// The `T` of `Output = T`.
    pub output: Range<usize>,
}

/// The `Future` among `bounds`, with its `Output` if that is named.
pub(super) fn future_bound(
    list: &TokenList<'_>,
    bounds: Range<usize>,
) -> Option<(usize, Option<Range<usize>>)> {
    let mut at = bounds.start;
    while at < bounds.end && !list.is_operator(at, "->") {
        if list.is(at, "Future") {
            let has_output = [1, 2, 3].map(|next| list.text(at + next)) == ["<", "Output", "="];
            let output = if has_output { Some(at + 4..list.type_end(at + 4)?) } else { None };
            return Some((at, output));
        }
        at = list.after_in_type(at)?;
    }
    None
}

/// Reads `impl Future<Output = T>`, `Pin<Box<dyn Future<Output = T>>>` or `BoxFuture<'a, T>`, whose
/// `impl`, `Pin` or `BoxFuture` is at `name`.
fn future_type(list: &TokenList<'_>, name: usize) -> Option<FutureType> {
    if list.is(name, "impl") {
        let end = list.type_end(name + 1)?;
        return Some(FutureType {
            tokens: name..end,
            output: future_bound(list, name + 1..end)?.1?,
        });
    }
    if !list.is(name + 1, "<") {
        return None;
    }
    let tokens = list.path_start(name)..list.after_in_type(name + 1)?;
    let arguments = list.split_types(name + 2..tokens.end - 1);

    let output = match (list.text(name), &arguments[..]) {
        ("Pin", [pointer]) => {
            let name = pointer.clone().find(|&at| list.is(at + 1, "<"))?;
            if !list.is(name, "Box") || !list.is(name + 2, "dyn") {
                return None;
            }
            future_bound(list, name + 3..pointer.end - 1)?.1?
        }
        ("BoxFuture" | "LocalBoxFuture", [lifetime, output])
            if list.is_kind(lifetime.start, TokenKind::Lifetime)
                && !defines_type(list, list.text(name)) =>
        {
            output.clone()
        }
        _ => return None,
    };
    Some(FutureType { tokens, output })
}

/// A text may have its own alias of a well-known name. Then the alias is rewritten, and not its uses.
fn defines_type(list: &TokenList<'_>, name: &str) -> bool {
    list.text.contains(&format!("type {name}<"))
}

/// True if the return type of `callable` is written, and is a future.
pub(super) fn returns_future(list: &TokenList<'_>, callable: &Callable) -> bool {
    let arrow = callable.parameters.end + 1;
    if !list.is_operator(arrow, "->") {
        return false;
    }
    let name =
        (arrow + 2..).find(|&at| list.is(at, "impl") || !list.is(at, ":") && !list.is(at + 1, ":"));
    let is_alias = |name: usize| {
        let definition =
            list.all().find(|&at| list.is(at, "type") && list.is(at + 1, list.text(name)));
        let value = definition.and_then(|keyword| list.equals_sign(&list.item(keyword)));
        value.is_some_and(|equals| {
            (equals..list.item(equals).end).any(|at| list.text(at).ends_with("Future"))
        })
    };
    name.is_some_and(|name| future_type(list, name).is_some() || is_alias(name))
}

/// True if the function whose `fn` is at `keyword` is async, or returns a future.
pub(super) fn is_asynchronous(list: &TokenList<'_>, keyword: usize) -> bool {
    let callable = |parameters| Callable { keyword: Some(keyword), parameters, body: None };
    (list.statement_start(keyword)..keyword).any(|at| list.is(at, "async"))
        || usage::parameters_of(list, keyword)
            .is_some_and(|parameters| returns_future(list, &callable(parameters)))
}

/// Replaces the future type whose `impl`, `Pin` or `BoxFuture` is at `name` by its output.
pub(super) fn rewrite_type(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let Some(FutureType { tokens, output }) = future_type(list, name) else { return };
    let start = tokens.start;
    let is_return_type = follows(list, start, "->");
    let is_alias = before(list, start) == "="
        && list.is(list.item(list.statement_start(start)).keyword, "type");
    let is_parameter = before(list, start) == ":"
        && list.enclosing(start).is_some_and(|open| is_async_parameter_list(list, open));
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

    let is_unit = output.len() == 2 && list.is(output.start, "(");
    if is_return_type && is_unit {
        editor.remove(start - 2..tokens.end);
    } else {
        editor.remove(start..output.start);
        editor.remove(output.end..tokens.end);
    }
    if is_parameter {
        super::warnings::check_parameter(editor, start - 2);
    }
    allow_needless_lifetimes(editor, tokens);
}

fn is_async_parameter_list(list: &TokenList<'_>, open: usize) -> bool {
    let keyword = (list.statement_start(open)..open).find(|&at| list.is(at, "fn"));
    keyword.is_some_and(|keyword| {
        usage::parameters_of(list, keyword) == Some(list.inside(open))
            && is_asynchronous(list, keyword)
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
        && list.is(item.keyword, "fn")
        && list.is(item.keyword + 2, "<")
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

/// Removes `#[tokio::main]`, and makes `#[tokio::test]` a `#[test]`, on the function whose `async` is at `keyword`.
pub(super) fn remove_runtime_attributes(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    if !matches!(before(list, keyword), "]" | "pub") || !list.is(keyword + 1, "fn") {
        return;
    }
    for hash in list.statement_start(keyword)..keyword {
        let is_runtime = list.is(hash, "#")
            && RUNTIMES.contains(&list.text(hash + 2))
            && list.is_operator(hash + 3, "::");
        let end = list.after(hash + 1);
        if is_runtime && editor.begin_unless_replaced(hash..end) {
            match list.text(hash + 5) {
                "main" => editor.remove(hash..end),
                "test" => editor.replace(list.inside(hash + 1), "test"),
                _ => {}
            }
        }
    }
}

/// Tells rustc not to warn of imports such as `Pin`, whose last use has been removed.
///
/// The import itself stays, since a module in another file may use it through `use super::*`.
pub(super) fn allow_unused_imports(editor: &mut Editor<'_>) {
    let list = editor.list;
    if editor.code.kind != CodeKind::Source
        || !["Future", "future", "Box::pin", "block_on"].iter().any(|word| list.text.contains(word))
    {
        return;
    }
    let imports = Vec::from_iter(
        list.all()
            .filter(|&at| list.is(at, "use") && !list.is(at + 1, "<"))
            .map(|at| at..list.item(at).end),
    );
    let is_unused = |name: &str| {
        let used_as = if name == "FutureExt" { &["boxed", "boxed_local"][..] } else { &[name] };
        let mut uses = list
            .all()
            .filter(|&at| {
                used_as.contains(&list.text(at))
                    && !imports.iter().any(|import| import.contains(&at))
            })
            .peekable();
        uses.peek().is_some() && uses.all(|at| editor.is_edited(at))
    };
    let unused = Vec::from_iter(FUTURE_NAMES.into_iter().filter(|name| is_unused(name)));

    for import in imports {
        let is_private = list.after_attributes(list.statement_start(import.start)) == import.start;
        let has_unused =
            import.clone().any(|at| unused.contains(&list.text(at)) && !list.is(at + 1, ":"));
        if is_private && has_unused && editor.begin(import.start..import.start + 1) {
            editor.insert_before(import.start, "#[allow(unused_imports)] ");
        }
    }
}
