//! Removes the attributes that only concern async code, and deals with imports that lose their use.

use std::ops::Range;

use super::editor::Editor;
use super::usage;
use crate::rewrite::code::CodeKind;
use crate::syntax::rust::{TokenKind, TokenList};

/// The crates whose `#[main]` and `#[test]` only start a runtime.
const RUNTIMES: [&str; 5] = ["tokio", "async_std", "actix_rt", "pollster", "futures_test"];

/// The names whose imports may have no use left.
const FUTURE_NAMES: [&str; 10] = [
    "Future",
    "Pin",
    "BoxFuture",
    "LocalBoxFuture",
    "FutureExt",
    "future",
    "Box",
    "block_on",
    "ready",
    "async_trait",
];

/// The last words of the paths that the outer attributes among `tokens` apply, also in a `cfg_attr`.
fn applied_names(list: &TokenList<'_>, tokens: Range<usize>) -> Vec<usize> {
    let is_applied = |&at: &usize| {
        list.is_kind(at, TokenKind::Word)
            && !list.is(at + 1, ":")
            && list.applying_attribute(at).is_some()
            && !list.follows(list.path_start(at), "cfg_attr (")
    };
    tokens.filter(is_applied).collect()
}

/// The list element, such as `tokio::test(flavor = "x")`, whose path ends at `name`.
fn element_of(list: &TokenList<'_>, name: usize) -> Range<usize> {
    let mut end = name;
    while !matches!(list.text(end), "" | "," | ")" | "]") {
        end = list.after(end);
    }
    list.path_start(name)..end
}

/// Removes the element of an attribute whose path ends at `name`. A `cfg_attr(…)` or `expect(…)`
/// that is left without a purpose goes too.
fn remove_element(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    let element = element_of(list, name);
    let Some(open) = list.enclosing(name) else { return };
    if list.is(open, "[") {
        let hash = open - if list.follows(open, "!") { "#!".len() } else { "#".len() };
        return editor.remove(hash..list.after(open));
    }

    let has_purpose = |other: &Range<usize>| {
        *other != element
            && !editor.is_edited(other.start)
            && !list.follows(other.start, "cfg_attr (")
            && !list.matches(other.start, "reason =")
    };
    if list.split_at_commas(list.inside(open)).iter().any(has_purpose) {
        editor.remove(element.start..element.end + usize::from(list.is(element.end, ",")));
    } else {
        remove_element(editor, open - 1);
    }
}

/// Starts on the attribute around the token `name`, unless a `//#replace` says what that name becomes.
fn begin_attribute(editor: &mut Editor<'_>, name: usize) -> bool {
    let Some(open) = editor.list.applying_attribute(name) else { return false };
    !editor.is_replaced(name..name + 1) && editor.begin(open..open + 1)
}

/// Removes `#[tokio::main]`, and makes `#[tokio::test]` a `#[test]`, on the function whose `async`
/// is at `keyword`.
pub(super) fn remove_runtime_attributes(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    let attributes = list.statement_start(keyword)..keyword;
    if !list.is(attributes.start, "#") {
        return;
    }
    for name in applied_names(list, attributes) {
        let runtime = list.parts_before(name, "runtime@_ ::");
        if runtime.is_some_and(|[runtime]| RUNTIMES.contains(&list.text(runtime)))
            && begin_attribute(editor, name)
        {
            match list.text(name) {
                "main" => remove_element(editor, name),
                "test" => editor.replace(element_of(list, name), "test"),
                _ => {}
            }
        }
    }

    // On an `async fn`, the attribute also holds for the output, if there is one.
    let parameters = usage::parameters_of(list, keyword + 1);
    if parameters.is_some_and(|parameters| !list.matches(parameters.end, ") ->")) {
        remove_must_use(editor, keyword);
    }
}

/// Removes `#[must_use]` from the function whose signature has the token `at`.
pub(super) fn remove_must_use(editor: &mut Editor<'_>, at: usize) {
    let list = editor.list;
    let start = list.statement_start(at);
    let item = list.item(start);
    let is_own_result =
        usage::parameters_of(list, item.keyword).is_some_and(|parameters| at <= parameters.end + 1);
    if !is_own_result {
        return;
    }
    for name in applied_names(list, start..item.keyword) {
        if list.is(name, "must_use") && begin_attribute(editor, name) {
            remove_element(editor, name);
        }
    }
}

/// Removes `#[async_trait]`, if the token `name` ends its path.
pub(super) fn remove_async_trait(editor: &mut Editor<'_>, name: usize) {
    if applied_names(editor.list, name..name + 1) == [name] && begin_attribute(editor, name) {
        remove_element(editor, name);
    }
}

/// Removes the lints about async code from the `#[expect(…)]` whose name is at `name`. They can no
/// longer fire, and rustc would warn of that.
pub(super) fn remove_expected_lints(editor: &mut Editor<'_>, name: usize) {
    let list = editor.list;
    if !list.is(name + 1, "(") || list.applying_attribute(name).is_none() {
        return;
    }
    for lint in list.split_at_commas(list.inside(name + 1)) {
        let last = lint.end - 1;
        let is_about_async = list.is_kind(last, TokenKind::Word)
            && list
                .text(last)
                .split('_')
                .any(|word| matches!(word, "async" | "await" | "future" | "futures"));
        if is_about_async && begin_attribute(editor, name) {
            remove_element(editor, last);
        }
    }
}

/// Tells rustc not to warn of imports such as `Pin`, whose last use has been removed.
///
/// The import itself stays, since a module in another file may use it through `use super::*`. Only
/// that of `async_trait` goes, because a blocking build need not depend on that crate.
pub(super) fn tidy_imports(editor: &mut Editor<'_>) {
    let list = editor.list;
    let imports = &editor.declared.imports;
    let is_imported = |name: &&str| editor.declared.is_imported(name, &[name]);
    if editor.code.kind == CodeKind::DocSpan || !FUTURE_NAMES.iter().any(is_imported) {
        return;
    }

    // For each name, whether all its uses so far are removed. `None` before the first.
    let mut is_unused = [None; FUTURE_NAMES.len()];
    let mut later_imports = imports.iter().peekable();
    let mut at = 0;
    while at < list.len() {
        if let Some(import) = later_imports.next_if(|import| import.start <= at) {
            at = at.max(import.end);
            continue;
        }
        let word = match list.text(at) {
            "boxed" | "boxed_local" => "FutureExt",
            word => word,
        };
        if let Some(index) = FUTURE_NAMES.iter().position(|name| *name == word) {
            is_unused[index] = Some(is_unused[index] != Some(false) && editor.is_edited(at));
        }
        at += 1;
    }

    let is_unused = |at: usize| {
        let index = FUTURE_NAMES.iter().position(|name| list.is(at, name));
        index.is_some_and(|index| is_unused[index] == Some(true)) && !list.is(at + 1, ":")
    };
    for import in imports {
        let start = list.statement_start(import.start);
        let is_private = list.after_attributes(start) == import.start;
        if !is_private
            || !import.clone().any(is_unused)
            || !editor.begin(import.start..import.start + 1)
        {
            continue;
        }
        if list.matches(import.start, "use async_trait :: async_trait ;") {
            editor.remove(list.after_inner_attributes(start)..import.end);
        } else if editor.code.kind == CodeKind::Source {
            editor.insert_before(import.start, "#[allow(unused_imports)] ");
        }
    }
}
