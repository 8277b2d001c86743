//! Applies the rules for paths to what a `use` tree means: `tokio::fs` is in `use tokio::{fs, net};`.
//!
//! An import that such a rule changes leaves its tree, and becomes a `use` of its own on the
//! tree's last line. With an empty TO, it only leaves.

use std::ops::Range;

use super::code::{Code, RuleEdit, first_overlap};
use super::matcher::Matcher;
use super::rules::{ROOT, RuleId};
use super::units::Unit;
use crate::Result;
use crate::support::diagnostic::Span;
use crate::syntax::rust::{TokenKind, TokenList};

/// A tree that nests deeper is left as it is written.
const MAX_DEPTH: usize = 32;

/// One element of a `use` tree.
struct Element {
    tokens: Range<usize>,
    kind: ElementKind,
}

enum ElementKind {
    Group(Vec<Element>),
    /// An import that the edits of the written tokens already make right. It holds the result.
    Stays(String),
    /// An import that this rule takes out of the tree, and what is imported instead.
    Leaves(RuleId, Option<String>),
}

struct Reader<'a> {
    code: &'a Code<'a>,
    list: TokenList<'a>,
    /// The matches that take more than a path, such as a comma or a brace. Those win.
    overriding: Vec<Span>,
}

/// Corrects `changes` and `matches`, which are those of the written tokens, for each `use` tree.
pub(super) fn rewrite(
    matcher: &Matcher<'_>,
    changes: &mut Vec<RuleEdit>,
    matches: &mut Vec<Span>,
) -> Result<()> {
    let code = matcher.code;
    let is_use = |unit: &Unit| {
        unit.span.end - unit.span.start == "use".len() && &code.text[unit.span.range()] == "use"
    };
    if !matcher.units.iter().any(is_use) {
        return Ok(());
    }
    let list = TokenList::new(code.text);
    let is_path = |span: &Span| {
        let tokens = list.position_at(span.start)..list.position_at(span.end);
        list.is_kind(tokens.end - 1, TokenKind::Word)
            && list.path_start(tokens.end - 1) <= tokens.start
            && list.is_kind(tokens.start, TokenKind::Word)
    };
    let overriding = Vec::from_iter(matches.iter().copied().filter(|span| !is_path(span)));
    let reader = Reader { code, list, overriding };

    let mut edits = Vec::new();
    for keyword in reader.list.all().filter(|&at| reader.list.is(at, "use")) {
        let semicolon = reader.list.item(keyword).end - 1;
        let is_reserved =
            first_overlap(matcher.reserved, reader.list.span_of(keyword..semicolon)).is_some();
        if reader.list.is(semicolon, ";")
            && !is_reserved
            && let Some(tree) = reader.element(keyword + 1..semicolon, &[], 0)?
        {
            reader.edit(keyword, &tree, &mut edits);
        }
    }
    if edits.is_empty() {
        return Ok(());
    }

    super::code::sort(&mut edits);
    let mut removed = Vec::from_iter(edits.iter().map(|edit| edit.span));
    removed.retain(|span| span.end > span.start);
    for change in std::mem::take(changes) {
        match first_overlap(&removed, change.span) {
            Some(_) => code.rules.note_match(change.rule),
            None => edits.push(change),
        }
    }
    super::code::sort(&mut edits);
    *changes = edits;
    matches.retain(|span| first_overlap(&removed, *span).is_none());
    for span in removed {
        matches.insert(matches.partition_point(|other| other.start < span.start), span);
    }
    Ok(())
}

