//! Follows a package's modules from its crate roots, to learn under which `#[cfg]`s each
//! conditioned source is compiled.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::out_dir_uses;
use jcp_core::__private::files::real_path;
use jcp_core::__private::macros::{Call, CallKind, SourceFile};
use jcp_core::__private::rust::{
    TokenList, compile_errors, declarations, gates, inline_folder, is_at_module_level, string_value,
};

use super::member::Member;

/// The `cfg(…)`s that must all hold for some code to be compiled.
type Condition = Vec<String>;

/// Ends the search in a file that includes itself.
const MAX_DEPTH: usize = 64;

#[derive(PartialEq, Eq, PartialOrd, Ord, Clone)]
struct Module {
    file: PathBuf,
    /// The folder that holds the files of its submodules.
    folder: PathBuf,
    condition: Condition,
    depth: usize,
    /// Whether the file is certain to be compiled when `condition` holds. A macro around its
    /// declaration may add conditions of its own.
    is_certain: bool,
}

impl Module {
    /// A crate root, or a file named by a path. Its submodules lie beside it, as for a `mod.rs`.
    fn owning_its_folder(file: PathBuf, condition: Condition, depth: usize) -> Self {
        let file = real_path(&file).unwrap_or(file);
        let folder = file.parent().unwrap_or(&file).to_owned();
        // Only a crate root is at depth 0.
        Self { folder, file, condition, depth, is_certain: depth == 0 }
    }
}

/// The conditions under which a package's plain code compiles things.
#[derive(Default)]
pub(crate) struct ModuleTree {
    /// Those of each file, included output, macro call and `#[conditioned]` item, for `Analysis::entries`.
    pub entries: BTreeMap<String, Vec<Condition>>,
    /// Those of each `compile_error!` under a `#[cfg]`.
    pub compile_errors: Vec<Condition>,
}

#[derive(Default)]
struct Search {
    queue: Vec<Module>,
    found: ModuleTree,
}

impl Member<'_> {
    /// Follows the modules of all targets.
    pub fn module_tree(&self) -> ModuleTree {
        let mut search = Search::default();
        for target in self.package.targets.iter().filter(|target| !target.is_custom_build()) {
            let features = target.required_features.iter();
            let mut condition =
                Condition::from_iter(features.map(|name| format!("cfg(feature = {name:?})")));
            // Cargo builds these together with the tests.
            if target.is_test() || target.is_bench() || target.is_example() {
                condition.push("cfg(test)".to_owned());
            }
            search.queue.push(Module::owning_its_folder(
                target.src_path.clone().into(),
                condition,
                0,
            ));
        }

        let mut seen = BTreeSet::new();
        while let Some(module) = search.queue.pop() {
            if module.depth < MAX_DEPTH
                && seen.insert(module.clone())
                && let Ok(text) = jcp_core::read_text(&module.file)
            {
                search.visit(&module, &text);
            }
        }
        search.found
    }
}

impl Search {
    /// Records the entries in one file, and queues the files that it includes or declares as
    /// modules.
    fn visit(&mut self, module: &Module, text: &str) {
        let list = TokenList::new(text);
        let gates = gates(&list);
        let condition_at = |offset: usize| {
            let around = gates.iter().filter(|gate| gate.code.range().contains(&offset));
            let own = around.map(|gate| text[gate.cfg.range()].to_owned());
            Condition::from_iter(BTreeSet::from_iter(own.chain(module.condition.clone())))
        };
        if module.is_certain {
            let conditions = compile_errors(&list).into_iter().map(condition_at);
            self.found.compile_errors.extend(conditions.filter(|own| *own != module.condition));
        }

        let own = self.found.entries.entry(super::file_entry(&module.file)).or_default();
        own.push(module.condition.clone());
        let mut add_entry =
            |name, offset| self.found.entries.entry(name).or_default().push(condition_at(offset));

        for output in out_dir_uses(text) {
            add_entry(output.path.to_string_lossy().into_owned(), output.call.start);
        }
        let file = SourceFile::new(&module.file, text);
        for site in &file.sites {
            add_entry(file.usage_variable(site), site.item.end.saturating_sub(1));
        }

        let beside = module.file.parent().unwrap_or(Path::new(""));
        let depth = module.depth + 1;
        for found in list.macro_calls() {
            let offset = list.span(found.name_index).start;
            if let Some(kind) = CallKind::named(found.name)
                && let Ok(call) = Call::parse(kind, found.arguments)
            {
                add_entry(call.usage_variable(), offset);
            } else if found.name == "include"
                && let Some(path) = string_value(list.text(found.open_index + 1))
            {
                self.queue.push(Module::owning_its_folder(
                    beside.join(path),
                    condition_at(offset),
                    depth,
                ));
            }
        }

        for declaration in declarations(text) {
            let condition = condition_at(declaration.offset);
            let inline = inline_folder(&list, declaration.offset);
            let folder = module.folder.join(&inline);
            // Outside inline modules, `#[path]` starts at the file's own folder.
            let base = if inline.as_os_str().is_empty() { beside } else { &folder };
            for path in declaration.path.iter().chain(&declaration.conditional_paths) {
                self.queue.push(Module::owning_its_folder(
                    base.join(path),
                    condition.clone(),
                    depth,
                ));
            }
            if declaration.path.is_none() {
                let is_certain = module.is_certain
                    && declaration.conditional_paths.is_empty()
                    && is_at_module_level(&list, list.position_at(declaration.offset));
                let folder = folder.join(&declaration.name);
                for file in [folder.with_extension("rs"), folder.join("mod.rs")] {
                    self.queue.push(Module {
                        file,
                        folder: folder.clone(),
                        condition: condition.clone(),
                        depth,
                        is_certain,
                    });
                }
            }
        }
    }
}
