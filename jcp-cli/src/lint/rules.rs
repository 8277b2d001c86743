//! The checks of rules that need a Rust parser: operator precedence, and names that are defined twice.

use std::collections::BTreeMap;
use std::ops::Range;

use jcp_core::__private::analysis::{EditedCode, WrittenText};
use jcp_core::{Diagnostic, Kind, Warning};
use proc_macro2::{Group, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Ident};

pub(super) fn check(code: &EditedCode) -> Vec<Diagnostic> {
    let mut found = Collector::default();
    if let Ok(file) = syn::parse_str::<syn::File>(&code.text) {
        found.visit_file(&file);
    } else if let Ok(statements) = syn::Block::parse_within.parse_str(&code.text) {
        statements.iter().for_each(|statement| found.visit_stmt(statement));
    } else if let Ok(members) = super::rust_syntax::items::<syn::ImplItem>.parse_str(&code.text) {
        members.iter().for_each(|member| found.visit_impl_item(member));
    }

    let mut warnings = Vec::from_iter(
        code.written.iter().filter_map(|written| found.split_expression(code, written)),
    );
    warnings.extend(found.collisions(code));
    // Otherwise proc-macro2 keeps every text that this thread has parsed.
    proc_macro2::extra::invalidate_current_thread_spans();
    warnings
}

/// Rust allows a type and a value of one name in one scope.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Namespace {
    Type,
    Value,
}

#[derive(Default)]
struct Collector {
    /// The bytes of each expression, with its operator if it is a binary one.
    expressions: Vec<(Range<usize>, Option<String>)>,
    /// The bytes of each definition of a name, by its scope.
    definitions: BTreeMap<(usize, Namespace, String), Vec<Range<usize>>>,
    /// The number of the scope that is being read.
    scope: usize,
    scopes: usize,
}

impl Collector {
    fn in_new_scope(&mut self, read: impl FnOnce(&mut Self)) {
        self.scopes += 1;
        let outer = std::mem::replace(&mut self.scope, self.scopes);
        read(self);
        self.scope = outer;
    }

    /// Reads a macro's input or body, if it is expressions or statements, as that of `vec![a; n]` is.
    fn visit_tokens(&mut self, tokens: TokenStream) {
        if let Ok(arguments) =
            Punctuated::<Expr, syn::Token![,]>::parse_terminated.parse2(tokens.clone())
        {
            arguments.iter().for_each(|argument| self.visit_expr(argument));
        } else if let Ok(statements) = syn::Block::parse_within.parse2(tokens) {
            self.in_new_scope(|inner| {
                statements.iter().for_each(|statement| inner.visit_stmt(statement))
            });
        }
    }

    /// A definition under `#[cfg]` may never meet the other.
    fn define(&mut self, namespace: Namespace, name: &Ident, attributes: &[syn::Attribute]) {
        if !attributes.iter().any(|attribute| attribute.path().is_ident("cfg")) {
            let key = (self.scope, namespace, name.to_string());
            self.definitions.entry(key).or_default().push(name.span().byte_range());
        }
    }

    /// The warning if an operator beside `written` takes only a part of it.
    fn split_expression(&self, code: &EditedCode, written: &WrittenText) -> Option<Diagnostic> {
        let range = &written.range;
        let text = &code.text[range.clone()];
        let new = syn::parse_str::<Expr>(text).ok().filter(has_operator)?;
        syn::parse_str::<Expr>(&written.original).ok().filter(|old| !has_operator(old))?;

        let all = || self.expressions.iter().map(|(bytes, _)| bytes);
        let is_among_expressions = all().any(|bytes| bytes.start == range.start)
            && all().any(|bytes| bytes.end == range.end);
        if !is_among_expressions || all().any(|bytes| bytes == range) {
            return None;
        }
        // `a + (b + c)` needs no parentheses.
        let left = self.expressions.iter().find(|(bytes, _)| {
            bytes.start < range.start && range.start < bytes.end && bytes.end < range.end
        });
        if let (Some((_, Some(outer))), Expr::Binary(inner)) = (left, &new)
            && is_associative(outer, &inner.op.span().source_text()?)
            && all().any(|bytes| bytes.start < range.start && bytes.end == range.end)
        {
            return None;
        }

        let message = format!(
            "a rule writes `{text}` here, and the operator beside it takes only a part of that"
        );
        let warning = Diagnostic::new(Kind::Value, message)
            .with_hint(format!("let the rule write `({text})`"));
        Some(warning.with_location(written.location.clone()).into_warning(Warning::RulePrecedence))
    }

    /// A warning for each scope in which two different names have become one.
    fn collisions(&self, code: &EditedCode) -> Vec<Diagnostic> {
        let written_at = |bytes: &Range<usize>| {
            let index = code
                .written
                .binary_search_by_key(&bytes.start, |written| written.range.start)
                .ok()?;
            Some(&code.written[index]).filter(|written| written.range == *bytes)
        };
        let mut warnings = Vec::new();
        for ((_, _, name), definitions) in &self.definitions {
            let Some(renamed) =
                definitions.iter().filter_map(written_at).find(|written| written.original != *name)
            else {
                continue;
            };
            let mut originals = definitions
                .iter()
                .map(|bytes| written_at(bytes).map_or(name, |written| &written.original));
            if let Some(other) = originals.find(|other| **other != renamed.original) {
                let message = format!(
                    "`{}` and `{other}` both become `{name}`, which this scope then defines twice",
                    renamed.original
                );
                let warning = Diagnostic::new(Kind::Value, message)
                    .with_hint("rename one of them, or leave it out with `//#if`");
                warnings.push(
                    warning
                        .with_location(renamed.location.clone())
                        .into_warning(Warning::NameCollision),
                );
            }
        }
        warnings
    }
}

