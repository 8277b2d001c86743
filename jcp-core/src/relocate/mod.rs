//! Keeps Rust working in `OUT_DIR`: rewrites the relative paths in `include_str!`,
//! `include_bytes!`, `include!` and `#[path]`, and the headers that `include!` refuses.

mod header;
pub mod path_use;
mod tree;

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use self::path_use::{PathUse, may_have_paths, path_use};
use self::tree::Tree;
use crate::Diagnostic;
use crate::assemble::Relocate;
use crate::evaluate::QuestionLog;
use crate::parse::Document;
use crate::select::SelectedFile;
use crate::support::edit::Edit;
use crate::support::paths;
use crate::syntax::rust::literals::{string_literal, string_value};
use crate::syntax::rust::{TokenList, modules};

/// Relocates outputs that are compiled as part of a package, but from another folder than their
/// sources.
pub struct Relocation<'a> {
    package: PathBuf,
    /// `None` for a macro, which has a single output.
    tree: Option<Tree<'a>>,
}

/// The name of the module that `output` is the file of.
fn module_name(output: &Path) -> Option<&OsStr> {
    if output.ends_with("mod.rs") {
        paths::folder_of(output).file_name()
    } else {
        output.file_stem()
    }
}

impl<'a> Relocation<'a> {
    #[cfg(feature = "calls")]
    pub fn for_macro(package: &Path) -> Self {
        Self { package: paths::resolve(package), tree: None }
    }

    /// For the outputs of `sources` in the folder `target`, which the package at `package` compiles.
    pub fn for_tree(
        package: &Path,
        target: &Path,
        editor_roots: &'a [PathBuf],
        sources: &'a [SelectedFile],
    ) -> Self {
        Self {
            package: paths::resolve(package),
            tree: Some(Tree::new(target, editor_roots, sources)),
        }
    }

    /// What is known of all outputs. A macro has none.
    pub(crate) fn tree(&self) -> Option<&Tree<'a>> {
        self.tree.as_ref()
    }

    /// Returns true if no `mod` declares `output`, so that only `include!` can compile it.
    fn is_included_directly(&self, output: &Path) -> bool {
        let Some(tree) = &self.tree else { return true };
        let declared = |name: Option<&OsStr>| name.is_some_and(|name| tree.declares(name));
        !declared(module_name(output)) && !declared(output.file_name())
    }

    /// The edits for the paths in `text`. `on_path` is called for each path, edited or not.
    fn edit_paths(
        &self,
        text: &str,
        source: &Path,
        output: &Path,
        on_path: &dyn Fn(),
    ) -> Vec<Edit> {
        let mut edits = Vec::new();
        if !may_have_paths(text) {
            return edits;
        }
        let list = TokenList::new(text);
        for at in list.all() {
            let Some(usage) = path_use(&list, at) else { continue };
            let Some(written) = path_value(list.text(at)) else { continue };
            on_path();

            let span = list.span(at);
            let inline = match usage {
                PathUse::Module => modules::inline_folder(&list, span.start),
                PathUse::Include | PathUse::Concat => PathBuf::new(),
            };
            if let Some(text) = self.replacement(&written, usage, &inline, source, output) {
                edits.push(Edit { span, text });
            }
        }
        edits
    }

    /// The Rust code that replaces the path literal `written`, or `None` if the path works as it
    /// is. `inline` is the folder of the inline modules around the literal.
    fn replacement(
        &self,
        written: &str,
        usage: PathUse,
        inline: &Path,
        source: &Path,
        output: &Path,
    ) -> Option<String> {
        // On Windows, `C:a` has a drive and no root.
        let first = Path::new(written).components().next();
        if matches!(first, Some(Component::RootDir | Component::Prefix(_))) {
            return None;
        }

        // In an inline module, a path is relative to that module's folder.
        let mut module_folder = inline.to_owned();
        if !inline.as_os_str().is_empty()
            && !output.ends_with("mod.rs")
            && !self.is_included_directly(output)
        {
            module_folder = Path::new(output.file_stem().unwrap_or_default()).join(inline);
        }

        let real = paths::resolve(paths::folder_of(source)).join(&module_folder).join(written);
        if let Some(tree) = &self.tree {
            let in_target =
                paths::tidy(&paths::folder_of(output).join(&module_folder).join(written));
            // A path to something that exists only in the output tree must stay as it is.
            let generated =
                paths::stays_inside(&in_target) && (usage == PathUse::Concat || !real.exists());
            if generated || tree.has_output(&in_target) {
                return None;
            }
        }

        let real = paths::tidy(&real);
        if usage == PathUse::Module {
            // In an inline module, a relative path would lead through a folder that the target may lack.
            let path = match &self.tree {
                Some(tree) if inline.as_os_str().is_empty() => {
                    paths::relative(&tree.folder().join(paths::folder_of(output)), &real)
                }
                _ => real,
            };
            return Some(string_literal(&paths::to_text(&path)));
        }

        let slash = if written.ends_with('/') { "/" } else { "" };
        let from_package_root = paths::relative(&self.package, &real);
        if from_package_root.is_absolute() {
            // No relative path leads to another drive.
            return Some(string_literal(&(paths::to_text(&from_package_root) + slash)));
        }
        let from_package = format!("/{}{slash}", paths::to_text(&from_package_root));
        Some(format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), {})", string_literal(&from_package)))
    }
}

/// Relocates the outputs of one source.
pub struct SourceRelocation<'a> {
    pub relocation: &'a Relocation<'a>,
    /// Is told if an output has a path, whose relocation depends on what the disk holds.
    pub questions: &'a QuestionLog,
}

impl Relocate for SourceRelocation<'_> {
    fn path_edits(&self, text: &str, source: &Path, output: &Path) -> Vec<Edit> {
        self.relocation
            .edit_paths(text, source, output, &|| self.questions.lock().is_unrepeatable = true)
    }

    fn header_edits(
        &self,
        text: &str,
        source: &Document,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Edit> {
        self.relocation.header_edits(text, source, output, warnings)
    }

    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit> {
        self.relocation.editor_edits(text, source, output)
    }
}

impl Relocate for Relocation<'_> {
    fn path_edits(&self, text: &str, source: &Path, output: &Path) -> Vec<Edit> {
        self.edit_paths(text, source, output, &|| {})
    }

    fn header_edits(
        &self,
        text: &str,
        source: &Document,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Edit> {
        if header::may_have_header(text) && self.is_included_directly(output) {
            header::edits(text, source, warnings)
        } else {
            Vec::new()
        }
    }

    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit> {
        match &self.tree {
            Some(tree) => tree.editor_edits(text, source, output),
            None => Vec::new(),
        }
    }
}

/// The path in a string literal. One that spans lines is left alone, to keep the line numbers.
fn path_value(literal: &str) -> Option<String> {
    if literal.contains('\n') {
        return None;
    }
    let value = string_value(literal)?;
    Some(if literal.starts_with('r') { value } else { value.replace('\\', "/") })
}
