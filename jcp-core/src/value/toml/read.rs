//! Builds the tables of a TOML document from the events of `toml_parser`.

use toml_parser::decoder::ScalarKind;
use toml_parser::parser::{Event, EventKind, RecursionGuard, ValidateWhitespace};
use toml_parser::{ParseError, Raw, Source};

use super::{Definition, Node, TomlEntry, TomlTable};
use crate::support::diagnostic::Span;
use crate::support::map::Map;
use crate::support::search::line_around;
use crate::{Diagnostic, Kind, Result, Value};

/// The bound on nested brackets and on the parts of a key. Cargo has the same.
const MAX_DEPTH: u32 = 80;

/// The root table of a document.
pub fn parse_document(text: &str) -> Result<TomlTable> {
    let source = Source::new(text);
    let mut events = Vec::<Event>::new();
    let mut error = None::<ParseError>;
    let mut validated = ValidateWhitespace::new(&mut events, source);
    let mut guarded = RecursionGuard::new(&mut validated, MAX_DEPTH);
    toml_parser::parser::parse_document(&source.lex().into_vec(), &mut guarded, &mut error);

    let mut reader = EventReader { text, events: &events };
    reader.check(error)?;
    reader.document()
}

/// Reads events that are known to follow TOML's grammar.
struct EventReader<'a> {
    text: &'a str,
    events: &'a [Event],
}

/// One part of a dotted key.
struct Key {
    name: String,
    span: Span,
}

impl<'a> EventReader<'a> {
    /// The next event that is not white space, a comment or a separator.
    fn next(&mut self) -> Option<&'a Event> {
        use EventKind::{Comment, KeySep, Newline, ValueSep, Whitespace};
        while let [event, rest @ ..] = self.events {
            self.events = rest;
            if !matches!(event.kind(), Whitespace | Comment | Newline | KeySep | ValueSep) {
                return Some(event);
            }
        }
        None
    }

    fn document(&mut self) -> Result<TomlTable> {
        let mut root = TomlTable::new(Definition::Header);
        let mut header = Vec::new();
        while let Some(event) = self.next() {
            match event.kind() {
                EventKind::StdTableOpen => {
                    header = self.keys(None)?;
                    root.open_table(&header)?;
                }
                EventKind::ArrayTableOpen => {
                    header = self.keys(None)?;
                    root.open_section(&header)?;
                }
                _ => self.assignment(event, root.descend(&header, Definition::Implied)?)?,
            }
        }
        Ok(root)
    }

    /// The parts of a key. The `=` or `]` after it is consumed too.
    fn keys(&mut self, first: Option<&'a Event>) -> Result<Vec<Key>> {
        let mut keys = Vec::new();
        let mut next = first.or_else(|| self.next());
        while let Some(event) = next
            && event.kind() == EventKind::SimpleKey
        {
            let mut name = String::new();
            let mut error = None;
            self.raw(event).decode_key(&mut name, &mut error);
            self.check(error)?;

            keys.push(Key { name, span: span_of(event.span()) });
            if keys.len() > MAX_DEPTH as usize {
                return Err(invalid("this key has too many parts", span_of(event.span())));
            }
            next = self.next();
        }
        Ok(keys)
    }

    /// Adds the `key = value` that starts with the event `first`.
    fn assignment(&mut self, first: &'a Event, table: &mut TomlTable) -> Result<()> {
        let keys = self.keys(Some(first))?;
        let (Some((last, parents)), Some(value)) = (keys.split_last(), self.next()) else {
            return Err(invalid("expected `key = value`", span_of(first.span())));
        };
        let node = self.node(value)?;

        let table = table.descend(parents, Definition::DottedKey)?;
        if table.positions.contains(&last.name) {
            return Err(duplicate(last));
        }
        table.entry(last, node);
        Ok(())
    }

    fn node(&mut self, first: &'a Event) -> Result<Node> {
        match first.kind() {
            EventKind::ArrayOpen => {
                let mut items = Vec::new();
                while let Some(event) = self.next()
                    && event.kind() != EventKind::ArrayClose
                {
                    items.push(self.node(event)?);
                }
                Ok(Node::Array(items))
            }
            EventKind::InlineTableOpen => {
                let mut table = TomlTable::new(Definition::Inline);
                while let Some(event) = self.next()
                    && event.kind() != EventKind::InlineTableClose
                {
                    self.assignment(event, &mut table)?;
                }
                Ok(Node::Table(table))
            }
            _ => self.scalar(first).map(Node::Scalar),
        }
    }

    fn scalar(&self, event: &Event) -> Result<Value> {
        let mut text = String::new();
        let mut error = None;
        let kind = self.raw(event).decode_scalar(&mut text, &mut error);
        self.check(error)?;

        let span = span_of(event.span());
        let too_large =
            || invalid("the number does not fit 64 bits", span).with_hint("write it as a string");
        Ok(match kind {
            ScalarKind::String => text.into(),
            ScalarKind::Boolean(flag) => Value::Bool(flag),
            ScalarKind::Integer(radix) => {
                Value::Int(i64::from_str_radix(&text, radix.value()).map_err(|_| too_large())?)
            }
            ScalarKind::Float => Value::Float(text.parse().map_err(|_| too_large())?),
            ScalarKind::DateTime => match text.parse::<toml_datetime::Datetime>() {
                Ok(_) => normal_datetime(&text).into(),
                Err(error) => return Err(invalid(&error.to_string(), span)),
            },
        })
    }

    fn raw(&self, event: &Event) -> Raw<'a> {
        let text = self.text.get(span_of(event.span()).range()).unwrap_or_default();
        Raw::new_unchecked(text, event.encoding(), event.span())
    }

    /// Turns an error of the parser into ours.
    fn check(&self, error: Option<ParseError>) -> Result<()> {
        let Some(error) = error else { return Ok(()) };
        let mut expected = Vec::new();
        for wanted in error.expected().unwrap_or_default() {
            match wanted {
                toml_parser::Expected::Literal("\n") => expected.push("a new line".to_owned()),
                toml_parser::Expected::Literal(text) => expected.push(format!("`{text}`")),
                toml_parser::Expected::Description(text) => expected.push((*text).to_owned()),
                _ => {}
            }
        }
        let mut message = error.description().to_owned();
        if !expected.is_empty() {
            message += &format!(", expected {}", expected.join(", "));
        }

        let span = error.unexpected().map_or(Span::default(), span_of);
        let line = line_around(self.text.as_bytes(), 0, span.start.min(self.text.len()));
        let error = invalid(&message, span);
        if self.text[line.start..line.end].contains(['“', '”', '‘', '’', '\u{A0}']) {
            let hint = "this line has a curly quote or a non-breaking space: type it again";
            return Err(error.with_hint(hint));
        }
        Err(error)
    }
}

