//! Finds the elements of Rust code that can take a `#[cfg]`.

use std::collections::BTreeMap;
use std::ops::Range;

use jcp_core::__private::rust::TokenList;
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::attributes::has_unknown_attribute;

/// What it takes to make a node conditional.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// An item or member takes the attribute as it is.
    Item,
    Statement,
    /// A field, variant, arm or array element also needs its comma.
    Listed,
    /// An expression such as `a = b` needs braces.
    Expression,
    /// These become `cfg_attr`.
    Attribute,
    InnerAttribute,
}

/// A node by the indices of its tokens, with its attributes and without its comma.
pub(super) struct Found {
    pub form: Form,
    pub tokens: Range<usize>,
    /// Whether it is an expression without a semicolon, which any further token would continue.
    pub is_tail: bool,
    /// Whether it is an element such as `a + b`, in which an attribute would apply to `a` alone.
    pub needs_parentheses: bool,
    /// Whether it may be the input of an attribute macro. That would see a `#[cfg]` inside the node
    /// unresolved, so the node has no nodes inside.
    pub is_macro_input: bool,
}

struct Finder<'a> {
    list: &'a TokenList<'a>,
    /// By their first tokens.
    found: BTreeMap<usize, Found>,
}

impl Finder<'_> {
    fn add(&mut self, node: &dyn Spanned, form: Form) -> &mut Found {
        let bytes = node.span().byte_range();
        let mut tokens = self.list.position_at(bytes.start)..self.list.position_at(bytes.end);
        if form == Form::Listed && self.list.is(tokens.end - 1, ",") {
            tokens.end -= 1;
        }
        let is_tail =
            form == Form::Statement && !matches!(self.list.text(tokens.end - 1), ";" | "}");
        let is_macro_input = form == Form::Item && has_unknown_attribute(self.list, tokens.start);
        let found = Found { form, tokens, is_tail, needs_parentheses: false, is_macro_input };
        self.found.entry(found.tokens.start).or_insert(found)
    }

    fn add_elements(&mut self, elements: &Punctuated<syn::Expr, syn::Token![,]>) {
        use syn::Expr;
        for element in elements {
            self.add(element, Form::Listed).needs_parentheses = matches!(
                element,
                Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_) | Expr::Assign(_)
            );
            self.visit_expr(element);
        }
    }
}

macro_rules! visit_as {
    ($($method:ident($node:ty) => $form:ident,)*) => {$(
        fn $method(&mut self, node: &'ast $node) {
            if !self.add(node, Form::$form).is_macro_input {
                visit::$method(self, node);
            }
        }
    )*};
}

impl<'ast> Visit<'ast> for Finder<'_> {
    visit_as! {
        visit_item(syn::Item) => Item,
        visit_impl_item(syn::ImplItem) => Item,
        visit_trait_item(syn::TraitItem) => Item,
        visit_foreign_item(syn::ForeignItem) => Item,
        visit_field(syn::Field) => Listed,
        visit_variant(syn::Variant) => Listed,
        visit_arm(syn::Arm) => Listed,
        visit_field_value(syn::FieldValue) => Listed,
        visit_field_pat(syn::FieldPat) => Listed,
    }

    fn visit_expr_array(&mut self, array: &'ast syn::ExprArray) {
        self.add_elements(&array.elems);
    }

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        if call.path.segments.last().is_some_and(|name| name.ident == "vec")
            && matches!(call.delimiter, syn::MacroDelimiter::Bracket(_))
            && let Ok(elements) = call.parse_body_with(Punctuated::parse_terminated)
        {
            self.add_elements(&elements);
        }
    }

    fn visit_stmt(&mut self, statement: &'ast syn::Stmt) {
        use syn::{Expr, Stmt};
        // Only these have taken an attribute since Rust's first editions.
        let form = match statement {
            Stmt::Item(_) => Form::Item,
            Stmt::Local(_)
            | Stmt::Macro(_)
            | Stmt::Expr(Expr::Call(_) | Expr::MethodCall(_) | Expr::Return(_), Some(_)) => {
                Form::Statement
            }
            Stmt::Expr(Expr::Block(_) | Expr::ForLoop(_) | Expr::While(_), None) => Form::Statement,
            Stmt::Expr(..) => Form::Expression,
        };
        self.add(statement, form);
        if let Stmt::Expr(expr, None) = statement
            && !ends_statement(expr)
        {
            let first = self.list.position_at(statement.span().byte_range().start);
            self.found.entry(first).and_modify(|found| found.is_tail = true);
        }
        visit::visit_stmt(self, statement);
    }
}

/// Returns true for the expressions that need no semicolon before the next statement.
fn ends_statement(expr: &syn::Expr) -> bool {
    use syn::Expr;
    matches!(
        expr,
        Expr::Block(_)
            | Expr::Unsafe(_)
            | Expr::If(_)
            | Expr::Match(_)
            | Expr::Loop(_)
            | Expr::ForLoop(_)
            | Expr::While(_)
    )
}

fn all<T: syn::parse::Parse>(input: ParseStream<'_>) -> syn::Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
}

/// The nodes of a file, or of members or statements, by their first tokens.
pub(super) fn find(list: &TokenList<'_>) -> syn::Result<BTreeMap<usize, Found>> {
    let text = list.text;
    let mut finder = Finder { list, found: BTreeMap::new() };
    let Err(error) = syn::parse_str(text).map(|file| finder.visit_file(&file)) else {
        return Ok(finder.found);
    };

    if let Ok(statements) = syn::Block::parse_within.parse_str(text) {
        statements.iter().for_each(|statement| finder.visit_stmt(statement));
    } else if let Ok(members) = all.parse_str(text) {
        members.iter().for_each(|member| finder.visit_impl_item(member));
    } else if let Ok(members) = all.parse_str(text) {
        members.iter().for_each(|member| finder.visit_trait_item(member));
    } else if let Ok(members) = all.parse_str(text) {
        members.iter().for_each(|member| finder.visit_foreign_item(member));
    } else {
        return Err(error);
    }
    Ok(finder.found)
}
