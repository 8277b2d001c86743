//! A call of a `preprocess_*!` macro. If it needs cfgs, it is encoded into an attribute and resumes
//! once rustc has evaluated them.

use std::sync::{Mutex, PoisonError};

use jcp_core::__private::{CallKind, Copies};
use jcp_core::__private::{CallSites, Position};
use proc_macro::{Span, TokenStream, TokenTree};

use crate::cfg_probes::{CfgAnswers, CfgProbes, parenthesised};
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
    pub fn ask(&self, krate: &str, CfgProbes { state, probes }: &CfgProbes) -> String {
        format!(
            "#[{krate}::__answer({} {} ({}) {state})] {probes} fn __jcp() {{}}",
            self.kind.name(),
            Copies::HYGIENE,
            self.arguments
        )
    }

    /// The reverse of [`Self::ask`].
    pub fn answered(state: TokenStream, item: TokenStream) -> Option<Self> {
        let mut state = state.into_iter();
        let kind = CallKind::named(&state.next()?.to_string())?;
        let hygiene = state.next()?.span();
        let request = Self::new(kind, parenthesised(state.next()?)?);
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
