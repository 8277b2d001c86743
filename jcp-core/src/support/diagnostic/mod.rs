//! [`Diagnostic`]: an error, warning or note, with the source location that it points at.

mod location;
pub mod render;
mod suggest;
pub mod warning;

use std::io;
use std::path::Path;

pub use location::LineIndex;
pub use location::{Location, Span};
pub use suggest::did_you_mean;
pub use warning::Warning;

/// The hint for a missing file, until a caller says where its path starts.
const CHECK_THE_PATH: &str = "check the path";

/// How serious a [`Diagnostic`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// Text that a source asked to log.
    Note,
    /// The output is written, but may not be what was meant.
    Warning,
    /// The output is not written.
    Error,
}

/// What a [`Diagnostic`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A malformed marker, directive or expression.
    Syntax,
    /// A token, variable, function or cfg that nothing defines.
    UnknownName,
    /// A value that does not fit its use.
    Value,
    /// A message from `//#error`, `//#warning` or `//#echo`.
    Directive,
    /// A failure in one of the user's [`Extensions`](crate::Extensions).
    Extension,
    /// A file that cannot be read or written.
    Io,
    /// Bytes that do not fit their encoding.
    Encoding,
    /// A malformed TOML, JSON or XML file.
    Data,
    /// A [`Limit`](crate::Limit) was reached.
    Limit,
    /// An invalid setting.
    Settings,
    /// The job needs a Cargo feature of jcp that is off.
    MissingFeature,
    /// An output that would destroy something or leave the target.
    Output,
    /// A branch that no variant reaches.
    Unreachable,
}

/// An error, warning or note. `Display` and `Debug` both show the source line with a caret.
#[derive(Clone, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    severity: Severity,
    kind: Kind,
    warning: Option<Warning>,
    message: String,
    /// The message without the value that it quotes, which may be a secret.
    without_value: Option<String>,
    hint: Option<String>,
    notes: Vec<String>,
    /// Set by code that does not know the file. A caller that does turns it into `location`.
    span: Option<Span>,
    location: Option<Location>,
    chain: Vec<Location>,
}

