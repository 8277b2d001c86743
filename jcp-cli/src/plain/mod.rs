//! Merges all variants of one source into Rust with `#[cfg]`.
//!
//! Each variant is cut into a tree of the things that can bear a `#[cfg]`. The line map says which
//! of them are the same in two variants. For each one, `space` finds the few features that it depends
//! on, so the work follows the conditions of one item and not those of the file.

mod check;
mod condition;
mod outline;
mod space;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use jcp_core::__private::Variants;
use jcp_core::{Cfg, Diagnostic, Kind, Result};

use self::outline::{Form, Key, Node};
use self::space::{Space, Variant};

/// Until the result has been checked, these tell our attributes from the user's.
const CFG: &str = "__jcp_cfg";
const CFG_BLOCK: &str = "__jcp_block";
const CFG_ATTR: &str = "__jcp_attr";

/// A check may find variants that the merge did not know. Each new attempt knows them.
const ATTEMPTS: usize = 4;

pub(crate) enum Merged {
    Rust(String),
    /// The distinct contents of any other file.
    Files(Vec<Alternative>),
}

pub(crate) struct Alternative {
    /// `None` if it is the only one.
    pub predicate: Option<String>,
    /// The message of an `//#error`, for the variants that the source rejects.
    pub content: std::result::Result<Vec<u8>, String>,
}

pub(crate) struct MergedSource {
    pub outputs: BTreeMap<PathBuf, Merged>,
    pub inputs: BTreeSet<PathBuf>,
    pub checked: usize,
    /// How many features and cfgs it depends on, if not all their combinations were checked.
    pub sampled: Option<usize>,
}

pub(crate) fn merge(
    variants: &mut Variants<'_, '_>,
    subject: usize,
    is_rust: &dyn Fn(&Path) -> bool,
) -> Result<MergedSource> {
    let mut space = Space::new(variants, subject, is_rust)?;
    let mut outputs = BTreeMap::new();
    for output in space.output_names() {
        let merged = if is_rust(&output) {
            Merged::Rust(rust(&mut space, &output)?)
        } else {
            Merged::Files(files(&mut space, &output)?)
        };
        outputs.insert(output, merged);
    }
    Ok(MergedSource {
        outputs,
        checked: space.known.len(),
        sampled: space.sampled,
        inputs: space.inputs,
    })
}

fn files(space: &mut Space<'_, '_, '_>, output: &Path) -> Result<Vec<Alternative>> {
    let table = space.learn(&[], &|variant| match variant {
        Variant::Rejected(message) => Some(Err(message.clone())),
        Variant::Written(outputs) => {
            Some(Ok(outputs.get(output).map(|written| written.bytes.clone()).unwrap_or_default()))
        }
    })?;
    Ok(table
        .values()
        .into_iter()
        .map(|content| Alternative {
            predicate: table.predicate(content),
            content: content.clone(),
        })
        .collect())
}

fn rust(space: &mut Space<'_, '_, '_>, output: &Path) -> Result<String> {
    for _ in 0..ATTEMPTS {
        let text = Merger { space, output }.root()?;
        if check::agrees(&text, space, output)? {
            let renamed = text.replace(CFG_ATTR, "cfg_attr").replace(CFG_BLOCK, "cfg");
            return Ok(renamed.replace(CFG, "cfg"));
        }
    }
    Err(Diagnostic::new(
        Kind::Output,
        format!(
            "the variants of `{}` cannot be merged: the result would differ from one of them",
            space.source().display()
        ),
    )
    .with_hint(
        "`//#prefix`, `//#postfix` and the text buffer reorder code: write it where it belongs",
    ))
}

/// One copy of a node, on the way from the root, and the list in it that comes next.
#[derive(Clone)]
struct Step {
    key: Key,
    shell: Rc<str>,
    list: usize,
}

struct Merger<'s, 'a, 'b, 'c> {
    space: &'s mut Space<'a, 'b, 'c>,
    output: &'s Path,
}

/// The list that `path` leads to, if `variant` has it.
fn list_at<'v>(
    variant: &'v Variant,
    output: &Path,
    path: &[Step],
) -> Option<&'v BTreeMap<Key, Rc<Node>>> {
    let mut list = &variant.root(output)?.lists[0];
    for step in path {
        list = &list.get(&step.key).filter(|node| node.shell == step.shell)?.lists[step.list];
    }
    Some(list)
}

