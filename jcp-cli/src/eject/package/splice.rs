//! Puts code in the place of a macro call, in a form that is valid there.

use std::ops::Range;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::relative_path;
use jcp_core::__private::rust::{TokenKind, TokenList};
use jcp_core::__private::text::Edit;

use crate::eject::files::{folder_of, slashed};
use crate::support::edits::with_attributes;

/// One of the files that stand for the variants of a source that is not Rust.
pub(super) struct Choice {
    /// The `cfg` predicate that chooses it, or `None` if it is the only one.
    pub predicate: Option<String>,
    /// The file, or the message of the `//#error` that rejects these variants.
    pub file: Result<PathBuf, String>,
}

/// A call of the macro `include` on `file`, for code in the file `from`.
pub(super) fn include_call(include: &str, file: &Path, from: &Path) -> String {
    format!("{include}!({:?})", slashed(&relative_path(folder_of(from), file)))
}

/// Replaces the macro call `call` by items or statements. Each gets the attributes of the call.
pub(super) fn as_items(list: &TokenList<'_>, call: Range<usize>, code: &str) -> Edit {
    let start = list.after_inner_attributes(list.statement_start(call.start));
    let end = call.end + usize::from(list.is(call.end, ";"));
    let attributes = &list.text[list.span(start).start..list.span(call.start).start];
    Edit {
        span: list.span_of(start..end),
        text: with_closed_comment(with_attributes(attributes, code)),
    }
}

/// Adds a line end if the code may end in a comment, which would swallow the code after it.
pub(super) fn with_closed_comment(mut code: String) -> String {
    if code.lines().next_back().is_some_and(|line| line.contains("//")) {
        code.push('\n');
    }
    code
}

/// Replaces the expression `tokens` by a block that holds `code`, as jcp's macros do.
pub(super) fn as_block(list: &TokenList<'_>, tokens: Range<usize>, code: &str) -> Edit {
    let span = list.span_of(tokens.clone());
    let code = code.trim();
    if can_drop_braces(list, &tokens, code) {
        return Edit { span, text: code.to_owned() };
    }

    // A block at the start of a statement ends the statement, so that `* 2` would start a new one.
    let is_operand = match list.text(tokens.end) {
        "as" | "else" => true,
        "" | ";" | "," | "}" | ")" | "]" | "{" | "#" => false,
        _ => !list.is_kind(tokens.end, TokenKind::Word),
    };
    if is_operand {
        return Edit { span, text: format!("({{\n{code}\n}})") };
    }

    // rustc warns of braces around one expression if they fit on a line, as rustfmt makes them.
    let is_one_expression = !code.starts_with('#') && syn::parse_str::<syn::Expr>(code).is_ok();
    let comment =
        if is_one_expression { "// The block ends the life of temporaries.\n" } else { "" };
    Edit { span, text: format!("{{\n{comment}{code}\n}}") }
}

/// Returns true if `code` is certain to mean the same in place of `tokens` as a block around it.
fn can_drop_braces(list: &TokenList<'_>, tokens: &Range<usize>, code: &str) -> bool {
    use syn::Expr;
    let Ok(expression) = syn::parse_str::<Expr>(code) else { return false };
    if code.starts_with('#') || code.contains("//") && !matches!(expression, Expr::Lit(_)) {
        return false;
    }

    let before = list.text(tokens.start.wrapping_sub(1));
    let after = list.text(tokens.end);
    let is_comparison = matches!(list.text(tokens.start.wrapping_sub(2)), "=" | "!" | "<" | ">");
    let is_assigned = before == "=" && !is_comparison && after == ";";
    let is_whole_body = before == "{" && after == "}";
    let is_argument = matches!(before, "(" | "[" | ",") && matches!(after, ")" | "]" | ",");

    let own = TokenList::new(code);
    match expression {
        Expr::Lit(_) => after != "." && own.text(0) == code,
        // A block moves out of a place, which the bare place might not do.
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Paren(_) | Expr::Macro(_) => {
            is_whole_body
        }
        Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Deref(_)) => is_whole_body,
        // An argument's temporaries would live longer, but one without names has none that matter.
        _ if is_argument => own.all().all(|at| !own.is_kind(at, TokenKind::Word)),
        // At the start of a statement, `match a {…}.b() + 1` would be read differently.
        _ => is_assigned || is_whole_body && !code.contains('{'),
    }
}

/// Replaces the expression `tokens` in the file `from` by a call of the macro `include` on the
/// right one of `choices`.
///
/// `concat!`, format strings and attributes need a literal, and a block with `#[cfg]` is none.
/// There the whole call or attribute is repeated for each choice.
pub(super) fn as_choice(
    list: &TokenList<'_>,
    tokens: Range<usize>,
    include: &str,
    choices: &[Choice],
    from: &Path,
) -> Edit {
    let span = list.span_of(tokens.clone());
    let call = |choice: &Choice| match &choice.file {
        Ok(file) => include_call(include, file, from),
        Err(message) => format!("compile_error!({message:?})"),
    };
    if let [only] = choices {
        return Edit { span, text: call(only) };
    }

    let repeat = |around: Range<usize>, write: &dyn Fn(&str, &str) -> String| {
        let around = list.span_of(around);
        let before = &list.text[around.start..span.start];
        let after = &list.text[span.end..around.end];
        let copy = |choice: &Choice| {
            let predicate = choice.predicate.as_deref().unwrap_or("all()");
            write(predicate, &format!("{before}{}{after}", call(choice)))
        };
        Vec::from_iter(choices.iter().map(copy)).join("\n")
    };

    if let Some(open) = attribute_around(list, tokens.start) {
        let hash = if list.is(open - 1, "!") { "#!" } else { "#" };
        let write = |predicate: &str, meta: &str| format!("{hash}[cfg_attr({predicate}, {meta})]");
        let attribute = open - hash.len()..list.after(open);
        return Edit { span: list.span_of(attribute), text: repeat(list.inside(open), &write) };
    }

    let mut outermost = tokens;
    while let Some(call) = call_that_needs_literal(list, &outermost) {
        outermost = call;
    }
    let write = |predicate: &str, code: &str| format!("#[cfg({predicate})]\n{{ {code} }}");
    as_block(list, outermost.clone(), &repeat(outermost, &write))
}

/// The `[` of the attribute that holds the token `at`.
pub(super) fn attribute_around(list: &TokenList<'_>, at: usize) -> Option<usize> {
    let mut groups = std::iter::successors(list.enclosing(at), |&open| list.enclosing(open));
    groups.find(|&open| {
        let hash = open.wrapping_sub(1 + usize::from(list.is(open.wrapping_sub(1), "!")));
        list.is(open, "[") && list.is(hash, "#")
    })
}

/// The call of one of std's macros that has `argument` where only a literal may stand.
fn call_that_needs_literal(list: &TokenList<'_>, argument: &Range<usize>) -> Option<Range<usize>> {
    let open = list.enclosing(argument.start)?;
    let name = open.checked_sub(2).filter(|&name| list.is(name + 1, "!"))?;
    let position =
        list.split_at_commas(list.inside(open)).iter().position(|own| own == argument)?;

    let needs_literal = match list.text(name) {
        "concat" => true,
        "format" | "format_args" | "print" | "println" | "eprint" | "eprintln" | "panic"
        | "todo" | "unimplemented" | "unreachable" => position == 0,
        "write" | "writeln" | "assert" | "debug_assert" => position == 1,
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => position == 2,
        _ => false,
    };
    needs_literal.then(|| list.path_start(name)..list.after(open))
}
