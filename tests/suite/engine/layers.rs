//! Each folder of jcp-core and jcp-cli uses only the folders before it.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};

use crate::support::{Folder, repository};

#[rustfmt::skip]
const CORE_LAYERS: [&str; 19] = [
    "support", "value", "syntax", "options", "parse", "rewrite", "assemble", "evaluate", "settings", "select",
    "editor", "relocate", "write", "run", "switch", "cargo", "macro_support", "analyse", "__private",
];

#[rustfmt::skip]
const CLI_LAYERS: [&str; 22] = [
    "support", "report", "arguments", "workspace", "variants", "remap", "compile", "types", "format", "lint",
    "matrix", "fix", "plain", "generate", "eject", "expand", "export", "switch", "classic", "lsp", "commands", "bin",
];

/// A user's function gets the `Context` of the evaluation, and is stored in the options.
const CORE_EXCEPTIONS: [&str; 1] = ["options/extensions.rs uses evaluate"];

/// Every path that starts with the word `root`, with the lists of a `use` spelt out.
fn paths_from(root: &str, stream: TokenStream, found: &mut Vec<Vec<String>>) {
    let tokens = Vec::from_iter(stream);
    for (position, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => paths_from(root, group.stream(), found),
            TokenTree::Ident(word) if word == root => {
                spell_out(&tokens[position..], Vec::new(), found)
            }
            _ => {}
        }
    }
}

fn spell_out(tokens: &[TokenTree], mut path: Vec<String>, found: &mut Vec<Vec<String>>) {
    match tokens {
        [TokenTree::Ident(word), TokenTree::Punct(colon), _, rest @ ..]
            if colon.as_char() == ':' =>
        {
            path.push(word.to_string());
            spell_out(rest, path, found);
        }
        [TokenTree::Ident(word), ..] => found.push([path, vec![word.to_string()]].concat()),
        [TokenTree::Group(list), ..] => {
            let items = Vec::from_iter(list.stream());
            for item in items.split(|token| token.to_string() == ",") {
                spell_out(item, path.clone(), found);
            }
        }
        _ => {}
    }
}

fn paths_in(text: &str, root: &str) -> Vec<Vec<String>> {
    let mut found = Vec::new();
    paths_from(root, text.parse().unwrap(), &mut found);
    found
}

/// The uses of a later layer, as `FILE uses FOLDER`.
fn upward_uses(layers: &[&str], files: &BTreeMap<String, String>) -> BTreeSet<String> {
    let rank = |folder: &str| layers.iter().position(|layer| *layer == folder);
    // `crate::Options` is a use of the folder that lib.rs takes it from.
    let mut owners = BTreeMap::new();
    for &layer in layers {
        owners.insert(layer.to_owned(), layer);
        for path in paths_in(&files["lib.rs"], layer) {
            owners.entry(path.last().unwrap().clone()).or_insert(layer);
        }
    }
    let mut upward = BTreeSet::new();
    for (name, text) in files.iter().filter(|(name, _)| *name != "lib.rs") {
        let own = name
            .split(['/', '.'])
            .next()
            .and_then(rank)
            .unwrap_or_else(|| panic!("{name} is in no layer"));
        let depth = name.trim_end_matches("/mod.rs").split('/').count();
        let from_root = paths_in(text, "crate").into_iter().filter_map(|path| path.get(1).cloned());
        let through_parents = paths_in(text, "super").into_iter().filter_map(|path| {
            let reaches_root = path.iter().take_while(|part| *part == "super").count() == depth;
            if reaches_root { path.get(depth).cloned() } else { None }
        });
        for item in from_root.chain(through_parents) {
            if let Some(owner) = owners.get(&item)
                && rank(owner) > Some(own)
            {
                upward.insert(format!("{name} uses {owner}"));
            }
        }
    }
    upward
}

fn sources_of(package: &str) -> BTreeMap<String, String> {
    Folder::with(&[]).copy(&repository().join(package).join("src"), "").contents("")
}

#[test]
fn imports_run_one_way_in_the_core() {
    let upward = upward_uses(&CORE_LAYERS, &sources_of("jcp-core"));
    assert_eq!(Vec::from_iter(upward), CORE_EXCEPTIONS);
}

#[test]
fn imports_run_one_way_in_the_command_line() {
    assert_eq!(upward_uses(&CLI_LAYERS, &sources_of("jcp-cli")), BTreeSet::new());
}

#[test]
fn every_spelling_of_an_upward_import_is_seen() {
    let files = Folder::with(&[
        ("lib.rs", "pub use run::{Report, run};"),
        ("support/a.rs", "use crate::{support::b, Report};"),
        ("support/b.rs", "fn f() { crate::parse::x(); }"),
        ("support/c.rs", "use super::super::write::Target;"),
        ("support/mod.rs", "use super::value;"),
        ("run/a.rs", "use crate::support::a; /// [`crate::cargo`]\nstruct A;"),
    ]);
    let expected = [
        "support/a.rs uses run",
        "support/b.rs uses parse",
        "support/c.rs uses write",
        "support/mod.rs uses value",
    ];
    assert_eq!(Vec::from_iter(upward_uses(&CORE_LAYERS, &files.contents(""))), expected);
}

/// The files in `folder` that are on a cycle of imports, or import one that is. `root` is the word
/// by which they name each other.
fn files_on_cycles(folder: &str, root: &str) -> Vec<String> {
    let mut imports = BTreeMap::new();
    for (name, text) in Folder::with(&[]).copy(&repository().join(folder), "").contents("") {
        let used = paths_in(&text, root).into_iter().filter_map(|path| path.get(1).cloned());
        imports.insert(name.trim_end_matches(".rs").to_owned(), BTreeSet::from_iter(used));
    }
    while let Some(leaf) = imports
        .keys()
        .find(|name| !imports[*name].iter().any(|used| imports.contains_key(used)))
        .cloned()
    {
        imports.remove(&leaf);
    }
    imports.into_keys().collect()
}

#[test]
fn the_files_of_unasync_and_of_jcp_build_import_each_other_one_way() {
    assert_eq!(files_on_cycles("jcp-core/src/rewrite/unasync", "super"), [""; 0]);
    assert_eq!(files_on_cycles("jcp-build/src", "crate"), [""; 0]);
}
