//! A call of a `preprocess_*!` macro. If it needs cfgs, it is encoded into an attribute and resumes
//! once rustc has evaluated them.

use std::sync::{Mutex, PoisonError};

use jcp_core::__private::macros::{CallKind, Copies};
use jcp_core::__private::rust::{CallSites, Position};
use jcp_core::Cfg;
use proc_macro::{Span, TokenStream, TokenTree};

use crate::cfg_probes::{CfgAnswers, CfgProbes, RESUME, parenthesised};
use crate::package::FileCache;

/// A macro call, with the cfgs that rustc has evaluated for it so far.
pub(crate) struct Request {
    pub kind: CallKind,
    pub position: Position,
    pub arguments: String,
    pub answers: CfgAnswers,
    /// Whether this is a second step. The first has already wrapped an expression in a block.
    pub resumed: bool,
    /// The hygiene of the caller's own code.
    pub hygiene: Span,
}

impl Request {
    pub fn new(kind: CallKind, arguments: TokenStream) -> Self {
        Self::called_again(kind, arguments.clone()).unwrap_or_else(|| Self::first(kind, arguments))
    }

    fn first(kind: CallKind, arguments: TokenStream) -> Self {
        let mut position = if kind == CallKind::File { position() } else { Position::Statements };
        let mut kind = kind;
        if position == Position::Tail {
            kind = CallKind::Expr;
            position = Position::Statements;
        }

        // The span of the path literal is preferred. The call site has the same hygiene, but counts
        // as inside a macro, so `line!()` and panics would report the line of the call. A literal
        // that another macro passed in has that macro's hygiene, and is not used.
        let site = Span::call_site();
        let location = |span: Span| (span.line(), span.column());
        let path = arguments
            .clone()
            .into_iter()
            .next()
            .filter(|path| matches!(path, TokenTree::Literal(_)));
        let in_call = |span: &Span| {
            span.file() == site.file()
                && (location(site)..location(site.end())).contains(&location(*span))
        };
        let hygiene = path.map(|path| path.span()).filter(in_call).unwrap_or(site);
        Self {
            kind,
            position,
            arguments: arguments.to_string(),
            answers: CfgAnswers::default(),
            resumed: false,
            hygiene,
        }
    }

    /// The code that makes rustc evaluate the probes and then resume this call.
    pub fn ask(&self, krate: &str, CfgProbes { state, probes, .. }: &CfgProbes) -> String {
        format!(
            "#[{krate}::__answer({} {} ({}) {state})] {probes} fn __jcp() {{}}",
            self.kind.name(),
            Copies::HYGIENE,
            self.arguments
        )
    }

    /// As [`Self::ask`], for a package that gets the macro through another crate and so cannot name
    /// `__answer`. The call repeats itself for each value of one cfg, and rustc keeps one of the two.
    pub fn call_again(&self, cfg: &Cfg) -> String {
        let written = Span::call_site().source_text().unwrap_or_default();
        let path = written.split_once('!').map_or(self.kind.name(), |(path, _)| path);

        let call = |holds: bool| {
            let answers = self.answers.encoded_with(cfg, holds);
            format!("{path}! {{ {RESUME} {} ({}) {answers} }}", Copies::HYGIENE, self.arguments)
        };
        format!("#[cfg({cfg})] {} #[cfg(not({cfg}))] {}", call(true), call(false))
    }

    /// The reverse of [`Self::call_again`]. `None` for a call that the user wrote.
    fn called_again(kind: CallKind, state: TokenStream) -> Option<Self> {
        let mut state = state.into_iter();
        if !matches!(state.next()?, TokenTree::Ident(first) if first.to_string() == RESUME) {
            return None;
        }
        let hygiene = state.next()?.span();
        let request = Self::first(kind, parenthesised(state.next()?)?);
        Some(Self { resumed: true, hygiene, answers: CfgAnswers::parse(state)?, ..request })
    }

    /// The reverse of [`Self::ask`].
    pub fn answered(state: TokenStream, item: TokenStream) -> Option<Self> {
        let mut state = state.into_iter();
        let kind = CallKind::named(&state.next()?.to_string())?;
        let hygiene = state.next()?.span();
        let request = Self::first(kind, parenthesised(state.next()?)?);
        let answers = CfgAnswers::take(state, &mut Vec::from_iter(item))?;
        Some(Self { resumed: true, hygiene, answers, ..request })
    }
}

fn position() -> Position {
    static FILES: FileCache<Mutex<CallSites>> = FileCache::new();
    let site = Span::call_site();
    let read = |text: &str| Ok(Mutex::new(CallSites::new(text)));
    let Some(Ok(file)) = site.local_file().map(|path| FILES.get(&path, read)) else {
        return Position::Unknown;
    };
    file.lock().unwrap_or_else(PoisonError::into_inner).position(site.line(), site.column())
}
