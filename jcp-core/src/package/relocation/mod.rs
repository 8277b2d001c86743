//! Keeps Rust working in `OUT_DIR`: rewrites the relative paths in `include_str!`,
//! `include_bytes!`, `include!` and `#[path]`, and the headers that `include!` refuses.

pub(crate) mod editor;
mod header;
mod path_use;

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use self::path_use::{Use, path_use};
use crate::assemble::{Edit, Relocate};
use crate::base::map::Map;
use crate::base::paths;
use crate::base::scan::{self, Candidates};
use crate::language::FileType;
use crate::language::lexer::{Class, Lexeme};
use crate::language::rust::TokenList;
use crate::language::rust::literals::{string_literal, string_value};
use crate::language::rust::modules::{self, Declaration};
use crate::parse::Document;
use crate::select::Planned;
use crate::{Diagnostic, Target};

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
    editor_roots: &'a [PathBuf],
    /// For each source.
    declarations: Vec<OnceLock<Vec<Declaration>>>,
    next_unread: AtomicUsize,
    modules: OnceLock<Modules>,
}

/// What the sources say of modules, in any of their variants.
#[derive(Default)]
struct Modules {
    /// The names in `mod name;` and the file names in `#[path]`, and whether each such line is plain.
    names: Map<bool>,
    /// The sources that have such lines.
    parents: Map<()>,
}

impl Modules {
    fn add(&mut self, module: &Declaration, parent: &Path) {
        for path in module.path.iter().chain(&module.conditional_paths) {
            self.names.insert(path.rsplit('/').next().unwrap_or(path), false);
        }
        let is_plain = module.is_plain && self.names.get(&module.name) != Some(&false);
        self.names.insert(&module.name, is_plain);
        self.parents.insert(parent, ());
    }
}

impl Tree<'_> {
    fn modules(&self) -> &Modules {
        // Each thread that needs the answer takes a share of the reading.
        while self.modules.get().is_none()
            && let position = self.next_unread.fetch_add(1, Ordering::Relaxed)
            && position < self.sources.len()
        {
            self.declarations(position);
        }
        self.modules.get_or_init(|| {
            let mut found = Modules::default();
            for (position, source) in self.sources.iter().enumerate() {
                for module in self.declarations(position) {
                    found.add(module, &source.path);
                }
            }
            found
        })
    }

    fn declarations(&self, position: usize) -> &[Declaration] {
        self.declarations[position].get_or_init(|| declarations_in(&self.sources[position]))
    }

    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit> {
        if self.editor_roots.iter().any(|root| root == output) {
            let path = paths::relative(
                &self.target.join(paths::folder_of(output)),
                &paths::resolve(&source.path),
            );
            let shares_types =
                self.modules().parents.contains(&source.path) && source.has_one_interface();
            return editor::root_edits(text, &path, shares_types);
        }
        // The source is reached under the same name only if the mapper kept that.
        let is_below_root =
            self.editor_roots.iter().any(|root| output.starts_with(paths::folder_of(root)));
        let Some(name) = module_name(output).and_then(OsStr::to_str) else { return Vec::new() };
        if !is_below_root
            || !source.path.ends_with(output)
            || self.modules().names.get(name) != Some(&true)
        {
            Vec::new()
        } else if self.modules().parents.contains(&source.path) {
            vec![editor::parent_edit(text, name)]
        } else if source.has_one_interface() && !mentions_parent(text) {
            vec![editor::step_aside()]
        } else {
            Vec::new()
        }
    }
}

fn module_name(output: &Path) -> Option<&OsStr> {
    if output.ends_with("mod.rs") {
        paths::folder_of(output).file_name()
    } else {
        output.file_stem()
    }
}

/// In the source's tree, `super` is another module than the one that callers see.
fn mentions_parent(text: &str) -> bool {
    // An indented `use super::*` is that of the file's own tests.
    let mut at = scan::find_word(text, 0, "super");
    while at < text.len() && text[..at].ends_with("  use ") {
        at = scan::find_word(text, at + 1, "super");
    }
    at < text.len()
}

impl<'a> Relocation<'a> {
    #[cfg(feature = "calls")]
    pub fn for_macro(package: &Path) -> Self {
        Self { package: paths::resolve(package), tree: None }
    }

