//! Finds the expressions that must not be futures if blocking code is to do what the async code does.
//! Only rustc can tell, so `cargo jcp lint --types` asserts it of each.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::PathBuf;

use crate::analyse::Analysis;
use crate::analyse::explorer::Explorer;
use crate::parse::{Command, NodeKind, Rewrite};
use crate::rewrite::code::Code;
use crate::rewrite::unasync::usage::{self, before};
use crate::rewrite::{RuleEdit, replace};
use crate::support::diagnostic::Span;
use crate::support::paths::tidy;
use crate::syntax::rust::{TokenKind, TokenList};
use crate::{Location, Result};

/// One `.await` that a blocking form removes.
pub struct RemovedAwait {
    /// The `.await` itself.
    pub location: Location,
    /// The operand with its `.await`. `None` if no code can be put around it.
    pub expression: Option<Extent>,
    /// The receivers and arguments of the awaited call.
    pub inputs: Vec<Input>,
}

/// A receiver or an argument.
pub struct Input {
    /// Where it is.
    pub extent: Extent,
    /// The code of a variable or field, which must not be moved. `None` for any other expression.
    pub place: Option<String>,
}

/// An expression in a source.
#[derive(PartialEq)]
pub struct Extent {
    /// Its start.
    pub start: Location,
    /// Its last character.
    pub last: Location,
}

/// A file, a line and a column.
type Position = (PathBuf, usize, usize);

fn position(location: &Location) -> Position {
    (tidy(&location.path), location.line, location.column)
}

#[derive(Default)]
struct Found {
    /// By the positions of the `.await` and of its operand, which may differ between branches.
    awaits: BTreeMap<(Position, Option<Position>), RemovedAwait>,
    /// The first and last character of each match of a `//#replace`. Code in between would end it.
    matches: Vec<[Position; 2]>,
}

impl Analysis {
    /// Each `.await` that a blocking form of any source removes.
    #[doc(hidden)]
    pub fn removed_awaits(&self) -> Result<Vec<RemovedAwait>> {
        let mut found = Found::default();
        self.with_explorer(None, |explorer| {
            // The other forms of a blocking source count too, since their rules must keep matching.
            let is_blocking = |index: &usize| {
                let mut nodes =
                    explorer.sources[*index].documents.iter().flat_map(|document| &document.nodes);
                self.subjects[*index].options.unasync
                    || explorer.sources[*index].has_unseen_includes
                    || nodes.any(|node| {
                        matches!(node.kind, NodeKind::Command(Command::Rewrite(Rewrite::Unasync)))
                    })
            };
            let path_of = |index: usize| &self.subjects[index].document.path;
            let blocking =
                BTreeSet::from_iter((0..self.subjects.len()).filter(is_blocking).map(path_of));

            for index in (0..self.subjects.len()).filter(|&index| blocking.contains(path_of(index)))
            {
                let mut visit = |explorer: &mut Explorer<'_>| {
                    explorer.each_edited_section(&mut |code, edits| found.add(code, edits))
                };
                if !explorer.each_combination(index, &mut |explorer, _, _| visit(explorer)) {
                    explorer
                        .each_case(index, explorer.rules, &mut |explorer, _, _, _| visit(explorer));
                }
            }
        })?;

        found.matches.sort();
        found.matches.dedup();
        let splits_match = |extent: &Extent| {
            let [start, last] = [&extent.start, &extent.last].map(position);
            found.matches.iter().any(|[first, end]| {
                *first < start && start <= *end || *first <= last && last < *end
            })
        };
        let mut awaits = Vec::from_iter(found.awaits.into_values());
        for removed in &mut awaits {
            removed.expression.take_if(|extent| splits_match(extent));
            removed.inputs.retain(|input| input.place.is_some() || !splits_match(&input.extent));
        }
        Ok(awaits)
    }
}

impl Found {
    fn add(&mut self, code: &Code<'_>, edits: &[RuleEdit]) {
        let list = TokenList::new(code.text);
        for span in replace::find(code, &[]).unwrap_or_default().matches {
            let tokens = list.position_at(span.start)..list.position_at(span.end);
            if let Some(Extent { start, last }) = extent(code, &list, tokens) {
                self.matches.push([position(&start), position(&last)]);
            }
        }

        for dot in list.all().filter(|&at| list.matches(at, ". await")) {
            let keyword = list.span(dot + 1);
            let edit = edits.get(edits.partition_point(|edit| edit.span.end < keyword.end));
            let is_removed = edit.is_some_and(|edit| {
                edit.span.start <= keyword.start
                    && Some(edit.rule) == code.rules.unasync_at(code.epoch(keyword))
            });
            let start = operand_start(&list, dot);
            let operand = usage::without_wrappers(&list, start..dot);
            let Some((mark, offset)) = code.source_of(list.span(dot).start) else { continue };
            if !is_removed || is_async_block(&list, &operand) {
                continue;
            }

            let location = mark.document.location(Span::new(offset, offset + ".await".len()));
            let expression = extent(code, &list, start..usage::after_await(&list, dot));
            let mut inputs = Vec::new();
            add_inputs(code, &list, operand, &mut inputs);
            let key =
                (position(&location), expression.as_ref().map(|extent| position(&extent.start)));
            let known = self.awaits.entry(key).or_insert(RemovedAwait {
                location,
                expression,
                inputs: Vec::new(),
            });
            // A condition may give the call other arguments.
            inputs.retain(|input| known.inputs.iter().all(|other| other.extent != input.extent));
            known.inputs.append(&mut inputs);
        }
    }
}

