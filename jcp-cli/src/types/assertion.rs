//! Writes the assertions that a value is no future into the text of a source.
//!
//! An assertion is a function that returns its argument. It has a trait that every type implements
//! once and a future twice, so rustc cannot choose for a future, and reports E0283 with the trait's
//! name. That name holds the assertion's number. Everything is defined on the spot, so an assertion
//! needs no import, and works in a macro's definition too.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use jcp_core::__private::analysis::{Extent, RemovedAwait};
use jcp_core::__private::text::{Edit, LineIndex};
use jcp_core::{Diagnostic, Kind, Location, Result, Warning};

use crate::support::edits::apply_edits;
use crate::variants::resolved;

/// What the trait of each assertion is called, before its number.
pub(super) const TRAIT_PREFIX: &str = "JcpAssertion";

/// The notes of the deprecations which show that rustc has compiled an `.await` in either form.
pub(super) const BLOCKING_NOTE: &str = "jcp has reached blocking ";
pub(super) const ASYNC_NOTE: &str = "jcp has reached async ";

/// One claim that a value is no future. Its number is its index in [`all`].
pub(super) struct Assertion<'a> {
    /// The `.await` that it is made for.
    pub removed: &'a RemovedAwait,
    pub subject: Subject<'a>,
}

pub(super) enum Subject<'a> {
    /// The operand of the `.await`, in the blocking form.
    Operand(&'a Extent),
    /// A receiver or argument that is computed on the spot.
    Value(&'a Extent),
    /// A receiver or argument that is a variable or field, with its code. It is only borrowed.
    Place(&'a Extent, &'a str),
}

/// The assertions for `awaits`. Those for one `.await` follow each other, that of the operand first.
pub(super) fn all(awaits: &[RemovedAwait]) -> Vec<Assertion<'_>> {
    let mut assertions = Vec::new();
    for removed in awaits {
        let Some(expression) = &removed.expression else { continue };
        assertions.push(Assertion { removed, subject: Subject::Operand(expression) });
        for input in &removed.inputs {
            let subject = match &input.place {
                Some(code) => Subject::Place(&input.extent, code),
                None => Subject::Value(&input.extent),
            };
            assertions.push(Assertion { removed, subject });
        }
    }
    assertions
}

impl Assertion<'_> {
    /// The warning for when the assertion fails.
    pub fn warning(&self) -> Diagnostic {
        match self.subject {
            Subject::Operand(_) => {
                Diagnostic::new(Kind::Value, "without this `.await`, blocking code makes a future and never runs it")
                    .with_hint("the call is still async there: name its blocking form with `//#replace`, or write both forms under `//#if`")
                    .with_location(self.removed.location.clone())
                    .into_warning(Warning::UnconvertedFuture)
            }
            Subject::Value(extent) | Subject::Place(extent, _) => {
                Diagnostic::new(Kind::Value, "this future is passed on, but in blocking code it has run by then, and its output is passed")
                    .with_hint("await it first, pass a closure such as `async || …`, or write both forms under `//#if`")
                    .with_location(extent.start.clone())
                    .into_warning(Warning::StoredFuture)
            }
        }
    }
}

/// The trait of an assertion, and its implementation for all types.
fn trait_for_all(number: usize) -> String {
    format!(
        "trait {TRAIT_PREFIX}{number}<JcpA> {{}} impl<JcpT: ?Sized> {TRAIT_PREFIX}{number}<()> for JcpT {{}}"
    )
}

fn impl_for_futures(number: usize) -> String {
    format!("impl<JcpT: ::core::future::IntoFuture> {TRAIT_PREFIX}{number}<((),)> for JcpT {{}}")
}

/// The text before an expression that passes it through the assertion. `items` come before its function.
fn opening(number: usize, items: &str) -> String {
    let function = format!(
        "fn jcp{number}<JcpA, JcpT: {TRAIT_PREFIX}{number}<JcpA>>(jcp: JcpT) -> JcpT {{ jcp }}"
    );
    format!("({{ {} {items} {function} jcp{number} }})(", trait_for_all(number))
}

/// The statements that make the operand's assertion hold only in the blocking form, and report the form.
///
/// The one source serves both forms: `//#unasync` turns `AsyncFn` into `Fn`, which selects an arm.
fn form_selection(number: usize, is_active: bool) -> String {
    let for_futures = if is_active { impl_for_futures(number) } else { String::new() };
    let marker = |note: &str| format!("#[deprecated = \"{note}{number}\"] struct JcpForm;");
    format!(
        "macro_rules! jcp{number} {{ (Fn) => {{ {for_futures} {} }}; (AsyncFn) => {{ {} }}; }} \
         jcp{number}! {{ AsyncFn }} #[warn(warnings, deprecated)] let _ = JcpForm;",
        marker(BLOCKING_NOTE),
        marker(ASYNC_NOTE),
    )
}

fn place_statement(number: usize, place: &str) -> String {
    let function =
        format!("fn jcp{number}<JcpA, JcpT: ?Sized + {TRAIT_PREFIX}{number}<JcpA>>(_: &JcpT) {{}}");
    format!(
        "{} {} {function} jcp{number}(&{place});",
        trait_for_all(number),
        impl_for_futures(number)
    )
}

/// The new text of each source, by its resolved path. The assertions in `settled` are left out.
pub(super) fn sources_with(
    assertions: &[Assertion<'_>],
    settled: &BTreeSet<usize>,
) -> Result<BTreeMap<PathBuf, String>> {
    let mut wrapped = BTreeMap::<PathBuf, Vec<(&Extent, String)>>::new();
    for (number, assertion) in assertions.iter().enumerate() {
        let is_active = !settled.contains(&number);
        let (extent, items) = match assertion.subject {
            Subject::Operand(extent) => {
                let mut items = form_selection(number, is_active);
                for (number, input) in assertions.iter().enumerate().skip(number + 1) {
                    match input.subject {
                        Subject::Operand(_) => break,
                        Subject::Place(_, code) if !settled.contains(&number) => {
                            items += &place_statement(number, code)
                        }
                        Subject::Place(..) | Subject::Value(_) => {}
                    }
                }
                (extent, items)
            }
            Subject::Value(extent) if is_active => (extent, impl_for_futures(number)),
            Subject::Value(_) | Subject::Place(..) => continue,
        };
        wrapped
            .entry(resolved(&extent.start.path))
            .or_default()
            .push((extent, opening(number, &items)));
    }

    let mut sources = BTreeMap::new();
    for (path, expressions) in wrapped {
        let text = with_wrappers(&jcp_core::read_text(&path)?, expressions);
        sources.insert(path, text);
    }
    Ok(sources)
}

/// Puts each opening before its expression, and a `)` after it.
fn with_wrappers(text: &str, mut expressions: Vec<(&Extent, String)>) -> String {
    let lines = LineIndex::new(text);
    let offset = |location: &Location| {
        lines.offset(text, location.line, location.column).unwrap_or(text.len())
    };
    // Of two expressions that start together, the longer opens first.
    expressions.sort_by_key(|(extent, _)| std::cmp::Reverse(offset(&extent.last)));

    let mut edits = Vec::new();
    // An expression that starts in each branch of a condition is closed once.
    let mut closed = BTreeSet::new();
    for (extent, opening) in expressions {
        let last = offset(&extent.last);
        if closed.insert(last) {
            let end = last + text[last..].chars().next().map_or(0, char::len_utf8);
            edits.push(Edit::insert(end, ")".to_owned()));
        }
        edits.push(Edit::insert(offset(&extent.start), opening));
    }
    apply_edits(text, edits)
}
