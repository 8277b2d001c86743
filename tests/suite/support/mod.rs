//! Folders to work in, and programs to run there.

mod folder;
mod ran;
mod scratch;

use std::path::Path;

pub use folder::{Folder, JCP};
pub use ran::Ran;
pub use scratch::{BUILD_RS, INCLUDE_ROOT, Scratch};

/// The root of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Splits at spaces that are not in single quotes.
fn words(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    let words = parts.flat_map(|(number, part)| {
        if number % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
    });
    words.map(str::to_owned).collect()
}
