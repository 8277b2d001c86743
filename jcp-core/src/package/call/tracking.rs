//! Adds statements to a macro's output in a place where Rust allows them.

use super::Position;
use crate::assemble::rust::items::Outline;
use crate::parse::scan::has_at;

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
        let outline = Outline::new(code);
        let items = outline.items(0);
        let mut certain =
            items.iter().filter(|item| !outline.0[item.start..item.keyword.start].contains("cfg"));
        let placed = certain.find_map(|item| {
            let head = &outline.0[item.keyword.start..item.end];
            if let Some(body) = item.body.filter(|_| has_at(head, 0, "fn ")) {
                let at = body.start + 1;
                let has_inner_attribute = has_at(&outline.0, outline.code_from(at), "#!");
                return (!has_inner_attribute)
                    .then(|| [&code[..at], &constant("_"), &code[at..]].concat());
            }
            let span = outline.const_value(item)?;
            let (before, value, after) =
                (&code[..span.start], &code[span.range()], &code[span.end..]);
            Some(format!("{before}{{ {} {value} }}{after}", constant("_")))
        });
        let is_member = |item: &crate::assemble::rust::items::Item| {
            matches!(&outline.0[item.keyword.range()], "type" | "fn" | "const")
        };
        placed.unwrap_or_else(|| match (self, items.first()) {
            (Self::Members, _) => {
                format!("#[allow(dead_code)] {} {code}", constant(&format!("__JCP_{unique:016X}")))
            }
            (_, Some(first)) if items.iter().all(is_member) => {
                [&code[..first.start], attributes, &code[first.start..]].concat()
            }
            (Self::Unknown, _) => constant("_") + code,
            _ => code.to_owned(),
        })
    }
}
