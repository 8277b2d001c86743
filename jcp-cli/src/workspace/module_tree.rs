//! Follows a package's modules from its targets, to learn which `#[cfg]`s lead to each source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::{Call, CallKind, MacroCall};
use jcp_core::__private::{
    SourceFile, TokenList, declarations, gates, inline_folder, out_dir_uses, real_path,
    string_value,
};

use super::member::Member;

/// The `cfg(…)`s on the way to a place.
type Way = Vec<String>;

/// A file may include itself.
const MAX_DEPTH: usize = 64;

#[derive(PartialEq, Eq, PartialOrd, Ord, Clone)]
struct Module {
    file: PathBuf,
    /// Where the files of its own modules lie.
    folder: PathBuf,
    way: Way,
    depth: usize,
}

impl Module {
    /// A crate root, a `mod.rs`, or a file named by a path: its modules lie beside it.
    fn owning_its_folder(file: PathBuf, way: Way, depth: usize) -> Self {
        let file = real_path(&file).unwrap_or(file);
        Self { folder: file.parent().unwrap_or(&file).to_owned(), file, way, depth }
    }
}

impl Member<'_> {
    /// For `Analysis::entries`.
    pub fn entry_conditions(&self) -> BTreeMap<String, Vec<Way>> {
        let mut queue = Vec::new();
        for target in self.package.targets.iter().filter(|target| !target.is_custom_build()) {
            let features = target.required_features.iter();
            let mut way = Way::from_iter(features.map(|name| format!("cfg(feature = {name:?})")));
            // Cargo builds these together with the tests.
            if target.is_test() || target.is_bench() || target.is_example() {
                way.push("cfg(test)".to_owned());
            }
            queue.push(Module::owning_its_folder(target.src_path.clone().into(), way, 0));
        }
        let mut entries = BTreeMap::<String, Vec<Way>>::new();
        let mut seen = BTreeSet::new();
        while let Some(module) = queue.pop() {
            if module.depth < MAX_DEPTH
                && seen.insert(module.clone())
                && let Ok(text) = jcp_core::read_text(&module.file)
            {
                read(&module, &text, &mut queue, &mut |name, way| {
                    entries.entry(name).or_default().push(way)
                });
            }
        }
        entries
    }
}

fn read(module: &Module, text: &str, queue: &mut Vec<Module>, enter: &mut dyn FnMut(String, Way)) {
    let list = TokenList::new(text);
    let gates = gates(&list);
    let way_to = |offset: usize| {
        let around = gates.iter().filter(|gate| gate.code.range().contains(&offset));
        let own = around.map(|gate| text[gate.cfg.range()].to_owned());
        Way::from_iter(BTreeSet::from_iter(own.chain(module.way.clone())))
    };
    for output in out_dir_uses(text) {
        enter(output.path.to_string_lossy().into_owned(), way_to(output.call.start));
    }
    let file = SourceFile::new(&module.file, text);
    for site in &file.sites {
        enter(file.evidence(site), way_to(site.item.end.saturating_sub(1)));
    }
    let beside = module.file.parent().unwrap_or(Path::new(""));
    let depth = module.depth + 1;
    for MacroCall { name, arguments, name_index, open_index } in list.macro_calls() {
        if let Some(kind) = CallKind::named(name)
            && let Ok(call) = Call::parse(kind, arguments)
        {
            enter(call.evidence(), way_to(list.span(name_index).start));
        } else if name == "include"
            && let Some(path) = string_value(list.text(open_index + 1))
        {
            queue.push(Module::owning_its_folder(
                beside.join(path),
                way_to(list.span(name_index).start),
                depth,
            ));
        }
    }
    for declaration in declarations(text) {
        let way = way_to(declaration.offset);
        let inline = inline_folder(&list, declaration.offset);
        let folder = module.folder.join(&inline);
        let base = if inline.as_os_str().is_empty() { beside } else { &folder };
        for path in declaration.path.iter().chain(&declaration.conditional_paths) {
            queue.push(Module::owning_its_folder(base.join(path), way.clone(), depth));
        }
        if declaration.path.is_none() {
            let folder = folder.join(&declaration.name);
            for file in [folder.with_extension("rs"), folder.join("mod.rs")] {
                queue.push(Module { file, folder: folder.clone(), way: way.clone(), depth });
            }
        }
    }
}
