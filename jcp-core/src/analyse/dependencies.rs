//! Works out, from the steps of one expansion, under which conditions each part of it repeats.
//!
//! An expression is a *decision* if features or cfgs can change its value. Its condition is the set
//! of builds in which it is reached and gets the same value as in this expansion. A decision
//! influences a range of the source: its block, or everything after it if the block can change
//! later text. Outside that range it acts only through variables, which carry conditions too.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::block_effects::{BlockEffects, KnownEffects, has_hidden_inputs};
use super::formula_reader::FormulaReader;
use super::logic::{Condition, State};
use super::rule_reach::{RuleReach, rules_reach_across_markers};
use crate::evaluate::Cache;
use crate::evaluate::trace::{BranchKey, Step, StepLocation};
use crate::parse::expr::{Expr, Opcode};
use crate::parse::{Command, Document, Effect, Nesting, NodeId, NodeKind, Piece, Rewrite};
use crate::support::diagnostic::Span;
use crate::syntax::rust::TokenList;
use crate::{Cfg, Value};

/// A position in the order of evaluation: the offset and iteration of each loop and include around
/// it, outermost first, and then its own offset. It means the same in every variant of a source.
pub type TracePosition = Vec<usize>;

/// What the conditions must determine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Which branches are taken.
    Branches,
    /// Which text is written, too.
    Text,
}

/// Identifies a decision across variants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DecisionId {
    position: TracePosition,
    /// The offset of the expression, since one directive may have several.
    expr: usize,
}

/// An expression whose value depends on features or cfgs.
pub struct Decision {
    /// The same in each variant that reaches the expression.
    pub id: DecisionId,
    /// The text that the value can change.
    pub range: Range<TracePosition>,
    /// Where the expression is reached in the same way, and has the same value.
    pub condition: Condition,
    /// The index of the innermost decision whose range holds this one.
    pub parent: Option<usize>,
}

/// A branch that was taken.
pub(super) struct TakenBranch {
    pub key: BranchKey,
    /// The loop iterations and includes around it.
    pub frames: Vec<usize>,
    pub condition: Condition,
}

/// What one expansion depends on.
pub(super) struct Dependencies {
    pub decisions: Vec<Decision>,
    /// The decisions that start rules, once more for each later part that those may change.
    pub rule_matches: Vec<Decision>,
    pub branches: Vec<TakenBranch>,
    /// Where pass 1 and the exclusions have the same results.
    pub first_pass: Condition,
    /// Where the whole expansion is the same.
    pub whole: Condition,
    /// Where the last expression is reached with the same value, as that of an `//#error` is.
    pub last: Condition,
    /// Whether the ranges of the decisions do not bound the text that they change.
    pub has_distant_effects: bool,
}

pub(super) struct Tracker<'a> {
    formulas: FormulaReader<'a>,
    cache: &'a Cache,
    known_effects: &'a mut KnownEffects,
    purpose: Purpose,
    /// Whether a name that is read as a feature always is one.
    trusts_formulas: bool,
    /// For each variable, where it has its present value. The others have it in every build.
    variables: BTreeMap<String, Condition>,
    /// The variables whose earlier value may come back or show through after `//#local` sets them.
    layered: BTreeSet<String>,
    /// The indices of the decisions whose ranges hold the present position, outermost first.
    open: Vec<usize>,
    /// The answers since the last expression.
    answers: Condition,
    documents: Vec<Arc<Document>>,
    /// Whether one of `documents` has an `//#unasync`.
    has_unasync: bool,
    /// The decisions that start rules, by their indices.
    rules: Vec<(usize, RuleReach)>,
    found: Dependencies,
}

/// The end of a range that covers the rest of the expansion.
fn end_of_everything() -> TracePosition {
    vec![usize::MAX]
}

fn position(frames: &[usize], document: &Document, offset: usize) -> TracePosition {
    [frames, &[document.offset() + offset]].concat()
}

