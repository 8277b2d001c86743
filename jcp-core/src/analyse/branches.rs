//! Reads the branches of a source, and of what it includes, without running it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use crate::options::TokenState;

use super::logic::{Atom, Conditions, Formula, Logic};
use super::module_guards::Declaration;
use super::path_condition::PathCondition;
use crate::evaluate::{BranchKey, Cache};
use crate::parse::expr::{Expr, NameId, Opcode, Operator};
use crate::parse::{Command, Document, FirstPass, NodeKind, Piece};
use crate::support::diagnostic::Span;
use crate::support::paths;
use crate::syntax::rust::{TokenList, gates, modules};
use crate::{Location, Options, Value};

/// Includes are followed this deep and this often. A file may include itself under a condition.
const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 10_000;

/// The offset of the branch that is a whole file which `//#excludeif` does not leave out.
pub(super) const WHOLE_FILE: usize = usize::MAX;

/// The offset of the branch in which a file is left out.
pub(super) const NO_FILE: usize = usize::MAX - 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Text,
    /// An arm that holds nothing.
    Empty,
    /// What is left when a condition without an `else` fails.
    Off,
}

#[derive(Clone)]
pub(super) struct Branch {
    pub side: Side,
    pub location: Location,
    /// One entry for each way to get here.
    pub ways: Vec<Conditions>,
    /// The same, each with the `#[cfg]`s around it, without which the compiler drops it.
    pub compiled_ways: Vec<Conditions>,
    /// Whether it is behind a literal `false`, which is hardly a mistake.
    pub deliberate: bool,
}

impl Branch {
    /// Whether the test of `outer` is among those that lead here.
    pub fn is_inside(&self, outer: &Self) -> bool {
        let own_test = outer.ways[0].last();
        own_test.is_some_and(|own| self.ways[0].iter().any(|test| Rc::ptr_eq(test, own)))
    }
}

/// The branches of one source and of the files that it includes.
#[derive(Default)]
pub(super) struct SourceBranches {
    pub documents: Vec<Arc<Document>>,
    pub branches: BTreeMap<BranchKey, Branch>,
    /// What must hold for no `//#error` to be reached.
    pub accepted: Conditions,
    pub atoms: BTreeSet<Atom>,
    pub declarations: Vec<Declaration>,
    /// The ways by which plain code leads here.
    pub entries: Vec<Conditions>,
    /// Names in conditions that are neither token nor variable.
    pub undeclared: BTreeSet<String>,
    /// Whether a file is included by a path that only evaluation knows.
    pub has_unseen_includes: bool,
}

impl SourceBranches {
    /// Whether a branch is in a file that is included by a computed path.
    pub fn lacks_file_of(&self, key: &BranchKey) -> bool {
        !self.documents.iter().any(|known| paths::tidy(&known.path) == key.file)
    }
}

pub(super) struct BranchReader<'a> {
    pub options: &'a Options,
    pub cache: &'a Cache,
    pub logic: &'a mut Logic,
    /// The names, in lower case, that any source assigns.
    pub variables: &'a BTreeSet<String>,
    pub source: SourceBranches,
    pub visits: usize,
}

