//! Finds the builds that must all ask for a fix. The planner of the matrix chooses a few in which each
//! form of the fix's own source meets each form of all code that the fix can depend on.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::__private::analysis::{CfgSet, Demands};
use jcp_core::Cfg;

use super::code::{PackageCode, TextCopy, copies_in};
use super::session::Package;
use super::split_code::{Part, SplitCode};
use super::suggestion::Fix;
use crate::variants::{CfgSetResult, ExpandedSource};

/// A fix that would need more builds than this is left to the user.
const MAX_BUILDS: usize = 64;

/// The build that the user has asked for.
pub(super) struct Baseline<'a> {
    pub features: &'a BTreeSet<String>,
    /// The `dependency/feature` entries that change the items of another member.
    pub dependency_features: &'a BTreeSet<String>,
}

/// What one variant of one source means for a fix.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Form {
    /// The hashes of the parts that the fix can depend on.
    hashes: Vec<u64>,
    has_copy: bool,
    is_rejected: bool,
}

/// The code that a fix can depend on.
#[derive(Default)]
struct Context<'a> {
    /// The sources whose form varies, with the variants that have each form.
    sources: Vec<(&'a ExpandedSource, BTreeMap<Form, Vec<&'a CfgSet>>)>,
    /// The features that plain `#[cfg]` tests, or that change a dependency.
    plain_features: BTreeSet<String>,
    /// Whether every variant has a copy of the fix's text.
    always_has_copy: bool,
}

/// The error says why the fix cannot be checked.
pub(super) fn needed_for(
    fix: &Fix,
    code: &PackageCode<'_>,
    package: &Package<'_>,
    baseline: &Baseline<'_>,
) -> Result<Vec<Vec<String>>, String> {
    if let Some(reason) = code.expansions.sources().find_map(|source| source.incomplete.as_ref()) {
        return Err(format!("not all variants are known, since {reason}"));
    }

    let context = Context::of(fix, code, baseline);
    let is_on = |name: &String| format!("feature = {name:?}");
    let mut demands = Demands::default();
    demands.preferred.extend(baseline.features.iter().map(is_on));
    demands.contexts.extend(context.always_has_copy.then(|| "all()".to_owned()));
    for predicate in context.plain_features.iter().map(is_on) {
        demands.wanted.extend([format!("not({predicate})"), predicate]);
    }

    for (source, forms) in &context.sources {
        for (form, sets) in forms.iter().filter(|(form, _)| !form.is_rejected) {
            let mut reachable = sets.iter().filter(|set| context.can_have_copy(source, set));
            let foreign = |set: &&CfgSet| foreign_cfg(source, set, package);
            if let Some(cfg) = reachable.clone().next().and_then(foreign)
                && reachable.all(|set| foreign(set).is_some())
            {
                return Err(format!("no build here compiles the variant with `cfg({cfg})`"));
            }

            let alternatives = sets.iter().map(|set| {
                let states = Vec::from_iter(source.cfgs.iter().map(|cfg| state_in(set, cfg)));
                format!("all({})", states.join(", "))
            });
            let predicate = format!("any({})", Vec::from_iter(alternatives).join(", "));
            demands.contexts.extend(form.has_copy.then(|| predicate.clone()));
            demands.wanted.push(predicate);
        }
    }

    let sets = package.feature_sets(demands).map_err(|error| error.message().to_owned())?;
    if sets.len() > MAX_BUILDS {
        return Err("too many variants would have to be built to check it".to_owned());
    }
    Ok(sets)
}

/// The predicate that says whether `cfg` is in `set`.
fn state_in(set: &CfgSet, cfg: &Cfg) -> String {
    if set.contains(cfg) { cfg.to_string() } else { format!("not({cfg})") }
}

/// A predicate that holds for a variant of `source`, but in no build on this machine.
fn foreign_cfg(source: &ExpandedSource, set: &CfgSet, package: &Package<'_>) -> Option<String> {
    // Each build compiles the tests too, so `test` is both on and off.
    let mut fixed = source.cfgs.iter().filter(|cfg| cfg.name != "feature" && cfg.name != "test");
    fixed.find(|cfg| set.contains(cfg) != package.holds(cfg)).map(|cfg| state_in(set, cfg))
}