impl<'a> Tracker<'a> {
    pub fn new(
        formulas: FormulaReader<'a>,
        cache: &'a Cache,
        known_effects: &'a mut KnownEffects,
        purpose: Purpose,
        knows_all_variables: bool,
    ) -> Self {
        Self {
            formulas,
            cache,
            known_effects,
            purpose,
            trusts_formulas: knows_all_variables,
            variables: BTreeMap::new(),
            layered: BTreeSet::new(),
            open: Vec::new(),
            answers: Condition::ALWAYS,
            documents: Vec::new(),
            has_unasync: false,
            rules: Vec::new(),
            found: Dependencies {
                rule_matches: Vec::new(),
                decisions: Vec::new(),
                branches: Vec::new(),
                first_pass: Condition::ALWAYS,
                whole: Condition::ALWAYS,
                last: Condition::ALWAYS,
                has_distant_effects: false,
            },
        }
    }

    /// Reads the steps of pass 1, whose globals and exclusions may influence everything.
    pub fn first_pass(&mut self, steps: Vec<Step>) {
        for step in steps {
            match step {
                Step::Asked { cfg, is_on } => self.answer(&cfg, is_on),
                Step::Evaluated { at, expr, .. } => {
                    let answers = std::mem::replace(&mut self.answers, Condition::ALWAYS);
                    // A variant's `when` is no part of the document, and so has no node.
                    let node = expr.and_then(|_| node_at(&at));
                    if node.is_none_or(|id| matters_in_first_pass(&at.document, id)) {
                        self.found.whole = self.and(self.found.whole, answers);
                    }
                }
                Step::Opened(_) | Step::Entered(_) => {}
            }
        }
        self.decide_everything();
    }

    /// Reads the steps of pass 2, and finishes.
    pub fn second_pass(mut self, steps: Vec<Step>) -> Dependencies {
        for step in steps {
            match step {
                Step::Opened(document) => self.open_document(document),
                Step::Asked { cfg, is_on } => self.answer(&cfg, is_on),
                Step::Evaluated { at, expr, value } => self.evaluated(&at, expr, &value),
                Step::Entered(at) => self.entered(&at),
            }
        }

        if self.has_unasync && self.purpose == Purpose::Text {
            self.found.has_distant_effects |=
                self.documents.iter().any(|document| has_marker_in_async_block(document));
        }
        if self.purpose == Purpose::Text {
            let options = self.formulas.options;
            self.found.has_distant_effects |=
                self.documents.iter().any(|document| rules_reach_across_markers(document, options));
        }
        self.add_rule_matches();
        // An expression that failed has left its answers.
        self.found.whole = self.and(self.found.whole, self.answers);
        self.found
    }

    fn add_rule_matches(&mut self) {
        // A match also decides what `unasync` makes of the code around it.
        let has_unasync = self.has_unasync || self.formulas.options.unasync;
        for (index, reach) in &self.rules {
            let Decision { id, range, condition, parent } = &self.found.decisions[*index];
            let at = |offset| position(&[], &reach.root, offset);
            let mut ranges = vec![range.end.clone()..end_of_everything()];
            if !has_unasync {
                let spans = reach.spans(&self.documents).into_iter();
                ranges = spans.map(|span| at(span.start)..at(span.end)).collect();
                ranges.retain(|later| later.start >= range.end);
            }
            self.found.rule_matches.extend(ranges.into_iter().map(|range| Decision {
                id: DecisionId { position: range.start.clone(), expr: id.expr },
                range,
                condition: *condition,
                parent: *parent,
            }));
        }
    }

    fn and(&self, left: Condition, right: Condition) -> Condition {
        self.formulas.logic.and(left, right)
    }

    fn answer(&mut self, cfg: &Cfg, on: bool) {
        let atom = self.formulas.logic.atom(cfg);
        self.answers = self.and(self.answers, self.formulas.logic.state(State { atom, on }));
    }

    fn decide_everything(&mut self) {
        let condition = self.and(self.found.whole, self.answers);
        self.found.first_pass = condition;
        self.found.last = condition;
        if condition != Condition::ALWAYS {
            let id = DecisionId { position: Vec::new(), expr: 0 };
            self.decide(id, Vec::new()..end_of_everything(), condition);
        }
    }

