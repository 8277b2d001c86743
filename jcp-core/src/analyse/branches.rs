//! Reads the branches of a source, and of what it includes, without running it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use super::block_effects::{KnownEffects, MAX_INCLUDE_DEPTH, MAX_INCLUDES, included};
use super::formula_reader::FormulaReader;
use super::logic::{Atom, Formula, Formulas};
use super::path_condition::{OpenGate, PathCondition};
use super::plain_cfgs::{Origin, Outline, Scope};
use crate::Location;
use crate::evaluate::Cache;
use crate::evaluate::trace::BranchKey;
use crate::parse::{Command, Document, FirstPass, Node, NodeKind, Piece};
use crate::support::diagnostic::Span;
use crate::syntax::rust::cfg_scopes::{CfgMacros, CfgScope};
use crate::syntax::rust::{TokenList, modules};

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
    /// The code under a `#[cfg]`, or under another condition that rustc evaluates.
    Cfg,
}

#[derive(Clone)]
pub(super) struct Branch {
    pub side: Side,
    pub location: Location,
    /// The conditions that lead here, once for each time that the file is included.
    pub paths: Vec<Formulas>,
    /// The same, each with the `#[cfg]`s around it, without which the compiler drops it.
    pub compiled_paths: Vec<Formulas>,
    /// Whether it is behind a literal `false`, which is probably deliberate.
    pub is_disabled: bool,
}

impl Branch {
    /// Whether the test of `outer` is among those that lead here.
    pub fn is_inside(&self, outer: &Self) -> bool {
        let own_test = outer.paths[0].last();
        own_test.is_some_and(|own| self.paths[0].iter().any(|test| Rc::ptr_eq(test, own)))
    }
}

/// The branches of one source and of the files that it includes.
#[derive(Default)]
pub(super) struct SourceBranches {
    pub documents: Vec<Arc<Document>>,
    pub branches: BTreeMap<BranchKey, Branch>,
    /// What must hold for no `//#error` to be reached.
    pub accepted: Formulas,
    pub atoms: BTreeSet<Atom>,
    pub modules: Vec<ModuleDeclaration>,
    /// The conditions of each `compile_error!` that is under a `#[cfg]`.
    pub compile_errors: Vec<Formulas>,
    /// Those of the documents, if the matrix covers their `#[cfg]`s.
    pub outlines: Vec<Outline>,
    /// The `#[cfg]`s around each use of the source in plain code.
    pub entries: Vec<Formulas>,
    /// Names in conditions that are neither a jcp token nor a variable.
    pub undeclared: BTreeSet<String>,
    /// Whether a file is included by a path that only evaluation knows.
    pub has_unseen_includes: bool,
    pub known_effects: KnownEffects,
}

/// A line `mod name;`.
pub(super) struct ModuleDeclaration {
    pub name: String,
    pub conditions: Formulas,
}

/// The Rust constructs of a document that decide what rustc compiles, in all its branches.
struct RustOutline {
    modules: Vec<modules::Declaration>,
    gates: Vec<CfgScope>,
    compile_errors: Vec<usize>,
}

impl RustOutline {
    fn of(code: &str, macros: Option<&CfgMacros>) -> Self {
        let list =
            TokenList::new(if macros.is_some() || code.contains("[cfg") { code } else { "" });
        let no_macros = CfgMacros::default();
        let macros = macros.unwrap_or(&no_macros);
        Self {
            modules: modules::declarations(code),
            gates: macros.scopes(&list),
            compile_errors: macros.compile_errors(&list),
        }
    }
}

pub(super) struct BranchReader<'a> {
    pub formulas: FormulaReader<'a>,
    pub cache: &'a Cache,
    /// The package's macros, if the matrix covers the `#[cfg]`s of this source.
    pub macros: Option<&'a CfgMacros>,
    pub source: SourceBranches,
    /// How many includes have been followed.
    pub includes: usize,
}