impl TomlTable {
    fn new(definition: Definition) -> Self {
        Self { entries: Vec::new(), positions: Map::new(), definition }
    }

    /// The entry of `key`. If there is none yet, it is added with `default`.
    fn entry(&mut self, key: &Key, default: Node) -> &mut TomlEntry {
        let position = self.positions.get(&key.name).copied().unwrap_or(self.entries.len());
        if position == self.entries.len() {
            self.positions.insert(&key.name, position);
            self.entries.push(TomlEntry {
                key: key.name.clone(),
                key_span: key.span,
                node: default,
            });
        }
        &mut self.entries[position]
    }

    /// The table at `path`. Missing tables are added with the definition `missing`.
    fn descend(&mut self, path: &[Key], missing: Definition) -> Result<&mut Self> {
        let is_header = missing == Definition::Implied;
        let mut table = self;
        for key in path {
            table = match &mut table.entry(key, Node::Table(Self::new(missing))).node {
                Node::Table(inner) => match inner.definition {
                    Definition::Implied | Definition::DottedKey => inner,
                    Definition::Header if is_header => inner,
                    Definition::Header | Definition::Inline => return Err(duplicate(key)),
                },
                Node::Sections(tables) if is_header => {
                    tables.last_mut().ok_or_else(|| duplicate(key))?
                }
                Node::Scalar(_) | Node::Array(_) | Node::Sections(_) => return Err(duplicate(key)),
            };
        }
        Ok(table)
    }

    /// Applies the header `[path]`.
    fn open_table(&mut self, path: &[Key]) -> Result<()> {
        let Some((last, parents)) = path.split_last() else { return Ok(()) };
        let parent = self.descend(parents, Definition::Implied)?;
        let entry = parent.entry(last, Node::Table(Self::new(Definition::Implied)));
        match &mut entry.node {
            Node::Table(table) if table.definition == Definition::Implied => {
                table.definition = Definition::Header;
                entry.key_span = last.span;
                Ok(())
            }
            _ => Err(duplicate(last)),
        }
    }

    /// Applies the header `[[path]]`.
    fn open_section(&mut self, path: &[Key]) -> Result<()> {
        let Some((last, parents)) = path.split_last() else { return Ok(()) };
        let parent = self.descend(parents, Definition::Implied)?;
        let Node::Sections(tables) = &mut parent.entry(last, Node::Sections(Vec::new())).node
        else {
            return Err(duplicate(last));
        };
        tables.push(Self::new(Definition::Header));
        Ok(())
    }
}

/// The one spelling of a valid date or time: with `T` and `Z`, and no zeros that end a fraction.
fn normal_datetime(written: &str) -> String {
    const NANOSECOND_DIGITS: usize = 9;
    let text = written.to_uppercase().replace(' ', "T").replace("-00:00", "+00:00");
    let Some((seconds, rest)) = text.split_once('.') else { return text };

    let offset = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    let fraction = rest[..(rest.len() - offset.len()).min(NANOSECOND_DIGITS)].trim_end_matches('0');
    format!("{seconds}.{fraction:0<1}{offset}")
}

fn span_of(span: toml_parser::Span) -> Span {
    Span::new(span.start(), span.end())
}

fn invalid(message: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Kind::Data, format!("invalid TOML: {message}"))
        .with_hint("correct the file here")
        .at(span)
}

fn duplicate(key: &Key) -> Diagnostic {
    invalid("duplicate key", key.span)
        .with_hint("it is defined above: remove or rename one of the two")
}