    fn decide(&mut self, id: DecisionId, range: Range<TracePosition>, condition: Condition) {
        let parent = self.open.last().copied();
        self.open.push(self.found.decisions.len());
        self.found.decisions.push(Decision { id, range, condition, parent });
    }

    /// Where evaluation reaches `position` as it has here.
    fn reach(&mut self, position: &TracePosition) -> Condition {
        let decisions = &self.found.decisions;
        while self.open.pop_if(|index| decisions[*index].range.end <= *position).is_some() {}
        self.open.last().map_or(Condition::ALWAYS, |&index| decisions[index].condition)
    }

    fn open_document(&mut self, document: Arc<Document>) {
        if self.documents.iter().any(|known| Arc::ptr_eq(known, &document)) {
            return;
        }
        for node in &document.nodes {
            match (&node.kind, node.kind.effect()) {
                (NodeKind::Command(Command::Local(..)), _) => {}
                (NodeKind::Command(Command::Rewrite(Rewrite::Unasync)), _) => {
                    self.has_unasync = true
                }
                (NodeKind::Command(Command::Nest(Nesting::Enter(tokens))), _) => {
                    self.trusts_formulas &= tokens.is_empty()
                }
                (NodeKind::For { for_loop, .. }, _) => {
                    let names = for_loop.pattern.names.iter();
                    self.layered.extend(names.map(|&id| document.names.all[id].key.clone()));
                }
                (_, Effect::SetsLocal(id) | Effect::SetsGlobal(id)) => {
                    self.layered.insert(document.names.all[id].key.clone());
                }
                _ => {}
            }
        }
        if self.purpose == Purpose::Text {
            self.found.has_distant_effects |=
                self.effects(&document, 0..document.nodes.len()).moves_text;
        }
        self.documents.push(document);
    }

    fn effects(&mut self, document: &Document, nodes: Range<NodeId>) -> BlockEffects {
        let known = self.known_effects.entry((BranchKey::new(document, nodes.start), nodes.end));
        let find = || BlockEffects::of(document, nodes, self.formulas.options, self.cache);
        known.or_insert_with(find).clone()
    }

    fn entered(&mut self, at: &StepLocation) {
        let condition = match &at.frames {
            Some(frames) => self.reach(&position(frames, &at.document, at.offset)),
            None => self.and(self.found.whole, self.answers),
        };
        let key = BranchKey::new(&at.document, at.offset);
        let frames = at.frames.clone().unwrap_or_default();
        self.found.branches.push(TakenBranch { key, frames, condition });
    }

    fn evaluated(&mut self, at: &StepLocation, span: Option<Span>, value: &Value) {
        // The answers inside `evalfile` count for the expression that calls it.
        let Some(frames) = &at.frames else { return };
        let document = &*at.document;
        let found = node_at(at).and_then(|id| {
            let exprs = document.nodes[id].kind.exprs();
            Some((id, exprs.into_iter().find(|expr| Some(expr.span) == span)?))
        });
        if let Some((id, expr)) = found {
            self.note_pattern(&document.nodes[id].kind, expr, value);
        }
        if self.answers == Condition::ALWAYS && self.found.whole == Condition::ALWAYS {
            return;
        }

        let Some((id, expr)) = found.filter(|(_, expr)| !has_hidden_inputs(expr, document)) else {
            return self.evaluated_with_hidden_inputs(position(frames, document, at.offset), span);
        };
        let own = self.own_condition(expr, document, value);
        self.found.whole = self.and(self.found.whole, own);

        let nodes = block_of(document, id);
        let mut range = range_of(document, nodes.clone(), expr, frames);
        let reach = self.reach(&range.start);
        let condition = self.and(self.and(reach, own), self.inputs_condition(expr, document));
        self.found.last = condition;

        if let NodeKind::Command(Command::Local(name, _)) = &document.nodes[id].kind
            && !self.layered.contains(&document.names.all[*name].key)
        {
            self.variables.remove(&document.names.all[*name].key);
        }
        let is_decision = condition != reach;
        // The decisions around a block have already marked the variables that the block assigns.
        if !is_decision && !matches!(document.nodes[id].kind, NodeKind::Command(_)) {
            return;
        }
        let effects = self.effects(document, nodes);
        for name in effects.assigned {
            let old = self.variables.get(&name).copied().unwrap_or(Condition::ALWAYS);
            self.variables.insert(name, self.and(old, condition));
        }

        if is_decision {
            let mut changes_text = effects.changes_later_text && self.purpose == Purpose::Text;
            if !effects.rule_patterns.is_empty() && self.purpose == Purpose::Text {
                match RuleReach::new(&at.document, &effects.rule_patterns) {
                    Some(reach) if frames.is_empty() => {
                        self.rules.push((self.found.decisions.len(), reach))
                    }
                    Some(_) | None => changes_text = true,
                }
            }
            if effects.steers_later_code || changes_text {
                range.end = end_of_everything();
            }
            let id = DecisionId { position: range.start.clone(), expr: expr.span.start };
            self.decide(id, range, condition);
        }
    }

