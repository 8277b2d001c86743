//! Folders to work in, and programs to run there.

mod editor;
mod folder;
pub mod ran;
mod scratch;
mod snapshot;
#[cfg(unix)]
mod transcript;

use std::path::Path;

pub use editor::Editor;
pub use folder::{CARGO_JCP, Folder, JCP};
pub use ran::Ran;
pub use scratch::{BUILD_RS, INCLUDE_ROOT, Scratch};
pub use snapshot::{assert_snapshot, overwrites_snapshots};
#[cfg(unix)]
pub use transcript::assert_transcript;

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The target that rustc compiles for by default.
pub fn host_triple() -> String {
    let ran = Ran::of(std::process::Command::new("rustc").args(["--print", "host-tuple"]), "");
    ran.ok().stdout.trim().to_owned()
}

/// Plain rustfmt, as an editor runs it on save, with its default widths.
pub fn rustfmt(folder: &Folder, text: &str) -> Ran {
    Ran::of(
        &mut folder.command("rustfmt", "--edition 2024 --config use_small_heuristics=Default"),
        text,
    )
}

/// Splits at spaces that are not in single quotes.
fn words(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    let words = parts.flat_map(|(number, part)| {
        if number % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
    });
    words.map(str::to_owned).collect()
}
