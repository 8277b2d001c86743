//! The `xml_*` functions.

use std::sync::Arc;

use xpath_eval::NodeKind;

use crate::evaluate::operators::item;
use crate::support::decode::read_bounded;
use crate::value::xml::{Handle, Part, Tree, xpath};
use crate::{Context, Diagnostic, Kind, Result, Value};

/// The id of the document node, which is the root element's parent.
const DOCUMENT: usize = 0;

fn handle(tree: &Arc<Tree>, part: Part) -> Value {
    Value::Xml(Arc::new(Handle { tree: Arc::clone(tree), part }))
}

fn node(value: &Value) -> Result<(&Arc<Tree>, usize)> {
    if let Value::Xml(handle) = value
        && let Part::Node(id) = handle.part
    {
        return Ok((&handle.tree, id));
    }
    Err(value.unexpected("an XML document or element"))
}

/// An element. A document stands for its root, as in JCP.
fn element(value: &Value) -> Result<(&Arc<Tree>, usize)> {
    let (tree, id) = node(value)?;
    Ok((tree, if id == DOCUMENT { tree.root_element } else { id }))
}

fn elements(value: &Value) -> Result<(&Arc<Tree>, &[usize])> {
    if let Value::Xml(handle) = value
        && let Part::List(ids) = &handle.part
    {
        return Ok((&handle.tree, ids));
    }
    Err(value.unexpected("an XML list").with_hint("make one with `xml_list` or `xml_xlist`"))
}

pub(super) fn open(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    let options = context.job.options;
    let data = context.job.cache.data(&path, "xml", &|| {
        let bytes = read_bounded(&*options.host, &path, options.limits.size)?;
        let tree = Arc::new(Tree::parse(&path, bytes, options.limits)?);
        Ok(handle(&tree, Part::Node(DOCUMENT)).into())
    })?;
    Ok(data.value)
}

pub(super) fn root(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, _) = node(&args[0])?;
    Ok(handle(tree, Part::Node(tree.root_element)))
}

pub(super) fn list(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    let tag = args[1].as_str()?;
    let wanted = |&id: &usize| {
        tree.nodes[id].kind == NodeKind::Element && (tag == "*" || tree.nodes[id].name == tag)
    };
    Ok(handle(tree, Part::List((id + 1..tree.nodes[id].end).filter(wanted).collect())))
}

pub(super) fn size(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Int(elements(&args[0])?.1.len() as i64))
}

pub(super) fn get(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, ids) = elements(&args[0])?;
    Ok(handle(tree, Part::Node(*item(ids, &args[1])?)))
}

pub(super) fn name(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    Ok(tree.nodes[id].name.as_str().into())
}

pub(super) fn text(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    Ok(tree.text(id).into())
}

pub(super) fn attribute(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    let name = args[1].as_str()?;
    let found =
        tree.attributes(id).map(|id| &tree.nodes[id]).find(|attribute| attribute.name == name);
    Ok(found.map_or("", |attribute| attribute.value.as_str()).into())
}

pub(super) fn select(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = node(&args[0])?;
    Ok(handle(tree, Part::List(xpath::select(tree, id, args[1].as_str()?, context.limits)?)))
}

pub(super) fn select_one(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = node(&args[0])?;
    let path = args[1].as_str()?;
    match xpath::select(tree, id, path, context.limits)?.first() {
        Some(&found) => Ok(handle(tree, Part::Node(found))),
        None => Err(Diagnostic::quoting(Kind::Value, "no element matches {}", path)
            .with_hint("to allow for that, count the matches: `xml_size(xml_xlist(…))`")),
    }
}
