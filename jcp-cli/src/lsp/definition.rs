//! Go to definition: to a file, a variable, a feature, or from an output to its source.

use std::path::{Path, PathBuf};

use jcp_core::__private::rust::string_value;
use jcp_core::__private::text::{LineIndex, Span};
use lsp_types::{Location, Position};

use super::cursor::{Cursor, Role, assignments};
use super::document::Document;
use super::hover::evaluated_at;
use super::view::View;
use crate::remap::Remapper;

pub(super) fn at(view: &View, position: Position) -> Option<Location> {
    let Some(cursor) = Cursor::at(view, position) else { return source_of_output(view, position) };
    let word = cursor.word(view);
    let in_settings = |key: &str| find_key(view.project.file.as_deref()?, key);
    let feature = || in_settings(cursor.token(view)?);
    match cursor.role {
        Role::DirectiveName | Role::Feature => feature(),
        Role::InlineDirectiveName => None,
        Role::Name => find_assignment(view, &cursor).or_else(feature).or_else(|| in_settings(word)),
        Role::Text => {
            // A path may be put together from several strings.
            let computed = evaluated_at(view, cursor.offset)
                .into_iter()
                .flat_map(|values| &values.evaluated.values);
            let mut paths = [word.to_owned()]
                .into_iter()
                .chain(computed.filter_map(|value| string_value(value)));
            let file = paths.find_map(|path| {
                Document::read(&view.path.parent()?.join(path.replace('\\', "/")))
            })?;
            Some(file.location(Span::empty(0)))
        }
    }
}

/// The variable's last assignment before the cursor, or else its first in any file that may define
/// it. For `a.b`, an assignment to `a` counts too.
fn find_assignment(view: &View, cursor: &Cursor) -> Option<Location> {
    let word = cursor.word(view).to_lowercase();
    let assignments_in = |text: &Document| {
        let mut found = assignments(&text.content);
        found.retain(|span| {
            let name = text.content[span.range()].to_lowercase();
            word.strip_prefix(&name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        });
        found
    };

    let own = assignments_in(&view.document);
    let line_start = view.document.line(view.document.line_of(cursor.offset)).start;
    if let Some(span) = own.iter().rfind(|span| span.start < line_start).or(own.first()) {
        return Some(view.document.location(*span));
    }

    let others = Vec::from_iter(
        view.inputs().into_iter().chain(view.project.defining_files.keys().cloned()),
    );
    others
        .iter()
        .filter_map(|path| Document::read(path))
        .find_map(|text| Some(text.location(*assignments_in(&text).first()?)))
}

/// Finds `key` in a manifest or settings file. A key after `[features]` is preferred, then any
/// other key, then any mention, such as in a list of tokens.
fn find_key(path: &Path, key: &str) -> Option<Location> {
    let text = Document::read(path)?;
    let content = &text.content;
    let in_key = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-');
    let is_whole = |&at: &usize| {
        !content[..at].ends_with(in_key) && !content[at + key.len()..].starts_with(in_key)
    };
    let is_key = |&at: &usize| {
        content[at + key.len()..].trim_start_matches(['"', '\'', ' ']).starts_with(['=', '.'])
    };

    let mentions = Vec::from_iter(content.match_indices(key).map(|(at, _)| at).filter(is_whole));
    let features = content.find("[features]").unwrap_or(0);
    let keys = || mentions.iter().copied().filter(is_key);
    let at =
        keys().find(|&at| at > features).or_else(|| keys().next()).or(mentions.first().copied())?;
    (!key.is_empty()).then(|| text.location(Span::new(at, at + key.len())))
}

/// In a file that jcp has written, the source of the text at `position`.
fn source_of_output(view: &View, position: Position) -> Option<Location> {
    // The line map counts the saved file's bytes, which may have CRLF.
    let offset = view.document.offset(position);
    let line = view.document.line_of(offset);
    let saved = jcp_core::read_text(&view.path).ok()?;
    let line_start = LineIndex::of_rust(&saved).start(line as usize + 1)?;
    let at = line_start + (offset - view.document.line(line).start);

    let location = Remapper::new(PathBuf::new()).locate_range(&view.path, at..at)?.location();
    let source = Document::read(&location.path)?;
    Some(source.location(source.span_of(&location)))
}
