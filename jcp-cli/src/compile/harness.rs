//! Finds out whether `cargo test` runs only the standard test harness, whose flags are known.

use toml_edit::{DocumentMut, Item, TableLike};

use super::Invocation;
use crate::workspace::Workspace;

/// False if a target that may run has `harness = false`, or if the manifests cannot be read.
pub(super) fn runs_only_libtest(invocation: &Invocation) -> bool {
    let packages = invocation.packages();
    let Ok(workspace) = Workspace::load(&packages) else { return false };
    let Ok(members) = workspace.members() else { return false };

    members.iter().all(|member| {
        let text = std::fs::read_to_string(&member.package.manifest_path).unwrap_or_default();
        text.parse().is_ok_and(|manifest| !has_own_harness(&manifest, invocation))
    })
}

fn has_own_harness(manifest: &DocumentMut, invocation: &Invocation) -> bool {
    let flag = |target: &dyn TableLike, key| target.get(key).and_then(Item::as_bool);
    ["lib", "bin", "test", "bench", "example"].into_iter().any(|kind| {
        let by_default = !matches!(kind, "bench" | "example");
        manifest.get(kind).into_iter().flat_map(targets).any(|target| {
            let may_run =
                invocation.selects_targets() || flag(target, "test").unwrap_or(by_default);
            may_run && flag(target, "harness") == Some(false)
        })
    })
}

/// The tables of `[lib]`, `[[test]]` or `test = [{ … }]`.
fn targets(item: &Item) -> Vec<&dyn TableLike> {
    let entries = (0..).map_while(|position: usize| item.get(position));
    entries.chain([item]).filter_map(Item::as_table_like).collect()
}
