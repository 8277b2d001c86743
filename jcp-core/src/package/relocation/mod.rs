//! Keeps Rust working in `OUT_DIR`: rewrites the relative paths in `include_str!`,
//! `include_bytes!`, `include!` and `#[path]`, and the headers that `include!` refuses.

mod header;
mod path_use;

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use self::path_use::{Use, path_use};
use crate::Diagnostic;
use crate::assemble::{Edit, Relocate};
use crate::base::map::Map;
use crate::base::paths;
use crate::language::FileType;
use crate::language::lexer::{Class, Lexeme};
use crate::language::rust::literals::{string_literal, string_value};
use crate::language::rust::modules;
use crate::parse::Document;
use crate::select::Planned;

/// Says that outputs are compiled as part of a package, from somewhere else than their sources.
pub(crate) struct Relocation<'a> {
    package: PathBuf,
    /// `None` for a macro, whose output has no neighbours.
    tree: Option<Tree<'a>>,
}

struct Tree<'a> {
    target: PathBuf,
    outputs: Map<()>,
    sources: &'a [Planned],
    /// The names that follow `mod` or `path =` anywhere in the sources.
    modules: OnceLock<BTreeSet<String>>,
}

impl<'a> Relocation<'a> {
    #[cfg(feature = "calls")]
    pub fn for_macro(package: &Path) -> Self {
        Self { package: paths::resolve(package), tree: None }
    }

    pub fn for_tree(package: &Path, target: &Path, sources: &'a [Planned]) -> Self {
        let mut outputs = Map::default();
        for output in sources.iter().flat_map(|source| &source.outputs) {
            outputs.insert(output, ());
        }
        let tree =
            Tree { target: paths::resolve(target), outputs, sources, modules: OnceLock::new() };
        Self { package: paths::resolve(package), tree: Some(tree) }
    }

    /// Whether no `mod` leads to `output`, so that only `include!` can.
    fn is_included_directly(&self, output: &Path) -> bool {
        let Some(tree) = &self.tree else { return true };
        let name = if output.ends_with("mod.rs") { paths::folder_of(output) } else { output };
        let modules = tree.modules.get_or_init(|| declared_modules(tree.sources));
        let declared = |name: Option<&OsStr>| {
            name.is_some_and(|name| modules.contains(&*name.to_string_lossy()))
        };
        !declared(name.file_stem()) && !declared(output.file_name())
    }

    fn replacement(
        &self,
        written: &str,
        usage: Use,
        source: &Path,
        output: &Path,
    ) -> Option<String> {
        if Path::new(written).has_root() {
            return None;
        }
        let real = paths::resolve(paths::folder_of(source)).join(written);
        if let Some(tree) = &self.tree {
            let beside = paths::tidy(&paths::folder_of(output).join(written));
            // A path to something that only the output tree has needs no help either.
            let generated =
                paths::stays_inside(&beside) && (usage == Use::Concat || !real.exists());
            if generated || tree.outputs.contains(&beside) {
                return None;
            }
        }
        let real = paths::tidy(&real);
        if usage == Use::Module {
            let folder = self.tree.as_ref().map(|tree| tree.target.join(paths::folder_of(output)));
            let path = folder.map_or(real.clone(), |folder| paths::relative(&folder, &real));
            return Some(string_literal(&paths::to_text(&path)));
        }
        let slash = if written.ends_with('/') { "/" } else { "" };
        let from_package =
            format!("/{}{slash}", paths::to_text(&paths::relative(&self.package, &real)));
        Some(format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), {})", string_literal(&from_package)))
    }
}

impl Relocate for Relocation<'_> {
    fn path_edits(
        &self,
        text: &str,
        strings: &[Lexeme],
        source: &Path,
        output: &Path,
    ) -> Vec<Edit> {
        let mut edits = Vec::new();
        for string in strings {
            if let Class::Literal = string.class
                && let Some(usage) = path_use(text, string.span.start)
                && let Some(written) = path_value(&text[string.span.range()])
                && let Some(text) = self.replacement(&written, usage, source, output)
            {
                edits.push(Edit { span: string.span, text });
            }
        }
        edits
    }

    fn header_edits(
        &self,
        text: &str,
        source: &Document,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Edit> {
        if header::may_have_one(text) && self.is_included_directly(output) {
            header::edits(text, source, warnings)
        } else {
            Vec::new()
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

/// The names in `mod name;` and the file names in `#[path]`, in any variant of `sources`.
fn declared_modules(sources: &[Planned]) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for source in sources.iter().filter(|source| FileType::of(&source.path) == FileType::Rust) {
        // A file that cannot be read is reported when its turn comes.
        let Ok(text) = source.text() else { continue };
        if modules::end_of_last_declaration(&text) == 0 {
            continue;
        }
        let text = match source.parse() {
            Ok(Some(document)) => document.all_branches(),
            Ok(None) | Err(_) => text,
        };
        for module in modules::declarations(&text) {
            for path in module.path.iter().chain(&module.conditional_paths) {
                names.extend(path.rsplit('/').next().map(str::to_owned));
            }
            names.insert(module.name);
        }
    }
    names
}
