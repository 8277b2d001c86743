//! `cargo jcp lint`: lints the conditioned sources of packages, and looks for markers that nothing
//! reads.

use jcp_core::__private::analysis::OtherChecks;
use jcp_core::__private::macros::{Site, SourceFile};
use jcp_core::__private::markers::{MarkerComment, MarkerKind, marker_comments};
use jcp_core::__private::text::Span;
use jcp_core::{Diagnostic, Kind, Warning};

use super::moved_code;
use crate::arguments::cargo::Lint;
use crate::report::{Outcome, Reporter};
use crate::types::{self, TypeCheck};
use crate::workspace::{Member, PackageAnalysis, Workspace, check_features, no_sources_error};

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let workspace = Workspace::load(&arguments.packages)?;
    let members = workspace.members()?;
    check_features(&arguments.features, &members)?;

    let mut has_sources = false;
    for member in members {
        // Each package is finished before the next, so that its summary counts its own errors.
        let earlier_errors = reporter.errors();
        let mut package = member.analyse(&arguments.features, reporter)?;
        // The sources of generated files are neither included nor needed by the build.
        let mut warnings =
            moved_code::macro_paths(&package.member, &package.analysis, &package.uses.files)?;
        warnings.extend(moved_code::unpackaged_sources(&package.member, &package.analysis)?);
        reporter.messages(&package.member.manifest.workspace_settings_warning());
        package.add_generated()?;
        let PackageAnalysis { member, mut analysis, uses, .. } = package;
        for warning in uses.files.iter().filter_map(|file| uncovered_marker(&member, file)) {
            reporter.messages([&warning]);
        }
        for error in uses.items().filter_map(|(file, site)| rejected_by_rustc(file, site)) {
            reporter.messages([&error]);
        }
        if analysis.is_empty() && reporter.errors() == earlier_errors {
            continue;
        }

        has_sources |= !analysis.is_empty();
        analysis.bound = arguments.bound.bound.into();
        let declared_cfgs = &member.manifest.declared_cfgs;
        let mut other = OtherChecks { is_whole_package: true, warnings, ..OtherChecks::default() };
        if arguments.types {
            let TypeCheck { warnings, incomplete } =
                types::check(&member, &analysis, &arguments.features)?;
            reporter.messages(&incomplete);
            other.warnings.extend(warnings);
            other.has_checked_types = incomplete.is_none();
        }
        let checked = super::check(&analysis, &member.rustfmt(), declared_cfgs, other, reporter)?;
        let errors = reporter.errors() - earlier_errors;
        reporter.status(&format!("{}: {checked}; errors: {errors}", member.package.name));
    }
    if has_sources || reporter.failed() { Ok(()) } else { Err(no_sources_error().into()) }
}

/// An error for an item that rustc rejects before the attribute can run.
fn rejected_by_rustc(file: &SourceFile, site: &Site) -> Option<Diagnostic> {
    let list = file.tokens(site);
    let item = list.item(0);
    if list.is(item.keyword, "mod") && item.body.is_none() {
        let error = Diagnostic::new(Kind::Syntax, "rustc allows no attribute macro on `mod name;`")
            .with_hint("put the attribute on the items of the file, or write `mod name { preprocess_file!(\"…\"); }`");
        return Some(file.locate(error, site.attribute));
    }

    let (range, problem) = super::rust_syntax::syntax_error(list.text)?;
    let message =
        format!("rustc parses an item with all its branches, and this one fails: {problem}");
    let error = Diagnostic::new(Kind::Syntax, message).with_hint(
        "put whole statements or items in each branch, or move the item to a file for `preprocess_file!`",
    );
    Some(file.locate(error, Span::new(site.item.start + range.start, site.item.start + range.end)))
}

/// A warning for the markers that no `#[conditioned]` covers, in a file that rustc reads directly.
fn uncovered_marker(member: &Member<'_>, file: &SourceFile) -> Option<Diagnostic> {
    let is_compiled = ["src", "tests", "examples", "benches"]
        .iter()
        .any(|folder| file.path.starts_with(member.root().join(folder)));
    if !is_compiled {
        return None;
    }

    let mut markers = marker_comments(&file.text, &member.manifest.settings.options);
    let is_covered = |marker: &MarkerComment| {
        file.sites.iter().any(|site| (site.attribute.end..site.end).contains(&marker.span.start))
    };
    // Token blocks may be meant for `cargo jcp switch`. A package with jcp-macros is taken to use
    // that only if the file has lines that it has commented out.
    let is_switched_off = |marker: &MarkerComment| {
        marker.kind == MarkerKind::Hidden && file.text[marker.span.range()].starts_with("//#")
    };
    let uses_switching = !member.depends_on("jcp-macros") || markers.iter().any(is_switched_off);
    let is_for_switching = |marker: &MarkerComment| {
        matches!(
            marker.kind,
            MarkerKind::TokenOpen
                | MarkerKind::TokenInvert
                | MarkerKind::TokenClose
                | MarkerKind::FileToken
        ) || is_switched_off(marker)
    };
    // A marker inside another comment is mostly an example in the docs.
    markers.retain(|marker| {
        !(is_covered(marker)
            || marker.kind == MarkerKind::InComment
            || uses_switching && is_for_switching(marker))
    });

    let mut warning = Diagnostic::new(
        Kind::Unreachable,
        "no `#[conditioned]` covers this marker, so it is only a comment",
    )
    .with_hint("put `#[jcp_macros::conditioned]` on the item, above its marker lines")
    .into_warning(Warning::UncoveredMarker);
    let first = markers.first()?;
    if markers.len() > 1 {
        let lines = Vec::from_iter(
            markers[1..].iter().map(|marker| file.line(marker.span.start).to_string()),
        );
        warning = warning.with_note(format!(
            "the same holds for the markers on these lines: {}",
            lines.join(", ")
        ));
    }
    Some(file.locate(warning, first.span))
}
