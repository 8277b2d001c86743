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
    /// Whether at least one does.
    pub may_make_future: bool,
    /// Whether the first of them takes `self`.
    pub is_method: bool,
}

/// A function or an import in one module, type or block.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub makes_future: bool,
    pub returns_self: bool,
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
    /// By their [scope's name](scope_name) and their own, as in `Client::new`.
    members: Map<Member>,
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
            members: Map::new(),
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

        // Neighbours mostly share their owner, which takes long to find.
        let mut scope = None;
        let mut owner = Some(String::new());
        for keyword in functions {
            let name = list.text(keyword + 1);
            let parameters = usage::parameters_of(list, keyword).unwrap_or(0..0);
            let first = parameters.clone().take_while(|&at| !matches!(list.text(at), "," | ":"));
            let is_method = first.last().is_some_and(|at| list.is(at, "self"));
            let mut function = *declared.functions.get(name).unwrap_or(&Function {
                makes_future: true,
                may_make_future: false,
                is_method,
            });
            let makes_future = declared.makes_future(keyword);
            function.makes_future &= makes_future;
            function.may_make_future |= makes_future;
            declared.functions.insert(name, function);

            if list.enclosing(keyword) != scope {
                scope = list.enclosing(keyword);
                // A type from elsewhere may have a method of its own, which wins over that of a trait.
                let is_trait_impl = before(list, self_type(list, keyword).start) == "for";
                owner = Some(scope_name(list, scope))
                    .filter(|owner| !is_trait_impl || declared.types.contains(owner));
            }
            if let Some(owner) = &owner {
                let returns_self = list.matches(parameters.end, ") -> Self {");
                declared.add_member(owner, name, Member { makes_future, returns_self });
            }
        }
        for import in declared.imports.clone() {
            for name in import.clone().filter(|&at| matches!(list.text(at + 1), "," | "}" | ";")) {
                if declared.functions.contains(list.text(name)) {
                    let makes_future = declared.path_makes_future(name) == Some(true);
                    let member = Member { makes_future, returns_self: false };
                    let owner = scope_name(list, list.enclosing(import.start));
                    declared.add_member(&owner, list.text(name), member);
                }
            }
        }
        declared
    }

    fn add_member(&mut self, owner: &str, name: &str, member: Member) {
        let key = [owner, "::", name].concat();
        if let Some(other) = self.members.insert(&key, member) {
            let makes_future = member.makes_future && other.makes_future;
            self.members.insert(key, Member { makes_future, ..member });
        }
    }

    /// What the token `name` stands for in the type, module or block that is called `owner`.
    pub fn member(&self, owner: &str, name: usize) -> Option<Member> {
        self.members.get(format!("{owner}::{}", self.list.text(name))).copied()
    }

    /// The name of the type that the token `at` stands for, which may be `Self` or `self`.
    pub fn type_name(&self, at: usize) -> &'a str {
        let list = self.list;
        let mut types = usage::groups_around(list, at).map(|open| self_type(list, open + 1));
        match list.text(at) {
            "Self" | "self" => list.text(types.find_map(|mut tokens| tokens.next()).unwrap_or(at)),
            name => name,
        }
    }

    /// Whether the path that ends at `name` is a function that makes a future. `None` if this text
    /// does not declare it.
    pub fn path_makes_future(&self, name: usize) -> Option<bool> {
        let list = self.list;
        // The name may be one of those in `use parent::{a, b};`.
        let last = if list.follows(name, "::") { name } else { list.enclosing(name)? };
        let [parent] = list.parts_before(last, "parent@_ ::")?;
        let mut modules = usage::groups_around(list, name).filter(|&open| is_module(list, open));
        let owner = match list.text(parent) {
            _ if list.follows(parent, "::") && !list.follows(parent, "self ::") => return None,
            "self" => scope_name(list, modules.next()),
            "super" => modules.next().map(|_| scope_name(list, modules.next()))?,
            _ => self.type_name(parent).to_owned(),
        };
        Some(self.member(&owner, name)?.makes_future)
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

/// The tokens of the type that the `impl` around the token `at` is for. Empty in a trait.
pub(super) fn self_type(list: &TokenList<'_>, at: usize) -> Range<usize> {
    let Some(open) = list.enclosing(at).filter(|&open| list.is(open, "{")) else { return 0..0 };
    let keyword = list.item(list.statement_start(open)).keyword;
    if !list.is(keyword, "impl") {
        return 0..0;
    }
    let after_generics =
        if list.is(keyword + 1, "<") { list.after_in_type(keyword + 1) } else { None };
    let first = after_generics.unwrap_or(keyword + 1);
    let end = list.type_end(first).unwrap_or(open);
    (first..end).find(|&at| list.is(at, "for")).map_or(first, |at| at + 1)..end
}

pub(super) fn is_module(list: &TokenList<'_>, open: usize) -> bool {
    list.follows(open, "mod _")
}

/// What the items in the braces at `scope` belong to: a type, a module or a block. `None` is the whole text.
pub(super) fn scope_name(list: &TokenList<'_>, scope: Option<usize>) -> String {
    let Some(open) = scope else { return String::new() };
    match self_type(list, open + 1).next() {
        _ if is_module(list, open) => before(list, open).to_owned(),
        Some(name) if !list.is(name + 1, ":") => list.text(name).to_owned(),
        _ => open.to_string(),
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
