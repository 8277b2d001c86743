//! Maps locations in jcp's outputs back to their sources: in rustc's diagnostics, in any text and
//! in lcov files. `cargo jcp remap` does so for a file or standard input.

mod build_layout;
mod cargo_message;
mod diagnostics;
mod generated;
mod item_notes;
mod lcov;
mod remapper;
mod render;
mod text;

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use jcp_core::Diagnostic;

pub(crate) use self::cargo_message::CargoMessage;
pub(crate) use self::diagnostics::DiagnosticRewriter;
use self::lcov::is_lcov;
pub(crate) use self::remapper::Remapper;
pub(crate) use self::render::Style;
use crate::arguments::cargo::{PackageFlags, Remap};
use crate::report::{Outcome, Reporter};
use crate::workspace::Workspace;

pub(crate) fn run(arguments: &Remap, reporter: &mut Reporter) -> Outcome {
    reporter.reserve_stdout();
    let flags =
        PackageFlags { manifest_path: arguments.manifest_path.clone(), ..Default::default() };
    let mut remapper = match Workspace::load(&flags) {
        Ok(workspace) => Remapper::of_workspace(&workspace.metadata),
        // Absolute paths can be remapped outside a workspace too.
        Err(_) if flags.manifest_path.is_none() => {
            Remapper::new(std::env::current_dir().unwrap_or_default())
        }
        Err(failure) => return Err(failure),
    };

    let file = arguments.file.as_deref().filter(|file| *file != Path::new("-"));
    let filtered = match file {
        Some(file) => File::open(file)
            .and_then(|file| filter(&mut BufReader::new(file), &mut remapper, reporter)),
        None => filter(&mut io::stdin().lock(), &mut remapper, reporter),
    };
    let name = file.unwrap_or(Path::new("standard input"));
    Ok(filtered.map_err(|error| Diagnostic::io("read", name, &error))?)
}

/// Prints `input` with its locations remapped. Text is passed on line by line, since it may be a
/// live log.
fn filter(
    input: &mut dyn BufRead,
    remapper: &mut Remapper,
    reporter: &mut Reporter,
) -> io::Result<()> {
    let mut line = Vec::new();
    input.read_until(b'\n', &mut line)?;
    if is_lcov(&line) {
        input.read_to_end(&mut line)?;
        let text = std::str::from_utf8(&line).map_err(io::Error::other)?;
        reporter.print(remapper.remap_lcov(text));
        return Ok(());
    }
    while !line.is_empty() && reporter.print(remapper.remap_text(&line)) {
        line.clear();
        input.read_until(b'\n', &mut line)?;
    }
    Ok(())
}
