//! Assembles a copy from its converted packages, and writes it to a temporary folder.

use std::path::{Path, PathBuf};

use jcp_core::{Diagnostic, Result};
use tempfile::TempDir;

use super::files::{self, Content, Files};
use super::layout::{Layout, Shape, files_named_by, root_of};
use super::manifest::{self, MANIFEST};
use super::package::{self, Generated, MemberReferences};
use crate::arguments::cargo::FixedValues;
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::read_file;
use crate::support::toolchain::cargo;
use crate::workspace::{Member, Workspace};

pub(super) const LOCK_FILE: &str = "Cargo.lock";

/// The files at the root of a workspace that an extracted member still needs.
const SHARED_FILES: [&str; 3] = [LOCK_FILE, "rustfmt.toml", ".rustfmt.toml"];

pub(super) struct PlainCopy<'a> {
    pub layout: Layout<'a>,
    pub files: Files,
    pub packages: Vec<Converted<'a>>,
}

/// One converted package. Its paths start at its own root.
pub(super) struct Converted<'a> {
    pub member: Member<'a>,
    pub generated: Vec<Generated>,
    /// The files of the original that only jcp read.
    pub removed: Vec<PathBuf>,
    pub has_jcp_in_docs: bool,
}

pub(super) fn temporary_folder() -> Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("jcp-").tempdir();
    folder.map_err(|error| Diagnostic::io("create", &std::env::temp_dir(), &error))
}

impl<'a> PlainCopy<'a> {
    /// Converts the packages of `layout`. The copy also gets the `extra` files, even if git ignores
    /// them.
    pub fn new(
        workspace: &'a Workspace<'a>,
        layout: Layout<'a>,
        extra: &[PathBuf],
        fixed: &FixedValues,
        reporter: &mut Reporter,
    ) -> Outcome<Self> {
        let mut copy = Self { layout, files: Files::new(), packages: Vec::new() };
        copy.add_originals(extra);
        let members = package::references_of_members(&copy.layout);
        for package in copy.layout.packages.clone() {
            let converted =
                copy.convert(Member::new(workspace, package)?, &members, fixed, reporter);
            converted.map_err(|failure| match failure {
                Failure::Error(error) => {
                    error.relative_to(&std::env::current_dir().unwrap_or_default()).into()
                }
                other @ (Failure::Usage(_) | Failure::Status(_)) => other,
            })?;
        }
        manifest::adapt_to_layout(&copy.layout, &mut copy.files)?;

        // Running a build script may have written the lock file only now.
        for name in SHARED_FILES {
            let original = copy.layout.workspace_root().join(name);
            if original.is_file() {
                let name = copy.root_manifest().with_file_name(name);
                copy.files.entry(name).or_insert(Content::Copy(original));
            }
        }
        if reporter.failed() { Err(Failure::Status(1)) } else { Ok(copy) }
    }

    /// The manifest of the copy's workspace.
    fn root_manifest(&self) -> PathBuf {
        match self.layout.shape {
            Shape::Extracted => MANIFEST.into(),
            Shape::Workspace | Shape::Release => {
                self.layout.in_copy(self.layout.workspace_root()).join(MANIFEST)
            }
        }
    }

    fn add_originals(&mut self, extra: &[PathBuf]) {
        let layout = &self.layout;
        let members = layout.members();
        let mut roots = Vec::from_iter(members.iter().map(|member| root_of(member)));
        let mut extra = extra.to_vec();
        let targets = members.iter().flat_map(|member| &member.targets);
        extra.extend(targets.map(|target| files::tidy(target.src_path.as_ref())));
        if layout.shape != Shape::Extracted {
            roots.push(layout.workspace_root());
            extra.extend(members.iter().flat_map(|member| files_named_by(member)));
        }

        for root in roots {
            for (name, content) in files::list(root) {
                let original = root.join(name);
                let owner = self.owner_of(&original);
                if owner.is_none_or(|owner| members.iter().any(|own| root_of(own) == owner)) {
                    self.files.insert(layout.in_copy(&original), content);
                }
            }
        }
        for file in
            extra.into_iter().filter(|file| file.starts_with(&layout.base) && file.is_file())
        {
            self.files.insert(layout.in_copy(&file), Content::Copy(file));
        }
    }

    /// The folder of the innermost member that holds a file of the original.
    fn owner_of(&self, file: &Path) -> Option<&'a Path> {
        let packages = self.layout.metadata.packages.iter().map(root_of);
        packages.filter(|root| file.starts_with(root)).max_by_key(|root| root.as_os_str().len())
    }

    fn convert(
        &mut self,
        member: Member<'a>,
        members: &MemberReferences,
        fixed: &FixedValues,
        reporter: &mut Reporter,
    ) -> Outcome {
        reporter.use_settings(&member.manifest.settings);
        let folder = self.layout.in_copy(member.root());
        let mut own = Files::new();
        for (name, content) in std::mem::take(&mut self.files) {
            let is_own = self.owner_of(&self.layout.base.join(&name)) == Some(member.root());
            match name.strip_prefix(&folder) {
                Ok(below) if is_own => own.insert(below.to_owned(), content),
                Ok(_) | Err(_) => self.files.insert(name, content),
            };
        }

        let mut removed = Vec::from_iter(own.keys().cloned());
        let mut plain = package::convert(&member, own, &self.layout, members, fixed, reporter)?;
        manifest::convert(&member, &self.layout, &mut plain)?;
        removed.retain(|name| !plain.files.contains_key(name));

        let files = plain.files.into_iter();
        self.files.extend(files.map(|(name, content)| (folder.join(name), content)));
        let has_jcp_in_docs = plain.has_jcp_in_docs;
        self.packages.push(Converted {
            member,
            generated: plain.generated,
            removed,
            has_jcp_in_docs,
        });
        Ok(())
    }

    /// Writes the copy to the empty `folder`, and has Cargo check the manifests there.
    pub fn stage(&mut self, folder: &Path) -> Result<()> {
        for (name, content) in &self.files {
            content.write_to(&folder.join(name))?;
        }
        let manifest = folder.join(self.root_manifest());
        manifest::check_same_meaning(&self.layout, &manifest)?;

        let lock_file = self.root_manifest().with_file_name(LOCK_FILE);
        if let Some(content) = self.files.get_mut(&lock_file) {
            // This drops jcp from the lock file and keeps all versions. If it fails, the first
            // build does the same.
            let mut update = cargo();
            update.args(["update", "--workspace", "--offline", "--quiet", "--manifest-path"]);
            let _ = update.arg(manifest).output();
            *content = Content::New(read_file(&folder.join(&lock_file))?);
        }
        Ok(())
    }
}
