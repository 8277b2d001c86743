//! `jcp export`: writes variants as clean sources, to folders or archives.

mod archive;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::{Change, Diagnostic, Kind, Leftovers, Report, Setting, Settings, Target, Warning};
use walkdir::WalkDir;

use self::archive::Format;
use crate::arguments::jcp::Export;
use crate::arguments::variants::{VariantJob, all_outputs, exclude_folders, variant_jobs};
use crate::report::{Outcome, Reporter, printable_path};
use crate::support::files::{check_not_input, is_same_file};
use crate::support::words::count;

pub(crate) fn run(arguments: &Export, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let base = arguments.job.settings()?;
    reporter.use_settings(&base);
    // Earlier exports of any variant may lie among the sources, and must not be exported again.
    let mut destinations = all_outputs(&base, &arguments.output);
    destinations.push(arguments.output.clone());

    let jobs =
        variant_jobs(&arguments.job, &base, &arguments.variant, &arguments.output, reporter)?;
    for VariantJob { mut settings, output } in jobs {
        settings.options.set(Setting::KeepLines(false));
        for (_, rule) in &mut settings.per_pattern {
            rule.push(Setting::KeepLines(false));
        }
        exclude_folders(&destinations, &mut settings);

        let exported = match Format::of(&output)? {
            Some(format) => {
                to_archive(&settings, &output, format, &destinations, arguments, reporter)
            }
            None => to_folder(&settings, &output, arguments, reporter),
        };
        exported.unwrap_or_else(|error| reporter.message(&error));
    }
    Ok(())
}

fn check_not_empty(report: &Report, output: &Path) -> jcp_core::Result<()> {
    if report.succeeded() && report.outputs.is_empty() {
        let message = format!("no file is selected for `{}`", output.display());
        return Err(Diagnostic::new(Kind::Output, message)
            .with_hint("check the sources, patterns and file tokens"));
    }
    Ok(())
}

fn to_folder(
    settings: &Settings,
    folder: &Path,
    arguments: &Export,
    reporter: &mut Reporter,
) -> jcp_core::Result<()> {
    let mut target = Target::new(folder);
    target.all_or_nothing = true;
    target.keep_if_empty = true;
    target.deny_warnings = arguments.warnings.deny_warnings;
    if arguments.clean {
        target.leftovers = Leftovers::Remove;
    }
    if arguments.check {
        crate::expand::check::compare_folder(settings, target, reporter);
        return Ok(());
    }

    let report = jcp_core::run(settings, &target, reporter);
    check_not_empty(&report, folder)?;

    // What an earlier export of another variant left could be published by mistake.
    let outputs =
        BTreeSet::from_iter(report.outputs.iter().map(|output| folder.join(&output.path)));
    let mut files = WalkDir::new(folder)
        .sort_by_file_name()
        .into_iter()
        .filter_entry(|entry| entry.file_name() != ".git")
        .flatten();
    if report.succeeded()
        && let Some(other) =
            files.find(|entry| !entry.file_type().is_dir() && !outputs.contains(entry.path()))
    {
        let message = format!(
            "the folder also holds files that are not in this export, such as `{}`",
            other.path().display()
        );
        let warning = Diagnostic::new(Kind::Output, message).into_warning(Warning::LeftoverFile);
        reporter.message(&warning.with_hint("`--clean` removes them"));
    }
    Ok(())
}

fn to_archive(
    settings: &Settings,
    archive: &Path,
    format: Format,
    destinations: &[PathBuf],
    arguments: &Export,
    reporter: &mut Reporter,
) -> jcp_core::Result<()> {
    let mut target = Target::new(archive);
    target.dry_run = true;
    target.all_or_nothing = true;
    target.deny_warnings = arguments.warnings.deny_warnings;
    let mut report = jcp_core::run(settings, &target, reporter);
    if !report.succeeded() {
        return Ok(());
    }

    // An earlier archive among the sources is left out, unless the user has named it as a source.
    let earlier = Vec::from_iter(destinations.iter().filter(|destination| destination.is_file()));
    let is_export = |source: &Path| {
        settings.sources.iter().all(|named| named.path != source)
            && earlier.iter().any(|destination| is_same_file(destination, source))
    };
    for output in report.outputs.extract_if(.., |output| is_export(&output.source)) {
        report.inputs.files.remove(&output.source);
    }
    check_not_empty(&report, archive)?;
    check_not_input(archive, &report.inputs.files)?;

    if arguments.check {
        crate::expand::check::compare_file(
            archive,
            Some(&format.bytes(archive, &report.outputs)?),
            reporter,
        );
        return Ok(());
    }
    let verb = match format.write(archive, &report.outputs)? {
        Change::Unchanged => "up to date:",
        _ => "wrote",
    };
    reporter.status(&format!(
        "{verb} {} ({})",
        printable_path(archive),
        count(report.outputs.len(), "file")
    ));
    Ok(())
}
