//! Removes a generic parameter that is bound by `Future`, and writes its output in its place.

use std::ops::Range;

use super::declarations::future_bound;
use super::editor::Editor;
use super::usage::{self, before};
use super::warnings;
use crate::syntax::rust::{TokenKind, TokenList};

/// The generics of a function or `impl`.
struct Generics {
    /// From `<` to `>`.
    brackets: Range<usize>,
    parameters: Vec<Range<usize>>,
    /// The word `where`, if there is one.
    where_keyword: Option<usize>,
    predicates: Vec<Range<usize>>,
    /// The `{` or `;` after the signature.
    signature_end: usize,
    item_end: usize,
}

fn generics(list: &TokenList<'_>, keyword: usize) -> Option<Generics> {
    let [open] =
        list.parts(keyword, "fn _ open@<").or_else(|| list.parts(keyword, "impl open@<"))?;
    let brackets = open..list.after_in_type(open)?;
    let item = list.item(keyword);
    let signature_end = item.body.unwrap_or(item.end - 1);
    let where_keyword = (brackets.end..signature_end).find(|&at| list.is(at, "where"));

    Some(Generics {
        parameters: list.split_types(open + 1..brackets.end - 1),
        predicates: where_keyword.map_or(Vec::new(), |at| list.split_types(at + 1..signature_end)),
        brackets,
        where_keyword,
        signature_end,
        item_end: item.end,
    })
}

/// Rewrites the generics of the `fn` or `impl` at `keyword`.
///
/// A function that is not async itself keeps its bounds: it may be the `block_on` that drives a real future.
pub(super) fn remove_future_parameters(editor: &mut Editor<'_>, keyword: usize) {
    let list = editor.list;
    let Some(generics) = generics(list, keyword) else { return };
    let is_function = list.is(keyword, "fn");
    let awaits = || (generics.signature_end..generics.item_end).any(|at| list.is(at, "await"));

    // The parameters and predicates to remove, by their first tokens.
    let mut removed = Vec::new();
    for parameter in &generics.parameters {
        let name = list.text(parameter.start);
        let is_about_it = |clause: &&Range<usize>| {
            list.is(clause.start, name)
                && list.is(clause.start + 1, ":")
                && !list.is_operator(clause.start + 1, "::")
        };
        let clauses = Vec::from_iter(
            std::iter::once(parameter).chain(&generics.predicates).filter(is_about_it),
        );
        let bound_in = |clause: &&Range<usize>| {
            let [bounds] = list.parts(clause.start, "_ : bounds@_")?;
            future_bound(list, bounds..clause.end)
        };
        let Some((future, output)) = clauses.iter().find_map(bound_in) else {
            continue;
        };

        let header =
            generics.brackets.end..generics.where_keyword.unwrap_or(generics.signature_end);
        // A type's own parameter must stay, since other code names the type with it.
        let is_removable = is_function && editor.declared.makes_future(keyword)
            || awaits() && (is_function || !header.clone().any(|at| list.is(at, name)));
        if !is_removable
            || !list.is_kind(parameter.start, TokenKind::Word)
            || !editor.begin_unless_replaced(future..future + 1)
        {
            continue;
        }

        // Without a named output, the parameter stays and stands for the output.
        let replacement = output.clone().map(|output| editor.text_of(output));
        for clause in clauses.into_iter().chain([parameter]) {
            if clause == parameter && output.is_none() {
                editor.remove(clause.start + 1..clause.end);
            } else {
                editor.remove(clause.clone());
                removed.push(clause.start);
            }
        }
        substitute(
            editor,
            generics.brackets.start..generics.item_end,
            name,
            replacement.as_deref(),
        );
        if is_function {
            check_parameters_of_type(editor, keyword, name);
        }
    }

    remove_punctuation(
        editor,
        &generics.parameters,
        &removed,
        &[generics.brackets.start, generics.brackets.end - 1],
    );
    remove_punctuation(editor, &generics.predicates, &removed, generics.where_keyword.as_slice());
}

/// Writes `output` for each `name` and `name::Output` in `tokens`. Without `output`, `name` itself is written.
fn substitute(editor: &mut Editor<'_>, tokens: Range<usize>, name: &str, output: Option<&str>) {
    let list = editor.list;
    for at in
        tokens.filter(|&at| list.is(at, name) && !list.follows(at, "::") && before(list, at) != ".")
    {
        let [end] = list.parts(at, "_ :: Output end@_").unwrap_or([at + 1]);
        match (output, list.parts_before(at, "arrow@->")) {
            _ if editor.is_edited(at) => {}
            (Some("()"), Some([arrow])) => editor.remove(arrow..end),
            (Some(output), _) => editor.replace(at..end, output),
            (None, _) => editor.remove(at + 1..end),
        }
    }
}

/// Removes the commas of the `removed` elements of a list, and its `delimiters` if no element is left.
fn remove_punctuation(
    editor: &mut Editor<'_>,
    elements: &[Range<usize>],
    removed: &[usize],
    delimiters: &[usize],
) {
    let list = editor.list;
    let Some(last) = elements.last() else { return };
    let last_kept = elements.iter().rfind(|element| !removed.contains(&element.start));

    for element in elements {
        // A list that had no trailing comma gets none.
        let would_trail = Some(element) == last_kept && !list.is(last.end, ",");
        if list.is(element.end, ",") && (removed.contains(&element.start) || would_trail) {
            editor.remove(element.end..element.end + 1);
        }
    }
    if last_kept.is_none() {
        delimiters.iter().for_each(|&at| editor.remove(at..at + 1));
    }
}

/// Checks each parameter of the function at `keyword` whose type is the future `type_name`.
fn check_parameters_of_type(editor: &mut Editor<'_>, keyword: usize, type_name: &str) {
    let list = editor.list;
    for parameter in list.split_types(usage::parameters_of(list, keyword).unwrap_or(0..0)) {
        if let Some([name, written_type]) = list.parts_before(parameter.end, "name@_ : type@_")
            && name >= parameter.start
            && list.is(written_type, type_name)
        {
            warnings::check_parameter(editor, name);
        }
    }
}