/// The first token of the operand that ends before the token `end`.
fn operand_start(list: &TokenList<'_>, end: usize) -> usize {
    let start = usage::postfix_start(list, end);
    match before(list, start) {
        "$" => start - 1,
        "}" if list.is(start, ".") => {
            let open = list.partner(start - 1);
            match before(list, open) {
                "async" => open - 1,
                "move" => list.parts_before(open, "start@async move").map_or(open, |[start]| start),
                "!" => usage::postfix_start(list, open - 1),
                _ => usage::block_expression(list, open).start,
            }
        }
        _ => start,
    }
}

fn is_async_block(list: &TokenList<'_>, expression: &Range<usize>) -> bool {
    list.follows(expression.end, "}")
        && usage::is_async_block(list, list.partner(expression.end - 1))
}

/// `None` if one end of `tokens` is a substituted value, or the two are in different files.
fn extent(code: &Code<'_>, list: &TokenList<'_>, tokens: Range<usize>) -> Option<Extent> {
    let span = list.span_of(tokens);
    let (last, _) = code.text[..span.end].char_indices().next_back()?;
    let locate = |offset: usize, length: usize| {
        let (mark, start) = code.source_of(offset).filter(|(mark, _)| mark.is_copy)?;
        Some(mark.document.location(Span::new(start, start + length)))
    };
    let extent =
        Extent { start: locate(span.start, span.end - span.start)?, last: locate(last, 0)? };
    (extent.start.path == extent.last.path && position(&extent.start) <= position(&extent.last))
        .then_some(extent)
}

/// Adds the receiver and the arguments of `call`, and theirs in turn.
fn add_inputs(code: &Code<'_>, list: &TokenList<'_>, call: Range<usize>, inputs: &mut Vec<Input>) {
    let mut calls = vec![call];
    while let Some(mut call) = calls.pop() {
        call.end -= usize::from(list.follows(call.end, "?"));
        if call.is_empty() || !matches!(before(list, call.end), ")" | "]") {
            continue;
        }
        let open = list.partner(call.end - 1);
        // A macro may take anything but expressions.
        if list.follows(open, "!") && !list.follows(open, "vec !") {
            continue;
        }
        let method = (call.start..open)
            .rfind(|&at| list.is(at, ".") && list.enclosing(at) == list.enclosing(open));
        let receiver = method
            .filter(|&dot| list.is(open, "(") && !list.follows(dot, "await"))
            .map(|dot| call.start..dot);

        for input in receiver.into_iter().chain(list.arguments(open)) {
            let borrowed = input
                .clone()
                .find(|&at| !matches!(list.text(at), "&" | "mut"))
                .unwrap_or(input.end);
            let input = borrowed..input.end;
            if input.is_empty() || usage::postfix_start(list, input.end) != input.start {
                continue;
            }
            let place = is_place(list, &input).then(|| list.joined(input.clone()));
            let is_call = list
                .parts_before(input.end, "callee@_ (..)")
                .is_some_and(|[callee]| callee >= input.start);
            if place.is_some() || is_call || list.follows(input.end, "?") {
                inputs.extend(
                    extent(code, list, input.clone()).map(|extent| Input { extent, place }),
                );
            }
            calls.push(input);
        }
    }
}

/// True for a local variable or a path of fields, and false for the name of a function.
fn is_place(list: &TokenList<'_>, tokens: &Range<usize>) -> bool {
    let name = list.text(tokens.start);
    let function = usage::function_around(list, tokens.start).and_then(|function| function.keyword);
    let is_declared =
        |at: usize| list.is(at, name) && !list.is(at + 1, "(") && !list.follows(at, "fn");
    tokens
        .clone()
        .all(|at| list.is(at, ".") || list.is_kind(at, TokenKind::Word) && !list.is(at, "await"))
        && !name.starts_with(char::is_uppercase)
        && function.is_some_and(|keyword| (keyword..tokens.start).any(is_declared))
}
