//! The `xml_*` functions.

use std::sync::Arc;

use xpath_eval::NodeKind;

use crate::evaluate::operators::{in_row, item};
use crate::support::decode::read_bounded;
use crate::value::xml::{Handle, Tree, xpath};
use crate::{Context, DataRow, Diagnostic, Kind, Result, Value};

/// The id of the document node, which is the root element's parent.
const DOCUMENT: usize = 0;

/// The node `id` in the tree of `handle`.
fn node_at(handle: &Handle, id: usize) -> Value {
    let origin = DataRow { line: handle.tree.nodes[id].line, ..handle.origin.clone() };
    Value::Xml(Arc::new(Handle { tree: Arc::clone(&handle.tree), id, origin }))
}

fn node(value: &Value) -> Result<&Handle> {
    match value {
        Value::Xml(handle) => Ok(handle),
        _ => Err(value.unexpected("an XML document or element")),
    }
}

/// An element. A document stands for its root, as in JCP.
fn element(value: &Value) -> Result<(&Tree, usize)> {
    let Handle { tree, id, .. } = node(value)?;
    Ok((tree, if *id == DOCUMENT { tree.root_element } else { *id }))
}

fn elements(value: &Value) -> Result<&[Value]> {
    value.as_list().map_err(|error| error.with_hint("make one with `xml_list` or `xml_xlist`"))
}

pub(super) fn open(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    let options = context.job.options;
    let data = context.job.cache.data(&path, "xml", &|| {
        let bytes = read_bounded(&*options.host, &path, options.limits.size)?;
        let tree = Arc::new(Tree::parse(&path, bytes, options.limits)?);
        let origin = DataRow { path: path.as_path().into(), line: 1 };
        Ok(Value::Xml(Arc::new(Handle { tree, id: DOCUMENT, origin })).into())
    })?;
    Ok(data.value)
}

pub(super) fn root(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let handle = node(&args[0])?;
    Ok(node_at(handle, handle.tree.root_element))
}

pub(super) fn list(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    let tag = args[1].as_str()?;
    let wanted = |&id: &usize| {
        tree.nodes[id].kind == NodeKind::Element && (tag == "*" || tree.nodes[id].name == tag)
    };
    let handle = node(&args[0])?;
    let found = (id + 1..tree.nodes[id].end).filter(wanted);
    Ok(Value::list(found.map(|id| node_at(handle, id)).collect()))
}

pub(super) fn size(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Int(elements(&args[0])?.len() as i64))
}

pub(super) fn get(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    item(elements(&args[0])?, &args[1])
}

pub(super) fn name(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    Ok(tree.nodes[id].name.as_str().into())
}

pub(super) fn text(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    Ok(tree.text(id).into())
}

/// The text of the first element that a path selects. For a document, the path starts at its root.
pub(super) fn text_at(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let start = node_at(node(&args[0])?, element(&args[0])?.1);
    let found = select_one(context, &[start, args[1].clone()])?;
    text(context, &[found])
}

pub(super) fn attribute(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (tree, id) = element(&args[0])?;
    let name = args[1].as_str()?;
    let found =
        tree.attributes(id).map(|id| &tree.nodes[id]).find(|attribute| attribute.name == name);
    Ok(found.map_or("", |attribute| attribute.value.as_str()).into())
}

pub(super) fn select(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let handle = node(&args[0])?;
    let found = xpath::select(&handle.tree, handle.id, args[1].as_str()?, context.limits)?;
    Ok(Value::list(found.iter().map(|&id| node_at(handle, id)).collect()))
}

pub(super) fn select_one(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let handle = node(&args[0])?;
    let path = args[1].as_str()?;
    match xpath::select(&handle.tree, handle.id, path, context.limits)?.first() {
        Some(&found) => Ok(node_at(handle, found)),
        None => {
            let error = Diagnostic::quoting(Kind::Value, "no element matches {}", path)
                .with_hint("to allow for that, count the matches: `len(xml_xlist(…))`");
            Err(in_row(error, &args[0]))
        }
    }
}