    /// Such an expression may depend on all earlier ones, and may change all that follows.
    fn evaluated_with_hidden_inputs(&mut self, position: TracePosition, span: Option<Span>) {
        let answers = std::mem::replace(&mut self.answers, Condition::ALWAYS);
        self.found.whole = self.and(self.found.whole, answers);
        self.found.last = self.found.whole;
        self.reach(&position);
        let id = DecisionId { position: position.clone(), expr: span.map_or(0, |span| span.start) };
        self.decide(id, position..end_of_everything(), self.found.whole);
    }

    /// Where the features and cfgs give `expr` the same value.
    ///
    /// The answers that it got always do. Its formula is wider, and so saves expansions: it has two
    /// cases however many atoms it names.
    fn own_condition(&mut self, expr: &Expr, document: &Document, value: &Value) -> Condition {
        let answers = std::mem::replace(&mut self.answers, Condition::ALWAYS);
        if let Value::Bool(value) = value
            && answers != Condition::ALWAYS
            && self.trusts_formulas
        {
            let formula = self.formulas.read(expr, document);
            if formula.is_exact() {
                return self.formulas.logic.can_be(&formula, *value);
            }
        }
        answers
    }

    /// Where the variables that `expr` names have the same values.
    fn inputs_condition(&self, expr: &Expr, document: &Document) -> Condition {
        let names = &document.names.all;
        let mut condition = Condition::ALWAYS;
        for instruction in &expr.instructions {
            let (Opcode::Load(id) | Opcode::Defined(id)) = instruction.opcode else { continue };
            // `a.b` may be a field of the variable `a`.
            for id in std::iter::successors(Some(id), |&id| names[id].owner) {
                if let Some(&known) = self.variables.get(&names[id].key) {
                    condition = self.and(condition, known);
                }
            }
        }
        condition
    }

    /// A rule whose pattern spans two statements could match across the blocks of two decisions.
    fn note_pattern(&mut self, node: &NodeKind, expr: &Expr, value: &Value) {
        if let NodeKind::Command(Command::Rewrite(
            Rewrite::Replace { from, .. } | Rewrite::ReplaceNext { from, .. },
        )) = node
            && from.span == expr.span
        {
            self.found.has_distant_effects |= value.as_str().map_or(true, may_span_elements);
        }
    }
}

/// Returns true if a match of `pattern` could hold the border between two statements, fields or
/// other elements of a list.
fn may_span_elements(pattern: &str) -> bool {
    let list = TokenList::new(pattern);
    let mut open_generics = 0;
    (0..list.len().saturating_sub(1)).any(|at| {
        open_generics += i32::from(list.is(at, "<")) - i32::from(list.is(at, ">"));
        match list.text(at) {
            ";" | "{" | "}" | "]" => true,
            "[" => !list.is(at.wrapping_sub(1), "#"),
            "," => open_generics <= 0 && list.enclosing(at).is_none(),
            _ => false,
        }
    })
}

