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

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use jcp_core::__private::files::real_path;
use jcp_core::{Diagnostic, Kind};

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

    let shader = arguments.shader.as_deref().map(|path| find_shader(path, &mut remapper));
    let shader = shader.transpose()?;
    let shader = shader.as_deref();
    let file = arguments.file.as_deref().filter(|file| *file != Path::new("-"));
    let filtered = match file {
        Some(file) => File::open(file)
            .and_then(|file| filter(&mut BufReader::new(file), &mut remapper, shader, reporter)),
        None => filter(&mut io::stdin().lock(), &mut remapper, shader, reporter),
    };
    let name = file.unwrap_or(Path::new("standard input"));
    Ok(filtered.map_err(|error| Diagnostic::io("read", name, &error))?)
}

fn find_shader(path: &Path, remapper: &mut Remapper) -> jcp_core::Result<PathBuf> {
    let real = real_path(path).map_err(|error| Diagnostic::io("read", path, &error))?;
    if remapper.is_output(&real) {
        return Ok(real);
    }
    Err(Diagnostic::new(Kind::Settings, format!("`{}` has no line map", path.display()))
        .with_hint("name the file that jcp-build has written to OUT_DIR, not its source or a copy"))
}

/// Prints `input` with its locations remapped. Text is passed on line by line, since it may be a
/// live log.
fn filter(
    input: &mut dyn BufRead,
    remapper: &mut Remapper,
    shader: Option<&Path>,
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
    while !line.is_empty() {
        let of_shader = shader.and_then(|shader| remapper.remap_shader_line(shader, &line));
        if !reporter.print(of_shader.map_or_else(|| remapper.remap_text(&line), Cow::Owned)) {
            break;
        }
        line.clear();
        input.read_until(b'\n', &mut line)?;
    }
    Ok(())
}
