//! Asks the compiler about features and cfgs, which Cargo does not tell a macro.
//!
//! The call expands to a dummy item under `#[__answer]`, followed by one
//! `#[cfg_attr(QUESTION, on(NUMBER))]` for each question. The attribute macro then receives only
//! those that hold.

use std::collections::{BTreeMap, BTreeSet};

use jcp_core::Cfg;
use jcp_core::package::{CallKind, Copies, Position};
use proc_macro::{Delimiter, Span, TokenStream, TokenTree};

/// A macro call, with the answers so far.
pub(crate) struct Request {
    pub kind: CallKind,
    pub position: Position,
    pub arguments: String,
    pub answers: BTreeMap<Cfg, bool>,
    /// Whether the compiler has been asked already, which put an expression inside a block.
    pub resumed: bool,
    /// The hygiene of the caller's own code.
    pub hygiene: Span,
}

impl Request {
    pub fn new(kind: CallKind, arguments: TokenStream) -> Self {
        let (kind, position) = match (kind == CallKind::File).then(position) {
            Some(Position::Tail) => (CallKind::Expr, Position::Statements),
            position => (kind, position.unwrap_or(Position::Statements)),
        };
        // The call site resolves names alike, but counts as inside a macro, where `line!()` and
        // panics would give the call's line. A path that another macro passed in does not qualify.
        let site = Span::call_site();
        let place = |span: Span| (span.line(), span.column());
        let path = arguments
            .clone()
            .into_iter()
            .next()
            .filter(|path| matches!(path, TokenTree::Literal(_)));
        let in_call = |span: &Span| {
            span.file() == site.file() && (place(site)..place(site.end())).contains(&place(*span))
        };
        let hygiene = path.map(|path| path.span()).filter(in_call).unwrap_or(site);
        Self {
            kind,
            position,
            arguments: arguments.to_string(),
            answers: BTreeMap::new(),
            resumed: false,
            hygiene,
        }
    }

    /// The code that asks `questions`, and the earlier ones again.
    pub fn ask(&self, krate: &str, mut questions: BTreeSet<Cfg>) -> String {
        questions.extend(self.answers.keys().cloned());
        let mut state = String::new();
        let mut probes = String::new();
        for (number, question) in questions.iter().enumerate() {
            // Hexadecimal, so that any feature name comes back unchanged without a parser.
            let hex =
                |text: &str| text.bytes().map(|byte| format!("{byte:02x}")).collect::<String>();
            state += &format!(
                "({} {})",
                question.name,
                question.value.as_deref().map_or(String::new(), |value| format!("x{}", hex(value)))
            );
            probes += &format!("#[cfg_attr({question}, on({number}))]");
        }
        format!(
            "#[{krate}::__answer({} {} ({}) {state})] {probes} fn __jcp() {{}}",
            self.kind.name(),
            Copies::HYGIENE,
            self.arguments
        )
    }

    /// The reverse of [`Self::ask`].
    pub fn answered(state: TokenStream, item: TokenStream) -> Option<Self> {
        let holding: BTreeSet<String> = item
            .into_iter()
            .filter_map(|token| group(token, Delimiter::Bracket))
            .map(|attribute| attribute.to_string().replace(' ', ""))
            .collect();
        let mut state = state.into_iter();
        let kind = CallKind::named(&state.next()?.to_string())?;
        let hygiene = state.next()?.span();
        let mut request = Self {
            resumed: true,
            hygiene,
            ..Self::new(kind, group(state.next()?, Delimiter::Parenthesis)?)
        };
        for (number, question) in state.enumerate() {
            let mut parts =
                group(question, Delimiter::Parenthesis)?.into_iter().map(|part| part.to_string());
            let name = parts.next()?;
            let value = parts.next().and_then(|hex| {
                let bytes = (1..hex.len())
                    .step_by(2)
                    .map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
                String::from_utf8(bytes.collect::<Option<_>>()?).ok()
            });
            request.answers.insert(
                Cfg::new(&name, value.as_deref()),
                holding.contains(&format!("on({number})")),
            );
        }
        Some(request)
    }
}

fn position() -> Position {
    let site = Span::call_site();
    let source = site.local_file().and_then(|file| std::fs::read_to_string(file).ok());
    source
        .map_or(Position::Unknown, |source| Position::of_call(&source, site.line(), site.column()))
}

fn group(token: TokenTree, delimiter: Delimiter) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == delimiter => Some(group.stream()),
        _ => None,
    }
}
