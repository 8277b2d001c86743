//! Renders diagnostics as plain text, in the layout that rustc uses.

use std::fmt;

use super::{Diagnostic, Severity};

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl Diagnostic {
    /// The text without the leading severity, for channels that add their own.
    pub fn body(&self) -> String {
        let mut text = printable(self.message());
        let mut gutter = " ".to_owned();
        if let Some(location) = self.location() {
            let name = printable(&location.to_string());
            if self.severity() == Severity::Note {
                return format!("{name}: {text}");
            }
            gutter = " ".repeat(location.line.to_string().len());
            let width = |part: Option<&str>| printable(part.unwrap_or("")).chars().count();
            let before = " ".repeat(width(location.excerpt.get(..location.highlight.start)));
            let carets = "^".repeat(width(location.excerpt.get(location.highlight.clone())).max(1));
            let line = location.line;
            let excerpt = printable(&location.excerpt);
            text += &format!(
                "\n{gutter}--> {name}\n{gutter} |\n{line} | {excerpt}\n{gutter} | {before}{carets}"
            );
        }

        for note in all_notes(self) {
            text += &format!("\n{gutter} = note: {}", printable(&note));
        }
        if let Some(hint) = self.hint() {
            text += &format!("\n{gutter} = help: {}", printable(hint));
        }
        text
    }
}

/// The include chain, the diagnostic's own notes, and how to accept a warning.
pub fn all_notes(diagnostic: &Diagnostic) -> Vec<String> {
    let chain = diagnostic.chain();
    let mut notes = Vec::new();
    for (position, link) in chain.iter().enumerate() {
        // An include cycle repeats its links up to the limit.
        if !chain[..position].contains(link) {
            notes.push(match chain.iter().filter(|other| *other == link).count() {
                1 => format!("included from {link}"),
                times => format!("included from {link} ({times} times)"),
            });
        }
    }
    notes.extend_from_slice(diagnostic.notes());
    if let Some(warning) = diagnostic.warning() {
        let name = warning.name();
        notes.push(if warning.has_directive() && diagnostic.location().is_some() {
            format!("to accept this, write `//#allow {name}` above it")
        } else {
            format!("to accept this, set `allow = [\"{name}\"]`")
        });
    }
    notes
}

/// Escapes control characters, so that text from a source cannot control the terminal. Line feeds
/// stay, since each reporter handles them itself.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push_str("    "),
            '\n' => shown.push(c),
            _ if crate::support::decode::raw::byte_of(c).is_some() => shown.push('\u{FFFD}'),
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.severity(), self.body())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
