//! Keeps plain `cargo fix` and `cargo clippy --fix` away from the code that jcp has changed.
//!
//! A fix replaces a range of the source with text that suits one copy of one variant. It must not
//! cover a marker, removed or rewritten text, or text that a loop repeats. rustc suggests no fix for
//! code that seems to come from another crate's macro, so such tokens are given that origin. They
//! are then called shielded.

use std::ops::Range;

use jcp_core::__private::macros::{ItemOutput, Provenance, Site, SourceFile};
use jcp_core::__private::markers::{BlockRole, DirectiveRole, MarkerKind, marker_comments};
use jcp_core::__private::rust::{TokenKind, TokenList};
use jcp_core::Options;

use super::input::Input;

/// Whether Cargo applies this compiler's suggestions. It has no stable way to say so, but each
/// version has passed some variables with this prefix.
pub(super) fn is_fixing() -> bool {
    static IS_FIXING: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    *IS_FIXING.get_or_init(|| {
        std::env::vars_os().any(|(name, _)| name.as_encoded_bytes().starts_with(b"__CARGO_FIX"))
    })
}

/// One item, before and after its expansion.
pub(super) struct ExpandedItem<'a> {
    pub file: &'a SourceFile,
    pub site: &'a Site,
    pub options: &'a Options,
    pub input: &'a Input<'a>,
    pub output: &'a ItemOutput,
    /// The Rust tokens of `output`.
    pub code: &'a TokenList<'a>,
}

impl ExpandedItem<'_> {
    /// For each Rust token of the output, whether it is shielded. The value of an opening bracket
    /// stands for both brackets, but not for the tokens between them.
    pub fn shielded_tokens(&self) -> Vec<bool> {
        let mut shielded = self.tokens_near_changes();
        unshield_older_syntax(self.code, &mut shielded);
        shielded
    }

    fn tokens_near_changes(&self) -> Vec<bool> {
        if self.has_conditional_rule() {
            return vec![true; self.code.len()];
        }

        let changed = self.changed_tokens();
        let mut shielded = whole_statements(self.code, &changed);
        shield_enclosing_code(self.code, self.code.all(), &changed, &mut shielded);
        for open in self.code.all().filter(|&at| self.code.is_kind(at, TokenKind::Open)) {
            shield_enclosing_code(self.code, self.code.inside(open), &changed, &mut shielded);
        }
        shielded
    }

    /// A rule that only some variants apply may rewrite any text there, and leave no trace here.
    fn has_conditional_rule(&self) -> bool {
        let text = &self.file.text[self.site.attribute.end..self.site.end];
        let mut open_blocks = Vec::new();
        for marker in marker_comments(text, self.options) {
            match (marker.kind, marker.kind.block_role()) {
                (MarkerKind::Directive(DirectiveRole::Replace | DirectiveRole::Unasync), _)
                    if open_blocks.iter().any(|&kind| !is_loop(kind)) =>
                {
                    return true;
                }
                (kind, BlockRole::Opens) => open_blocks.push(kind),
                (_, BlockRole::Closes) => _ = open_blocks.pop(),
                (_, BlockRole::Divides | BlockRole::Stays) => {}
            }
        }
        false
    }

    /// For each Rust token, whether it is new, is repeated, or is next to a marker or a removal.
    fn changed_tokens(&self) -> Vec<bool> {
        let mut changed = vec![false; self.code.len()];
        // The last copied token, and the offset of its end in the file.
        let mut previous = None;

        for at in self.code.all() {
            let span = self.code.span(at);
            let offset = match self.output.provenance(span) {
                Provenance::Added => continue,
                // Text behind `//$` is copied too, but is a comment in the item.
                Provenance::Copied(offset) if self.input.token_at(offset).is_some() => offset,
                Provenance::Copied(_) | Provenance::Replaced(_) | Provenance::Made(_) => {
                    changed[at] = true;
                    continue;
                }
            };

            changed[at] = self.output.is_repeated(span.start);
            if let Some((neighbour, end)) = previous
                && !self.is_plain_gap(end..offset)
            {
                changed[neighbour] = true;
                changed[at] = true;
            }
            previous = Some((at, offset + span.range().len()));
        }
        changed
    }

    /// True if this part of the file holds only white space and ordinary comments.
    fn is_plain_gap(&self, gap: Range<usize>) -> bool {
        self.file.text.get(gap).is_some_and(|text| {
            text.trim().is_empty()
                || TokenList::with_docs(text).is_empty()
                    && marker_comments(text, self.options).is_empty()
        })
    }
}

/// A shielded token has the edition of this crate, 2024. So the few tokens that it refuses in an
/// older package keep their own origin. The tokens around them stay shielded.
fn unshield_older_syntax(code: &TokenList<'_>, shielded: &mut [bool]) {
    for at in code.all() {
        match code.text(at) {
            "gen" => shielded[at] = false,
            "extern" => {
                let open = at + 1 + usize::from(code.is_kind(at + 1, TokenKind::Literal));
                if code.is(open, "{") {
                    shielded[at..=open].fill(false);
                }
            }
            "[" if matches!(code.text(at + 1), "no_mangle" | "export_name" | "link_section") => {
                shielded[code.inside(at)].fill(false);
            }
            _ => {}
        }
    }
}

fn is_loop(kind: MarkerKind) -> bool {
    kind == MarkerKind::Directive(DirectiveRole::Loop)
}

/// Marks each run of tokens between `;`, `{` and `}` that holds a changed token.
fn whole_statements(code: &TokenList<'_>, changed: &[bool]) -> Vec<bool> {
    let mut marked = Vec::with_capacity(code.len());
    for at in code.all() {
        let ends_run = matches!(code.text(at), ";" | "{" | "}")
            || code.is_kind(at, TokenKind::DocComment)
            || at + 1 == code.len();
        if ends_run {
            let has_change = changed[marked.len()..=at].contains(&true);
            marked.resize(at + 1, has_change);
        }
    }
    marked
}

/// Shields the expressions and statements in `tokens` that can span a changed token. rustc takes the
/// origin of such code from its first and last tokens. A fix may span several statements, so the
/// ends of the unchanged ones are shielded too.
fn shield_enclosing_code(
    code: &TokenList<'_>,
    tokens: Range<usize>,
    changed: &[bool],
    shielded: &mut [bool],
) {
    if !changed[tokens.clone()].contains(&true) {
        return;
    }

    for statement in code.items(tokens.start) {
        let has_change = changed[statement.start..statement.end].contains(&true);
        let mut at = statement.start;
        while at < statement.end {
            let next = code.after(at);
            shielded[at] |= has_change || at == statement.start || next >= statement.end;
            at = next;
        }
    }
}
