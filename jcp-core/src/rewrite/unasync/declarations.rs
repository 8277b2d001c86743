//! What a text declares itself: its functions, types and imports, and which of them are futures.

use std::ops::Range;

use super::usage::{self, before};
use crate::support::map::Map;
use crate::syntax::rust::{TokenKind, TokenList};

/// What is true of all the functions of one name.
#[derive(Clone, Copy)]
pub(super) struct Function {
    /// Whether each is async, or returns a future.
    pub makes_future: bool,
    /// Whether the first of them takes `self`.
    pub is_method: bool,
}

/// A type that stands for a future.
pub(super) struct FutureType {
    pub tokens: Range<usize>,
    /// The `T` of `Output = T`.
    pub output: Range<usize>,
}

/// The `Future` among `bounds`, with its `Output` if that is named.
pub(super) fn future_bound(
    list: &TokenList<'_>,
    bounds: Range<usize>,
) -> Option<(usize, Option<Range<usize>>)> {
    let mut at = bounds.start;
    while at < bounds.end && !list.is_operator(at, "->") {
        if list.is(at, "Future") {
            let output = match list.parts(at, "Future < Output = output@_") {
                Some([output]) => Some(output..list.type_end(output)?),
                None => None,
            };
            return Some((at, output));
        }
        at = list.after_in_type(at)?;
    }
    None
}

/// Found in one pass, so that no later question has to search the text.
pub(super) struct Declarations<'a> {
    list: &'a TokenList<'a>,
    pub functions: Map<Function>,
    /// The keyword of each type, alias and trait.
    pub types: Map<usize>,
    /// The types that implement `Drop`.
    pub dropped_types: Map<()>,
    /// Each `use`, from its keyword on.
    pub imports: Vec<Range<usize>>,
}

impl<'a> Declarations<'a> {
    pub fn new(list: &'a TokenList<'a>) -> Self {
        let mut declared = Self {
            list,
            functions: Map::new(),
            types: Map::new(),
            dropped_types: Map::new(),
            imports: Vec::new(),
        };
        let mut functions = Vec::new();
        for at in list.all() {
            if !list.is_kind(at, TokenKind::Word) {
                continue;
            }
            match list.text(at).as_bytes() {
                b"fn" => functions.push(at),
                b"type" | b"struct" | b"enum" | b"trait" => {
                    _ = declared.types.insert(list.text(at + 1), at)
                }
                b"use" if !list.is(at + 1, "<") => declared.imports.push(at..list.item(at).end),
                b"for" if list.follows(at, "Drop") => {
                    _ = declared.dropped_types.insert(list.text(at + 1), ())
                }
                _ => {}
            }
        }

        for keyword in functions {
            let name = list.text(keyword + 1);
            let parameters = usage::parameters_of(list, keyword).unwrap_or(0..0);
            let first = parameters.take_while(|&at| !matches!(list.text(at), "," | ":"));
            let is_method = first.last().is_some_and(|at| list.is(at, "self"));
            let mut function = *declared
                .functions
                .get(name)
                .unwrap_or(&Function { makes_future: true, is_method });
            function.makes_future &= declared.makes_future(keyword);
            declared.functions.insert(name, function);
        }
        declared
    }

    /// True if a `use` imports `name` by a path that has one of `modules` in it.
    pub fn is_imported(&self, name: &str, modules: &[&str]) -> bool {
        self.imports.iter().any(|import| {
            let has = |word: &&str| import.clone().any(|at| self.list.is(at, word));
            has(&name) && modules.iter().any(has)
        })
    }

    /// The first token of the path, if the token `name` is the `ready` in a call of `future::ready`.
    pub fn ready_call_start(&self, name: usize) -> Option<usize> {
        let list = self.list;
        let is_bare = !matches!(before(list, name), "." | "fn") && !list.follows(name, "::");
        // A text may have its own function of a well-known name.
        let is_known = list.matches(name, "ready (")
            && !self.functions.contains("ready")
            && (list.follows(name, "future ::")
                || is_bare && self.is_imported("ready", &["future"]));
        is_known.then(|| list.path_start(name))
    }

    /// Reads `impl Future<Output = T>`, `Pin<Box<dyn Future<Output = T>>>` or `BoxFuture<'a, T>`, whose
    /// `impl`, `Pin` or `BoxFuture` is at `name`.
    pub fn future_type(&self, name: usize) -> Option<FutureType> {
        let list = self.list;
        if list.is(name, "impl") {
            let end = list.type_end(name + 1)?;
            let (_, output) = future_bound(list, name + 1..end)?;
            return Some(FutureType { tokens: name..end, output: output? });
        }
        let [open] = list.parts(name, "_ open@<")?;
        let tokens = list.path_start(name)..list.after_in_type(open)?;
        let arguments = list.split_types(open + 1..tokens.end - 1);

        let output = match (list.text(name), &arguments[..]) {
            ("Pin", [pointer]) => {
                let name = pointer.clone().find(|&at| list.is(at + 1, "<"))?;
                let [bounds] = list.parts(name, "Box < dyn bounds@_")?;
                let (_, output) = future_bound(list, bounds..pointer.end - 1)?;
                output?
            }
            // If the text has its own alias of this name, the alias is rewritten, and not its uses.
            ("BoxFuture" | "LocalBoxFuture", [lifetime, output])
                if list.is_kind(lifetime.start, TokenKind::Lifetime)
                    && !self.types.contains(list.text(name)) =>
            {
                output.clone()
            }
            _ => return None,
        };
        Some(FutureType { tokens, output })
    }

    /// True if a return type follows these `parameters`, and is a future.
    pub fn returns_future(&self, parameters: &Range<usize>) -> bool {
        let list = self.list;
        let Some([mut name]) = list.parts(parameters.end, "_ -> first@_") else { return false };
        while !list.is(name, "impl") && (list.is(name, ":") || list.is(name + 1, ":")) {
            name += 1;
        }
        let is_alias = |&keyword: &usize| {
            let item = list.item(keyword);
            let mut value = list.equals_sign(&item).unwrap_or(item.end)..item.end;
            list.is(keyword, "type") && value.any(|at| list.text(at).ends_with("Future"))
        };
        self.future_type(name).is_some() || self.types.get(list.text(name)).is_some_and(is_alias)
    }

    /// True if the function whose `fn` is at `keyword` is async, or returns a future.
    pub fn makes_future(&self, keyword: usize) -> bool {
        is_async(self.list, keyword)
            || usage::parameters_of(self.list, keyword)
                .is_some_and(|parameters| self.returns_future(&parameters))
    }
}

/// True if `async` is among the qualifiers of the function whose `fn` is at `keyword`.
pub(super) fn is_async(list: &TokenList<'_>, mut keyword: usize) -> bool {
    loop {
        keyword = keyword.wrapping_sub(1);
        match list.text(keyword) {
            "async" => return true,
            "unsafe" | "safe" | "extern" | "$" => {}
            _ if list.is_kind(keyword, TokenKind::Literal) || before(list, keyword) == "$" => {}
            _ => return false,
        }
    }
}
