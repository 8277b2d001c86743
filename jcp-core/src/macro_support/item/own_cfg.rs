//! Refuses markers that would change the `#[cfg]` of the item itself.
//!
//! rustc obeys that attribute before the macro runs. These checks need no evaluation, so they also
//! stop a build whose features do not reach the marker. `assemble::item` checks each output too.

use super::{Site, SourceFile};
use crate::assemble::item::obeyed_first;
use crate::parse::marker_comments::{BlockRole, marker_comments};
use crate::parse::{Command, Document, NodeKind, OwnCfg, Rewrite};
use crate::support::diagnostic::Span;
use crate::support::search::find_word;
use crate::syntax::rust::TokenList;
use crate::{Options, Result};

/// The `#[cfg]`s below the attribute and at the start of the item's braces. Their spans count from `offset`.
pub(super) fn find(file: &SourceFile, site: &Site, offset: usize) -> Vec<OwnCfg> {
    let text = &file.text[site.item.range()];
    if find_word(text, 0, "cfg") == text.len() {
        return Vec::new();
    }
    let list = file.tokens(site);
    let item = list.item(list.position_at(site.attribute.end - site.item.start));
    let own_cfg = |tokens: std::ops::Range<usize>| {
        let span = list.span_of(tokens.clone());
        let span =
            Span::new(site.item.start + span.start - offset, site.item.start + span.end - offset);
        OwnCfg { tokens: list.joined(tokens), span }
    };
    list.cfg_attributes(&item).into_iter().map(own_cfg).collect()
}

/// `document` is the text of the item at `site`.
pub(super) fn check(document: &Document, site: &Site, options: &Options) -> Result<()> {
    let Some(excerpt) = &document.excerpt else { return Ok(()) };
    let keyword = site.attributes_end - excerpt.offset;
    for cfg in &excerpt.own_cfgs {
        let problem = if is_in_own_branch(document.text(), cfg.span, keyword, options) {
            "it stands in a branch without the rest of its item"
        } else if is_matched_by_rule(document, cfg) {
            "a rule above would rewrite it"
        } else {
            continue;
        };
        return Err(document.locate(obeyed_first(cfg, problem)));
    }
    Ok(())
}

fn is_in_own_branch(text: &str, cfg: Span, keyword: usize, options: &Options) -> bool {
    let is_inner = cfg.start > keyword;
    let between = if is_inner { keyword..cfg.start } else { cfg.end..keyword };
    let mut open_blocks = 0;
    for marker in marker_comments(&text[between], options) {
        match marker.kind.block_role() {
            BlockRole::Opens => open_blocks += 1,
            BlockRole::Divides | BlockRole::Closes if open_blocks == 0 => return !is_inner,
            BlockRole::Closes => open_blocks -= 1,
            BlockRole::Divides | BlockRole::Stays => {}
        }
    }
    is_inner && open_blocks > 0 || !marker_comments(&text[cfg.range()], options).is_empty()
}

/// True if a rule with a literal pattern, in any branch above `cfg`, matches in it.
fn is_matched_by_rule(document: &Document, cfg: &OwnCfg) -> bool {
    let tokens = format!(" {} ", cfg.tokens);
    let mut is_matched = false;
    for node in document.nodes.iter().take_while(|node| node.lines.end <= cfg.span.start) {
        match &node.kind {
            NodeKind::Command(Command::Rewrite(Rewrite::Replace { from, .. })) => {
                let Some(Ok(from)) = from.literal().map(|from| from.as_str()) else { continue };
                let from = TokenList::new(from);
                is_matched |= tokens.contains(&format!(" {} ", from.joined(from.all())));
            }
            NodeKind::Command(Command::Rewrite(Rewrite::ReplacePart { from, .. })) => {
                let Some(Ok(from)) = from.literal().map(|from| from.as_str()) else { continue };
                let mut names = tokens.split(' ').filter(|token| !token.contains('"'));
                is_matched |=
                    names.any(|name| name != from && name.split('_').any(|word| word == from));
            }
            NodeKind::Command(Command::Rewrite(Rewrite::Restore(_))) => is_matched = false,
            _ => {}
        }
    }
    is_matched
}