impl BranchReader<'_> {
    pub fn document(&mut self, document: &Arc<Document>, mut way: PathCondition, depth: usize) {
        if !self.source.documents.iter().any(|known| Arc::ptr_eq(known, document)) {
            self.source.documents.push(Arc::clone(document));
        }

        if depth == 0 {
            self.exclusions(document, &mut way);
        }
        let code = document.all_branches();
        let modules = modules::declarations(&code);
        let gates =
            if code.contains("[cfg") { gates::gates(&TokenList::new(&code)) } else { Vec::new() };
        for (id, node) in document.nodes.iter().enumerate() {
            let is_empty = matches!(
                document.nodes.get(id + 1).map(|next| &next.kind),
                Some(NodeKind::Elif { .. } | NodeKind::Else { .. } | NodeKind::EndIf)
            );
            if matches!(node.kind, NodeKind::If { .. } | NodeKind::FileToken(_)) {
                way.open();
            }
            for expr in node.kind.exprs() {
                self.formula(expr, document);
                self.source.has_unseen_includes |=
                    expr.instructions.iter().any(|step| step.opcode.is_opaque());
            }
            self.open_gates(&gates, node, document, &mut way);
            self.declarations(&modules, node, &way);
            match &node.kind {
                NodeKind::If { test, .. }
                | NodeKind::Elif { test, .. }
                | NodeKind::FileToken(test) => {
                    way.arm(Some(self.formula(test, document)), node.focus)
                }
                NodeKind::Else { .. } => way.arm(None, node.focus),
                NodeKind::While { .. } | NodeKind::For { .. } => {
                    way.open();
                    way.arm(Some(Formula::Opaque), node.focus);
                }
                NodeKind::EndIf => {
                    if let Some(test) = way.levels.last().and_then(|level| level.test) {
                        way.arm(None, node.focus);
                        self.branch(document, node.focus.start, test, Side::Off, &way);
                    }
                    way.close();
                }
                NodeKind::End => way.close(),
                NodeKind::Line(line) => self.inline(&line.pieces, document, &way),
                NodeKind::Command(command) => {
                    self.command(command, node.focus, document, &mut way, depth)
                }
                NodeKind::Text | NodeKind::Break | NodeKind::Continue | NodeKind::FirstPass(_) => {}
            }
            if matches!(
                node.kind,
                NodeKind::If { .. }
                    | NodeKind::Elif { .. }
                    | NodeKind::Else { .. }
                    | NodeKind::FileToken(_)
            ) {
                let side = if is_empty { Side::Empty } else { Side::Text };
                let key = self.branch(document, node.focus.start, node.focus, side, &way);
                if let Some(level) = way.levels.last_mut() {
                    level.key = Some(key);
                }
            }
            if depth == 0 && matches!(node.kind, NodeKind::FileToken(_)) {
                self.absence(document, node.focus, &way);
            }
        }
    }

    fn exclusions(&mut self, document: &Document, way: &mut PathCondition) {
        let guarded = document
            .nodes
            .iter()
            .any(|node| matches!(node.kind, NodeKind::FirstPass(FirstPass::If(_))));
        let mut last = None;
        for node in &document.nodes {
            if let NodeKind::FirstPass(FirstPass::ExcludeIf(test)) = &node.kind {
                way.path.push(Rc::new(if guarded {
                    Formula::Opaque
                } else {
                    self.formula(test, document).not()
                }));
                last = Some(node.focus);
            }
        }
        if let Some(span) = last {
            self.branch(document, WHOLE_FILE, span, Side::Text, way);
            self.absence(document, span, way);
        }
    }

    /// The branch in which a file is left out, since not all on `way` holds.
    fn absence(&mut self, document: &Document, span: Span, way: &PathCondition) {
        let mut opposite = PathCondition::default();
        opposite.path.push(Rc::new(Formula::All(way.conditions()).not()));
        self.branch(document, NO_FILE, span, Side::Off, &opposite);
    }

    fn command(
        &mut self,
        command: &Command,
        directive: Span,
        document: &Document,
        way: &mut PathCondition,
        depth: usize,
    ) {
        match command {
            Command::Error(_) => {
                self.source.accepted.push(Rc::new(Formula::All(way.conditions()).not()));
                // A branch that only refuses is not one to be compiled.
                if let Some(key) = way.levels.last().and_then(|level| level.key.as_ref()) {
                    self.source.branches.remove(key);
                }
            }
            Command::ExitIf(test) => {
                let taken =
                    [way.path.clone(), vec![Rc::new(self.formula(test, document))]].concat();
                way.not_exited.push(Rc::new(Formula::All(taken).not()));
            }
            Command::Abort(_) => way.not_exited.push(Rc::new(Formula::All(way.path.clone()).not())),
            Command::Include(path) => {
                let included = self.included(path, document, depth);
                self.visits += 1;
                match included {
                    Some(included) => {
                        self.document(&included, way.for_include(directive.start), depth + 1)
                    }
                    None => self.source.has_unseen_includes = true,
                }
            }
            Command::Local(..)
            | Command::Define(..)
            | Command::Undefine(_)
            | Command::Warning(_)
            | Command::Echo(_)
            | Command::Select(_)
            | Command::Output(_)
            | Command::CommentNext
            | Command::OutDir(_)
            | Command::OutName(_)
            | Command::Flush
            | Command::NoAutoFlush
            | Command::Once
            | Command::Action(_)
            | Command::Nest(_)
            | Command::Rewrite(_)
            | Command::Invalid(_) => {}
        }
    }

    /// The file that `path` names, if that is a literal.
    fn included(&self, path: &Expr, from: &Document, depth: usize) -> Option<Arc<Document>> {
        if depth >= MAX_INCLUDE_DEPTH || self.visits >= MAX_INCLUDES {
            return None;
        }
        let path = paths::from_source(path.literal()?.as_str().ok()?);
        self.cache
            .document(&paths::folder_of(&from.path).join(path), self.options, from.syntax.file_type)
            .ok()
    }

    /// The inline conditions of a line. Their jumps only go forward.
    fn inline(&mut self, pieces: &[Piece], document: &Document, way: &PathCondition) {
        let mut open: Vec<(usize, Rc<Formula>)> = Vec::new();
        let within = |open: &[(usize, Rc<Formula>)]| {
            let mut inner = way.clone();
            inner.path.extend(open.iter().map(|(_, test)| Rc::clone(test)));
            inner
        };
        for (position, piece) in pieces.iter().enumerate() {
            open.retain(|(until, _)| position < *until);
            let span = match piece {
                Piece::Branch { test, otherwise } => {
                    let formula = Rc::new(self.formula(test, document));
                    let has_else = otherwise
                        .checked_sub(1)
                        .is_some_and(|last| matches!(pieces.get(last), Some(Piece::Jump(_))));
                    if !has_else {
                        let mut off = within(&open);
                        off.path.push(Rc::new(Formula::Not(Rc::clone(&formula))));
                        self.branch(document, test.span.end, test.span, Side::Off, &off);
                    }
                    open.push((*otherwise, formula));
                    test.span
                }
                Piece::Otherwise(span) => *span,
                Piece::Jump(end) => {
                    // The arm that ends here is off from now until the `/*#endif*/`.
                    if let Some((until, test)) = open.last_mut().filter(|arm| arm.0 == position + 1)
                    {
                        *until = *end;
                        *test = Rc::new(Formula::Not(Rc::clone(test)));
                    }
                    continue;
                }
                Piece::Copy(_) | Piece::Blank(_) | Piece::Value(..) => continue,
            };
            self.branch(document, span.start, span, Side::Text, &within(&open));
        }
    }

    fn branch(
        &mut self,
        document: &Document,
        offset: usize,
        span: Span,
        side: Side,
        way: &PathCondition,
    ) -> BranchKey {
        let key = BranchKey::new(document, offset);
        let conditions = way.conditions();
        let deliberate = conditions.iter().any(|condition| is_constant(condition));
        let new = || Branch {
            side,
            location: document.location(span),
            ways: Vec::new(),
            compiled_ways: Vec::new(),
            deliberate,
        };
        let branch = self.source.branches.entry(key.clone()).or_insert_with(new);
        branch.compiled_ways.push([&conditions[..], &way.gates_at(span.start)].concat());
        branch.ways.push(conditions);
        key
    }

    /// Runs the steps of `expr` on formulas instead of values.
    pub fn formula(&mut self, expr: &Expr, document: &Document) -> Formula {
        let mut stack = Vec::new();
        for step in &expr.instructions {
            let mut pop = || stack.pop().unwrap_or(Formula::Opaque);
            let taken = match &step.opcode {
                Opcode::ShortCircuit { .. } => continue,
                // These take their operands below.
                Opcode::Not | Opcode::Binary(_) => 0,
                code => code.operands(),
            };
            (0..taken).for_each(|_| drop(pop()));
            let formula = match &step.opcode {
                Opcode::Push(Value::Bool(value)) => Formula::Constant(*value),
                Opcode::Token(token) => self.token(token),
                Opcode::Cfg(cfg) => Formula::Atom(self.logic.atom(cfg)),
                Opcode::Load(name) | Opcode::Defined(name) => self.name(*name, document),
                Opcode::Not => pop().not(),
                Opcode::Binary(operator) => {
                    let right = pop();
                    joined(*operator, pop(), right)
                }
                _ => Formula::Opaque,
            };
            if let Formula::Atom(atom) = formula {
                self.source.atoms.insert(atom);
            }
            stack.push(formula);
        }
        stack.pop().unwrap_or(Formula::Opaque)
    }

    /// A token that a setting fixes is opaque: another build may fix it otherwise.
    fn token(&mut self, token: &str) -> Formula {
        match self.options.tokens.state(token) {
            Some(TokenState::FromCfg) => Formula::Atom(self.logic.feature(token)),
            _ => Formula::Opaque,
        }
    }

    fn name(&mut self, name: NameId, document: &Document) -> Formula {
        let name = &document.names.all[name];
        if self.variables.contains(&name.key)
            || self.options.defines.contains(&name.key)
            || name.special.is_some()
        {
            return Formula::Opaque;
        }
        match self.options.tokens.spelled(&name.written) {
            Ok(Some(token)) => self.token(token),
            _ => {
                if name.owner.is_none() {
                    self.source.undeclared.insert(name.written.clone());
                }
                Formula::Opaque
            }
        }
    }
}

fn is_constant(formula: &Formula) -> bool {
    match formula {
        Formula::Not(inner) => is_constant(inner),
        Formula::All(parts) => parts.iter().all(|part| is_constant(part)),
        _ => matches!(formula, Formula::Constant(_)),
    }
}

/// Chains stay flat, so that a long one does not make a deep formula.
fn joined(operator: Operator, left: Formula, right: Formula) -> Formula {
    let mut parts = match (operator, left) {
        (Operator::And, Formula::All(parts)) | (Operator::Or, Formula::Any(parts)) => parts,
        (Operator::Xor | Operator::NotEqual | Operator::Equal, Formula::Odd(parts)) => parts,
        (_, left) => vec![Rc::new(left)],
    };
    parts.push(Rc::new(right));
    match operator {
        Operator::And => Formula::All(parts),
        Operator::Or => Formula::Any(parts),
        Operator::Xor | Operator::NotEqual => Formula::Odd(parts),
        Operator::Equal => {
            parts.push(Rc::new(Formula::Constant(true)));
            Formula::Odd(parts)
        }
        _ => Formula::Opaque,
    }
}
