//! `jcp expand`: preprocesses a tree, a file or standard input.

pub(crate) mod check;
pub(crate) mod package;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use jcp_core::__private::files::real_path;
use jcp_core::{Change, Content, Diagnostic, Inputs, Kind, Leftovers, Mapper, Settings, Target};

use crate::arguments::jcp::Expand;
use crate::arguments::variants::variant_jobs;
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::files::{check_not_input, is_executable, read_file, read_stream};

pub(crate) fn run(arguments: &Expand, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let base = arguments.job.settings()?;
    let output = arguments.output.clone().or_else(|| output_from_settings_file(&base));
    let pattern = output.as_deref().unwrap_or(Path::new(""));
    for job in variant_jobs(&arguments.job, &base, &arguments.variant, pattern, reporter)? {
        expand(job.settings, output.as_ref().map(|_| job.output), arguments, reporter)?;
    }
    Ok(())
}

fn expand(
    settings: Settings,
    output: Option<PathBuf>,
    arguments: &Expand,
    reporter: &mut Reporter,
) -> Outcome {
    let is_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);

    // One source that is no folder goes to one output, unless a file is expanded into a folder.
    if let [only] = &settings.sources[..]
        && !only.path.is_dir()
    {
        let source = only.path.clone();
        let is_stream = is_stream(&source);
        if output
            .as_deref()
            .is_none_or(|output| is_stream || source.is_file() && !is_folder(output))
        {
            return expand_one(&source, output.as_deref(), settings, arguments, reporter);
        }
    }

    let Some(folder) = output else {
        return Err(Failure::usage(
            "expanding a folder needs an output folder",
            "name one with `-o`",
        ));
    };
    expand_tree(&folder, &settings, arguments, reporter);
    Ok(())
}

/// Whether `source` is standard input, a named pipe or a device, which can be read only once.
fn is_stream(source: &Path) -> bool {
    source == Path::new("-") || source.exists() && !source.is_file()
}

/// The `output` of a settings file. In a Cargo.toml, that names a folder in `OUT_DIR` instead.
fn output_from_settings_file(settings: &Settings) -> Option<PathBuf> {
    let file = settings.settings_files.first().filter(|file| !file.ends_with("Cargo.toml"))?;
    Some(file.parent()?.join(settings.output.as_ref()?))
}

fn expand_tree(folder: &Path, settings: &Settings, arguments: &Expand, reporter: &mut Reporter) {
    let mut target = Target::new(folder);
    target.allow_escape = arguments.allow_escape;
    target.dry_run = arguments.dry_run;
    target.deny_warnings = arguments.warnings.deny_warnings;
    if arguments.clean {
        target.leftovers = Leftovers::Remove;
    }
    if arguments.check {
        return check::compare_folder(settings, target, reporter);
    }
    let report = jcp_core::run(settings, &target, reporter);
    if arguments.dry_run && !reporter.is_json() {
        for output in &report.outputs {
            reporter.print(printable_path(&folder.join(&output.path)) + "\n");
        }
    }
}

/// Expands one source to `output`, or else to standard output.
fn expand_one(
    source: &Path,
    output: Option<&Path>,
    mut settings: Settings,
    arguments: &Expand,
    reporter: &mut Reporter,
) -> Outcome {
    let output = output.filter(|path| *path != Path::new("-"));
    match output.and_then(Path::file_name) {
        Some(name) => settings.mapper = Mapper::merge(&name.to_string_lossy()),
        None => reporter.reserve_stdout(),
    }

    let Expanded { mut contents, inputs } = if is_stream(source) {
        expand_stream(source, &settings, &arguments.stdin_name, reporter)?
    } else {
        expand_file(source, &settings, reporter)?
    };
    if reporter.failed() {
        return Ok(());
    }
    if contents.len() > 1 {
        let message = format!("`{}` has several outputs", source.display());
        return Err(Diagnostic::new(Kind::Output, message)
            .with_hint("expand it into a folder: `-o FOLDER/`")
            .into());
    }

    match output {
        None if arguments.check => {
            return Err(Failure::usage(
                "`--check` needs an output to compare with",
                "name it with `-o`",
            ));
        }
        Some(output) if arguments.check => {
            check::compare_file(output, contents.pop().as_deref(), reporter)
        }
        None => _ = reporter.print(contents.concat()),
        Some(output) if arguments.dry_run => _ = reporter.print(printable_path(output) + "\n"),
        Some(output) => {
            check_not_input(output, &inputs.files)?;
            write(output, contents.pop(), is_executable(source))?;
        }
    }
    Ok(())
}

struct Expanded {
    /// One for each output. A source that is switched off has none.
    contents: Vec<Vec<u8>>,
    inputs: Inputs,
}

fn expand_stream(
    source: &Path,
    settings: &Settings,
    name: &Path,
    reporter: &mut Reporter,
) -> Outcome<Expanded> {
    let mut expansion = jcp_core::expand_text(name, read_stream(source)?, &settings.options);
    for diagnostic in expansion.advice.iter().chain(&expansion.diagnostics) {
        reporter.message(diagnostic);
    }
    expansion.inputs.files.extend(settings.settings_files.iter().cloned());
    let contents = expansion.outputs.into_iter().map(|output| output.bytes).collect();
    Ok(Expanded { contents, inputs: expansion.inputs })
}

fn expand_file(source: &Path, settings: &Settings, reporter: &mut Reporter) -> Outcome<Expanded> {
    let mut target = Target::new(".");
    // The outputs' names are not used.
    target.dry_run = true;
    target.allow_escape = true;
    let report = jcp_core::run(settings, &target, reporter);
    let mut contents = Vec::new();
    for output in report.outputs {
        contents.push(match output.change {
            Change::Withheld(Content::Bytes(bytes)) => bytes,
            // The source is copied as it is.
            _ => read_file(source)?,
        });
    }
    Ok(Expanded { contents, inputs: report.inputs })
}

/// Without `content`, the source is switched off. An earlier output is then removed, as in a tree.
fn write(output: &Path, content: Option<Vec<u8>>, executable: bool) -> jcp_core::Result<()> {
    let failed = |error| Diagnostic::io("write", output, &error);
    // A device or pipe, such as /dev/stdout, cannot be replaced.
    if output.exists() && !output.is_file() {
        return fs::write(output, content.unwrap_or_default()).map_err(failed);
    }
    let Some(content) = content else {
        return if output.exists() { fs::remove_file(output).map_err(failed) } else { Ok(()) };
    };

    let mut fill = |file: &mut fs::File| {
        if executable {
            crate::support::files::make_executable(file)?;
        }
        file.write_all(&content)
    };
    // Writing through a link keeps it a link.
    jcp_core::replace_file(&real_path(output).unwrap_or_else(|_| output.to_owned()), &mut fill)
        .map(drop)
}
