//! What a block of a source may do besides writing its own text, found without running it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::evaluate::Cache;
use crate::evaluate::trace::BranchKey;
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Command, Document, Effect, NodeId, NodeKind, Rewrite, Special};
use crate::support::paths;
use crate::{Options, Value};

/// Includes are followed this deep and this often. A file may include itself under a condition.
pub(super) const MAX_INCLUDE_DEPTH: usize = 16;
pub(super) const MAX_INCLUDES: usize = 10_000;

/// The effects of the blocks of one source, by their first nodes and their ends. Each variant of an
/// `elif` chain asks again for the rest of the chain at each arm.
pub(super) type KnownEffects = BTreeMap<(BranchKey, NodeId), BlockEffects>;

#[derive(Clone, Default)]
pub(super) struct BlockEffects {
    /// The variables that it may set or remove, in lower case.
    pub assigned: BTreeSet<String>,
    /// Whether it may decide which directives run after it, other than through `assigned`.
    pub steers_later_code: bool,
    /// The literal patterns of the rules that it may start or end.
    pub rule_patterns: Vec<String>,
    /// Whether it may change how later text is written, other than through `rule_patterns`.
    pub changes_later_text: bool,
    /// Whether it may move text, or write it to another output.
    pub moves_text: bool,
    includes: usize,
}

impl BlockEffects {
    pub fn of(document: &Document, nodes: Range<NodeId>, options: &Options, cache: &Cache) -> Self {
        let mut effects = Self::default();
        effects.add(document, nodes, options, cache, 0);
        effects
    }

    fn add(
        &mut self,
        document: &Document,
        nodes: Range<NodeId>,
        options: &Options,
        cache: &Cache,
        depth: usize,
    ) {
        let mut open_loops = 0_usize;
        for node in &document.nodes[nodes] {
            self.steers_later_code |=
                node.kind.exprs().iter().any(|expr| has_hidden_inputs(expr, document));
            let mut assigned = node.kind.loop_variables();
            if let Effect::SetsLocal(id) | Effect::SetsGlobal(id) | Effect::Undefines(id) =
                node.kind.effect()
            {
                assigned.push(id);
            }
            for id in assigned {
                let name = &document.names.all[id];
                self.assigned.insert(name.key.clone());
                self.moves_text |= name.special.is_some();
            }

            match &node.kind {
                NodeKind::While { .. } | NodeKind::For { .. } => open_loops += 1,
                NodeKind::End => open_loops = open_loops.saturating_sub(1),
                NodeKind::Break | NodeKind::Continue => self.steers_later_code |= open_loops == 0,
                NodeKind::Command(Command::Include(path)) => {
                    self.includes += 1;
                    let may_follow = depth < MAX_INCLUDE_DEPTH && self.includes < MAX_INCLUDES;
                    if may_follow && let Some(part) = included(path, document, options, cache) {
                        self.add(&part, 0..part.nodes.len(), options, cache, depth + 1);
                    } else {
                        self.steers_later_code = true;
                    }
                }
                NodeKind::Command(command) => self.add_command(command),
                NodeKind::Text
                | NodeKind::Line(_)
                | NodeKind::FileToken(_)
                | NodeKind::If { .. }
                | NodeKind::Elif { .. }
                | NodeKind::Else { .. }
                | NodeKind::EndIf
                | NodeKind::FirstPass(_) => {}
            }
        }
    }

    fn add_command(&mut self, command: &Command) {
        match command {
            Command::ExitIf(_) | Command::Abort(_) | Command::Once | Command::Action(_) => {
                self.steers_later_code = true
            }
            Command::Rewrite(
                Rewrite::Replace { from, .. }
                | Rewrite::ReplacePart { from, .. }
                | Rewrite::Restore(Some(from)),
            ) => match from.literal().map(Value::as_str) {
                Some(Ok(pattern)) => self.rule_patterns.push(pattern.to_owned()),
                Some(Err(_)) | None => self.changes_later_text = true,
            },
            Command::Rewrite(_) | Command::Output(_) | Command::CommentNext => {
                self.changes_later_text = true
            }
            Command::Select(_)
            | Command::OutDir(_)
            | Command::OutName(_)
            | Command::Flush
            | Command::NoAutoFlush => self.moves_text = true,
            // After an error there is no output that could differ.
            Command::Error(_) | Command::Invalid(_) => {}
            // A block holds a nested item whole, so the item's settings end inside the block.
            Command::Nest(_) => {}
            Command::Local(..)
            | Command::Define(..)
            | Command::Undefine(_)
            | Command::Include(_)
            | Command::Allow(_)
            | Command::Warning(_)
            | Command::Echo(_) => {}
        }
    }
}

/// The file that an `//#include` in `from` names, if its `path` is a literal.
pub(super) fn included(
    path: &Expr,
    from: &Document,
    options: &Options,
    cache: &Cache,
) -> Option<std::sync::Arc<Document>> {
    let path = paths::from_source(path.literal()?.as_str().ok()?);
    let path = options.find_include(paths::folder_of(&from.path), &path, &mut Default::default());
    cache.document(&path, options, from.syntax.file_type).ok()
}

/// Returns true if `expr` may read state that it does not name, such as the text written so far.
pub(super) fn has_hidden_inputs(expr: &Expr, document: &Document) -> bool {
    expr.instructions.iter().any(|instruction| match instruction.opcode {
        Opcode::Load(id) => matches!(
            document.names.all[id].special,
            Some(Special::Buffer(_) | Special::OutPath | Special::OutDir | Special::OutName)
        ),
        ref other => other.is_opaque(),
    })
}
