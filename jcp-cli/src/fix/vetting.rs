//! The reasons against a fix that compiling with it would not show.

use std::ops::RangeInclusive;

use jcp_core::__private::{LineIndex, SourceRange, TokenList, marker_comments};
use jcp_core::Location;

use super::edits::{Fix, Sources};
use super::trial::Trial;
use crate::matrix::Plan;
use crate::report::Outcome;
use crate::support::files::{is_same_file, relative_to_cwd};

pub(super) struct Vetting<'a> {
    builds: Vec<Build<'a>>,
    /// The branches that no build here compiles.
    unchecked: Vec<Location>,
}

struct Build<'a> {
    trial: &'a Trial,
    written: Vec<SourceRange>,
}

impl<'a> Vetting<'a> {
    pub fn new(plans: &[Plan<'_>], trials: &'a [Trial]) -> Outcome<Self> {
        let mut builds =
            Vec::from_iter(trials.iter().map(|trial| Build { trial, written: Vec::new() }));
        let mut unchecked = Vec::new();
        for plan in plans {
            let compilations = |trial: &'a Trial| trial.evidence.compilations(plan.member.package);
            let all = Vec::from_iter(trials.iter().flat_map(compilations).cloned());
            let mut written = plan.analysis.written(&|cfg| plan.holds(cfg), &all)?.into_iter();
            for build in &mut builds {
                let own = written.by_ref().take(compilations(build.trial).len());
                build.written.extend(own.flatten());
            }
            let left = plan.analysis.compiled(&|cfg| plan.holds(cfg), &all)?.uncovered;
            unchecked.extend(
                left.into_iter().filter(|branch| !branch.is_off_side).map(|branch| branch.location),
            );
        }
        Ok(Self { builds, unchecked })
    }

    pub fn objection(&self, fix: &Fix, sources: &Sources) -> Option<String> {
        let text = sources.text(fix);
        if markers(text) != markers(&fix.applied_to(text)) {
            return Some("it would change a marker".to_owned());
        }
        let offset = sources.offset(fix);
        let holds_fix = |part: &SourceRange| {
            part.range.contains(&offset) && is_same_file(&part.path, &fix.path)
        };
        let disagrees = |build: &&Build<'_>| {
            build.written.iter().any(holds_fix)
                && !build.trial.fixes.iter().any(|own| own.is_same(fix))
        };
        if let Some(build) = self.builds.iter().find(disagrees) {
            return Some(format!("the build {} does not ask for it", build.trial.description()));
        }
        let differs =
            |other: &Fix| other.title == fix.title && other.overlaps(fix) && !other.is_same(fix);
        if self.builds.iter().any(|build| build.trial.fixes.iter().any(differs)) {
            return Some("it differs from one round or variant to the next".to_owned());
        }
        // What is inside a function matters only there. An item may be used anywhere in the package.
        let body = function_lines(text, fix.edits[0].span.start);
        let may_depend = |branch: &&Location| {
            body.as_ref().is_none_or(|lines| {
                lines.contains(&branch.line) && is_same_file(&branch.path, &fix.path)
            })
        };
        let branch = self.unchecked.iter().find(may_depend)?;
        Some(format!(
            "no build here compiles the branch at {}:{}",
            relative_to_cwd(&branch.path).display(),
            branch.line
        ))
    }
}

fn markers(text: &str) -> Vec<String> {
    let markers = marker_comments(text, &Default::default());
    markers.iter().map(|marker| text[marker.span.range()].to_owned()).collect()
}

/// The lines of the outermost function around `offset`, its signature included.
fn function_lines(text: &str, offset: usize) -> Option<RangeInclusive<usize>> {
    let list = TokenList::new(text);
    let functions = list.all().filter(|&at| list.is(at, "fn")).map(|at| list.item(at));
    let mut spans =
        functions.filter(|item| item.body.is_some()).map(|item| list.span_of(item.start..item.end));
    let span = spans.find(|span| span.range().contains(&offset))?;
    let lines = LineIndex::of_rust(text);
    Some(lines.line(span.start)..=lines.line(span.end))
}
