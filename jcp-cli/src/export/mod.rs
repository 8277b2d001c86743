//! `jcp export`: writes variants as clean sources, to folders or archives.

mod archive;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::__private::real_path;
use jcp_core::{Change, Diagnostic, Kind, Leftovers, Report, Setting, Settings, Severity, Target};
use walkdir::WalkDir;

use self::archive::Format;
use crate::arguments::jcp::Export;
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::files::{check_not_input, is_same_file};

const PLACEHOLDER: &str = "{variant}";

pub(crate) fn run(arguments: &Export, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let base = arguments.job.settings()?;
    let overrides =
        [arguments.job.tokens.settings()?, arguments.job.processing_settings()?].concat();
    let destination = |name: &str| match arguments.output.to_str() {
        Some(output) => output.replace(PLACEHOLDER, name).into(),
        None => arguments.output.clone(),
    };

    // Earlier exports of any variant may lie among the sources, and must not be exported again.
    let mut destinations: Vec<PathBuf> =
        base.variants.iter().map(|(name, _)| destination(name)).collect();
    destinations.push(arguments.output.clone());

    for (name, variant_settings) in variants(arguments, &base)? {
        let mut settings = base.clone();
        settings
            .options
            .set_all(&variant_settings)
            .set_all(&overrides)
            .set(Setting::KeepLines(false));
        for (_, rule) in &mut settings.per_pattern {
            rule.push(Setting::KeepLines(false));
        }
        exclude_folders(&destinations, &mut settings);

        let output = destination(&name);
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

/// The names and settings of the variants to export. Without any, there is one that has no name and
/// no settings.
fn variants(arguments: &Export, settings: &Settings) -> Outcome<Vec<(String, Vec<Setting>)>> {
    let has_placeholder = arguments.output.to_string_lossy().contains(PLACEHOLDER);
    let names = Vec::from_iter(settings.variants.iter().map(|(name, _)| name.as_str())).join(", ");
    let hint = match names.as_str() {
        "" => {
            "name variants as `[variants.NAME]` in a settings file, and pass it with `--settings`"
                .to_owned()
        }
        _ => format!("the variants are: {names}"),
    };
    let named = |name: &String| {
        let found = settings.variants.iter().find(|(known, _)| known == name);
        found.cloned().ok_or_else(|| Failure::usage(format!("unknown variant `{name}`"), &hint))
    };

    match (&arguments.variant[..], has_placeholder) {
        ([], false) => Ok(vec![Default::default()]),
        ([], true) if names.is_empty() => Err(Failure::usage("there are no variants", &hint)),
        ([], true) => Ok(settings.variants.clone()),
        ([_, _, ..], false) => Err(Failure::usage(
            "several variants cannot share one output",
            "put `{variant}` in its name",
        )),
        (wanted, _) => wanted.iter().map(named).collect(),
    }
}

/// Excludes the folders among `destinations` that lie inside a source.
fn exclude_folders(destinations: &[PathBuf], settings: &mut Settings) {
    for source in settings.sources.iter().filter_map(|source| real_path(&source.path).ok()) {
        for folder in destinations.iter().filter_map(|path| real_path(path).ok()) {
            if folder.is_dir()
                && folder != source
                && let Ok(name) = folder.strip_prefix(&source)
            {
                settings.selection.exclude.push(format!("{}/", name.display()));
            }
        }
    }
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
        let warning = Diagnostic::new(Kind::Output, message).with_severity(Severity::Warning);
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
        "{verb} {} ({} files)",
        printable_path(archive),
        report.outputs.len()
    ));
    Ok(())
}
