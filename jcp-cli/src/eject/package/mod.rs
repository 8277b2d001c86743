//! Converts the files of one package. The manifest is left to the caller.

mod build_script;
mod converter;
mod doc_tests;
mod embedded;
mod imports;
mod macros;
mod out_dir;
mod paths;
mod references;
mod script_cfgs;
mod script_settings;
mod splice;
mod trees;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::relative_path;
use jcp_core::__private::macros::SourceFile;
use jcp_core::{Diagnostic, Kind, Result};

use self::converter::Converter;
pub(super) use self::converter::Generated;
use self::references::References;
pub(super) use self::references::{MemberReferences, references_of_members};
use super::files::{Content, Files, is_rust_file};
use super::layout::Layout;
use crate::arguments::cargo::FixedValues;
use crate::format::FormatError;
use crate::report::{Outcome, Reporter};
use crate::support::words::count;
use crate::workspace::Member;

/// Code that a macro call gives may hold further calls. This ends a file that calls itself.
const MAX_NESTING: usize = 16;

/// A package without jcp. All paths start at the package's root.
pub(super) struct PlainPackage {
    pub files: Files,
    pub generated: Vec<Generated>,
    pub has_script: bool,
    /// Whether the docs of the original name jcp, so that a doc test may have needed it.
    pub has_jcp_in_docs: bool,
}

/// Returns true if building the package runs jcp.
pub(super) fn uses_jcp(member: &Member<'_>, reporter: &mut Reporter) -> bool {
    if member.depends_on("jcp-build") || member.depends_on("jcp-macros") {
        return true;
    }
    // Another crate may re-export the macros.
    member.can_use_macros() && {
        let uses = member.macro_uses(reporter);
        !uses.calls.is_empty() || uses.items().next().is_some()
    }
}

/// Converts a package whose files are `files`.
pub(super) fn convert(
    member: &Member<'_>,
    files: Files,
    layout: &Layout<'_>,
    members: &MemberReferences,
    fixed: &FixedValues,
    reporter: &mut Reporter,
) -> Outcome<PlainPackage> {
    let mut converter = Converter::new(member, files, layout, members, fixed, reporter);
    converter.convert_script()?;
    converter.scan_originals();
    converter.convert_trees()?;
    let references = converter.convert_rust_files()?;
    converter.remove_jcp_inputs(&references);
    converter.format()?;
    converter.check_converted_files(&references)?;

    let status =
        format!("{}: checked {}", member.package.name, count(converter.variants, "variant"));
    converter.reporter.status(&status);
    let mut generated = Vec::from_iter(converter.generated.into_values());
    for file in &mut generated {
        file.is_used |= references.covers(&file.name);
    }
    Ok(PlainPackage {
        files: converter.files,
        generated,
        has_script: converter.has_script,
        has_jcp_in_docs: converter.has_jcp_in_docs,
    })
}

impl Converter<'_> {
    /// Converts the Rust files that stay, and returns the files that they name.
    ///
    /// The modules of the targets come first. Converting them shows which other files only jcp
    /// reads, and such a file need not be valid Rust.
    fn convert_rust_files(&mut self) -> Outcome<References> {
        let mut references = References::default();
        let targets = self.member.package.targets.iter();
        for target in targets.filter(|target| self.has_script || !target.is_custom_build()) {
            references.code.insert(self.name_of(target.src_path.as_std_path()));
        }
        let outputs = self.generated.values().filter(|file| file.is_used);
        references.code.extend(outputs.map(|file| file.name.clone()));

        let mut others = BTreeSet::from_iter(self.files.keys().cloned());
        others.retain(|name| is_rust_file(name) && !self.is_in_nested_package(name));
        let mut converted = BTreeSet::new();
        loop {
            let mut next = Vec::from_iter(references.code.difference(&converted).cloned());
            if next.is_empty() {
                // A macro may declare such a module, or a test may compile it.
                let may_be_code = |name: &&PathBuf| {
                    !references.data.contains(*name)
                        && !self.generated.contains_key(*name)
                        && (!self.jcp_inputs.contains(*name) || references.covers(name))
                };
                next.extend(others.iter().find(may_be_code).cloned());
            }
            if next.is_empty() {
                break;
            }

            for name in next {
                others.remove(&name);
                if converted.insert(name.clone()) {
                    self.convert_file(&name, &mut references)?;
                }
            }
        }

        for name in references.docs.clone() {
            self.convert_markdown_file(&name, &mut references)?;
        }
        Ok(references)
    }

    fn convert_file(&mut self, name: &Path, references: &mut References) -> Outcome {
        self.add_if_ignored(name);
        let Some(original) = self.text_of(name) else { return Ok(()) };
        let original = SourceFile::new(name, &original).text;

        let code = self.convert_code(&original, name)?;
        let code = self.convert_doc_tests(&code, name)?;
        let code = self.with_portable_paths(&code, name);
        references.add(name, &code, &|path| self.exists(path));
        if code != original {
            self.set_rust(name, code);
        }
        Ok(())
    }

    /// Writes out every use of jcp in `code`, which is the file `name` or a doc test in it.
    fn convert_code(&mut self, code: &str, name: &Path) -> Outcome<String> {
        let mut code = code.to_owned();
        for _ in 0..MAX_NESTING {
            let mut new = self.without_attributes(&code, name)?;
            new = self.without_calls(&new, name)?;
            new = self.without_out_dir(&new, name)?;
            if new == code {
                return Ok(self.without_imports(&code, name)?);
            }
            code = new;
        }

        let message =
            format!("the macro calls in `{}` nest more than {MAX_NESTING} deep", name.display());
        Err(Diagnostic::new(Kind::Limit, message)
            .with_hint("check that no file calls a macro on itself")
            .into())
    }

    fn is_in_nested_package(&self, name: &Path) -> bool {
        let mut folders = name.ancestors().skip(1).filter(|folder| *folder != Path::new(""));
        folders.any(|folder| self.files.contains_key(&folder.join("Cargo.toml")))
    }

    /// Removes the files that jcp has read and that nothing else names.
    fn remove_jcp_inputs(&mut self, references: &References) {
        for name in self.jcp_inputs.clone() {
            let is_needed = self.generated.contains_key(&name)
                || references.covers(&name)
                || self.is_named_elsewhere(&name);
            if !is_needed {
                self.files.remove(&name);
                self.unformatted.remove(&name);
            }
        }
    }

    fn format(&mut self) -> Result<()> {
        for name in std::mem::take(&mut self.unformatted) {
            let text = self.formatted(&self.text_of(&name).unwrap_or_default())?;
            self.files.insert(name, Content::New(text.into()));
        }
        Ok(())
    }

    /// Text that rustfmt cannot parse, such as an expression for `include!`, stays as it is.
    fn formatted(&self, text: &str) -> Result<String> {
        match self.member.rustfmt().format(self.member.package.manifest_path.as_ref(), text) {
            Ok(formatted) => Ok(formatted),
            Err(FormatError::Unparsable(_)) => Ok(text.to_owned()),
            Err(FormatError::Failed(error)) => Err(error),
        }
    }

    /// The path of a file from the package's root.
    fn name_of(&self, path: &Path) -> PathBuf {
        relative_path(self.member.root(), path)
    }
}