impl BranchReader<'_> {
    pub fn document(&mut self, document: &Arc<Document>, mut context: PathCondition, depth: usize) {
        if !self.source.documents.iter().any(|known| Arc::ptr_eq(known, document)) {
            self.source.documents.push(Arc::clone(document));
        }

        if depth == 0 {
            self.exclusions(document, &mut context);
        }
        let code = document.all_branches();
        let outline = RustOutline::of(&code, self.macros);
        let mut scopes = Vec::new();
        for (id, node) in document.nodes.iter().enumerate() {
            let is_empty = matches!(
                document.nodes.get(id + 1).map(|next| &next.kind),
                Some(NodeKind::Elif { .. } | NodeKind::Else { .. } | NodeKind::EndIf)
            );
            if matches!(node.kind, NodeKind::If { .. } | NodeKind::FileToken(_)) {
                context.open();
            }
            for expr in node.kind.exprs() {
                self.formulas.read(expr, document);
                self.source.has_unseen_includes |=
                    expr.instructions.iter().any(|step| step.opcode.is_opaque());
            }
            self.rust_code(&outline, node, document, &mut context, &mut scopes);

            match &node.kind {
                NodeKind::If { test, .. }
                | NodeKind::Elif { test, .. }
                | NodeKind::FileToken(test) => {
                    context.arm(Some(self.formulas.read(test, document)), node.focus)
                }
                NodeKind::Else { .. } => context.arm(None, node.focus),
                NodeKind::While { .. } | NodeKind::For { .. } => {
                    context.open();
                    context.arm(Some(Formula::Opaque), node.focus);
                }
                NodeKind::EndIf => {
                    if let Some(test) = context.levels.last().and_then(|level| level.test) {
                        context.arm(None, node.focus);
                        self.branch(document, node.focus.start, test, Side::Off, &context);
                    }
                    context.close();
                }
                NodeKind::End => context.close(),
                NodeKind::Line(line) => self.inline(&line.pieces, document, &context),
                NodeKind::Command(command) => {
                    self.command(command, node.focus, document, &mut context, depth)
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
                let key = self.branch(document, node.focus.start, node.focus, side, &context);
                if let Some(level) = context.levels.last_mut() {
                    level.key = Some(key);
                }
            }
            if depth == 0 && matches!(node.kind, NodeKind::FileToken(_)) {
                self.excluded_branch(document, node.focus, &context);
            }
        }
        if self.macros.is_some() {
            self.source.outlines.push(Outline { code, scopes });
        }
    }

    fn exclusions(&mut self, document: &Document, context: &mut PathCondition) {
        let guarded = document
            .nodes
            .iter()
            .any(|node| matches!(node.kind, NodeKind::FirstPass(FirstPass::If(_))));
        let mut last = None;
        for node in &document.nodes {
            if let NodeKind::FirstPass(FirstPass::ExcludeIf(test)) = &node.kind {
                context.path.push(Rc::new(if guarded {
                    Formula::Opaque
                } else {
                    self.formulas.read(test, document).not()
                }));
                last = Some(node.focus);
            }
        }
        if let Some(span) = last {
            self.branch(document, WHOLE_FILE, span, Side::Text, context);
            self.excluded_branch(document, span, context);
        }
    }

    /// The branch in which a file is left out, since a condition of `context` fails.
    fn excluded_branch(&mut self, document: &Document, span: Span, context: &PathCondition) {
        let mut opposite = PathCondition::default();
        opposite.path.push(Rc::new(Formula::All(context.conditions()).not()));
        self.branch(document, NO_FILE, span, Side::Off, &opposite);
    }

    fn command(
        &mut self,
        command: &Command,
        directive: Span,
        document: &Document,
        context: &mut PathCondition,
        depth: usize,
    ) {
        match command {
            Command::Error(_) => {
                self.source.accepted.push(Rc::new(Formula::All(context.conditions()).not()));
                // A branch with an `//#error` can never be compiled, so it is not counted.
                if let Some(key) = context.levels.last().and_then(|level| level.key.as_ref()) {
                    self.source.branches.remove(key);
                }
            }
            Command::ExitIf(test) => {
                let taken =
                    [context.path.clone(), vec![Rc::new(self.formulas.read(test, document))]]
                        .concat();
                context.not_exited.push(Rc::new(Formula::All(taken).not()));
            }
            Command::Abort(_) => {
                context.not_exited.push(Rc::new(Formula::All(context.path.clone()).not()))
            }
            Command::Include(path) => {
                self.includes += 1;
                let may_follow = depth < MAX_INCLUDE_DEPTH && self.includes <= MAX_INCLUDES;
                let options = self.formulas.options;
                if may_follow && let Some(part) = included(path, document, options, self.cache) {
                    self.document(&part, context.for_include(directive.start), depth + 1);
                } else {
                    self.source.has_unseen_includes = true;
                }
            }
            Command::Local(..)
            | Command::Define(..)
            | Command::Undefine(_)
            | Command::Allow(_)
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

    /// Notes the `#[cfg]`s, module declarations and `compile_error!` calls in the text of `node`.
    fn rust_code(
        &mut self,
        outline: &RustOutline,
        node: &Node,
        document: &Document,
        context: &mut PathCondition,
        scopes: &mut Vec<Scope>,
    ) {
        let lines = node.lines.range();
        context.gates.retain(|gate| gate.code.end > lines.start);
        if self.macros.is_some() && !context.path.is_empty() {
            scopes.push(Scope { code: node.lines, conditions: context.conditions(), origin: None });
        }
        let first = outline.gates.partition_point(|gate| gate.at.start < lines.start);
        for gate in outline.gates[first..].iter().take_while(|gate| gate.at.start < lines.end) {
            let cfg = self.formulas.logic.read_cfg(&gate.predicate);
            if self.macros.is_some() {
                let mut conditions =
                    [context.conditions(), context.gates_at(gate.at.start)].concat();
                // On a marked line, an inline condition might hide the attribute.
                if !matches!(node.kind, NodeKind::Text) {
                    conditions.push(Rc::new(Formula::Opaque));
                }
                conditions.push(Rc::clone(&cfg));
                let origin = Some(Origin { location: document.location(gate.at), kind: gate.kind });
                scopes.push(Scope { code: gate.code, conditions, origin });
            }
            context.gates.push(OpenGate { code: gate.code, cfg, path: context.path.clone() });
        }

        let conditions_at = |offset| [context.conditions(), context.gates_at(offset)].concat();
        for module in outline.modules.iter().filter(|module| lines.contains(&module.offset)) {
            let conditions = conditions_at(module.offset);
            self.source.modules.push(ModuleDeclaration { name: module.name.clone(), conditions });
        }
        for &offset in outline.compile_errors.iter().filter(|offset| lines.contains(offset)) {
            // On a marked line, an inline condition might hide the call.
            if matches!(node.kind, NodeKind::Text) && !context.gates_at(offset).is_empty() {
                self.source.compile_errors.push(conditions_at(offset));
            }
        }
    }

    /// The inline conditions of a line. Their jumps only go forward.
    fn inline(&mut self, pieces: &[Piece], document: &Document, context: &PathCondition) {
        let mut open: Vec<(usize, Rc<Formula>)> = Vec::new();
        let within = |open: &[(usize, Rc<Formula>)]| {
            let mut inner = context.clone();
            inner.path.extend(open.iter().map(|(_, test)| Rc::clone(test)));
            inner
        };
        for (position, piece) in pieces.iter().enumerate() {
            open.retain(|(until, _)| position < *until);
            let span = match piece {
                Piece::Branch { test, otherwise } => {
                    let formula = Rc::new(self.formulas.read(test, document));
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
        context: &PathCondition,
    ) -> BranchKey {
        let key = BranchKey::new(document, offset);
        let conditions = context.conditions();
        let is_disabled = conditions.iter().any(|condition| condition.is_literal());
        let new = || Branch {
            side,
            location: document.location(span),
            paths: Vec::new(),
            compiled_paths: Vec::new(),
            is_disabled,
        };
        let branch = self.source.branches.entry(key.clone()).or_insert_with(new);
        branch.compiled_paths.push([&conditions[..], &context.gates_at(span.start)].concat());
        branch.paths.push(conditions);
        key
    }
}
