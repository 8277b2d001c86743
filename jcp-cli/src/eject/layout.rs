//! Where the packages lie in a copy.

use std::path::{Path, PathBuf};

use cargo_metadata::{Metadata, Package};
use jcp_core::__private::files::relative_path;
use jcp_core::{Diagnostic, Kind};

use super::files::{folder_of, tidy};
use crate::report::{Failure, Outcome};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// The whole workspace with all members converted. The manifests inherit as they did.
    Workspace,
    /// Some members without their workspace. What they inherit is written in.
    Extracted,
    /// The whole workspace with some members converted, for Cargo to package those.
    Release,
}

/// All paths are absolute, and are those of the original.
pub(super) struct Layout<'a> {
    pub metadata: &'a Metadata,
    pub shape: Shape,
    /// The folder that the root of the copy stands for.
    pub base: PathBuf,
    /// The packages that are converted.
    pub packages: Vec<&'a Package>,
}

pub(super) fn root_of(package: &Package) -> &Path {
    folder_of(package.manifest_path.as_std_path())
}

impl<'a> Layout<'a> {
    pub fn for_eject(metadata: &'a Metadata, packages: Vec<&'a Package>) -> Outcome<Self> {
        let root = metadata.workspace_root.as_std_path();
        let is_whole = packages.len() == metadata.workspace_members.len();
        let (shape, base) = match packages[..] {
            [only] if !is_whole || root_of(only) != root => (Shape::Extracted, root_of(only)),
            _ if is_whole => (Shape::Workspace, root),
            _ => (Shape::Extracted, root),
        };

        if let Some(outside) = packages.iter().find(|package| !root_of(package).starts_with(base)) {
            let message = format!("`{}` lies outside the workspace's folder", outside.name);
            return Err(Failure::usage(message, "select it alone, with `-p`"));
        }
        let layout = Self { metadata, shape, base: base.to_owned(), packages };

        let mut targets = layout.members().into_iter().flat_map(|package| &package.targets);
        let is_outside = |path: &Path| layout.must_bring_along(&tidy(path));
        if let Some(target) = targets.find(|target| is_outside(target.src_path.as_ref())) {
            let source = layout.in_copy(&tidy(target.src_path.as_ref()));
            let message = format!(
                "the target `{}` has its source `{}` outside the copy",
                target.name,
                source.display()
            );
            let hint = "move the file into the package, or eject the whole workspace";
            return Err(Diagnostic::new(Kind::Output, message).with_hint(hint).into());
        }
        Ok(layout)
    }

    /// `repository` is the root of the workspace's git repository, if it has one.
    pub fn for_release(
        metadata: &'a Metadata,
        packages: Vec<&'a Package>,
        repository: Option<&Path>,
    ) -> Self {
        let mut base = repository.unwrap_or(metadata.workspace_root.as_std_path()).to_owned();
        for package in metadata.workspace_packages() {
            for path in files_named_by(package).chain([root_of(package).to_owned()]) {
                while !path.starts_with(&base) && base.pop() {}
            }
        }
        Self { metadata, shape: Shape::Release, base, packages }
    }

    pub fn workspace_root(&self) -> &'a Path {
        self.metadata.workspace_root.as_std_path()
    }

    /// The path of a file or folder from the root of the copy.
    pub fn in_copy(&self, original: &Path) -> PathBuf {
        relative_path(&self.base, original)
    }

    /// The members that the copy holds, whether they are converted or not.
    pub fn members(&self) -> Vec<&'a Package> {
        match self.shape {
            Shape::Extracted => self.packages.clone(),
            Shape::Workspace | Shape::Release => self.metadata.workspace_packages(),
        }
    }

    /// Returns true if code includes `file` from outside the copy, and the copy needs a duplicate.
    pub fn must_bring_along(&self, file: &Path) -> bool {
        match self.shape {
            Shape::Workspace => !file.starts_with(&self.base),
            Shape::Extracted => !self.packages.iter().any(|own| file.starts_with(root_of(own))),
            // Cargo publishes no such file, so neither do we.
            Shape::Release => false,
        }
    }
}

/// The readme and the licence file, which may lie outside the package.
pub(super) fn files_named_by(package: &Package) -> impl Iterator<Item = PathBuf> {
    [package.readme(), package.license_file()].into_iter().flatten().map(|file| tidy(file.as_ref()))
}
