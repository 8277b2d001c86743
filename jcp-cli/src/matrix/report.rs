//! Says which branches the builds cover, in words or as JSON.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::Location;
use jcp_core::analyse::{Matrix, Obstacle, Uncovered};
use serde_json::json;

use super::Build;
use crate::report::{Reporter, json};
use crate::support::files::relative_to_cwd;
use crate::support::words::count;

/// A portable crate names dozens of other targets. Only the commonest reasons get a line.
const MAX_REASONS: usize = 8;

/// Prints a line for each uncovered branch of a marker, and for each reason why `#[cfg]`s are not
/// covered. `unreached` starts the line of a branch for which no reason is known.
pub(super) fn uncovered(matrices: &[&Matrix], unreached: &str, reporter: &mut Reporter) {
    let mut by_reason = BTreeMap::<String, Vec<&Location>>::new();
    for branch in matrices.iter().flat_map(|matrix| &matrix.uncovered) {
        let reason = reason(branch, unreached);
        if branch.is_plain {
            by_reason.entry(reason).or_default().push(&branch.location);
        } else {
            let variant = branch.variant.iter().map(|name| format!(": in the variant `{name}`"));
            let location = relative(&branch.location);
            reporter.status(&format!("{location}{}: {reason}", String::from_iter(variant)));
        }
    }

    let mut reasons = Vec::from_iter(by_reason);
    reasons.sort_by_key(|(_, locations)| std::cmp::Reverse(locations.len()));
    let rare = reasons.split_off(reasons.len().min(MAX_REASONS));
    for (reason, locations) in reasons {
        reporter.status(&format!("{}: {reason}", first_of(&locations)));
    }
    if !rare.is_empty() {
        let branches =
            count(rare.iter().map(|(_, locations)| locations.len()).sum(), "other branch");
        reporter.status(&format!("not covered either: {branches}, which `--json` lists"));
    }

    let hidden = Vec::from_iter(matrices.iter().flat_map(|matrix| &matrix.hidden));
    if !hidden.is_empty() {
        let reason = "not counted, since a macro or marker hides when this condition applies";
        reporter.status(&format!("{}: {reason}", first_of(&hidden)));
    }
}

fn first_of(locations: &[&Location]) -> String {
    match locations.len() {
        1 => relative(locations[0]).to_string(),
        all => format!("{} and {} more", relative(locations[0]), all - 1),
    }
}

fn reason(branch: &Uncovered, unreached: &str) -> String {
    let subject = if branch.is_off_side { "the off side of this condition" } else { "this branch" };
    let no_build = |cause| format!("no build was found for {subject}: {cause}");
    match (branch.needs.as_deref(), branch.obstacle) {
        (None, Some(Obstacle::CompileError)) => {
            format!("a `compile_error!` forbids every feature set for {subject}")
        }
        (None, Some(Obstacle::Closure)) => no_build("its file needs a closure of build.rs"),
        (None, Some(_)) => no_build("its file has errors, or too many variants"),
        (None, None) => format!("{unreached} {subject}"),
        (Some("cfg(test)"), _) => format!("only tests compile {subject}; add `-- --all-targets`"),
        (Some(needs), _) => {
            let side = if branch.is_off_side { "the off side " } else { "" };
            let is_target =
                ["target_", "(unix)", "(windows)"].iter().any(|cfg| needs.contains(cfg));
            let what = match is_target {
                true => "another target",
                false if needs.contains("(feature = ") => "a feature that is excluded or unknown",
                false => "another cfg",
            };
            format!("{side}needs {what}: {needs}")
        }
    }
}

/// The last line. `verb` says what the builds do with the branches.
pub(super) fn totals(builds: &[Build<'_>], matrices: &[&Matrix], verb: &str) -> String {
    let covered: usize = matrices.iter().map(|matrix| matrix.covered).sum();
    let total = covered + matrices.iter().map(|matrix| matrix.uncovered.len()).sum::<usize>();
    let variants = builds
        .iter()
        .flat_map(|build| build.variants.iter().map(|name| (&build.member.package.id, name)));

    let mut line = count(builds.len(), "build");
    if let variants @ 1.. = BTreeSet::from_iter(variants).len() {
        line += &format!(" of {}", count(variants, "named variant"));
    }
    match total {
        0 => format!("{line}; there are no branches to count"),
        _ => format!("{line} {verb} {covered} of {}", count(total, "branch")),
    }
}

fn relative(location: &Location) -> Location {
    let mut location = location.clone();
    location.path = relative_to_cwd(&location.path);
    location
}

/// `include` is the key that GitHub Actions expects in a matrix.
pub(super) fn as_json(builds: &[Build<'_>], matrices: &[&Matrix]) -> serde_json::Value {
    let build = |build: &Build<'_>| {
        json!({
            "package": build.member.package.name.as_str(),
            "features": build.features,
            "flags": build.flags(),
            "variants": build.variants,
        })
    };
    let branch = |branch: &Uncovered| {
        json!({
            "location": json::location(&relative(&branch.location)),
            "needs": branch.needs,
            "off_side": branch.is_off_side,
            "variant": branch.variant,
        })
    };
    let uncovered = matrices.iter().flat_map(|matrix| &matrix.uncovered);
    json!({
        "include": Vec::from_iter(builds.iter().map(build)),
        "uncovered": Vec::from_iter(uncovered.map(branch)),
    })
}
