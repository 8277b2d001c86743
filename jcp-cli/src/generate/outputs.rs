//! Works out the text of each generated file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use jcp_core::__private::analysis::Placement;
use jcp_core::__private::files::{leading_lines_length, relative_path};
use jcp_core::__private::rust::{Item, TokenList};
use jcp_core::{Diagnostic, Kind, Result};

use super::stale::is_same_text;
use super::{paths, shown};
use crate::format::Rustfmt;
use crate::plain::{self, Alternative, Parsing, PlainOutput};
use crate::support::header::Header;
use crate::variants::resolved;
use crate::workspace::{GeneratedTree, Member, Workspace, tidied};

/// The files of all entries.
#[derive(Default)]
pub(super) struct Outputs {
    pub files: BTreeMap<PathBuf, File>,
    /// The sources, and the files that they read.
    pub inputs: BTreeSet<PathBuf>,
}

pub(super) struct File {
    pub source: PathBuf,
    pub text: String,
    /// False for a file that is not Rust, or holds an expression for `include!`.
    needs_rustfmt: bool,
}

pub(super) fn is_rust(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "rs")
}

fn refusal(message: String, hint: &str) -> Diagnostic {
    Diagnostic::new(Kind::Output, message).with_hint(hint)
}

impl Outputs {
    /// Adds the files of one entry, not yet formatted.
    pub fn add(
        &mut self,
        member: &Member<'_>,
        tree: &GeneratedTree,
        bound: usize,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<()> {
        let mut files = Vec::new();
        for source in convert(member, tree, bound, Parsing::OnlyToMerge)? {
            warnings.extend(source.warnings);
            self.inputs.extend(source.inputs.iter().chain([&source.path]).map(|path| tidied(path)));
            if source.is_always_left_out {
                continue;
            }
            for (name, output) in source.outputs {
                let path = destination(tree, &name, &source.path)?;
                let text = text_of(output, &source.path)?;
                // Another file that has no markers needs no copy: the code reads the original.
                let is_unchanged = || std::fs::read(&source.path).is_ok_and(|old| old == text);
                if is_rust(&path) || source.path == tree.from || !is_unchanged() {
                    let text = String::from_utf8(text).map_err(|_| not_unicode(&source.path))?;
                    let needs_rustfmt = is_rust(&path) && holds_items(&text);
                    files.push((path, File { source: source.path.clone(), text, needs_rustfmt }));
                }
            }
        }

        let moved = BTreeMap::from_iter(
            files.iter().map(|(path, file)| (file.source.clone(), path.clone())),
        );
        for (path, mut file) in files {
            if is_rust(&path) {
                file.text =
                    paths::relocated(&file.text.replace("\r\n", "\n"), &file.source, &path, &moved);
            }
            let is_usual = tree.is_usual_output(&file.source, &path);
            let header = Header {
                source: relative_path(member.root(), &file.source),
                output: (!is_usual).then(|| relative_path(member.root(), &path)),
            };
            file.text = header.added_to(&file.text, &path).ok_or_else(|| no_comments(&path))?;
            self.insert(path, file)?;
        }
        Ok(())
    }

    fn insert(&mut self, path: PathBuf, file: File) -> Result<()> {
        if let Some(other) = self.files.get(&path) {
            let [path, first, second] =
                [&path, &other.source, &file.source].map(|path| shown(path));
            let message = format!("`{path}` would be generated from both `{first}` and `{second}`");
            return Err(refusal(message, "give each source a `to` of its own"));
        }
        self.files.insert(path, file);
        Ok(())
    }

    /// Refuses to replace an input, which not even `--force` allows.
    pub fn check_destinations(&self) -> Result<()> {
        let inputs = BTreeSet::from_iter(self.inputs.iter().map(|path| resolved(path)));
        match self.files.keys().find(|path| inputs.contains(&resolved(path))) {
            None => Ok(()),
            Some(path) => Err(refusal(
                format!("`{}` is both read and written by `generate`", shown(path)),
                "choose another `to`, and generate every file from a hand-written source",
            )),
        }
    }

    /// Formats the Rust files as `cargo fmt` will, with the settings of the crate that holds each.
    pub fn format(&mut self, workspace: &Workspace<'_>) -> Result<()> {
        let targets =
            Vec::from_iter(workspace.metadata.packages.iter().flat_map(|package| &package.targets));
        let mut by_crate = BTreeMap::<_, Vec<_>>::new();
        for (path, file) in self.files.iter_mut().filter(|(_, file)| file.needs_rustfmt) {
            let holds_file = |&at: &usize| {
                targets[at].src_path.parent().is_some_and(|folder| path.starts_with(folder))
            };
            let depth = |&at: &usize| targets[at].src_path.components().count();
            let target = (0..targets.len()).filter(holds_file).max_by_key(depth);
            by_crate.entry(target).or_default().push((path.as_path(), &mut file.text));
        }

        for (target, mut files) in by_crate {
            let rustfmt = match target.map(|at| targets[at]) {
                Some(target) => {
                    Rustfmt::new(Some(target.edition), &[]).configured_for(target.src_path.as_ref())
                }
                None => Rustfmt::new(targets.first().map(|target| target.edition), &[])
                    .configured_for(files[0].0),
            };
            // A text that is on the disk already was found stable when it was written.
            let is_stable = |path: &Path, text: &str| {
                std::fs::read(path).is_ok_and(|old| is_same_text(&old, text))
            };
            rustfmt.format_all(&mut files, &is_stable)?;
        }
        Ok(())
    }
}

/// Fails at the line of the source if an output of the entry is not valid Rust.
pub(super) fn check_syntax(member: &Member<'_>, tree: &GeneratedTree, bound: usize) -> Result<()> {
    convert(member, tree, bound, Parsing::Always).map(drop)
}

/// Expands the entry's sources, with `#[cfg]` for the conditions on features and cfgs.
fn convert(
    member: &Member<'_>,
    tree: &GeneratedTree,
    bound: usize,
    parsing: Parsing,
) -> Result<Vec<plain::PlainSource>> {
    if tree.from == tree.to {
        let message = format!("`from` and `to` are both `{}`", shown(&tree.from));
        return Err(refusal(message, "generate the copy in another place"));
    }
    if let Err(error) = tree.from.metadata() {
        return Err(Diagnostic::io("read", &relative_path(member.root(), &tree.from), &error)
            .with_hint("`from` starts at the folder of Cargo.toml"));
    }

    let mut analysis = tree.analysis(&member.manifest)?;
    analysis.bound = bound;

    plain::convert(&analysis, Placement::InPlace, &is_rust, parsing).map_err(|error| {
        // The usual hint names the flags of eject.
        if error.message().ends_with("has no `#[cfg]` form") {
            return error.with_hint(
                "a committed file must be the same on every machine: use a variable from `define`",
            );
        }
        error
    })
}

fn destination(tree: &GeneratedTree, name: &Path, source: &Path) -> Result<PathBuf> {
    let path = tidied(&tree.folder.join(name));
    let is_plain =
        name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    if is_plain && path.starts_with(&tree.to) {
        return Ok(path);
    }
    let message =
        format!("`{}` writes `{}`, which is outside its `to`", shown(source), shown(&path));
    Err(refusal(message, "let `to` name a folder, and keep `//#outname` and `//#outdir` inside it"))
}

fn text_of(output: PlainOutput, source: &Path) -> Result<Vec<u8>> {
    match output {
        PlainOutput::Rust(text) if holds_items(&text) => Ok(text.into_bytes()),
        // `include!` takes one expression, and `#[cfg]` may have made several blocks.
        PlainOutput::Rust(text) => Ok(format!("{{\n{}\n}}\n", text.trim()).into_bytes()),
        PlainOutput::Files(mut alternatives) => match alternatives.pop() {
            Some(Alternative { content: Ok(bytes), .. }) if alternatives.is_empty() => Ok(bytes),
            _ => Err(refusal(
                format!(
                    "`{}` depends on features or cfgs, but only Rust has `#[cfg]`",
                    shown(source)
                ),
                "test `variant(\"name\")` instead, and generate one file for each variant",
            )),
        },
    }
}

/// Tells a module from an expression without parsing it, which would take far longer.
fn holds_items(text: &str) -> bool {
    let list = TokenList::new(&text[leading_lines_length(text)..]);
    let is_item = |item: &Item| match list.text(item.keyword) {
        "use" | "mod" | "fn" | "struct" | "enum" | "union" | "impl" | "trait" | "type"
        | "static" => true,
        "const" => !list.is(item.keyword + 1, "{"),
        _ if (item.start..=item.keyword)
            .any(|at| matches!(list.text(at), "extern" | "macro_rules")) =>
        {
            true
        }
        _ => {
            let after_path =
                (item.keyword..item.end).find(|&at| matches!(list.text(at), "!" | "{" | "("));
            after_path.is_some_and(|at| list.is(at, "!"))
                && matches!(list.text(item.end - 1), ";" | "}")
        }
    };
    list.items(list.after_inner_attributes(0))
        .iter()
        .find(|item| !list.is(item.keyword, "compile_error"))
        .is_none_or(is_item)
}

fn not_unicode(source: &Path) -> Diagnostic {
    refusal(format!("the output of `{}` is not UTF-8", shown(source)), "save the source as UTF-8")
}

fn no_comments(path: &Path) -> Diagnostic {
    refusal(
        format!(
            "`{}` cannot get a header, because jcp knows no comments for its type",
            shown(path)
        ),
        "write this file with `jcp expand` instead",
    )
}
