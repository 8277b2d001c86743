//! `cargo jcp lint`: lints the conditioned sources of packages, and looks for markers that nothing
//! reads.

use jcp_core::__private::{MarkerComment, MarkerKind, SourceFile, marker_comments};
use jcp_core::{Diagnostic, Kind, Severity};

use crate::arguments::cargo::Lint;
use crate::report::{Outcome, Reporter};
use crate::workspace::{Member, PackageAnalysis, Workspace, only_with_sources};

pub(crate) fn run(arguments: &Lint, reporter: &mut Reporter) -> Outcome {
    let workspace = Workspace::load(&arguments.packages)?;
    let packages = workspace.analyse_members(&arguments.features, reporter)?;
    for PackageAnalysis { member, uses, .. } in &packages {
        for warning in uses.files.iter().filter_map(|file| uncovered_marker(member, file)) {
            reporter.messages([&warning]);
        }
    }

    for PackageAnalysis { member, mut analysis, .. } in only_with_sources(packages)? {
        analysis.bound = arguments.bound.bound.into();
        let label = format!("{}: ", member.package.name);
        super::report(
            &analysis,
            &member.rustfmt(),
            &member.manifest.declared_cfgs,
            &label,
            reporter,
        )?;
    }
    Ok(())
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
    .with_severity(Severity::Warning);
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
