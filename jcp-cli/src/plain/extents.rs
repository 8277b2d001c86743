//! The *extent* of a decision: its range, widened to whole nodes in every variant.
//!
//! A block that holds whole statements changes only those. One that holds `pub`, an argument or half
//! an `if` changes the node around it, and must be combined with the other decisions in that node.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use jcp_core::__private::analysis::{Decision, DecisionId, TracePosition};

use super::node_tree::{List, Node, NodeTree};

type Positions = Range<TracePosition>;

#[derive(Default)]
pub(super) struct Extents(BTreeMap<DecisionId, Extent>);

#[derive(Clone, PartialEq)]
struct Extent {
    /// The range, with the nodes that it cuts.
    cut: Positions,
    /// The same, with the nodes among whose attributes it lies. Those count only if the range can
    /// hold code too, since that code would then get the attributes before it.
    with_attributed: Positions,
    holds_code: bool,
}

impl Extent {
    fn positions(&self) -> &Positions {
        if self.holds_code { &self.with_attributed } else { &self.cut }
    }
}

/// How a range lies in one variant.
enum Fit {
    /// Between two nodes, with no token in it.
    Empty,
    /// It holds only whole attributes of the node at these positions, or nothing between them.
    Attributes(Positions),
    /// It holds code, and lies within the whole nodes at these positions.
    Code(Positions),
}

impl Extents {
    /// Widens the extents to fit one variant. Returns true if any has changed.
    pub fn widen(&mut self, decisions: &[Decision], tree: &NodeTree) -> bool {
        let mut has_changed = false;
        for Decision { id, range, .. } in decisions {
            let old = self.0.get(id);
            let mut new = old.cloned().unwrap_or_else(|| Extent {
                cut: range.clone(),
                with_attributed: range.clone(),
                holds_code: false,
            });

            include(&mut new.cut, range);
            match fit(range, &tree.root) {
                Fit::Empty => {}
                Fit::Attributes(node) => include(&mut new.with_attributed, &node),
                Fit::Code(nodes) => {
                    include(&mut new.cut, &nodes);
                    new.holds_code = true;
                }
            }
            include(&mut new.with_attributed, &new.cut);

            has_changed |= old.is_none_or(|old| old.positions() != new.positions());
            self.0.insert(id.clone(), new);
        }
        has_changed
    }

    pub fn of<'a>(&'a self, decision: &'a Decision) -> &'a Positions {
        self.0.get(&decision.id).map_or(&decision.range, Extent::positions)
    }

    /// The starts and ends of all extents, in order.
    pub fn borders(&self) -> Vec<TracePosition> {
        let extents = self.0.values().map(Extent::positions);
        let borders = BTreeSet::from_iter(extents.flat_map(|extent| [&extent.start, &extent.end]));
        borders.into_iter().cloned().collect()
    }
}

fn include(positions: &mut Positions, more: &Positions) {
    if more.start < positions.start {
        positions.start = more.start.clone();
    }
    if more.end > positions.end {
        positions.end = more.end.clone();
    }
}

/// How `range` lies among the nodes of `list`, which encloses it.
fn fit(range: &Positions, list: &List) -> Fit {
    let at_start = node_across(&range.start, list);
    let at_end = node_across(&range.end, list);
    let first_inside = list.nodes.get(list.nodes.partition_point(|node| node.start < range.start));

    // The range may lie within one node, or start just before it.
    if let Some(node) = at_end
        && at_start.or(first_inside).is_some_and(|first| std::ptr::eq(first, node))
    {
        let encloses = |inner: &&List| inner.open < range.start && range.end <= inner.close;
        if let Some(inner) = node.lists.iter().find(encloses) {
            return fit(range, inner);
        }
        let cuts_attribute = |border| node_across(border, &node.attributes).is_some();
        // An attribute that may be a macro decides how the rest of the node is written.
        if range.end <= node.position
            && !node.is_macro_input
            && !cuts_attribute(&range.start)
            && !cuts_attribute(&range.end)
        {
            return Fit::Attributes(positions_of(node, list));
        }
    }

    let mut widened = range.clone();
    for node in [at_start, at_end].into_iter().flatten() {
        include(&mut widened, &positions_of(node, list));
    }
    let holds_node = first_inside.is_some_and(|node| node.start < range.end);
    if holds_node || widened != *range { Fit::Code(widened) } else { Fit::Empty }
}

/// The node that text at `border` would become a part of.
fn node_across<'a>(border: &TracePosition, list: &'a List) -> Option<&'a Node> {
    let before = list.nodes.partition_point(|node| node.start < *border);
    let node = &list.nodes[before.checked_sub(1)?];
    (node.is_open_ended || *border <= node.last).then_some(node)
}

fn positions_of(node: &Node, list: &List) -> Positions {
    let just_after_last = [&node.last[..], &[0]].concat();
    node.start.clone()..if node.is_open_ended { list.close.clone() } else { just_after_last }
}
