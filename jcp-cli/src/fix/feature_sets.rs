//! Finds the builds that must all ask for a fix: one for each form that the code around the fix
//! can take.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::__private::analysis::CfgSet;
use jcp_core::__private::cargo::FeatureRequest;
use jcp_core::{Cfg, FeatureRule};

use super::code::{PackageCode, TextCopy, copies_in};
use super::split_code::{Part, SplitCode};
use super::suggestion::Fix;
use crate::variants::{CfgSetResult, ExpandedSource, resolved};

/// Each combination of this many features and cfgs is looked at.
const MAX_CFGS: usize = 12;

/// A fix that would need more builds than this is left to the user.
const MAX_BUILDS: usize = 64;

/// The build that the user has asked for.
pub(super) struct Baseline<'a> {
    pub features: &'a BTreeSet<String>,
    /// The `dependency/feature` entries that change the items of another member.
    pub dependency_features: &'a BTreeSet<String>,
    /// Answers the cfgs other than features and `test`, which no build here can change.
    pub holds: &'a dyn Fn(&Cfg) -> bool,
}

pub(super) struct FeatureSet {
    pub features: BTreeSet<String>,
    /// Whether a source has an `//#error` for the set. Its build then fails if it uses the source.
    pub is_rejected: bool,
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
    /// The sources whose form varies, with the form of each variant.
    sources: Vec<(&'a ExpandedSource, BTreeMap<&'a CfgSet, Form>)>,
    /// The features that plain `#[cfg]` tests, or that change a dependency.
    plain_features: BTreeSet<String>,
    /// Whether every variant has a copy of the fix's text.
    always_has_copy: bool,
}

/// The error says why the fix cannot be checked.
pub(super) fn needed_for(
    fix: &Fix,
    code: &PackageCode<'_>,
    baseline: &Baseline<'_>,
) -> Result<Vec<FeatureSet>, String> {
    if let Some(reason) = code.expansions.sources().find_map(|source| source.incomplete.as_ref()) {
        return Err(format!("not all variants are known, since {reason}"));
    }

    let context = Context::of(fix, code, baseline);
    let cfgs = context.cfgs(code);
    let too_many = || "too many variants would have to be built to check it".to_owned();
    if cfgs.len() > MAX_CFGS {
        return Err(too_many());
    }

    // Sets that can be built here come first, and of those the nearest to the user's own. So
    // different fixes mostly share their builds.
    let mut sets = Vec::from_iter((0..1 << cfgs.len()).map(|mask: usize| {
        let on = cfgs.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
        CfgSet::from_iter(on.map(|(_, cfg)| cfg.clone()))
    }));
    sets.sort_by_cached_key(|set| {
        let changes = cfgs.iter().filter(|cfg| set.contains(cfg) != baseline.has(cfg));
        (baseline.foreign_cfg(&cfgs, set).is_some(), changes.count())
    });

    let mut seen = BTreeSet::new();
    let mut needed = Vec::<FeatureSet>::new();
    for set in &sets {
        let Some(forms) = context.forms(set) else { continue };
        let Some(features) = baseline.features_for(&cfgs, set, code) else { continue };
        let has_copy = context.always_has_copy || forms.iter().any(|form| form.has_copy);
        let is_rejected = forms.iter().any(|form| form.is_rejected);
        if !has_copy || !seen.insert((forms, &features & &context.plain_features)) {
            continue;
        }

        match baseline.foreign_cfg(&cfgs, set) {
            Some(_) if is_rejected => {}
            Some(cfg) => return Err(format!("no build here compiles the variant with `{cfg}`")),
            None if needed.iter().any(|known| known.features == features) => {}
            None => needed.push(FeatureSet { features, is_rejected }),
        }
        if needed.len() > MAX_BUILDS {
            return Err(too_many());
        }
    }
    Ok(needed)
}

