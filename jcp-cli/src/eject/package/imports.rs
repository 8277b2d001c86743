//! Removes the imports of jcp's macros.

use std::ops::Range;
use std::path::Path;

use jcp_core::__private::macros::CallKind;
use jcp_core::__private::rust::TokenList;
use jcp_core::__private::text::Edit;
use jcp_core::{Diagnostic, Kind, Result};

use super::converter::Converter;
use crate::support::edits::apply_edits;

/// Tells whether the path of a `use` leads to jcp. It gets the first and the last segment.
pub(super) type IsJcpPath<'a> = dyn Fn(&str, &str) -> bool + 'a;

impl Converter<'_> {
    /// Removes the imports from `text`, and fails if anything else still names jcp-macros.
    pub fn without_imports(&self, text: &str, name: &Path) -> Result<String> {
        let Some(krate) = &self.macro_crate else { return Ok(text.to_owned()) };
        let refuse = |text: &str, span, message: &str, hint: &str| {
            let error = Diagnostic::new(Kind::Output, message).with_hint(hint);
            Err(self.locate(error, name, text, span))
        };

        // A module may also import a macro from its parent, or from a crate that re-exports it.
        let is_macro = |last: &str| last == "conditioned" || CallKind::named(last).is_some();
        let is_jcp = |first: &str, last: &str| {
            first == krate || is_macro(last) && !self.own_names.contains(last)
        };
        let list = TokenList::new(text);
        for at in list.all().filter(|&at| list.is(at, "use")) {
            let item = list.item(at);
            let Some(own) = (at..item.end).find(|&at| list.is(at, krate)) else { continue };
            if list.is(at.wrapping_sub(1), "pub") && self.may_export(name) {
                let hint = "write `pub(crate) use`, or leave this package as it is";
                return refuse(
                    text,
                    list.span(own),
                    "other crates would lose this re-export",
                    hint,
                );
            }
            let is_renamed =
                |&at: &usize| CallKind::named(list.text(at)).is_some() && list.is(at + 1, "as");
            if let Some(at) = (at..item.end).find(is_renamed) {
                let message = "calls of this macro under another name cannot be ejected";
                return refuse(text, list.span(at), message, "import it under its own name");
            }
        }

        let new = without_uses(text, &is_jcp);
        let list = TokenList::new(&new);
        let Some(at) = list.all().find(|&at| list.is(at, krate)) else { return Ok(new) };
        let message = format!("this use of `{krate}` cannot be ejected");
        let hint = "call jcp's macros by their own names and with literal arguments";
        refuse(&new, list.span(at), &message, hint)
    }

    /// Returns true if the file may be a module of the package's library.
    fn may_export(&self, name: &Path) -> bool {
        let is_library = |target: &&cargo_metadata::Target| {
            !(target.is_bin()
                || target.is_test()
                || target.is_example()
                || target.is_bench()
                || target.is_custom_build())
        };
        let library = self.member.package.targets.iter().find(is_library);
        let folder = library.and_then(|library| library.src_path.parent());
        folder.is_some_and(|folder| self.member.root().join(name).starts_with(folder))
    }
}

/// Removes the paths that `is_jcp` accepts from each `use` and `extern crate`.
pub(super) fn without_uses(text: &str, is_jcp: &IsJcpPath<'_>) -> String {
    let list = TokenList::with_docs(text);
    let mut edits = Vec::new();
    for keyword in list.all() {
        let is_extern_crate =
            list.is(keyword, "crate") && list.is(keyword.wrapping_sub(1), "extern");
        if !list.is(keyword, "use") && !is_extern_crate || list.is(keyword + 1, "<") {
            continue;
        }

        let end = list.item(keyword).end;
        if remove_paths(&list, keyword + 1..end - 1, None, is_jcp, &mut edits) {
            let start = list.after_inner_attributes(list.statement_start(keyword));
            let mut span = list.span_of(start.min(keyword)..end);
            span.end += usize::from(text[span.end..].starts_with('\n'));
            edits.push(Edit { span, text: String::new() });
        }
    }
    apply_edits(text, edits)
}

/// Returns true if all paths of the use tree `tree` lead to jcp. Otherwise it adds the edits that
/// remove those that do. `root` is the first segment of the trees around it.
fn remove_paths(
    list: &TokenList<'_>,
    tree: Range<usize>,
    root: Option<&str>,
    is_jcp: &IsJcpPath<'_>,
    edits: &mut Vec<Edit>,
) -> bool {
    let open = tree.clone().find(|&at| list.is(at, "{"));
    let path = tree.start..open.unwrap_or(tree.end);
    let words = path.map(|at| list.text(at)).take_while(|word| *word != "as");
    let segments = Vec::from_iter(words.filter(|word| *word != ":"));
    let root = root.or(segments.first().copied());
    let Some(open) = open else {
        return root.zip(segments.last()).is_some_and(|(first, last)| is_jcp(first, last));
    };

    let mut branches = list.split_at_commas(list.inside(open));
    let count = branches.len();
    branches.retain(|branch| remove_paths(list, branch.clone(), root, is_jcp, edits));
    if count > 0 && branches.len() == count {
        return true;
    }
    for branch in branches {
        let end = branch.end + usize::from(list.is(branch.end, ","));
        edits.push(Edit { span: list.span_of(branch.start..end), text: String::new() });
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_paths_that_lead_to_jcp_go() {
        let is_jcp = |first: &str, last: &str| first == "jcp" || last == "conditioned";
        for (code, expected) in [
            ("//! Top.\n/// Why.\n#[cfg(a)] use ::jcp::{a, b as c};\nuse b;", "//! Top.\nuse b;"),
            ("#[macro_use]\nextern crate jcp as j;\nextern crate a;", "extern crate a;"),
            ("use super::{a, conditioned, b};", "use super::{a,  b};"),
            ("use {jcp::*, a::{conditioned as c}, b::{}};", "use {  b::{}};"),
            ("use a::conditioned::b; fn f() -> impl A + use<> {}", ""),
        ] {
            let expected = if expected.is_empty() { code } else { expected };
            assert_eq!(without_uses(code, &is_jcp), expected);
        }
    }
}
