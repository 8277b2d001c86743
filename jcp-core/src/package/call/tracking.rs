//! Adds statements to a macro's output in a place where Rust allows them.

use super::Position;
use crate::language::rust::TokenList;
use crate::language::rust::items::Item;

impl Position {
    /// `code` with `statements` added, so that rustc compiles them but nothing else changes.
    ///
    /// A macro needs this to name the files that it read. In a trait with no function body or
    /// constant to put them in, the `attributes` go on the first item instead.
    pub fn add_statements(
        self,
        code: &str,
        statements: &str,
        attributes: &str,
        unique: u64,
    ) -> String {
        let constant = |name: &str| format!("const {name}: () = {{ {statements} }};");
        if matches!(self, Self::Items | Self::Statements | Self::Tail) {
            return constant("_") + code;
        }
        let list = TokenList::new(code);
        let items = list.items(0);
        // An item under a `cfg` may not be compiled.
        let is_certain =
            |item: &&Item| !(item.start..item.keyword).any(|at| list.text(at).starts_with("cfg"));
        for item in items.iter().filter(is_certain) {
            if let Some(body) = item.body
                && list.is(item.keyword, "fn")
            {
                let has_inner_attribute = list.is(body + 1, "#") && list.is(body + 2, "!");
                if !has_inner_attribute {
                    let (before, after) = code.split_at(list.span(body).end);
                    return [before, &constant("_"), after].concat();
                }
            } else if let Some(value) = list.const_value(item) {
                let span = list.span_of(value);
                let block = format!("{{ {} {} }}", constant("_"), &code[span.range()]);
                return [&code[..span.start], &block, &code[span.end..]].concat();
            }
        }
        let is_member = |item: &Item| matches!(list.text(item.keyword), "type" | "fn" | "const");
        if self == Self::Members {
            format!("#[allow(dead_code)] {} {code}", constant(&format!("__JCP_{unique:016X}")))
        } else if !items.is_empty() && items.iter().all(is_member) {
            let (before, after) = code.split_at(list.span(items[0].start).start);
            [before, attributes, after].concat()
        } else if self == Self::Unknown {
            constant("_") + code
        } else {
            code.to_owned()
        }
    }
}