impl Merger<'_, '_, '_, '_> {
    fn root(&mut self) -> Result<String> {
        let errors =
            self.space.learn(&[], &|variant| Some(variant.rejection().map(str::to_owned)))?;
        let mut refusals = String::new();
        for message in errors.values().into_iter().filter(|message| message.is_some()) {
            let attribute = errors
                .predicate(message)
                .map_or(String::new(), |predicate| format!("#[{CFG}({predicate})]\n"));
            refusals += &format!(
                "\n{attribute}compile_error!({:?});\n",
                message.as_deref().unwrap_or_default()
            );
        }
        let children = self.list(&[], &errors.atoms)?;
        let (inner, items) = children.split_at(
            children.iter().take_while(|child| child.form == Form::InnerAttribute).count(),
        );
        let output = self.output;
        let last_comments = self
            .space
            .known
            .values()
            .filter_map(|variant| variant.root(output)?.parts.last())
            .max_by_key(|text| text.trim().len());
        Ok([joined(inner), refusals, joined(items), last_comments.cloned().unwrap_or_default()]
            .concat())
    }

    /// The copies of all nodes that any variant has in one list.
    fn list(&mut self, path: &[Step], atoms: &[Cfg]) -> Result<Vec<Copy>> {
        let mut merged = BTreeMap::new();
        loop {
            let lists =
                self.space.known.values().filter_map(|variant| list_at(variant, self.output, path));
            let new = BTreeSet::from_iter(
                lists
                    .flat_map(|list| list.keys())
                    .filter(|key| !merged.contains_key(*key))
                    .cloned(),
            );
            if new.is_empty() {
                return Ok(merged.into_values().flatten().collect());
            }
            for key in new {
                let copies = self.node(path, &key, atoms)?;
                merged.insert(key, copies);
            }
        }
    }

    /// One copy of a node for each shell that it has.
    fn node(&mut self, path: &[Step], key: &Key, atoms: &[Cfg]) -> Result<Vec<Copy>> {
        let output = self.output;
        let table = self.space.learn(atoms, &|variant| {
            Some(list_at(variant, output, path)?.get(key).map(|node| Rc::clone(&node.shell)))
        })?;
        let mut copies = Vec::new();
        for value in table.values() {
            let Some(shell) = value else { continue };
            let nodes = self
                .space
                .known
                .values()
                .filter_map(|variant| list_at(variant, output, path)?.get(key));
            let nodes = Vec::from_iter(nodes.filter(|node| node.shell == *shell).cloned());
            // A comment may be in a branch too.
            let Some(node) = nodes.iter().max_by_key(|node| node.comment_length()) else {
                continue;
            };
            let mut lists = Vec::new();
            for list in 0..node.lists.len() {
                let step = Step { key: key.clone(), shell: Rc::clone(shell), list };
                lists.push(self.list(&[path, &[step]].concat(), &table.atoms)?);
            }
            copies.push(Copy {
                form: node.form,
                is_doc: node.is_doc(),
                text: written(node, &lists, table.predicate(value), !copies.is_empty()),
            });
        }
        Ok(copies)
    }
}

/// A node as it is written.
struct Copy {
    form: Form,
    is_doc: bool,
    text: String,
}

fn joined(copies: &[Copy]) -> String {
    copies.iter().map(|copy| copy.text.as_str()).collect()
}

/// A node whose `lists` have been merged. The first of them holds its attributes.
fn written(
    node: &Node,
    lists: &[Vec<Copy>],
    predicate: Option<String>,
    is_later_copy: bool,
) -> String {
    let lead = match node.form {
        Form::Item if is_later_copy => "\n\n",
        _ if is_later_copy => "\n",
        _ => &node.lead,
    };
    let attributes = &lists[0];
    let mut code = node.parts[0].clone();
    for (list, part) in lists[1..].iter().zip(&node.parts[1..]) {
        code += &joined(list);
        code += part;
    }
    let comma = if node.form == Form::Listed { "," } else { "" };
    let (docs, others) =
        attributes.split_at(attributes.iter().take_while(|attribute| attribute.is_doc).count());
    let docs = joined(docs);
    let others = joined(others);
    let text = match (predicate, node.form) {
        (None, _) => format!("{docs}{others}{code}{comma}"),
        (Some(predicate), Form::Attribute) => {
            format!("#[{CFG_ATTR}({predicate}, {})]\n", outline::meta(&code))
        }
        (Some(predicate), Form::InnerAttribute) => {
            format!("#![{CFG_ATTR}({predicate}, {})]\n", outline::meta(&code))
        }
        (Some(predicate), Form::Expression) => {
            format!("#[{CFG_BLOCK}({predicate})]\n{{ {docs}{others}{code}\n}}")
        }
        (Some(predicate), Form::Item | Form::Listed | Form::Statement) => {
            format!("{docs}#[{CFG}({predicate})]\n{others}{code}{comma}")
        }
    };
    match node.form {
        Form::Attribute => format!("{}{}\n", lead.trim_start(), text.trim_end()),
        _ => format!("{lead}{text}{}", node.tail),
    }
}
