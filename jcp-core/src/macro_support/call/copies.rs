//! Writes line-preserving copies of a macro's output, so that compiler messages can point into it.
//!
//! Tokens that a macro makes from text all have the span of the call. Only tokens that rustc
//! read from a file have their own spans, so the macro expands to code that reads a copy:
//!
//! - Items are brought in by `include!`.
//! - `include!` takes no statements, and its tokens cannot see the locals of a `macro_rules!`. For
//!   those the copy defines a macro that hands its tokens to `__respan!`, which keeps their locations
//!   and gives them the caller's hygiene.
//! - Nothing can be defined inside an `impl`, so there each function body and each constant's
//!   value has a copy of its own.

use std::io::ErrorKind;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::Call;
use crate::assemble::Buffer;
use crate::cargo::Record;
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::replace::{has_content, store};
use crate::syntax::rust::literals::string_literal;
use crate::syntax::rust::position::Position;
use crate::syntax::rust::{TokenList, modules};
use crate::{LineMap, Output};

/// The folder, in the build's own output folder, that holds the copies.
const FOLDER: &str = "jcp-macros";

/// The modification time of every copy, which is long ago. Cargo rebuilds a crate whose inputs are
/// newer than its last build, as a fresh copy would be. Only the sources should cause that.
fn time_of_copies() -> SystemTime {
    const SEPTEMBER_2001: Duration = Duration::from_secs(1_000_000_000);
    SystemTime::UNIX_EPOCH + SEPTEMBER_2001
}

fn including(copy: &Path) -> Option<String> {
    Some(format!("::core::include!({});", string_literal(copy.to_str()?)))
}

/// The copies of one macro call.
pub struct Copies<'a> {
    folder: PathBuf,
    name: PathBuf,
    package: PathBuf,
    key: u64,
    /// The path of the `jcp-macros` crate in the caller.
    krate: &'a str,
    maps: Vec<(PathBuf, LineMap)>,
    fingerprint: Option<&'a [u8]>,
}

impl<'a> Copies<'a> {
    /// An identifier in the code that reads the copies. The copied statements get the hygiene of
    /// its span.
    pub const HYGIENE: &'static str = "__jcp_hygiene";

    /// The copies for `call`, below `build_folder`. Calls whose outputs may differ need different
    /// `key`s.
    pub fn new(build_folder: &Path, call: &Call, key: u64, krate: &'a str) -> Self {
        let name =
            call.path.components().filter(|part| matches!(part, Component::Normal(_))).collect();
        Self {
            folder: build_folder.join(FOLDER).join(format!("{key:016x}")),
            name,
            package: PathBuf::new(),
            key,
            krate,
            maps: Vec::new(),
            fingerprint: None,
        }
    }

    /// Notes the package's root, so that the maps still fit when the package is moved.
    pub fn in_package(self, root: &Path) -> Self {
        Self { package: root.to_owned(), ..self }
    }

    /// Makes [`Self::write`] store the `fingerprint` of the inputs beside a copy of items, for
    /// [`Self::recall`].
    pub fn made_from(self, fingerprint: Option<&'a [u8]>) -> Self {
        Self { fingerprint, ..self }
    }

    /// The code that reads a copy of items, if an earlier build made that copy from the same
    /// `fingerprint`.
    pub fn recall(&self, fingerprint: &[u8]) -> Option<String> {
        let copy = self.folder.join(&self.name);
        // `cargo fix` edits copies.
        let is_intact = copy.metadata().ok()?.modified().ok()? == time_of_copies();
        let is_same = has_content(&self.memo(), fingerprint.len() as u64, &mut &fingerprint[..]);
        if is_intact && is_same { including(&copy) } else { None }
    }

    fn memo(&self) -> PathBuf {
        Record::folder(&self.folder).join("memo")
    }

