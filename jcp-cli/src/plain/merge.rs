//! Writes what the variants share once, and what differs under a `#[cfg]`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{CfgSet, Condition, FeatureSpace, TracePosition};
use jcp_core::{Diagnostic, Kind, Result};

use super::check::{CFG, CFG_ATTR, CFG_BLOCK, checked};
use super::explored::{Accepted, ExploredCfgSets};
use super::node_tree::{Key, List, Node};
use super::nodes::Form;
use super::{Alternative, PlainOutput};

/// The merged outputs. `None` if the variants contradict each other, or the result differs from
/// one of them.
pub(super) fn outputs(
    variants: &ExploredCfgSets<'_>,
    space: &FeatureSpace<'_, '_>,
) -> Result<Option<BTreeMap<PathBuf, PlainOutput>>> {
    let mut merger = Merger { variants, space, is_exact: true };
    let mut outputs = BTreeMap::new();
    for (name, written) in variants.accepted.iter().flat_map(|variant| &variant.outputs) {
        if outputs.contains_key(name) {
            continue;
        }
        let output = if written.tree.is_some() {
            let merged = merger.rust(name)?;
            let Some(text) = checked(&merged, variants, name)? else { return Ok(None) };
            PlainOutput::Rust(text)
        } else {
            PlainOutput::Files(merger.files(name)?)
        };
        outputs.insert(name.clone(), output);
    }
    Ok(merger.is_exact.then_some(outputs))
}

struct Merger<'m, 'e, 'a> {
    variants: &'m ExploredCfgSets<'m>,
    space: &'m FeatureSpace<'e, 'a>,
    /// Whether the variants have given each node exactly one form in each build so far.
    is_exact: bool,
}

/// A list or node as one variant has it.
struct Seen<'m, T> {
    variant: &'m Accepted,
    value: &'m T,
}

/// The variants in which a node has the same shell.
struct Group<'m> {
    nodes: Vec<Seen<'m, Node>>,
    condition: Condition,
}

/// A merged node.
struct Written {
    form: Form,
    is_doc: bool,
    text: String,
}

impl<'m> Merger<'m, '_, '_> {
    /// The predicate for `condition`, or `None` if that always holds where `context` does.
    fn predicate(&self, condition: Condition, context: Condition) -> Result<Option<String>> {
        let logic = self.space.logic();
        if !logic.is_possible(logic.without(context, condition)) {
            return Ok(None);
        }
        logic.predicate(condition, context).map(Some).ok_or_else(|| {
            Diagnostic::new(Kind::Limit, "a condition in this source is too long as a `#[cfg]`")
                .with_location(self.space.location())
                .with_hint("`cfg` has no `^` or `==`: use them on fewer features at a time")
        })
    }

