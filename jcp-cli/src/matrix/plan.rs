//! Chooses the feature sets that together compile every branch of a package.

use std::collections::BTreeSet;

use jcp_core::__private::cargo::TargetCfgs;
use jcp_core::Cfg;
use jcp_core::analyse::{self, Analysis};

use crate::report::Outcome;
use crate::workspace::{Member, PackageAnalysis, TEST};

/// What a plan is to cover, beside the branches of markers.
#[derive(Default)]
pub(crate) struct Coverage<'a> {
    /// Whether the conditions that rustc evaluates are covered too.
    pub has_plain_cfgs: bool,
    /// The features to leave out, beside those that the manifest names.
    pub excluded_features: &'a [String],
    /// Whether the builds are only listed. A test that demands some features then forbids no set,
    /// since the list may be meant for `cargo check`.
    pub is_listing: bool,
}

/// The builds for one package.
pub(crate) struct Plan<'a> {
    pub member: Member<'a>,
    pub analysis: Analysis,
    pub matrix: analyse::Matrix,
    cfgs: TargetCfgs,
}

impl<'a> Plan<'a> {
    /// Plans the branches of markers, for a target with these cfgs.
    pub fn for_cfgs(package: PackageAnalysis<'a>, cfgs: TargetCfgs) -> Outcome<Self> {
        Self::new(package, cfgs, &Coverage::default())
    }

    pub fn new(
        package: PackageAnalysis<'a>,
        mut cfgs: TargetCfgs,
        coverage: &Coverage<'_>,
    ) -> Outcome<Self> {
        let PackageAnalysis { member, mut analysis, script_cfgs, .. } = package;
        let mut modules = member.module_tree();
        if coverage.is_listing {
            modules.compile_errors.retain(|cfgs| cfgs.iter().all(|cfg| cfg != TEST));
        }
        if coverage.has_plain_cfgs {
            modules.plain.features = member.features_with_outside_effects();
            analysis.plain = Some(modules.plain);
        }
        analysis.features = member.feature_implications_on_target();
        analysis.buildable_features = Some(member.features_without(coverage.excluded_features)?);
        analysis.entries = modules.entries;
        analysis.compile_errors = modules.compile_errors;
        for (cfg, holds) in script_cfgs {
            cfgs.set(cfg, holds);
        }

        let mut plan = Self { member, analysis, matrix: Default::default(), cfgs };
        plan.matrix = plan.analysis.matrix(&|cfg| plan.holds(cfg))?;
        Ok(plan)
    }

    /// Whether a cfg is on in these builds. As for rustc, one that nothing sets is off.
    pub fn holds(&self, cfg: &Cfg) -> bool {
        self.cfgs.holds(cfg).unwrap_or(false)
    }

    /// `features`, and all that they turn on.
    pub fn enabled_by(&self, features: &[String]) -> BTreeSet<String> {
        let mut enabled = BTreeSet::new();
        let mut queue = Vec::from_iter(features);
        while let Some(feature) = queue.pop() {
            if enabled.insert(feature.clone()) {
                queue.extend(self.analysis.features.get(feature).into_iter().flatten());
            }
        }
        enabled
    }

    /// Each of `features`, with the set that lacks it but keeps what it turns on.
    pub fn next_smaller_sets(&self, features: &[String]) -> Vec<(String, Vec<String>)> {
        let mut sets = Vec::new();
        for dropped in features {
            let mut rest = Vec::from_iter(self.enabled_by(features));
            rest.retain(|name| !self.enabled_by(std::slice::from_ref(name)).contains(dropped));
            if !self.member.allows(&BTreeSet::from_iter(rest.clone())) {
                continue;
            }
            for name in rest.clone() {
                let others = Vec::from_iter(rest.iter().filter(|other| **other != name).cloned());
                if self.enabled_by(&others).contains(&name) {
                    rest = others;
                }
            }
            sets.push((dropped.clone(), rest));
        }
        sets
    }
}
