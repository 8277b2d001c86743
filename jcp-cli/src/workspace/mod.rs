//! Which packages and features a command line means.

mod build_script;
mod features;
mod macro_uses;
mod member;
mod module_tree;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::Path;

use cargo_metadata::{Metadata, MetadataCommand, Package};
use jcp_core::__private::real_path;
use jcp_core::{Diagnostic, Kind};

pub(crate) use self::build_script::{newest_records, run_build_script};
pub(crate) use self::macro_uses::{MacroUses, calls_in};
pub(crate) use self::member::{Member, PackageAnalysis, SourceTree};
use crate::arguments::cargo::{FeatureFlags, PackageFlags};
use crate::report::{Failure, Outcome, Reporter};

pub(crate) struct Workspace<'a> {
    pub flags: &'a PackageFlags,
    pub metadata: Metadata,
}

impl<'a> Workspace<'a> {
    pub fn load(flags: &'a PackageFlags) -> Outcome<Self> {
        let mut command = MetadataCommand::new();
        if let Some(manifest) = &flags.manifest_path {
            command.manifest_path(manifest);
        }
        let metadata = command.no_deps().exec().map_err(|error| {
            let cause = match error {
                cargo_metadata::Error::CargoMetadata { stderr } => stderr,
                other => other.to_string(),
            };
            Diagnostic::new(Kind::Settings, cause.trim().trim_start_matches("error: "))
        })?;
        Ok(Self { flags, metadata })
    }

    /// The selected packages.
    pub fn members(&self) -> Outcome<Vec<Member<'_>>> {
        let all = self.metadata.workspace_packages();
        let is_named = |package: &Package, spec: &str| {
            let (name, version) = spec.split_once('@').unwrap_or((spec, ""));
            let matches =
                |glob: globset::Glob| glob.compile_matcher().is_match(package.name.as_str());
            package.id.repr == spec
                || globset::Glob::new(name).is_ok_and(matches)
                    && package.version.to_string().starts_with(version)
        };
        if let Some(spec) = self
            .flags
            .package
            .iter()
            .find(|spec| !all.iter().any(|package| is_named(package, spec)))
        {
            let names = Vec::from_iter(all.iter().map(|package| package.name.as_str())).join(", ");
            return Err(Failure::usage(
                format!("the workspace has no package `{spec}`"),
                format!("it has: {names}"),
            ));
        }
        let selected = match &self.flags.package[..] {
            _ if self.flags.workspace => all,
            [] => self.metadata.workspace_default_packages(),
            specs => all
                .into_iter()
                .filter(|package| specs.iter().any(|spec| is_named(package, spec)))
                .collect(),
        };
        selected.into_iter().map(|package| Member::new(self, package)).collect()
    }

    /// The innermost package whose folder holds `path`.
    pub fn member_containing(&self, path: &Path) -> Outcome<Option<Member<'_>>> {
        let path = real_path(path).map_err(|error| Diagnostic::io("read", path, &error))?;
        let holds = |package: &&Package| {
            let root = package.manifest_path.parent().and_then(|root| real_path(root).ok());
            root.is_some_and(|root| path.starts_with(root))
        };
        let packages = self.metadata.workspace_packages().into_iter().filter(holds);
        packages
            .max_by_key(|package| package.manifest_path.as_str().len())
            .map(|package| Member::new(self, package))
            .transpose()
    }

    /// The selected packages, each with its conditioned sources.
    pub fn analyse_members(
        &self,
        features: &FeatureFlags,
        reporter: &mut Reporter,
    ) -> Outcome<Vec<PackageAnalysis<'_>>> {
        let members = self.members()?;
        check_features(features, &members)?;
        members.into_iter().map(|member| member.analyse(features, reporter)).collect()
    }
}

/// The packages that have conditioned sources. There must be one.
pub(crate) fn only_with_sources(
    mut packages: Vec<PackageAnalysis<'_>>,
) -> Outcome<Vec<PackageAnalysis<'_>>> {
    packages.retain(|package| !package.analysis.is_empty());
    if packages.is_empty() { Err(no_sources_error().into()) } else { Ok(packages) }
}

pub(crate) fn no_sources_error() -> Diagnostic {
    Diagnostic::new(Kind::Settings, "no conditioned sources were found")
        .with_hint("select a package that uses jcp-build or jcp-macros, with `-p` or `--workspace`")
}

impl Member<'_> {
    pub fn dependency_names(&self) -> impl Iterator<Item = &String> {
        self.package.dependencies.iter().map(|entry| entry.rename.as_ref().unwrap_or(&entry.name))
    }

    /// What an entry of `--features` means for this package: one of its own features, or
    /// `dependency/feature`. `None` if the entry is meant for another package.
    pub fn feature_entry<'n>(&self, entry: &'n str) -> Option<&'n str> {
        let own = match entry.split_once('/') {
            Some((package, feature)) if package == self.package.name.as_str() => feature,
            Some((dependency, _)) => {
                return self.dependency_names().any(|name| name == dependency).then_some(entry);
            }
            None => entry,
        };
        self.package.features.contains_key(own).then_some(own)
    }

    /// Cargo's arguments for this package with exactly these features.
    pub fn build_arguments(&self, features: &mut dyn Iterator<Item = &String>) -> Vec<OsString> {
        let features = Vec::from_iter(features.map(String::as_str)).join(",");
        let mut arguments = self.selection();
        arguments.extend(["--no-default-features", "--features", &features].map(Into::into));
        arguments
    }

    /// Cargo's arguments for this package and the chosen target.
    pub fn selection(&self) -> Vec<OsString> {
        let flags = self.workspace.flags;
        let mut arguments = vec![
            "--manifest-path",
            self.package.manifest_path.as_str(),
            "-p",
            &self.package.id.repr,
        ];
        let target = flags.target.iter().filter(|target| *target != "host");
        arguments.extend(target.flat_map(|target| ["--target", target]));
        arguments.extend(flags.offline.then_some("--offline"));
        arguments.extend(flags.locked.then_some("--locked"));
        arguments.into_iter().map(Into::into).collect()
    }
}

impl FeatureFlags {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.features.iter().flat_map(|list| list.split([',', ' '])).filter(|name| !name.is_empty())
    }
}

/// Refuses a feature that none of `members` has.
pub(crate) fn check_features(flags: &FeatureFlags, members: &[Member<'_>]) -> Outcome {
    let is_known = |name: &&str| members.iter().any(|member| member.feature_entry(name).is_some());
    let Some(unknown) = flags.names().find(|name| !is_known(name)) else { return Ok(()) };
    let known = BTreeSet::from_iter(
        members.iter().flat_map(|member| member.package.features.keys()).map(String::as_str),
    );
    let hint = format!("the features are: {}", Vec::from_iter(known).join(", "));
    Err(Failure::usage(format!("unknown feature `{unknown}`"), hint))
}
