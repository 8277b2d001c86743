//! The attributes under which a `#[cfg]` inside an item is known to mean what it means elsewhere.

use std::ops::Range;

use jcp_core::__private::rust::TokenList;

use super::check::{CFG, CFG_ATTR};

/// Rust's own attributes of items, and its tools. A derive sees its input with `#[cfg]` resolved.
const BUILT_IN: &str = "allow automatically_derived bench cfg clippy cold deny deprecated derive \
    diagnostic doc expect export_name forbid global_allocator ignore inline link link_name \
    link_section macro_export macro_use must_use no_mangle non_exhaustive panic_handler path \
    proc_macro proc_macro_attribute proc_macro_derive repr rustfmt should_panic target_feature test \
    track_caller unsafe used warn";

/// Macros that pass each `#[cfg]` on with its code.
const TRANSPARENT: &str = "async_trait async_trait::async_trait conditioned jcp_macros::conditioned \
    instrument tracing::instrument tokio::main tokio::test";

/// After a `derive`, these are the helper attributes of well-known derives, and not macros.
const HELPERS: &str = "clap command error group schemars serde sqlx strum";

/// True if the item that starts at the token `start` may be under an attribute macro.
pub(super) fn has_unknown_attribute(list: &TokenList<'_>, start: usize) -> bool {
    let mut paths = Vec::new();
    for open in start..list.after_attributes(start) {
        if list.is(open, "[") && list.enclosing(open) == list.enclosing(start) {
            add_paths(list, list.inside(open), &mut paths);
        }
    }

    let has = |names: &str, name: &str| names.split(' ').any(|known| known == name);
    let mut is_after_derive = false;
    !paths.iter().all(|path| {
        is_after_derive |= path == "derive";
        has(BUILT_IN, path.split(':').next().unwrap_or(path))
            || has(TRANSPARENT, path)
            || path == CFG
            || is_after_derive && has(HELPERS, path)
    })
}

/// Adds the path of the attribute `meta`, or those of the attributes in a `cfg_attr`.
fn add_paths(list: &TokenList<'_>, meta: Range<usize>, paths: &mut Vec<String>) {
    if matches!(list.text(meta.start), "cfg_attr" | CFG_ATTR) {
        for inner in list.split_at_commas(list.inside(meta.start + 1)).into_iter().skip(1) {
            add_paths(list, inner, paths);
        }
    } else {
        let words = meta.map(|at| list.text(at));
        paths.push(words.take_while(|word| !matches!(*word, "(" | "[" | "{" | "=")).collect());
    }
}