fn feature_of(cfg: &Cfg) -> Option<&String> {
    if cfg.name == "feature" { cfg.value.as_ref() } else { None }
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
            let mut forms = BTreeMap::new();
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
                forms.insert(set, form);
            }

            if BTreeSet::from_iter(forms.values()).len() > 1 {
                context.sources.push((source, forms));
            } else {
                context.always_has_copy |= forms.values().any(|form| form.has_copy);
            }
        }

        context.settle_plain_features(code, baseline);
        context
    }

    /// Adds the features that act through the build script or a dependency.
    fn settle_plain_features(&mut self, code: &PackageCode<'_>, baseline: &Baseline<'_>) {
        let package = code.member.package;
        let scripts = package.targets.iter().filter(|target| target.is_custom_build());
        let script = scripts.map(|target| resolved(target.src_path.as_ref())).next();
        let script =
            code.plain_files.iter().find(|plain| Some(&plain.file.path) == script.as_ref());
        let script = script.map_or("", |plain| &plain.file.text);

        // A package that does not use jcp is fixed as `cargo fix` would fix it.
        let uses_jcp = !code.sources.is_empty();
        self.plain_features.retain(|name| uses_jcp && package.features.contains_key(name));

        for (name, entries) in &package.features {
            let variable = format!("CARGO_FEATURE_{}", name.to_uppercase().replace('-', "_"));
            let is_in_script =
                script.contains(&variable) || script.contains(&format!("feature = {name:?}"));
            let forwards =
                |entry: &String| baseline.dependency_features.contains(&entry.replace('?', ""));
            if uses_jcp && is_in_script || entries.iter().any(forwards) {
                self.plain_features.insert(name.clone());
            }
        }
        self.plain_features.extend(baseline.dependency_features.iter().cloned());
    }

    /// The features and cfgs to vary.
    fn cfgs(&self, code: &PackageCode<'_>) -> BTreeSet<Cfg> {
        let rules = &code.member.manifest.settings.feature_rules;
        let features =
            self.plain_features.iter().chain(rules.iter().flat_map(FeatureRule::features));
        let mut cfgs = BTreeSet::from_iter(features.map(|name| Cfg::new("feature", Some(name))));
        cfgs.extend(self.sources.iter().flat_map(|(source, _)| source.cfgs.clone()));
        cfgs
    }

    /// The form of each source. `None` if no build can have this set, as with two `target_os`.
    fn forms(&self, set: &CfgSet) -> Option<Vec<&Form>> {
        self.sources.iter().map(|(source, forms)| forms.get(&(set & &source.cfgs))).collect()
    }
}

/// For each edit, the function body that holds it.
fn bodies_of<'a>(copy: &TextCopy<'a>) -> impl Iterator<Item = Option<&'a Part>> {
    copy.offsets.iter().map(|&offset| copy.split.body_at(offset))
}

impl Baseline<'_> {
    fn has(&self, cfg: &Cfg) -> bool {
        feature_of(cfg).map_or_else(|| (self.holds)(cfg), |name| self.features.contains(name))
    }

    /// A predicate that holds for `set`, but in no build on this machine.
    fn foreign_cfg(&self, cfgs: &BTreeSet<Cfg>, set: &CfgSet) -> Option<String> {
        // Each build compiles the tests too, so `test` is both on and off.
        let mut fixed = cfgs.iter().filter(|cfg| feature_of(cfg).is_none() && cfg.name != "test");
        let cfg = fixed.find(|cfg| set.contains(cfg) != (self.holds)(cfg))?;
        Some(if set.contains(cfg) { format!("cfg({cfg})") } else { format!("cfg(not({cfg}))") })
    }

    /// The features in `set`, and those of the user's build that do not contradict it. `None` if
    /// the manifest allows no such build.
    fn features_for(
        &self,
        cfgs: &BTreeSet<Cfg>,
        set: &CfgSet,
        code: &PackageCode<'_>,
    ) -> Option<BTreeSet<String>> {
        let manifest = &code.member.manifest;
        let off = BTreeSet::from_iter(cfgs.difference(set).filter_map(feature_of));
        let fits = |name: &&String| {
            let alone =
                FeatureRequest { names: vec![String::clone(name)], all: false, no_default: true };
            manifest.enabled_features(&alone).iter().all(|implied| !off.contains(implied))
        };
        if !set.iter().filter_map(feature_of).all(|name| fits(&name)) {
            return None;
        }

        let features = set.iter().filter_map(feature_of).chain(self.features.iter().filter(fits));
        let features = BTreeSet::from_iter(features.cloned());
        let allows = |rule: &FeatureRule| {
            let count = rule.features().iter().filter(|name| features.contains(*name)).count();
            match rule {
                FeatureRule::AtMostOne(_) => count <= 1,
                FeatureRule::AtLeastOne(_) => count >= 1,
                _ => true,
            }
        };
        manifest.settings.feature_rules.iter().all(allows).then_some(features)
    }
}