    /// Writes the copies of `output`, and returns the code that reads them.
    ///
    /// Returns `None` if they cannot be written, or would not mean the same as the plain tokens.
    pub fn write(mut self, output: &Output, position: Position) -> Option<String> {
        // The old memo must not vouch for copies that are about to change.
        if std::fs::remove_file(self.memo()).is_err_and(|error| error.kind() != ErrorKind::NotFound)
        {
            return None;
        }

        let text = output.text().ok()?;
        let map = output.map.as_ref()?;
        let buffer = Buffer { text: text.to_owned(), segments: map.segments.clone() };
        let code = match position {
            // rustc would look for such a module beside the copy.
            Position::Items
                if modules::declarations(text).iter().any(|module| module.path.is_none()) =>
            {
                return None;
            }
            Position::Items => including(&self.save(None, buffer, map)?)?,
            Position::Statements | Position::Tail => {
                self.copy_statements(&buffer, Span::new(0, text.len()), map)?
            }
            Position::Members
            | Position::TraitMembers
            | Position::TraitItems
            | Position::ForeignItems => self.copy_member_bodies(buffer, map),
            Position::Unknown => return None,
        };

        let mut maps = self.maps.iter().map(|(path, map)| (path.as_path(), map));
        Record::save_maps(&self.folder, Path::new(""), &self.package, &mut maps).ok()?;
        if let Some(fingerprint) = self.fingerprint
            && position == Position::Items
        {
            // Without a memo, the next build is only slower.
            let _ = store(&self.memo(), fingerprint, None);
        }
        Some(code)
    }

    /// The members, with each function body and each constant's value read from a copy.
    fn copy_member_bodies(&mut self, buffer: Buffer, map: &LineMap) -> String {
        let list = TokenList::new(&buffer.text);
        // With the comments and white space around the tokens.
        let between = |tokens: Range<usize>| {
            Span::new(list.span(tokens.start - 1).end, list.span(tokens.end).start)
        };
        let mut edits = Vec::new();
        for item in list.items(0) {
            if let Some(body) = item.body
                && list.is(item.keyword, "fn")
            {
                let span = between(list.inside(body));
                edits.extend(
                    self.copy_statements(&buffer, span, map).map(|text| Edit { span, text }),
                );
            } else if let Some(span) = list.const_value(&item).map(between)
                && let Some(statements) = self.copy_statements(&buffer, span, map)
            {
                edits.push(Edit { span, text: format!("{{ {statements} }}") });
            }
        }
        buffer.edited(&edits).text
    }

    /// Writes a copy that holds only the statements at `span`, and returns the code that runs them.
    fn copy_statements(&mut self, buffer: &Buffer, span: Span, map: &LineMap) -> Option<String> {
        let code = TokenList::new(&buffer.text[span.range()]);
        // A `macro_rules!` would treat `$` as its own syntax, and cannot produce an inner
        // attribute.
        let is_unsupported =
            |at: usize| code.is(at, "$") || code.is(at, "#") && code.is(at + 1, "!");
        if code.is_empty() || code.all().any(is_unsupported) {
            return None;
        }

        // The padding keeps the statements at their original line and column.
        let number = self.maps.len();
        let name = format!("__jcp_{:016x}_{number}", self.key);
        let before = &buffer.text[..span.start];
        let indent = before.rsplit('\n').next().unwrap_or_default().chars().count();
        let opening = format!(
            "macro_rules! {name} {{ ($hygiene:tt $($call:tt)*) => {{ $($call)* {{ $hygiene {}{}",
            "\n".repeat(before.matches('\n').count()),
            " ".repeat(indent)
        );
        let edits = [
            Edit { span: Span::new(0, span.start), text: opening },
            Edit { span: Span::new(span.end, buffer.text.len()), text: "\n} } }\n".to_owned() },
        ];

        let copy = self.save(Some(number), buffer.clone().edited(&edits), map)?;
        let path = string_literal(copy.to_str()?);
        Some(format!(
            "#[macro_use] #[path = {path}] mod {name}; {name}! {{ {} {}::__respan! }}",
            Self::HYGIENE,
            self.krate
        ))
    }

    /// Writes one copy, and returns its path.
    fn save(&mut self, number: Option<usize>, buffer: Buffer, map: &LineMap) -> Option<PathBuf> {
        let name = number.map_or_else(
            || self.name.clone(),
            |number| Path::new(&number.to_string()).join(&self.name),
        );
        let path = self.folder.join(&name);
        store(&path, buffer.text.as_bytes(), Some(time_of_copies())).ok()?;
        self.maps.push((name, LineMap { segments: buffer.segments, ..map.clone() }));
        Some(path)
    }
}
