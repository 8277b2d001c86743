//! Assembles the text that evaluation writes into outputs: the three sections, the line map,
//! the edits of rules, filler, comment removal and encoding.

mod buffer;
mod comment_values;
pub mod comments;
mod filler;
mod finish;
pub mod item;
pub mod line_map;
mod locate;
mod sections;
mod splice;
mod variant_links;

use std::path::PathBuf;

pub use buffer::Buffer;
pub use finish::{Finish, Relocate};
pub use line_map::LinkKind;
pub use line_map::{LineMap, MappedSource, Origin, Rewritten, Via};
pub(crate) use sections::{Assembly, AssemblyOptions, Insertion};

use crate::{Diagnostic, Kind, Result};

/// The content of one output file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// The path, relative to the target root.
    pub path: PathBuf,
    /// The content, in its final encoding.
    pub bytes: Vec<u8>,
    /// Where each part came from, if [`Options::line_map`](crate::Options::line_map) is on.
    pub map: Option<LineMap>,
}

impl Output {
    /// The content without a byte-order mark, or an error if it is not UTF-8.
    pub fn text(&self) -> Result<&str> {
        let text = str::from_utf8(&self.bytes).map_err(|_| {
            Diagnostic::new(
                Kind::Encoding,
                format!("the output `{}` is not UTF-8", self.path.display()),
            )
            .with_hint(crate::support::decode::NAME_THE_ENCODING)
        })?;
        Ok(text.strip_prefix('\u{FEFF}').unwrap_or(text))
    }
}
