//! Reads the branches of a source, and of what it includes, without running it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use super::logic::{Atom, Conditions, Formula, Logic};
use super::modules::Declaration;
use crate::base::diagnostic::Span;
use crate::base::paths;
use crate::evaluate::{BranchKey, Cache};
use crate::language::rust::modules;
use crate::parse::expr::{Code, Expr, NameId, Operator};
use crate::parse::{Command, Document, FirstPass, Op, Piece};
use crate::settings::TokenState;
use crate::{Location, Options, Value};

/// Includes are followed this deep and this often. A file may include itself under a condition.
const MAX_INCLUDE_DEPTH: usize = 16;
const MAX_INCLUDES: usize = 10_000;

/// The offset of the branch that is a whole file which `//#excludeif` does not leave out.
pub(super) const WHOLE_FILE: usize = usize::MAX;

#[derive(Clone)]
pub(super) struct Branch {
    pub location: Location,
    /// One entry for each way to get here.
    pub ways: Vec<Conditions>,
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

/// An open condition or loop.
struct Level {
    /// The length of the path outside it.
    outside: usize,
    /// The branch that is being read.
    key: Option<BranchKey>,
    /// Whether the last condition on the path is this arm's own.
    has_test: bool,
}

/// The conditions that lead to the node being read.
#[derive(Default)]
struct PathCondition {
    path: Conditions,
    levels: Vec<Level>,
    /// That no earlier `//#exit` was taken.
    not_exited: Conditions,
}

impl PathCondition {
    fn conditions(&self) -> Conditions {
        [&self.path[..], &self.not_exited].concat()
    }

    fn open(&mut self) {
        self.levels.push(Level { outside: self.path.len(), key: None, has_test: false });
    }

    /// Starts an arm: the arm before it is off, and `test` holds.
    fn arm(&mut self, test: Option<Formula>) {
        let Some(level) = self.levels.last_mut() else { return };
        if self.path.len() > level.outside {
            // A second `//#else` inverts everything since the block opened.
            let from = if level.has_test { self.path.len() - 1 } else { level.outside };
            let before = Formula::All(self.path.split_off(from));
            self.path.push(Rc::new(before.not()));
        }
        level.has_test = test.is_some();
        level.key = None;
        self.path.extend(test.map(Rc::new));
    }

    fn close(&mut self) {
        if let Some(level) = self.levels.pop() {
            self.path.truncate(level.outside);
        }
    }
}

impl BranchReader<'_> {
    pub fn document(&mut self, document: &Arc<Document>, path: Conditions, depth: usize) {
        if !self.source.documents.iter().any(|known| Arc::ptr_eq(known, document)) {
            self.source.documents.push(Arc::clone(document));
        }
        let mut way = PathCondition { path, ..PathCondition::default() };
        if depth == 0 {
            self.exclusions(document, &mut way);
        }
        let modules = modules::declarations(&document.all_branches());
        for (id, node) in document.nodes.iter().enumerate() {
            let is_empty = matches!(
                document.nodes.get(id + 1).map(|next| &next.op),
                Some(Op::Elif { .. } | Op::Else { .. } | Op::EndIf)
            );
            if matches!(node.op, Op::If { .. } | Op::FileToken(_)) {
                way.open();
            }
            for expr in node.op.exprs() {
                self.formula(expr, document);
                self.source.has_unseen_includes |=
                    expr.steps.iter().any(|step| step.code.is_opaque());
            }
            if !modules.is_empty() {
                self.declarations(&modules, node, document, &way.conditions());
            }
            match &node.op {
                Op::If { test, .. } | Op::Elif { test, .. } | Op::FileToken(test) => {
                    way.arm(Some(self.formula(test, document)))
                }
                Op::Else { .. } => way.arm(None),
                Op::While { .. } | Op::For { .. } => {
                    way.open();
                    way.arm(Some(Formula::Opaque));
                }
                Op::EndIf | Op::End => way.close(),
                Op::Line(line) => self.inline(&line.pieces, document, &way),
                Op::Command(command) => self.command(command, document, &mut way, depth),
                Op::Text | Op::Break | Op::Continue | Op::FirstPass(_) => {}
            }
            if !is_empty
                && matches!(
                    node.op,
                    Op::If { .. } | Op::Elif { .. } | Op::Else { .. } | Op::FileToken(_)
                )
            {
                let key = self.branch(document, node.focus.start, node.focus, way.conditions());
                if let Some(level) = way.levels.last_mut() {
                    level.key = Some(key);
                }
            }
        }
    }

    fn exclusions(&mut self, document: &Document, way: &mut PathCondition) {
        let guarded =
            document.nodes.iter().any(|node| matches!(node.op, Op::FirstPass(FirstPass::If(_))));
        let mut last = None;
        for node in &document.nodes {
            if let Op::FirstPass(FirstPass::ExcludeIf(test)) = &node.op {
                way.path.push(Rc::new(if guarded {
                    Formula::Opaque
                } else {
                    self.formula(test, document).not()
                }));
                last = Some(node.focus);
            }
        }
        if let Some(span) = last {
            self.branch(document, WHOLE_FILE, span, way.conditions());
        }
    }

    fn command(
        &mut self,
        command: &Command,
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
                    Some(included) => self.document(&included, way.conditions(), depth + 1),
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
            | Command::Action(_)
            | Command::Nest(_)
            | Command::Rewrite(_)
            | Command::Faulty(_) => {}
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
        for (position, piece) in pieces.iter().enumerate() {
            open.retain(|(until, _)| position < *until);
            let span = match piece {
                Piece::Branch { test, otherwise } => {
                    open.push((*otherwise, Rc::new(self.formula(test, document))));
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
            let tests = open.iter().map(|(_, test)| Rc::clone(test));
            self.branch(
                document,
                span.start,
                span,
                way.conditions().into_iter().chain(tests).collect(),
            );
        }
    }

    fn branch(
        &mut self,
        document: &Document,
        offset: usize,
        span: Span,
        way: Conditions,
    ) -> BranchKey {
        let key = BranchKey::new(document, offset);
        let deliberate = way.iter().any(|condition| is_constant(condition));
        let new = || Branch { location: document.location(span), ways: Vec::new(), deliberate };
        self.source.branches.entry(key.clone()).or_insert_with(new).ways.push(way);
        key
    }

    /// Runs the steps of `expr` on formulas instead of values.
    pub fn formula(&mut self, expr: &Expr, document: &Document) -> Formula {
        let mut stack = Vec::new();
        for step in &expr.steps {
            let mut pop = || stack.pop().unwrap_or(Formula::Opaque);
            let taken = match &step.code {
                Code::ShortCircuit { .. } => continue,
                Code::Negate | Code::Field(_) => 1,
                Code::Index => 2,
                Code::Call(builtin) => builtin.arity,
                Code::CallUser { arguments, .. } | Code::List(arguments) => *arguments,
                _ => 0,
            };
            (0..taken).for_each(|_| drop(pop()));
            let formula = match &step.code {
                Code::Push(Value::Bool(value)) => Formula::Constant(*value),
                Code::Token(token) => self.token(token),
                Code::Cfg(cfg) => Formula::Atom(self.logic.atom(cfg)),
                Code::Load(name) | Code::Defined(name) => self.name(*name, document),
                Code::Not => pop().not(),
                Code::Binary(operator) => {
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
            Some(TokenState::Asked) => Formula::Atom(self.logic.feature(token)),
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