    pub fn for_tree(package: &Path, target: &'a Target, sources: &'a [Planned]) -> Self {
        let mut outputs = Map::default();
        for output in sources.iter().flat_map(|source| &source.outputs) {
            outputs.insert(output, ());
        }
        let tree = Tree {
            target: paths::resolve(&target.folder),
            editor_roots: &target.editor_roots,
            outputs,
            sources,
            declarations: sources.iter().map(|_| OnceLock::new()).collect(),
            next_unread: AtomicUsize::new(0),
            modules: OnceLock::new(),
        };
        Self { package: paths::resolve(package), tree: Some(tree) }
    }

    /// Whether no `mod` leads to `output`, so that only `include!` can.
    fn is_included_directly(&self, output: &Path) -> bool {
        let Some(tree) = &self.tree else { return true };
        let declared =
            |name: Option<&OsStr>| name.is_some_and(|name| tree.modules().names.contains(name));
        !declared(module_name(output)) && !declared(output.file_name())
    }

    fn replacement(
        &self,
        written: &str,
        usage: Use,
        inline: &Path,
        source: &Path,
        output: &Path,
    ) -> Option<String> {
        // On Windows, `C:a` has a drive and no root.
        let first = Path::new(written).components().next();
        if matches!(first, Some(Component::RootDir | Component::Prefix(_))) {
            return None;
        }
        // In an inline module, a path starts at that module's folder.
        let mut below = inline.to_owned();
        if !inline.as_os_str().is_empty()
            && !output.ends_with("mod.rs")
            && !self.is_included_directly(output)
        {
            below = Path::new(output.file_stem().unwrap_or_default()).join(inline);
        }
        let real = paths::resolve(paths::folder_of(source)).join(&below).join(written);
        if let Some(tree) = &self.tree {
            let beside = paths::tidy(&paths::folder_of(output).join(&below).join(written));
            // A path to something that only the output tree has needs no help either.
            let generated =
                paths::stays_inside(&beside) && (usage == Use::Concat || !real.exists());
            if generated || tree.outputs.contains(&beside) {
                return None;
            }
        }
        let real = paths::tidy(&real);
        if usage == Use::Module {
            // In an inline module, a relative path would lead through a folder that the target may lack.
            let path = match &self.tree {
                Some(tree) if inline.as_os_str().is_empty() => {
                    paths::relative(&tree.target.join(paths::folder_of(output)), &real)
                }
                _ => real,
            };
            return Some(string_literal(&paths::to_text(&path)));
        }
        let slash = if written.ends_with('/') { "/" } else { "" };
        let way = paths::relative(&self.package, &real);
        if way.is_absolute() {
            // No relative path leads to another drive.
            return Some(string_literal(&(paths::to_text(&way) + slash)));
        }
        let from_package = format!("/{}{slash}", paths::to_text(&way));
        Some(format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), {})", string_literal(&from_package)))
    }
}

impl Relocate for Relocation<'_> {
    fn reach(&self, text: &str) -> usize {
        path_use::end_of_last(text)
    }

    fn path_edits(
        &self,
        text: &str,
        strings: &[Lexeme],
        source: &Path,
        output: &Path,
    ) -> Vec<Edit> {
        let mut edits = Vec::new();
        let mut list = None;
        for string in strings {
            let Class::Literal = string.class else { continue };
            let Some(usage) = path_use(text, string.span.start) else { continue };
            let Some(written) = path_value(&text[string.span.range()]) else { continue };
            let mut inline = PathBuf::new();
            if usage == Use::Module {
                let list = list.get_or_insert_with(|| TokenList::new(&text[..self.reach(text)]));
                inline = modules::inline_folder(list, string.span.start);
            }
            let replacement = self.replacement(&written, usage, &inline, source, output);
            edits.extend(replacement.map(|text| Edit { span: string.span, text }));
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

    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit> {
        match &self.tree {
            Some(tree) if !tree.editor_roots.is_empty() => tree.editor_edits(text, source, output),
            _ => Vec::new(),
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

/// The `mod` lines of a source, in any of its variants.
fn declarations_in(source: &Planned) -> Vec<Declaration> {
    if FileType::of(&source.path) != FileType::Rust {
        return Vec::new();
    }
    // A file that cannot be read is reported when its turn comes.
    let Ok(text) = source.text() else { return Vec::new() };
    let end = modules::end_of_last_declaration(&text);
    if end == 0 {
        return Vec::new();
    }
    if Candidates::new(&text[..end]).next().is_some()
        && let Ok(Some(document)) = source.parse()
    {
        return modules::declarations(&document.all_branches());
    }
    modules::declarations(&text[..end])
}
