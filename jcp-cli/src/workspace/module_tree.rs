//! Follows a package's modules from its crate roots, to learn under which `#[cfg]`s each
//! file and each conditioned source is compiled.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{PlainCode, PlainFile};
use jcp_core::__private::cargo::out_dir_uses;
use jcp_core::__private::files::real_path;
use jcp_core::__private::macros::{Call, CallKind, SourceFile};
use jcp_core::__private::rust::{CfgMacros, TokenList, declarations, inline_folder, string_value};

use super::member::Member;

/// The `cfg(…)`s that must all hold for some code to be compiled.
type Condition = Vec<String>;

/// The condition of the targets that are built with the tests.
pub(crate) const TEST: &str = "cfg(test)";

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
    pub plain: PlainCode,
}

#[derive(Default)]
struct Search {
    queue: Vec<Module>,
    found: ModuleTree,
}

impl Member<'_> {
    /// Follows the modules of all targets.
    pub fn module_tree(&self) -> ModuleTree {
        // A macro may be defined in any file, so a first search finds the files.
        let first = self.follow_modules(CfgMacros::default());
        let texts = first.plain.files.values().map(|file| &file.text);
        let texts = texts.filter(|text| text.contains("macro_rules"));
        let macros = CfgMacros::new(&Vec::from_iter(texts.map(|text| TokenList::new(text))));
        if macros == first.plain.macros { first } else { self.follow_modules(macros) }
    }

    fn follow_modules(&self, macros: CfgMacros) -> ModuleTree {
        let mut search = Search::default();
        for target in &self.package.targets {
            let features = target.required_features.iter();
            let mut condition =
                Condition::from_iter(features.map(|name| format!("cfg(feature = {name:?})")));
            // Cargo builds these together with the tests.
            if target.is_test() || target.is_bench() || target.is_example() {
                condition.push(TEST.to_owned());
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
                search.visit(&module, &text, &macros);
            }
        }
        search.found.plain.macros = macros;
        search.found
    }
}

impl Search {
    /// Records the entries in one file, and queues the files that it includes or declares as
    /// modules.
    fn visit(&mut self, module: &Module, text: &str, macros: &CfgMacros) {
        let list = TokenList::new(text);
        let scopes = macros.scopes(&list);
        let condition_at = |offset: usize| {
            let around = scopes.iter().filter(|scope| scope.code.range().contains(&offset));
            let own = around.map(|scope| scope.predicate.clone());
            Condition::from_iter(BTreeSet::from_iter(own.chain(module.condition.clone())))
        };

        // The analysis reads each `#[conditioned]` item as a source of its own.
        let file = SourceFile::new(&module.file, text);
        let mut plain = text.to_owned();
        for range in file.sites.iter().map(|site| site.item.start..site.end) {
            let blank =
                text[range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' });
            plain.replace_range(range, &String::from_iter(blank));
        }
        if module.is_certain && plain.contains("compile_error") {
            let offsets = macros.compile_errors(&TokenList::new(&plain)).into_iter();
            let conditions = offsets.map(condition_at).filter(|own| *own != module.condition);
            self.found.compile_errors.extend(conditions);
        }
        let plain = PlainFile { path: module.file.clone(), text: plain };
        self.found.plain.files.insert(super::file_entry(&module.file), plain);

        let own = self.found.entries.entry(super::file_entry(&module.file)).or_default();
        own.push(module.condition.clone());
        let mut add_entry =
            |name, offset| self.found.entries.entry(name).or_default().push(condition_at(offset));

        for output in out_dir_uses(text) {
            add_entry(output.path.to_string_lossy().into_owned(), output.call.start);
        }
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
            let mut condition = condition_at(declaration.offset);
            let inline = inline_folder(&list, declaration.offset);
            let folder = module.folder.join(&inline);
            // Outside inline modules, `#[path]` starts at the file's own folder.
            let base = if inline.as_os_str().is_empty() { beside } else { &folder };
            let keyword = list.position_at(declaration.offset);
            for attribute in list.statement_start(keyword)..keyword {
                if let Some([value]) = list.parts(attribute, "path = value@_")
                    && let Some(path) = string_value(list.text(value))
                {
                    // rustc takes the first `path` that applies.
                    let applied = condition_at(list.span(value).start);
                    let own = [&condition[..], &applied].concat();
                    self.queue.push(Module::owning_its_folder(base.join(path), own, depth));
                    condition.push(format!("not(all({}))", applied.join(", ")));
                }
            }
            if declaration.path.is_none() {
                let is_certain = module.is_certain && !macros.hides(&list, keyword);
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
