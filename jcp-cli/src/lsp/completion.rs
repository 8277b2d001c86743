//! Completes directives, tokens, variables and functions.

use std::collections::BTreeMap;

use lsp_types::{CompletionItem, CompletionItemKind as Kind, Position, TextEdit};

use super::cursor::{Cursor, Role, assignments};
use super::document::Document;
use super::reference;
use super::view::View;

/// The words to offer. Of two with the same spelling, the later one counts.
#[derive(Default)]
struct Candidates(BTreeMap<String, Kind>);

impl Candidates {
    fn add(&mut self, kind: Kind, words: impl IntoIterator<Item = impl ToString>) {
        self.0.extend(words.into_iter().map(|word| (word.to_string(), kind)));
    }
}

pub(super) fn at(view: &View, position: Position) -> Option<Vec<CompletionItem>> {
    let cursor = Cursor::at(view, position)?;
    let vocabulary = &view.vocabulary;
    let mut candidates = Candidates::default();
    match cursor.role {
        Role::DirectiveName => {
            candidates.add(Kind::Constant, &vocabulary.tokens);
            candidates.add(Kind::Keyword, vocabulary.directives.iter().map(|help| help.name));
        }
        Role::InlineDirectiveName => candidates.add(Kind::Keyword, ["if", "elif", "else", "endif"]),
        Role::Feature => candidates.add(Kind::Constant, &vocabulary.tokens),
        Role::Name => add_expression_names(view, &mut candidates),
        Role::Text => return None,
    }

    let range = view.document.range(cursor.span);
    let item = |(word, kind): (String, Kind)| {
        let documentation = match kind {
            Kind::Keyword => reference::entry(&vocabulary.directives, &word),
            Kind::Function => reference::entry(&vocabulary.functions, &word),
            _ => None,
        };
        CompletionItem {
            kind: Some(kind),
            documentation: documentation.map(|text| reference::markdown(text).into()),
            text_edit: Some(TextEdit::new(range, word.clone()).into()),
            label: word,
            ..Default::default()
        }
    };
    Some(candidates.0.into_iter().map(item).collect())
}

fn add_expression_names(view: &View, candidates: &mut Candidates) {
    let vocabulary = &view.vocabulary;
    candidates.add(Kind::Constant, vocabulary.tokens.iter().map(|token| token.replace('-', "_")));
    candidates.add(Kind::Function, vocabulary.functions.iter().map(|help| help.name));
    candidates.add(Kind::Variable, &vocabulary.specials);
    candidates.add(Kind::Variable, &vocabulary.defines);
    if view.project.manifest.is_some() {
        candidates.add(Kind::Variable, reference::CARGO_VARIABLES);
    }

    // Variables that this file sets, or a file that it includes, or a `//#global` anywhere.
    let included = Vec::from_iter(view.inputs().iter().filter_map(|path| Document::read(path)));
    let texts = included.iter().chain([&*view.document]).map(|document| &document.content);
    for text in texts.chain(view.project.defining_files.values()) {
        let names = assignments(text).into_iter().map(|name| &text[name.range()]);
        candidates.add(Kind::Variable, names.filter(|name| !name.is_empty()));
    }
}