impl Reader<'_> {
    /// Reads the element `tokens`, inside the groups whose path has the names `outer`. `None` if it
    /// is not plain Rust, as in a macro's definition.
    fn element(
        &self,
        tokens: Range<usize>,
        outer: &[usize],
        depth: usize,
    ) -> Result<Option<Element>> {
        let list = &self.list;
        let mut names = outer.to_vec();
        let mut at = tokens.start;
        while at < tokens.end && !list.is(at, "as") && !list.is(at, "{") {
            if list.is_kind(at, TokenKind::Word) || list.is(at, "*") {
                names.push(at);
            } else if !list.is(at, ":") {
                return Ok(None);
            }
            at += 1;
        }

        if list.is(at, "{") {
            let mut elements = Vec::new();
            for inner in list.split_at_commas(list.inside(at)) {
                let element =
                    if depth < MAX_DEPTH { self.element(inner, &names, depth + 1)? } else { None };
                let Some(element) = element else { return Ok(None) };
                elements.push(element);
            }
            return Ok(Some(Element { tokens, kind: ElementKind::Group(elements) }));
        }
        if depth > 0 && !outer.is_empty() && names.last().is_some_and(|&last| list.is(last, "self"))
        {
            names.pop();
        }
        let kind = self.import(&names, at..tokens.end)?;
        Ok(Some(Element { tokens, kind }))
    }

    /// What the rules make of the import whose path has these `names`. `alias` is its `as NAME`.
    fn import(&self, names: &[usize], alias: Range<usize>) -> Result<ElementKind> {
        let list = &self.list;
        let is_overridden =
            names.iter().any(|&name| first_overlap(&self.overriding, list.span(name)).is_some());
        let mut path = Vec::new();
        let mut moving_rule = None;
        let mut at = 0;
        while at < names.len() {
            let (length, rule) = self.longest_match(&names[at..]);
            let matched = &names[at..at + length];
            at += length;
            let Some(rule) = rule else {
                path.push(self.renamed(matched[0])?);
                continue;
            };

            let to = self.code.rules.replacement(rule);
            if to.is_empty() && !is_overridden && (length > 1 || at == names.len()) {
                return Ok(ElementKind::Leaves(rule, None));
            }
            if list.enclosing(matched[0]) != list.enclosing(matched[length - 1]) && !is_overridden {
                moving_rule = Some(rule);
            }
            path.push(to.to_owned());
        }

        let has_root = names.first().is_some_and(|&first| list.follows(first, "::"));
        let mut import = path.join("::");
        if has_root && !import.starts_with("::") {
            import.insert_str(0, "::");
        }
        if !alias.is_empty() {
            let name = alias.end - 1;
            let (_, rule) = self.longest_match(&[name]);
            import += " as ";
            import += &rule.map_or_else(
                || self.renamed(name),
                |rule| Ok(self.code.rules.replacement(rule).to_owned()),
            )?;
        }
        Ok(match moving_rule {
            Some(rule) => ElementKind::Leaves(rule, Some(import)),
            None => ElementKind::Stays(import),
        })
    }

    /// How many of `names` the longest rule takes, and that rule. Without one, it is the first name.
    fn longest_match(&self, names: &[usize]) -> (usize, Option<RuleId>) {
        let rules = self.code.rules;
        let mut longest = (1, None);
        let mut node = Some(ROOT);
        for (index, &name) in names.iter().enumerate() {
            let Some(child) = node.and_then(|node| rules.child(node, self.list.text(name))) else {
                break;
            };
            let span = self.list.span(name);
            if let Some(rule) =
                self.code.next_rule_at(child, span).or_else(|| self.code.rule_at(child, span))
            {
                longest = (index + 1, Some(rule));
            }
            node = rules.child(child, "::");
        }
        longest
    }

    fn renamed(&self, name: usize) -> Result<String> {
        let change = self.code.with_parts_replaced(self.list.span(name))?;
        Ok(change.map_or_else(|| self.list.text(name).to_owned(), |change| change.text))
    }

    /// Adds the edits for the `use` at `keyword`.
    fn edit(&self, keyword: usize, tree: &Element, edits: &mut Vec<RuleEdit>) {
        let list = &self.list;
        let mut imports = Imports::default();
        imports.add(tree);
        let Some(&rule) = imports.rules.first() else { return };
        imports.rules.iter().for_each(|&rule| self.code.rules.note_match(rule));
        let mut moved = Vec::<&str>::new();
        for import in imports.moved {
            // Two traits may have one blocking form, as `AsyncRead` and `AsyncReadExt` have.
            if !moved.contains(&import) && !imports.staying.contains(&import) {
                moved.push(import);
            }
        }

        let start = list.after_inner_attributes(list.statement_start(keyword));
        let head = list.after_attributes(start);
        let semicolon = tree.tokens.end;
        let replace = |tokens: Range<usize>, text: &str, edits: &mut Vec<RuleEdit>| {
            self.code.replace_tokens(&mut tokens.map(|at| list.span(at)), text, rule, edits);
        };
        if tree.is_empty() && moved.is_empty() {
            return replace(start..semicolon + 1, "", edits);
        }

        // Attributes must go on applying to all imports, which then stay in one `use`.
        let is_one_use = start < head && moved.len() + usize::from(!tree.is_empty()) > 1;
        let visibility = &list.text[list.span_of(head..keyword + 1).range()];
        let separator = if is_one_use { ", ".to_owned() } else { format!("; {visibility} ") };
        let mut added = String::new();
        for import in moved {
            added += &format!("{separator}{import}");
        }
        if is_one_use {
            edits.push(RuleEdit::new(Span::empty(list.span(keyword + 1).start), "{", rule));
            added.push('}');
        }

        if tree.is_empty() {
            return replace(tree.tokens.clone(), &added[separator.len()..], edits);
        }
        tree.remove_empty_elements(&mut |tokens| replace(tokens, "", edits));
        if !added.is_empty() {
            edits.push(RuleEdit::new(Span::empty(list.span(semicolon).start), added, rule));
        }
    }
}

/// The imports of one tree.
#[derive(Default)]
struct Imports<'a> {
    staying: Vec<&'a str>,
    moved: Vec<&'a str>,
    /// The rules that take imports out of the tree.
    rules: Vec<RuleId>,
}

impl<'a> Imports<'a> {
    fn add(&mut self, element: &'a Element) {
        match &element.kind {
            ElementKind::Group(elements) => elements.iter().for_each(|inner| self.add(inner)),
            ElementKind::Stays(import) => self.staying.push(import),
            ElementKind::Leaves(rule, import) => {
                self.rules.push(*rule);
                self.moved.extend(import.as_deref());
            }
        }
    }
}

impl Element {
    /// True if no import is left in it.
    fn is_empty(&self) -> bool {
        match &self.kind {
            ElementKind::Group(elements) => elements.iter().all(Self::is_empty),
            ElementKind::Stays(_) => false,
            ElementKind::Leaves(..) => true,
        }
    }

    fn remove_empty_elements(&self, remove: &mut dyn FnMut(Range<usize>)) {
        let ElementKind::Group(elements) = &self.kind else { return };
        let kept =
            elements.iter().rposition(|element| !element.is_empty()).map_or(0, |last| last + 1);
        for element in &elements[..kept] {
            if element.is_empty() {
                // The comma after it goes too.
                remove(element.tokens.start..element.tokens.end + 1);
            } else {
                element.remove_empty_elements(remove);
            }
        }
        // The last elements take the comma before them, so the list gets no new trailing one.
        if let ([.., last_kept], [.., last]) = elements.split_at(kept) {
            remove(last_kept.tokens.end..last.tokens.end);
        }
    }
}
