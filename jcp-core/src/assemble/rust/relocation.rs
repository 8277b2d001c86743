//! Rewrites the relative paths in `include_str!`, `include_bytes!`, `include!` and `#[path]`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::assemble::buffer::Edit;
use crate::assemble::lexer::{Class, Lexeme};
use crate::map::Map;
use crate::paths;
use crate::select::Plan;
use crate::value::print::rust_literal;

/// Says that outputs are compiled as part of a package, from somewhere else than their sources.
pub(crate) struct Relocation {
    package: PathBuf,
    /// `None` for a macro, whose output has no neighbours.
    tree: Option<Tree>,
}

struct Tree {
    target: PathBuf,
    outputs: Map<()>,
    sources: Vec<PathBuf>,
    /// The names that follow `mod` or `path =` anywhere in the sources.
    modules: OnceLock<BTreeSet<String>>,
}

/// How a string literal is used as a path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Include,
    /// The first part of `include_str!(concat!(…))`.
    Concat,
    Module,
}

impl Relocation {
    #[cfg(feature = "calls")]
    pub fn for_macro(package: &Path) -> Self {
        Self { package: paths::resolve(package), tree: None }
    }

    pub fn for_tree(package: &Path, target: &Path, plan: &Plan) -> Self {
        let mut tree = Tree {
            target: paths::resolve(target),
            outputs: Map::default(),
            sources: Vec::new(),
            modules: OnceLock::new(),
        };
        for file in &plan.files {
            file.outputs.iter().for_each(|output| _ = tree.outputs.insert(output, ()));
            tree.sources.push(file.path.clone());
        }
        Self { package: paths::resolve(package), tree: Some(tree) }
    }

    /// Whether no `mod` leads to `output`, so that only `include!` can.
    pub fn is_included_directly(&self, output: &Path) -> bool {
        let Some(tree) = &self.tree else { return true };
        let name = if output.ends_with("mod.rs") { paths::folder_of(output) } else { output };
        let modules = tree.modules.get_or_init(|| super::modules::declared_in(&tree.sources));
        let declared = |name: Option<&std::ffi::OsStr>| {
            name.is_some_and(|name| modules.contains(&*name.to_string_lossy()))
        };
        !declared(name.file_stem()) && !declared(output.file_name())
    }

    pub fn path_edits(
        &self,
        text: &str,
        lexemes: &[Lexeme],
        source: &Path,
        output: &Path,
    ) -> Vec<Edit> {
        let mut edits = Vec::new();
        for lexeme in lexemes {
            if let Class::Literal = lexeme.class
                && let Some(usage) = path_use(text, lexeme.span.start)
                && let Some(written) = literal_value(&text[lexeme.span.range()])
                && let Some(text) = self.replacement(&written, usage, source, output)
            {
                edits.push(Edit { span: lexeme.span, text });
            }
        }
        edits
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
            return Some(rust_literal(&paths::to_text(&path)));
        }
        let slash = if written.ends_with('/') { "/" } else { "" };
        let from_package =
            format!("/{}{slash}", paths::to_text(&paths::relative(&self.package, &real)));
        Some(format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), {})", rust_literal(&from_package)))
    }
}

fn path_use(text: &str, literal: usize) -> Option<Use> {
    let bytes = text.as_bytes();
    let mut at = literal;
    while at > 0 && matches!(bytes[at - 1], b' ' | b'\t' | b'\n' | b'\r') {
        at -= 1;
    }
    match bytes[..at] {
        [.., b'!' | b' ', b'(' | b'[' | b'{'] => {
            let (name, before) = called_macro(&text[..at])?;
            let includes = |name| matches!(name, "include" | "include_str" | "include_bytes");
            match name {
                "concat" => includes(called_macro(before.trim_end())?.0).then_some(Use::Concat),
                _ => includes(name).then_some(Use::Include),
            }
        }
        [.., b'h' | b' ', b'='] => {
            let before = text[..at - 1].trim_end().strip_suffix("path")?.trim_end();
            let conditional = || {
                before
                    .rsplit(['[', ']', ';'])
                    .next()
                    .is_some_and(|attribute| attribute.starts_with("cfg_attr"))
            };
            (before.ends_with("#[") || before.ends_with(',') && conditional())
                .then_some(Use::Module)
        }
        _ => None,
    }
}

/// For a text that ends in `name!(`: the name, and the text before it.
fn called_macro(text: &str) -> Option<(&str, &str)> {
    let named = text.strip_suffix(['(', '[', '{'])?.trim_end().strip_suffix('!')?;
    let before = named.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
    Some((&named[before.len()..], before))
}

/// The value of a one-line string literal with no escapes but `\\`.
fn literal_value(literal: &str) -> Option<String> {
    let raw = literal.strip_prefix('r').map(|raw| raw.trim_matches('#'));
    let inner = raw.unwrap_or(literal).strip_prefix('"')?.strip_suffix('"')?;
    let value = if raw.is_some() { inner.to_owned() } else { inner.replace("\\\\", "/") };
    (!value.contains('\n') && (raw.is_some() || !value.contains('\\'))).then_some(value)
}
