//! Resolves the `#[cfg]`s of a merged text, and compares its tokens with jcp's own expansion.

use std::collections::BTreeMap;
use std::path::Path;

use jcp_core::__private::analysis::CfgSet;
use jcp_core::__private::markers::CfgPredicate;
use jcp_core::__private::rust::TokenList;
use jcp_core::Result;

use super::explored::ExploredCfgSets;
use super::merge::attribute_meta;
use super::nodes::{self, Found};
use crate::variants::BYTE_ORDER_MARK;

/// Until the result has been checked, these names tell our attributes from the user's.
pub(super) const CFG: &str = "__jcp_cfg";
pub(super) const CFG_BLOCK: &str = "__jcp_block";
pub(super) const CFG_ATTR: &str = "__jcp_attr";

/// The final text of `merged`, or `None` if it differs from a variant of `output`.
pub(super) fn checked(
    merged: &str,
    variants: &ExploredCfgSets<'_>,
    output: &Path,
) -> Result<Option<String>> {
    let list = TokenList::with_docs(merged);
    let Ok(nodes) = nodes::find(&list) else { return Ok(None) };
    let attributes = own_attributes(&list)?;
    let tokens_under = |cfgs| normalised(resolved(&list, &nodes, &attributes, cfgs));

    let has_same_tokens = variants.accepted.iter().all(|variant| {
        // No code can name an output that this variant does not write.
        let Some(written) = variant.outputs.get(output) else { return true };
        let text = String::from_utf8_lossy(&written.bytes);
        let own = TokenList::with_docs(text.trim_start_matches(BYTE_ORDER_MARK));
        tokens_under(&variant.cfgs) == normalised(own.all().map(|at| own.text(at)))
    });
    let has_errors = variants.rejected.iter().all(|variant| {
        let call = format!("compile_error ! ( {:?} )", variant.error.message());
        tokens_under(&variant.cfgs).contains(&call)
    });
    // Otherwise proc-macro2 keeps every text that was parsed on this thread.
    proc_macro2::extra::invalidate_current_thread_spans();

    let renamed =
        merged.replace(CFG_ATTR, "cfg_attr").replace(CFG_BLOCK, "cfg").replace(CFG, "cfg");
    Ok((has_same_tokens && has_errors).then_some(renamed))
}

/// One of the `cfg` attributes that the merge has added.
struct Attribute {
    /// The index of its name's token.
    name: usize,
    predicate: CfgPredicate,
    /// The index of the token after the predicate.
    predicate_end: usize,
}

fn own_attributes(list: &TokenList<'_>) -> Result<Vec<Attribute>> {
    let mut attributes = Vec::new();
    for name in list.all().filter(|&at| [CFG, CFG_BLOCK, CFG_ATTR].contains(&list.text(at))) {
        let tokens =
            list.split_at_commas(list.inside(name + 1)).into_iter().next().unwrap_or_default();
        let predicate = CfgPredicate::parse(&list.text[list.span_of(tokens.clone()).range()])?;
        attributes.push(Attribute { name, predicate, predicate_end: tokens.end });
    }
    Ok(attributes)
}

/// The tokens that the compiler has once it has obeyed our attributes.
fn resolved<'a>(
    list: &TokenList<'a>,
    nodes: &BTreeMap<usize, Found>,
    attributes: &[Attribute],
    set: &CfgSet,
) -> Vec<&'a str> {
    let mut is_kept = vec![true; list.len()];
    for &Attribute { name, ref predicate, predicate_end } in attributes {
        let is_on = predicate.holds(set);
        let hash = name - if list.follows(name, "# ! [") { "#![".len() } else { "#[".len() };
        let end = list.after(name - 1);

        if list.is(name, CFG_ATTR) && is_on {
            is_kept[name..=predicate_end].fill(false);
            is_kept[end - 2] = false;
        } else if list.is(name, CFG_ATTR) || is_on {
            is_kept[hash..end].fill(false);
            if list.is(name, CFG_BLOCK) {
                is_kept[end] = false;
                is_kept[list.partner(end)] = false;
            }
        } else if let Some((_, node)) = nodes.range(..=hash).next_back() {
            let comma = usize::from(list.is(node.tokens.end, ","));
            is_kept[node.tokens.start..node.tokens.end + comma].fill(false);
        }
    }
    list.all().filter(|&at| is_kept[at]).map(|at| list.text(at)).collect()
}

/// The tokens in one string, with doc comments as attributes, and without the commas that may end a
/// list or follow a block.
fn normalised<'a>(tokens: impl IntoIterator<Item = &'a str>) -> String {
    let mut flat = String::new();
    for token in tokens {
        if matches!(token, "]" | "}") && flat.ends_with(", ") {
            flat.truncate(flat.len() - ", ".len());
        }
        if token.starts_with("//") || token.starts_with("/*") {
            let hash = if token[2..].starts_with('!') { "# !" } else { "#" };
            flat.extend([hash, " [ ", &attribute_meta(token.trim_end_matches('\r')), " ] "]);
        } else if token != "," || !flat.ends_with("} ") {
            flat.extend([token, " "]);
        }
    }
    flat
}
