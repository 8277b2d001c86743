//! Chooses the feature sets that together compile every branch of a package.

use jcp_core::__private::cargo::TargetCfgs;
use jcp_core::Cfg;
use jcp_core::analyse::{self, Analysis};

use crate::compile::Invocation;
use crate::report::{Outcome, Reporter};
use crate::workspace::{Member, PackageAnalysis};

/// The builds for one package.
pub(crate) struct Plan<'a> {
    pub member: Member<'a>,
    pub analysis: Analysis,
    pub matrix: analyse::Matrix,
    cfgs: TargetCfgs,
}

impl<'a> Plan<'a> {
    /// `shared_arguments` holds the arguments that all builds share, such as the profile.
    pub fn new(
        package: PackageAnalysis<'a>,
        shared_arguments: &Invocation,
        reporter: &mut Reporter,
    ) -> Outcome<Self> {
        let profile = shared_arguments.only(&["-r", "--release", "--profile"]);
        let cfgs = package.member.query_cfgs(&Default::default(), &profile, reporter)?;
        Self::for_cfgs(package, cfgs)
    }

    /// Plans for a target with these cfgs.
    pub fn for_cfgs(package: PackageAnalysis<'a>, mut cfgs: TargetCfgs) -> Outcome<Self> {
        let PackageAnalysis { member, mut analysis, script_cfgs, .. } = package;
        let modules = member.module_tree();
        analysis.features = member.feature_implications_on_target();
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
}
