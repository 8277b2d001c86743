//! Completes directives, tokens, variables and functions.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::cursor::{Cursor, Role, assignments};
use super::document::Document;
use super::reference;
use super::view::View;

/// The protocol's kinds of completion items.
#[derive(Clone, Copy)]
enum Kind {
    Function = 3,
    Variable = 6,
    Keyword = 14,
    Constant = 21,
}

pub(super) fn at(view: &View, request: &Value) -> Option<Value> {
    let cursor = Cursor::at(view, request)?;
    let vocabulary = &view.vocabulary;
    let mut words = BTreeMap::<String, Kind>::new();
    let mut offer = |names: &mut dyn Iterator<Item = &str>, kind| {
        words.extend(names.map(|name| (name.to_owned(), kind)))
    };
    let mut tokens = vocabulary.tokens.iter().map(String::as_str);
    match cursor.role {
        Role::DirectiveName => {
            offer(&mut tokens, Kind::Constant);
            offer(&mut vocabulary.directives.iter().map(|help| help.name), Kind::Keyword);
        }
        Role::InlineDirectiveName => {
            offer(&mut ["if", "elif", "else", "endif"].into_iter(), Kind::Keyword)
        }
        Role::Feature => offer(&mut tokens, Kind::Constant),
        Role::Text => return None,
        Role::Name => {
            let spellings = Vec::from_iter(tokens.map(|token| token.replace('-', "_")));
            offer(&mut spellings.iter().map(String::as_str), Kind::Constant);
            offer(&mut vocabulary.functions.iter().map(|help| help.name), Kind::Function);
            offer(
                &mut vocabulary
                    .specials
                    .iter()
                    .copied()
                    .chain(vocabulary.defines.iter().map(String::as_str)),
                Kind::Variable,
            );
            if view.project.manifest.is_some() {
                offer(&mut reference::CARGO_VARIABLES.into_iter(), Kind::Variable);
            }
            let included =
                Vec::from_iter(view.inputs().iter().filter_map(|path| Document::read(path)));
            let texts = included
                .iter()
                .chain([&*view.document])
                .map(|text| &text.content)
                .chain(view.project.defining_files.values());
            for text in texts {
                offer(
                    &mut assignments(text)
                        .iter()
                        .map(|name| &text[name.range()])
                        .filter(|name| !name.is_empty()),
                    Kind::Variable,
                );
            }
        }
    }
    let range = view.document.range(cursor.span);
    let item = |(word, kind): (String, Kind)| {
        let documentation = match kind {
            Kind::Keyword => reference::entry(&view.vocabulary.directives, &word),
            Kind::Function => reference::entry(&view.vocabulary.functions, &word),
            Kind::Variable | Kind::Constant => None,
        };
        let documentation = documentation.map(|text| json!({"kind": "markdown", "value": text}));
        json!({
            "label": word,
            "kind": kind as u8,
            "documentation": documentation,
            "textEdit": {"range": range, "newText": word},
        })
    };
    Some(words.into_iter().map(item).collect())
}