impl<'a> Context<'a> {
    fn of(fix: &Fix, code: &'a PackageCode<'_>, baseline: &Baseline<'_>) -> Self {
        let plain_copy = code.plain_copy(fix);
        let mut copies = Vec::from_iter(plain_copy.clone());
        for (source, split_outputs) in code.split_sources() {
            for (variant, splits) in source.variants.values().zip(split_outputs.values()) {
                let outputs = variant.outputs().iter().zip(splits);
                copies.extend(outputs.flat_map(|(output, split)| copies_in(output, split, fix)));
            }
        }
        let is_in_body = copies.iter().all(|copy| bodies_of(copy).all(|body| body.is_some()));

        let mut context = Self { always_has_copy: plain_copy.is_some(), ..Self::default() };
        let mut relevant_parts = |split: &SplitCode, copies: &[TextCopy<'_>]| {
            let mut parts = vec![&split.interface];
            if is_in_body {
                parts.extend(copies.iter().flat_map(bodies_of).flatten());
            } else {
                parts.extend(&split.bodies);
            }
            context.plain_features.extend(parts.iter().flat_map(|part| part.features.clone()));
            Vec::from_iter(parts.iter().map(|part| part.hash))
        };

        for plain in &code.plain_files {
            let copies = if plain.file.path == fix.path { plain_copy.as_slice() } else { &[] };
            relevant_parts(&plain.split, copies);
        }
        for (source, split_outputs) in code.split_sources() {
            let mut forms = BTreeMap::<Form, Vec<_>>::new();
            for ((set, variant), splits) in source.variants.iter().zip(split_outputs.values()) {
                let mut form = Form {
                    is_rejected: matches!(variant, CfgSetResult::Rejected),
                    ..Form::default()
                };
                for (output, split) in variant.outputs().iter().zip(splits) {
                    let copies = copies_in(output, split, fix);
                    form.has_copy |= !copies.is_empty();
                    form.hashes.extend(relevant_parts(split, &copies));
                }
                forms.entry(form).or_default().push(set);
            }

            if forms.len() > 1 {
                context.sources.push((source, forms));
            } else {
                context.always_has_copy |= forms.keys().any(|form| form.has_copy);
            }
        }

        context.settle_plain_features(code, baseline);
        context
    }

    /// Adds the features that act through the build script or a dependency.
    fn settle_plain_features(&mut self, code: &PackageCode<'_>, baseline: &Baseline<'_>) {
        let package = code.member.package;
        // A package that does not use jcp is fixed as `cargo fix` would fix it.
        let uses_jcp = !code.sources.is_empty();
        self.plain_features.retain(|name| uses_jcp && package.features.contains_key(name));

        if uses_jcp {
            self.plain_features.extend(code.member.features_of_script());
        }
        for (name, entries) in &package.features {
            let forwards =
                |entry: &String| baseline.dependency_features.contains(&entry.replace('?', ""));
            if entries.iter().any(forwards) {
                self.plain_features.insert(name.clone());
            }
        }
        self.plain_features.extend(baseline.dependency_features.iter().cloned());
    }

    /// Whether a build with this variant of `source` can have a copy of the fix's text.
    fn can_have_copy(&self, source: &ExpandedSource, set: &CfgSet) -> bool {
        self.always_has_copy
            || self.sources.iter().any(|(other, forms)| {
                let mut with_copy =
                    forms.iter().filter(|(form, _)| form.has_copy).flat_map(|(_, sets)| sets);
                with_copy.any(|own| *own & &source.cfgs == set & &other.cfgs)
            })
    }
}

/// For each edit, the function body that holds it.
fn bodies_of<'a>(copy: &TextCopy<'a>) -> impl Iterator<Item = Option<&'a Part>> {
    copy.offsets.iter().map(|&offset| copy.split.body_at(offset))
}