/// What `//#unasync` makes of an async block depends on all of its text.
fn has_marker_in_async_block(document: &Document) -> bool {
    let code = document.all_branches();
    let list = TokenList::new(&code);
    let is_marker = |node: &&crate::parse::Node| !matches!(node.kind, NodeKind::Text);
    let markers = Vec::from_iter(document.nodes.iter().filter(is_marker));
    let mut blocks = list.all().filter(|&at| list.is(at, "async")).filter_map(|keyword| {
        let open = keyword + 1 + usize::from(list.is(keyword + 1, "move"));
        list.is(open, "{").then(|| list.span_of(open..list.after(open)))
    });

    blocks.any(|block| {
        markers.iter().any(|node| node.lines.start < block.end && block.start < node.lines.end)
    })
}

/// The node whose focus is at this location.
fn node_at(at: &StepLocation) -> Option<NodeId> {
    let nodes = &at.document.nodes;
    let first = nodes.partition_point(|node| node.lines.end < at.offset);
    let mut candidates = (first..nodes.len()).take_while(|&id| nodes[id].lines.start <= at.offset);
    candidates.find(|&id| nodes[id].focus.start == at.offset && !nodes[id].kind.exprs().is_empty())
}

/// Pass 1 tests every token block, but only those with its own directives make a difference.
fn matters_in_first_pass(document: &Document, id: NodeId) -> bool {
    let mut block = document.nodes[block_of(document, id)].iter();
    block.any(|node| matches!(node.kind, NodeKind::FirstPass(_)))
}

/// The nodes from `start` to the end of the block that it opens or continues.
fn block_of(document: &Document, start: NodeId) -> Range<NodeId> {
    let mut last = start;
    loop {
        match document.nodes[last].kind {
            NodeKind::If { next, .. } | NodeKind::Else { next, .. } => last = next,
            NodeKind::Elif { end, .. }
            | NodeKind::While { end, .. }
            | NodeKind::For { end, .. } => {
                return start..end + 1;
            }
            NodeKind::FileToken(_) => return start..document.nodes.len(),
            _ => return start..last + 1,
        }
    }
}

/// The text of the block `nodes`, or the part of a marked line, that `expr` decides.
fn range_of(
    document: &Document,
    nodes: Range<NodeId>,
    expr: &Expr,
    frames: &[usize],
) -> Range<TracePosition> {
    let first = &document.nodes[nodes.start];
    let mut span = Span::new(first.lines.start, document.nodes[nodes.end - 1].lines.end);
    if let NodeKind::Line(line) = &first.kind {
        span = inline_span(&line.pieces, expr, span);
    }

    // A later test of a `//#while` runs at the end of an iteration, and decides the next ones.
    if let (NodeKind::While { .. }, [outer @ .., offset, iteration]) = (&first.kind, frames)
        && *offset == document.offset() + first.focus.start
        && *iteration > 0
    {
        return [outer, &[*offset, iteration + 1]].concat()..position(outer, document, span.end);
    }
    position(frames, document, span.start)..position(frames, document, span.end)
}

/// The part of the marked `line` that `expr` decides.
fn inline_span(pieces: &[Piece], expr: &Expr, line: Span) -> Span {
    let is_own = |piece: &Piece| piece.expr().is_some_and(|own| own.span == expr.span);
    let Some(first) = pieces.iter().position(is_own) else { return line };
    if let Piece::Value(_, span) = &pieces[first] {
        return *span;
    }

    // The condition ends where no jump from inside it leads any further.
    let mut end = first + 1;
    let mut next = first;
    while next < end.min(pieces.len()) {
        if let Piece::Branch { otherwise: target, .. } | Piece::Jump(target) = pieces[next] {
            end = end.max(target);
        }
        next += 1;
    }
    let after = pieces[next..].iter().find_map(|piece| match piece {
        Piece::Copy(span) | Piece::Blank(span) | Piece::Value(_, span) => Some(span.start),
        Piece::Branch { test, .. } => Some(test.span.start),
        Piece::Otherwise(_) | Piece::Jump(_) => None,
    });
    Span::new(expr.span.start, after.unwrap_or(line.end))
}
