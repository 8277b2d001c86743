//! `jcp expand`

pub(crate) mod check;
pub(crate) mod package;

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use jcp_core::__private::real_path;
use jcp_core::{Change, Content, Diagnostic, Inputs, Kind, Leftovers, Mapper, Settings, Target};

use crate::arguments::jcp::Expand;
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::files::{check_not_input, is_executable, read_stream};

pub(crate) fn run(arguments: &Expand, reporter: &mut Reporter) -> Outcome {
    let settings = arguments.job.settings()?;
    let output = arguments.output.clone().or_else(|| output_of_file(&settings));
    let is_folder =
        |path: &Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let source = match &settings.sources[..] {
        [only]
            if !only.path.is_dir()
                && (only.path.exists() || output.is_none() || only.path == Path::new("-")) =>
        {
            Some(only.path.clone())
        }
        _ => None,
    };
    match (source, output) {
        (Some(source), Some(output)) if !is_folder(&output) || !source.is_file() => {
            one_file(&source, Some(&output), settings, arguments, reporter)
        }
        (Some(source), None) => one_file(&source, None, settings, arguments, reporter),
        (_, Some(folder)) => {
            tree(&folder, &settings, arguments, reporter);
            Ok(())
        }
        (None, None) => Err(Failure::usage("a tree needs a target folder", "name one with `-o`")),
    }
}

/// The `output` of a settings file. In a Cargo.toml, that names a folder in `OUT_DIR` instead.
fn output_of_file(settings: &Settings) -> Option<PathBuf> {
    let file = settings.settings_files.first().filter(|file| !file.ends_with("Cargo.toml"))?;
    Some(file.parent()?.join(settings.output.as_ref()?))
}

fn tree(folder: &Path, settings: &Settings, arguments: &Expand, reporter: &mut Reporter) {
    let mut target = Target::new(folder);
    target.allow_escape = arguments.allow_escape;
    target.dry_run = arguments.dry_run;
    if arguments.clean {
        target.leftovers = Leftovers::Remove;
    }
    if arguments.check {
        return check::folder(settings, target, reporter);
    }
    let report = jcp_core::run(settings, &target, reporter);
    if arguments.dry_run && !reporter.is_json() {
        for output in &report.outputs {
            reporter.print(printable_path(&folder.join(&output.path)) + "\n");
        }
    }
}

fn one_file(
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
    let (mut contents, inputs) = if source == Path::new("-") || source.exists() && !source.is_file()
    {
        expand_stream(source, &settings, &arguments.stdin_name, reporter)?
    } else {
        expand_in_memory(source, &settings, reporter)?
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
        Some(output) if arguments.check => check::file(output, contents.pop().as_deref(), reporter),
        None => _ = reporter.print(contents.concat()),
        Some(output) if arguments.dry_run => _ = reporter.print(printable_path(output) + "\n"),
        Some(output) => {
            check_not_input(output, &inputs.files)?;
            write(output, contents.pop(), is_executable(source))?;
        }
    }
    Ok(())
}

type Expanded = (Vec<Vec<u8>>, Inputs);

fn expand_stream(
    source: &Path,
    settings: &Settings,
    name: &Path,
    reporter: &mut Reporter,
) -> Outcome<Expanded> {
    let mut expansion = jcp_core::expand_text(name, read_stream(source)?, &settings.options);
    expansion
        .advice
        .iter()
        .chain(&expansion.diagnostics)
        .for_each(|message| reporter.message(message));
    expansion.inputs.files.extend(settings.settings_files.iter().cloned());
    Ok((expansion.outputs.into_iter().map(|output| output.bytes).collect(), expansion.inputs))
}

fn expand_in_memory(
    source: &Path,
    settings: &Settings,
    reporter: &mut Reporter,
) -> Outcome<Expanded> {
    let mut target = Target::new(".");
    // The outputs' names are not used.
    target.dry_run = true;
    target.allow_escape = true;
    let report = jcp_core::run(settings, &target, reporter);
    let mut contents = Vec::new();
    for output in report.outputs {
        contents.push(match output.change {
            Change::Withheld(Content::Bytes(bytes)) => bytes,
            _ => fs::read(source).map_err(|error| Diagnostic::io("read", source, &error))?,
        });
    }
    Ok((contents, report.inputs))
}

/// Without content the source is switched off, and an earlier output goes, as in a tree.
fn write(output: &Path, content: Option<Vec<u8>>, executable: bool) -> jcp_core::Result<()> {
    let failed = |error| Diagnostic::io("write", output, &error);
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