    /// The message of each `//#error`, and where it is reached.
    fn errors(&self) -> BTreeMap<&'m str, Condition> {
        let mut errors = BTreeMap::new();
        for rejected in &self.variants.rejected {
            let known = errors.entry(rejected.error.message()).or_insert(Condition::NEVER);
            *known = self.space.logic().or(*known, rejected.condition);
        }
        errors
    }

    fn files(&self, output: &Path) -> Result<Vec<Alternative>> {
        let logic = self.space.logic();
        let mut contents = Vec::new();
        let mut conditions = BTreeMap::new();
        for variant in &self.variants.accepted {
            let bytes = variant.outputs.get(output).map_or(&[][..], |written| &written.bytes);
            let known = conditions.entry(Ok(bytes)).or_insert_with(|| {
                contents.push((Ok(bytes), variant.cfgs.clone()));
                Condition::NEVER
            });
            *known = logic.or(*known, variant.whole);
        }
        // The first variant has all features off, and reads best as the last alternative.
        contents.reverse();
        for (message, condition) in self.errors() {
            let others = logic.any(conditions.values().copied());
            conditions.insert(Err(message), logic.without(condition, others));
            contents.push((Err(message), CfgSet::new()));
        }

        let alternative = |(content, example): (std::result::Result<&[u8], &str>, CfgSet)| {
            Ok(Alternative {
                example,
                predicate: self.predicate(conditions[&content], Condition::ALWAYS)?,
                content: content.map(<[u8]>::to_vec).map_err(str::to_owned),
            })
        };
        contents.into_iter().map(alternative).collect()
    }

    fn rust(&mut self, output: &Path) -> Result<String> {
        let logic = self.space.logic();
        let mut context = Condition::ALWAYS;
        let mut errors = String::new();
        for (message, condition) in self.errors() {
            let predicate = self.predicate(condition, Condition::ALWAYS)?;
            errors.extend(predicate.map(|predicate| format!("\n#[{CFG}({predicate})]")));
            errors += &format!("\ncompile_error!({message:?});\n");
            context = logic.without(context, condition);
        }

        let mut roots = Vec::new();
        let mut trailer = "";
        for variant in &self.variants.accepted {
            match variant.outputs.get(output).and_then(|written| written.tree.as_ref()) {
                Some(tree) => {
                    roots.push(Seen { variant, value: &tree.root });
                    trailer =
                        std::cmp::max_by_key(trailer, &tree.trailer, |text| text.trim().len());
                }
                None => context = logic.without(context, variant.whole),
            }
        }

        let nodes = self.list(&roots, context)?;
        let header = nodes.iter().take_while(|node| node.form == Form::InnerAttribute).count();
        let mut text = joined(&nodes[..header]) + &errors;
        append(&mut text, &joined(&nodes[header..]));
        append(&mut text, trailer);
        Ok(text)
    }

    /// Merges the nodes that any variant has in one list. `context` holds where the list exists.
    fn list(&mut self, lists: &[Seen<'m, List>], context: Condition) -> Result<Vec<Written>> {
        let keys = lists.iter().flat_map(|list| &list.value.nodes).map(Node::key);
        let mut merged = Vec::new();
        let mut previous = None;
        for key in BTreeSet::from_iter(keys) {
            let (position, _) = key;
            let starts_iteration = previous.is_some_and(|last| is_new_iteration(last, position));
            previous = Some(position);

            for (index, group) in self.groups(lists, key, context).iter().enumerate() {
                merged.push(self.node(group, context, index > 0 || starts_iteration)?);
            }
        }
        Ok(merged)
    }

    /// The forms that one node has, each with where it has that form.
    fn groups(
        &mut self,
        lists: &[Seen<'m, List>],
        key: Key<'_>,
        context: Condition,
    ) -> Vec<Group<'m>> {
        let logic = self.space.logic();
        let (position, _) = key;
        let mut groups = Vec::<Group<'m>>::new();
        let mut by_shell = BTreeMap::new();
        let mut absent = Condition::NEVER;
        for &Seen { variant, value: list } in lists {
            let condition = self.variants.condition_at(variant, position);
            let Some(node) = list.get(key) else {
                absent = logic.or(absent, condition);
                continue;
            };
            let index = *by_shell.entry(&node.shell).or_insert(groups.len());
            if index == groups.len() {
                groups.push(Group { nodes: Vec::new(), condition: Condition::NEVER });
            }
            groups[index].nodes.push(Seen { variant, value: node });
            groups[index].condition = logic.or(groups[index].condition, condition);
        }

        // The conditions must not overlap, and must leave no build out.
        let mut seen = logic.and(absent, context);
        for group in &mut groups {
            group.condition = logic.and(group.condition, context);
            self.is_exact &= !logic.is_possible(logic.and(seen, group.condition));
            seen = logic.or(seen, group.condition);
        }
        self.is_exact &= !logic.is_possible(logic.without(context, seen));

        // The first variant has all features off, and reads best as the last copy.
        groups.reverse();
        groups
    }

    fn node(&mut self, group: &Group<'m>, context: Condition, is_copy: bool) -> Result<Written> {
        // A comment may be in a branch too.
        let mut node = group.nodes[0].value;
        for other in &group.nodes {
            node = std::cmp::max_by_key(node, other.value, |node| node.comment_length());
        }

        let mut merged = |select: &dyn Fn(&'m Node) -> &'m List| {
            let list =
                |seen: &Seen<'m, Node>| Seen { variant: seen.variant, value: select(seen.value) };
            self.list(&Vec::from_iter(group.nodes.iter().map(list)), group.condition)
        };
        let attributes = merged(&|node| &node.attributes)?;
        let mut code = node.parts[0].clone();
        for (index, part) in node.parts[1..].iter().enumerate() {
            let mut inside = joined(&merged(&|node| &node.lists[index])?);
            append(&mut inside, part);
            code += &inside;
        }

        let text =
            with_condition(node, &attributes, &code, self.predicate(group.condition, context)?);
        let text = match node.form {
            // Spaces at the end of a doc comment are a part of it.
            Form::Attribute => format!("{}{text}\n", node.lead.trim_start()),
            Form::Item if is_copy => format!("\n\n{}{text}{}", node.lead.trim_start(), node.tail),
            Form::Item
            | Form::Statement
            | Form::Listed
            | Form::Expression
            | Form::InnerAttribute => {
                format!("{}{text}{}", node.lead, node.tail)
            }
        };
        Ok(Written { form: node.form, is_doc: node.is_doc(), text })
    }
}

/// Returns true if two neighbours come from different iterations of one loop.
fn is_new_iteration(previous: &TracePosition, next: &TracePosition) -> bool {
    let shared = previous.iter().zip(next).take_while(|(left, right)| left == right).count();
    // A position alternates between offsets and iterations.
    shared % 2 == 1 && shared < next.len()
}

fn joined(nodes: &[Written]) -> String {
    let mut text = String::new();
    nodes.iter().for_each(|node| append(&mut text, &node.text));
    text
}

/// Appends `more`, on a new line if `text` ends in a line comment. The two may come from different
/// variants, so `more` need not have the line end that followed the comment.
fn append(text: &mut String, more: &str) {
    let starts_line = more.trim_start_matches([' ', '\t', '\r']).starts_with('\n');
    if !starts_line && text.rsplit('\n').next().is_some_and(|line| line.contains("//")) {
        text.push('\n');
    }
    text.push_str(more);
}

/// The text of a node, made conditional if it has a `predicate`.
fn with_condition(
    node: &Node,
    attributes: &[Written],
    code: &str,
    predicate: Option<String>,
) -> String {
    let (docs, others) =
        attributes.split_at(attributes.iter().take_while(|each| each.is_doc).count());
    let docs = joined(docs);
    let others = joined(others);
    let comma = if node.form == Form::Listed { "," } else { "" };
    let Some(predicate) = predicate else { return format!("{docs}{others}{code}{comma}") };

    match node.form {
        Form::Attribute => format!("#[{CFG_ATTR}({predicate}, {})]", attribute_meta(code)),
        Form::InnerAttribute => format!("#![{CFG_ATTR}({predicate}, {})]", attribute_meta(code)),
        Form::Expression => format!("#[{CFG_BLOCK}({predicate})]\n{{ {docs}{others}{code}\n}}"),
        Form::Listed if node.needs_parentheses => {
            format!("#[{CFG_BLOCK}({predicate})]\n({docs}{others}{code}),")
        }
        Form::Item | Form::Listed | Form::Statement => {
            format!("{docs}#[{CFG}({predicate})]\n{others}{code}{comma}")
        }
    }
}

/// What stands in the brackets of an attribute, or would for a doc comment.
pub(super) fn attribute_meta(attribute: &str) -> String {
    if attribute.starts_with('/')
        && let Ok(tokens) = attribute.parse::<proc_macro2::TokenStream>()
        && let Some(proc_macro2::TokenTree::Group(group)) = tokens.into_iter().last()
    {
        return group.stream().to_string();
    }
    attribute[attribute.find('[').map_or(0, |open| open + 1)..attribute.len() - 1].to_owned()
}
