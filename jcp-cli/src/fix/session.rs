//! What all passes of one command share: the packages, their builds and the files' original text.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use cargo_metadata::PackageId;
use jcp_core::__private::analysis::Demands;
use jcp_core::{Cfg, Diagnostic, Kind, Result};

use super::build::{BuildRequest, Builder};
use super::suggestion::Fix;
use crate::compile::Invocation;
use crate::matrix::{Coverage, PROFILE_FLAGS, Plan, SHARED_FLAGS};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::{read_file, rewrite_file};
use crate::variants::{EditedFiles, Uses, resolved};
use crate::workspace::{Member, Workspace};

pub(super) struct Session<'a> {
    pub builder: Builder<'a>,
    /// The build that the user has asked for, in the copy.
    pub request: BuildRequest,
    /// All members of the workspace. Those that are not selected may share files with the others.
    pub packages: Vec<Package<'a>>,
    /// `--broken-code`
    pub allows_errors: bool,
    shared_arguments: Vec<OsString>,
    /// The text that each file had when it was copied.
    originals: RefCell<BTreeMap<PathBuf, String>>,
}

pub(super) struct Package<'a> {
    pub member: Member<'a>,
    pub uses: Uses,
    /// `None` if the package is not selected.
    plan: Option<Plan<'a>>,
    /// Most fixes make the same demands.
    planned: RefCell<BTreeMap<Demands, Vec<Vec<String>>>>,
}

impl Package<'_> {
    /// A generated file has no line map, so its copy of a text cannot confirm a fix in the source.
    pub fn is_used_by_generate(&self, file: &Path) -> bool {
        let entries = self.member.manifest.settings.generate.iter();
        let mut paths = entries.flat_map(|entry| [&entry.from, &entry.to]);
        paths.any(|path| file.starts_with(resolved(&self.member.root().join(path))))
    }

    /// Whether a cfg other than a feature or `test` is on in the builds here.
    pub fn holds(&self, cfg: &Cfg) -> bool {
        cfg.name != "feature" && self.plan.as_ref().is_some_and(|plan| plan.holds(cfg))
    }

    /// A few feature sets that meet `demands`.
    pub fn feature_sets(&self, demands: Demands) -> Result<Vec<Vec<String>>> {
        let Some(plan) = &self.plan else { return Ok(Vec::new()) };
        let mut planned = self.planned.borrow_mut();
        if !planned.contains_key(&demands) {
            planned
                .insert(demands.clone(), plan.analysis.covering(&|cfg| plan.holds(cfg), &demands)?);
        }
        Ok(planned[&demands].clone())
    }
}

impl<'a> Session<'a> {
    pub fn new(
        builder: Builder<'a>,
        workspace: &'a Workspace<'a>,
        invocation: &Invocation,
        reporter: &mut Reporter,
    ) -> Outcome<Self> {
        let mut selected =
            BTreeSet::from_iter(workspace.members()?.iter().map(|own| &own.package.id));
        let profile = invocation.only(&PROFILE_FLAGS);

        let mut packages = Vec::new();
        for package in workspace.metadata.workspace_packages() {
            let member = Member::new(workspace, package)?;
            let is_selected = selected.remove(&package.id) && !invocation.excludes(&package.name);
            let uses = match Uses::of(&member, reporter) {
                // A member that cannot be built does not concern the selected ones.
                Err(Failure::Error(_)) if !is_selected => Uses::default(),
                uses => uses?,
            };

            let mut plan = None;
            if is_selected {
                let mut own =
                    Member::new(workspace, package)?.analyse(&Default::default(), reporter)?;
                own.analysis.builds_tests = true;
                let cfgs = member.query_cfgs(&Default::default(), &profile, reporter)?;
                let coverage =
                    Coverage { has_plain_cfgs: true, is_listing: true, ..Coverage::default() };
                let own = plan.insert(Plan::new(own, cfgs, &coverage)?);
                // A fix must not break the code of a feature that the matrix leaves out.
                own.analysis.buildable_features = Some(package.features.keys().cloned().collect());
            }
            packages.push(Package { member, uses, plan, planned: RefCell::default() });
        }

        let mut own = invocation.without(&["--message-format", "--manifest-path", "--keep-going"]);
        own.trailing.clear();
        let manifest = builder.copy.path_of(&resolved(&invocation.manifest()?));
        let arguments = [own.words(), vec!["--manifest-path".into(), manifest.into()]].concat();

        Ok(Self {
            builder,
            request: BuildRequest { arguments, description: "that was asked for".to_owned() },
            packages,
            allows_errors: false,
            shared_arguments: invocation.only(&SHARED_FLAGS),
            originals: RefCell::default(),
        })
    }

    /// The position of the package that has suggested a fix, if it is selected and holds the file.
    pub fn selected_owner(&self, fix: &Fix, package: &PackageId) -> Option<usize> {
        let position = self.packages.iter().position(|own| own.member.package.id == *package)?;
        let owner = &self.packages[position];
        let is_own = fix.path.starts_with(resolved(owner.member.root()))
            || owner.uses.whole_files.contains_key(&fix.path);
        (owner.plan.is_some() && is_own).then_some(position)
    }

    /// The build of all targets of a package, with exactly these features.
    pub fn request_for(&self, member: &Member<'_>, features: &[String]) -> BuildRequest {
        let manifest = resolved(member.package.manifest_path.as_ref());
        let package = format!("{}@{}", member.package.name, member.package.version);
        let list = features.join(",");

        let mut arguments =
            vec!["--manifest-path".into(), self.builder.copy.path_of(&manifest).into()];
        let flags = ["-p", &package, "--all-targets", "--no-default-features", "--features", &list];
        arguments.extend(flags.map(OsString::from));
        arguments.extend_from_slice(&self.shared_arguments);

        let description = if list.is_empty() {
            "with no features".to_owned()
        } else {
            format!("with features `{list}`")
        };
        BuildRequest { arguments, description }
    }

    /// The text that a file had when it was copied. This must be called before the copy is edited.
    pub fn original_text(&self, path: &Path) -> Result<String> {
        if let Some(text) = self.originals.borrow().get(path) {
            return Ok(text.clone());
        }
        let text = std::fs::read_to_string(self.builder.copy.path_of(path))
            .map_err(|error| Diagnostic::io("read", path, &error))?;
        self.originals.borrow_mut().insert(path.to_owned(), text.clone());
        Ok(text)
    }

    /// Writes the fixed files to the real workspace, unless any of them has been edited meanwhile.
    pub fn write(&self, fixed: &EditedFiles) -> Result<()> {
        for path in fixed.0.keys() {
            if read_file(path)? != self.original_text(path)?.as_bytes() {
                let message = format!("`{}` has changed while it was being fixed", path.display());
                return Err(Diagnostic::new(Kind::Output, message)
                    .with_hint("no file has been written; run this again"));
            }
        }
        fixed.0.iter().try_for_each(|(path, text)| rewrite_file(path, text.as_bytes()))
    }
}