/// Makes each `$name` of a macro's body a plain name. A repetition keeps its `$`, and does not parse.
fn without_dollars(body: TokenStream) -> TokenStream {
    let mut trees = Vec::new();
    for mut tree in body {
        if let TokenTree::Group(group) = &mut tree {
            let span = group.span();
            *group = Group::new(group.delimiter(), without_dollars(group.stream()));
            group.set_span(span);
        } else if let TokenTree::Ident(_) = tree {
            trees
                .pop_if(|last| matches!(last, TokenTree::Punct(dollar) if dollar.as_char() == '$'));
        }
        trees.push(tree);
    }
    trees.into_iter().collect()
}

fn has_operator(expression: &Expr) -> bool {
    matches!(
        expression,
        Expr::Binary(_)
            | Expr::Unary(_)
            | Expr::Cast(_)
            | Expr::Range(_)
            | Expr::Reference(_)
            | Expr::Closure(_)
            | Expr::Assign(_)
    )
}

/// True if `(a outer b) inner c` equals `a outer (b inner c)`.
fn is_associative(outer: &str, inner: &str) -> bool {
    outer == inner && matches!(outer, "+" | "*" | "&&" | "||" | "&" | "|" | "^")
        || outer == "+" && inner == "-"
}

impl<'ast> Visit<'ast> for Collector {
    fn visit_expr(&mut self, expression: &'ast Expr) {
        let operator = if let Expr::Binary(binary) = expression {
            binary.op.span().source_text()
        } else {
            None
        };
        self.expressions.push((expression.span().byte_range(), operator));
        self.in_new_scope(|inner| visit::visit_expr(inner, expression));
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        if !call.path.is_ident("macro_rules") {
            return self.visit_tokens(call.tokens.clone());
        }
        // Each rule is a matcher, the two characters of `=>`, a body and a `;`.
        for tree in call.tokens.clone().into_iter().skip(3).step_by(5) {
            if let TokenTree::Group(body) = tree {
                self.visit_tokens(without_dollars(body.stream()));
            }
        }
    }

    fn visit_item(&mut self, item: &'ast syn::Item) {
        use syn::Item;
        match item {
            Item::Fn(item) => self.define(Namespace::Value, &item.sig.ident, &item.attrs),
            Item::Const(item) => self.define(Namespace::Value, &item.ident, &item.attrs),
            Item::Static(item) => self.define(Namespace::Value, &item.ident, &item.attrs),
            Item::Struct(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            Item::Enum(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            Item::Union(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            Item::Trait(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            Item::Type(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            Item::Mod(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            _ => {}
        }
        self.in_new_scope(|inner| visit::visit_item(inner, item));
    }

    fn visit_impl_item(&mut self, item: &'ast syn::ImplItem) {
        match item {
            syn::ImplItem::Fn(item) => self.define(Namespace::Value, &item.sig.ident, &item.attrs),
            syn::ImplItem::Const(item) => self.define(Namespace::Value, &item.ident, &item.attrs),
            syn::ImplItem::Type(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            _ => {}
        }
        self.in_new_scope(|inner| visit::visit_impl_item(inner, item));
    }

    fn visit_trait_item(&mut self, item: &'ast syn::TraitItem) {
        match item {
            syn::TraitItem::Fn(item) => self.define(Namespace::Value, &item.sig.ident, &item.attrs),
            syn::TraitItem::Const(item) => self.define(Namespace::Value, &item.ident, &item.attrs),
            syn::TraitItem::Type(item) => self.define(Namespace::Type, &item.ident, &item.attrs),
            _ => {}
        }
        self.in_new_scope(|inner| visit::visit_trait_item(inner, item));
    }

    fn visit_variant(&mut self, variant: &'ast syn::Variant) {
        self.define(Namespace::Type, &variant.ident, &variant.attrs);
        self.in_new_scope(|inner| visit::visit_variant(inner, variant));
    }

    fn visit_field(&mut self, field: &'ast syn::Field) {
        field.ident.iter().for_each(|name| self.define(Namespace::Value, name, &field.attrs));
        visit::visit_field(self, field);
    }

    fn visit_arm(&mut self, arm: &'ast syn::Arm) {
        self.in_new_scope(|inner| visit::visit_arm(inner, arm));
    }

    /// One variable silently shadows another, where two items would be an error.
    fn visit_pat_ident(&mut self, binding: &'ast syn::PatIdent) {
        // A constant or a variant in a pattern defines nothing.
        if !binding.ident.to_string().starts_with(char::is_uppercase) {
            self.define(Namespace::Value, &binding.ident, &binding.attrs);
        }
        visit::visit_pat_ident(self, binding);
    }
}