impl Diagnostic {
    /// An error without a location.
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self::plain(kind, message.into())
    }

    fn plain(kind: Kind, message: String) -> Self {
        Self(Box::new(Details {
            severity: Severity::Error,
            kind,
            warning: None,
            message,
            without_value: None,
            hint: None,
            notes: Vec::new(),
            span: None,
            location: None,
            chain: Vec::new(),
        }))
    }

    /// An error from the file system: "cannot `verb` `path`: cause".
    pub fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        let template = format!("cannot {verb} {{}}: {error}");
        let diagnostic = Self::quoting(Kind::Io, &template, &path.to_string_lossy());
        match error.kind() {
            io::ErrorKind::NotFound if path.is_symlink() => {
                diagnostic.with_hint("this is a broken symbolic link: repair, delete or exclude it")
            }
            io::ErrorKind::NotFound => diagnostic.with_hint(CHECK_THE_PATH),
            io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => {
                diagnostic.with_hint("a part of this path is a file, where a folder is needed")
            }
            io::ErrorKind::IsADirectory => {
                diagnostic.with_hint("this is a folder, where a file is needed")
            }
            io::ErrorKind::StorageFull => diagnostic.with_hint("free some space and run again"),
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                diagnostic.with_hint("check the permissions of the file and its folder")
            }
            _ => diagnostic,
        }
    }

    /// If this error is about a missing file, adds `explanation` to its hint.
    pub(crate) fn explain_path(self, explanation: &str) -> Self {
        if self.hint() != Some(CHECK_THE_PATH) {
            return self;
        }
        self.with_hint(format!("{CHECK_THE_PATH}: {explanation}"))
    }

    /// If this error is about a missing file that a marker names, says where its path starts.
    pub(crate) fn explain_marker_path(self) -> Self {
        self.explain_path("in a marker, it starts at the folder of the file that holds the marker")
    }

    /// If this error is about the type of a value, names the setting `key` that was given it.
    pub(crate) fn for_setting(mut self, key: &str) -> Self {
        if self.kind() == Kind::Value {
            self.0.message = format!("invalid value for `{key}`: {}", self.0.message);
        }
        self
    }

    /// An error whose `template` has `{}` for a value, which [`Self::hide_value`] can remove again.
    pub(crate) fn quoting(kind: Kind, template: &str, value: &str) -> Self {
        /// A longer value would bury the message.
        const MAX_QUOTED_CHARACTERS: usize = 300;
        let shown = match value.char_indices().nth(MAX_QUOTED_CHARACTERS) {
            Some((end, _)) => format!("`{}…`", &value[..end]),
            None => format!("`{value}`"),
        };
        let mut diagnostic = Self::plain(kind, template.replacen("{}", &shown, 1));
        let hidden = "<a value that may come from the environment>";
        diagnostic.0.without_value = Some(template.replacen("{}", hidden, 1));
        diagnostic
    }

    pub(crate) fn hide_value(&mut self) {
        if let Some(without_value) = self.0.without_value.take() {
            self.0.message = without_value;
        }
    }

    #[allow(dead_code, reason = "nothing is missing if all features are on")]
    pub(crate) fn missing_feature(what: &str, feature: &str) -> Self {
        Self::plain(Kind::MissingFeature, format!("{what} needs jcp's `{feature}` feature"))
            .with_hint(format!(
                "add `features = [\"{feature}\"]` to the jcp dependency in Cargo.toml"
            ))
    }

    /// Sets the advice shown as `help:`.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds a line shown as `note:`.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Sets the severity.
    #[must_use]
    pub fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    /// Makes this a warning of the given name.
    #[must_use]
    pub fn into_warning(mut self, name: Warning) -> Self {
        self.0.warning = Some(name);
        self.with_severity(Severity::Warning)
    }

    /// Sets the location.
    #[must_use]
    pub fn with_location(mut self, location: Location) -> Self {
        self.0.location = Some(location);
        self
    }

    /// Shows paths below `base` relative to it.
    #[must_use]
    pub fn relative_to(mut self, base: &Path) -> Self {
        for location in self.0.location.iter_mut().chain(&mut self.0.chain) {
            if let Ok(relative) = location.path.strip_prefix(base) {
                location.path = relative.to_owned();
            }
        }
        let prefix = format!("`{}{}", base.display(), std::path::MAIN_SEPARATOR);
        self.0.message = self.0.message.replace(&prefix, "`");
        let prefix = prefix.replacen('`', " at ", 1);
        for note in &mut self.0.notes {
            *note = note.replace(&prefix, " at ");
        }
        self
    }

    /// Sets the span, unless a more precise one is already set.
    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Replaces a span that points into text other than the source.
    pub(crate) fn moved_to(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    /// Resolves the span in the file `path`. The first resolved span becomes the location. Later
    /// ones are the includes that the error has propagated out of, and extend the chain.
    pub(crate) fn locate(self, path: &Path, text: &str) -> Self {
        self.locate_by(&|span| Location::new(path, text, span.range()))
    }

    /// Adds the next `//#include` that leads to the location.
    pub(crate) fn included_from(mut self, directive: Location) -> Self {
        self.0.chain.push(directive);
        self
    }

    pub(crate) fn locate_by(mut self, resolve: &dyn Fn(Span) -> Location) -> Self {
        if let Some(span) = self.0.span.take() {
            match self.0.location {
                None => self.0.location = Some(resolve(span)),
                Some(_) => self.0.chain.push(resolve(span)),
            }
        }
        self
    }

    /// How serious it is.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// Whether the severity is [`Severity::Error`].
    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// What it is about.
    pub fn kind(&self) -> Kind {
        self.0.kind
    }

    /// The name of a warning. It stays if the warning is made an error.
    pub fn warning(&self) -> Option<Warning> {
        self.0.warning
    }

    /// The cause, without the location.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The lines shown as `note:`.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The location in a source.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The includes that led to the location, innermost first.
    pub fn chain(&self) -> &[Location] {
        &self.0.chain
    }
}

impl std::error::Error for Diagnostic {}

impl From<String> for Diagnostic {
    fn from(message: String) -> Self {
        Self::plain(Kind::Extension, message)
    }
}

impl From<&str> for Diagnostic {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}
