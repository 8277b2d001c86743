//! Switching in place: comments out the token blocks that are off, and keeps the markers.
//!
//! ```
//! use jcp_core::switch::Switcher;
//! use jcp_core::Tokens;
//!
//! let mut tokens = Tokens::default();
//! tokens.set("tls", false);
//! let switched = Switcher::new(tokens).text("a.rs", b"//#tls{\nconnect();\n//#tls}\n")?;
//! assert_eq!(switched.content, b"//#tls{\n//#tls:connect();\n//#tls}\n");
//! # Ok::<(), jcp_core::Diagnostic>(())
//! ```

mod file;
mod find;
mod text;

use std::path::PathBuf;

pub use file::{Difference, Outcome};
pub use find::find;
pub use text::Switched;

use crate::{Options, Tokens};

/// Switches files to a set of tokens. A block whose token is not declared is left alone.
#[derive(Clone)]
#[non_exhaustive]
pub struct Switcher {
    /// The tokens, the encoding, the whitespace setting and the limits. The rest is not used.
    pub options: Options,
    /// A folder under which the original of each changed file is kept.
    pub backup_folder: Option<PathBuf>,
    /// Whether the original of each changed file is kept as `name~`.
    pub tilde_backup: bool,
    /// Whether changed files keep their modification time.
    pub keep_times: bool,
    /// Whether nothing is changed, and each [`Outcome`] holds the [`Difference`] instead.
    pub check: bool,
    /// Returns the lines of a Rust file whose blocks are left alone, counted from 1.
    #[doc(hidden)]
    pub exempt_lines: fn(&str) -> Vec<std::ops::RangeInclusive<usize>>,
}

impl Switcher {
    /// A switcher that makes no backups.
    pub fn new(tokens: Tokens) -> Self {
        let mut options = Options::new();
        *options.tokens() = tokens;
        Self {
            options,
            backup_folder: None,
            tilde_backup: false,
            keep_times: false,
            check: false,
            exempt_lines: |_| Vec::new(),
        }
    }
}
