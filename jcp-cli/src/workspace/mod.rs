//! The packages that a command line selects, with their features and conditioned sources.

mod build_script;
mod cargo_commands;
mod features;
mod generated;
mod macro_uses;
mod member;
mod module_tree;

use std::path::Path;

use cargo_metadata::{Metadata, MetadataCommand, Package};
use jcp_core::__private::files::real_path;
use jcp_core::{Diagnostic, Kind};

pub(crate) use self::build_script::{ScriptRun, newest_records, run_build_script};
pub(crate) use self::features::check_features;
pub(crate) use self::generated::{GeneratedTree, file_entry, tidied};
pub(crate) use self::macro_uses::{MacroUses, calls_in};
pub(crate) use self::member::{Member, PackageAnalysis, SourceTree};
pub(crate) use self::module_tree::TEST;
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
        let specs = &self.flags.package;
        if let Some(spec) =
            specs.iter().find(|spec| !all.iter().any(|package| matches_spec(package, spec)))
        {
            let names = Vec::from_iter(all.iter().map(|package| package.name.as_str())).join(", ");
            return Err(Failure::usage(
                format!("the workspace has no package `{spec}`"),
                format!("the packages are: {names}"),
            ));
        }

        let selected = match &specs[..] {
            _ if self.flags.workspace => all,
            [] => self.metadata.workspace_default_packages(),
            specs => all
                .into_iter()
                .filter(|package| specs.iter().any(|spec| matches_spec(package, spec)))
                .collect(),
        };
        selected.into_iter().map(|package| Member::new(self, package)).collect()
    }

    /// The innermost package whose folder holds `path`.
    pub fn member_containing(&self, path: &Path) -> Outcome<Option<Member<'_>>> {
        let path = real_path(path).map_err(|error| Diagnostic::io("read", path, &error))?;
        let contains_path = |package: &&Package| {
            let root = package.manifest_path.parent().and_then(|root| real_path(root).ok());
            root.is_some_and(|root| path.starts_with(root))
        };
        let packages = self.metadata.workspace_packages().into_iter().filter(contains_path);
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
        let mut packages = Vec::new();
        for member in members {
            let mut package = member.analyse(features, reporter)?;
            package.add_generated()?;
            packages.push(package);
        }
        Ok(packages)
    }
}

/// Whether `-p SPEC` names the package: by its id, or by a name with wildcards and an optional
/// `@version`.
fn matches_spec(package: &Package, spec: &str) -> bool {
    let (name, version) = spec.split_once('@').unwrap_or((spec, ""));
    let matches_name = |glob: globset::Glob| glob.compile_matcher().is_match(package.name.as_str());
    package.id.repr == spec
        || globset::Glob::new(name).is_ok_and(matches_name)
            && package.version.to_string().starts_with(version)
}

pub(crate) fn no_sources_error() -> Diagnostic {
    Diagnostic::new(Kind::Settings, "no conditioned sources were found")
        .with_hint("select a package that uses jcp-build or jcp-macros, with `-p` or `--workspace`")
}
