//! The table of built-in functions: names, parameters and help. `evaluate::functions` has their bodies.

use super::foreign_syntax::function_hint;
use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, Result};

/// One row of the table.
pub struct Signature {
    pub builtin: Builtin,
    pub name: &'static str,
    pub arity: usize,
    pub parameters: &'static [&'static str],
    #[cfg_attr(not(feature = "analysis"), allow(dead_code))]
    pub help: &'static str,
}

/// Makes the enum and its table from one list, so that they cannot disagree.
macro_rules! builtins {
    ($($builtin:ident = $name:literal $parameters:expr, $help:literal;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Builtin {
            $($builtin,)*
            /// `a..b` as a value. It is written as an operator, so it has no row.
            Range,
            /// `value[a..b]`. It is written as an operator too, so it has no row.
            Slice,
        }

        pub(super) static SIGNATURES: &[Signature] = &[$(Signature {
            builtin: Builtin::$builtin,
            name: $name,
            arity: <[&str]>::len(&$parameters),
            parameters: &$parameters,
            help: $help,
        },)*];
    };
}

builtins! {
    Feature = "feature"["name"], "Whether the token of exactly this name is on.";
    Cfg = "cfg"["predicate"], "Whether a predicate in Rust's syntax holds for the target.";
    Variant = "variant"["name"], "Whether the variant of this name is being made.";
    Variants = "variants"[], "The declared variants, as tables of `name` and the variables that each defines.";
    Defined = "defined"["name"], "Whether the variable or key exists, or the token is on.";
    Choose = "choose"["condition", "a", "b"], "`a` if the condition holds, and otherwise `b`. The other is not evaluated.";
    Is = "is"["name", "value"], "Whether the named variable exists and prints as the value.";
    IsNull = "is_null"["value"], "Whether the value is JSON's `null`.";
    Abs = "abs"["number"], "The number without its sign.";
    Round = "round"["number"], "The nearest integer, with halves upward.";
    Str2Int = "str2int"["text"], "The integer that the text spells, in decimal or after `0x`, `0o` or `0b`.";
    Str2IntRadix = "str2int"["text", "radix"], "The integer that the text spells in a radix from 2 to 36.";
    Hex = "hex"["integer"], "The integer as `0xFF`.";
    Version = "version"["text"], "A version, which compares by component.";
    Strlen = "strlen"["text"], "The number of characters.";
    IsSubstr = "issubstr"["part", "text"], "Whether the text holds the part, ignoring case.";
    StartsWith = "starts_with"["text", "prefix"], "Whether the text starts with the prefix.";
    EndsWith = "ends_with"["text", "suffix"], "Whether the text ends with the suffix.";
    Trim = "trim"["text"], "The text without white space at its ends.";
    TrimLines = "trimlines"["text"], "The text with each line trimmed, and without empty lines.";
    Len = "len"["value"], "The length of a string, list or table.";
    Keys = "keys"["table"], "The keys, in file order.";
    Join = "join"["list", "separator"], "The items as one text.";
    Reverse = "reverse"["list"], "The items from last to first.";
    Enumerate = "enumerate"["list"], "A pair `[index, item]` for each item.";
    Lines = "lines"["text"], "The lines, without their line ends.";
    SplitWords = "split"["text"], "The parts between runs of white space.";
    Split = "split"["text", "separator"], "The parts between the separators. An empty text has none.";
    Contains = "contains"["collection", "item"], "Whether a list has the item, a text the part, or a table the key.";
    Unique = "unique"["list"], "The list with only the first of equal items.";
    Sort = "sort"["list"], "The strings, numbers, versions or lists in ascending order.";
    SortRows = "sort"["rows", "key"], "The tables in ascending order of their values for the key.";
    Column = "column"["rows", "key"], "The value that each table has for the key.";
    Index = "index"["rows", "key"], "A table from each value of the key to its only row.";
    Group = "group"["rows", "key"], "A table from each value of the key to the list of its rows.";
    Format = "format"["template, values…"], "The values in the placeholders of a template, as in Rust.";
    Replace = "replace"["text", "from", "to"], "The text with each `from` replaced.";
    Upper = "upper"["text"], "The text in upper case.";
    Lower = "lower"["text"], "The text in lower case.";
    Snake = "snake"["name"], "The name as `snake_case`.";
    Pascal = "pascal"["name"], "The name as `PascalCase`.";
    Camel = "camel"["name"], "The name as `camelCase`.";
    Ident = "ident"["text"], "The text as a Rust identifier, with `r#` before a keyword.";
    Literal = "literal"["value"], "The Rust literal of a string, number, boolean or list.";
    Doc = "doc"["text"], "The prose for a doc comment, with no code block, link or HTML tag.";
    Esc = "esc"["text"], "The text escaped for a Java string or character literal.";
    Str2Js = "str2js"["text"], "The text escaped for JavaScript.";
    Str2Json = "str2json"["text"], "The text escaped for JSON.";
    Str2Xml = "str2xml"["text"], "The text escaped for XML.";
    Str2Web = "str2web"["text"], "The text escaped for HTML.";
    Str2Csv = "str2csv"["text"], "The text as one CSV field.";
    Str2Java = "str2java"["text", "split"], "The text escaped for Java; with `split`, as quoted lines joined by `+`.";
    Str2Go = "str2go"["text", "split"], "The text escaped for Go; with `split`, as quoted lines joined by `+`.";
    Str2Rust = "str2rust"["text"], "A whole Rust string literal.";
    EvalFile = "evalfile"["path"], "The text that another file expands to.";
    Read = "read"["path"], "The text of a file, without expanding it.";
    BinFile = "binfile"["path", "type"], "A file's bytes as `base64`, `byte[]`, `uint8[]` or `int8[]`.";
    Load = "load"["path"], "The data in a CSV, TSV, TOML or JSON file.";
    LoadWith = "load"["path", "options"], "The same, as a table states: `format`, `separator`, `columns`, `skip`, `comment`, `trim` or `quotes`.";
    XmlOpen = "xml_open"["path"], "The XML document in a file.";
    XmlRoot = "xml_root"["document"], "The root element.";
    XmlList = "xml_list"["element", "tag"], "All descendants with the tag, or with `*` any.";
    XmlSize = "xml_size"["list"], "The number of elements.";
    XmlGet = "xml_get"["list", "index"], "One element, counted from 0.";
    XmlName = "xml_name"["element"], "The element's name.";
    XmlText = "xml_text"["element"], "The text of the element and its descendants.";
    XmlTextAt = "xml_text"["element", "xpath"], "The text of the first element that an XPath selects, such as a child's name.";
    XmlAttr = "xml_attr"["element", "name"], "An attribute's value, or an empty text.";
    XmlXlist = "xml_xlist"["start", "xpath"], "All elements that an XPath selects, from a document or an element.";
    XmlXelement = "xml_xelement"["start", "xpath"], "The first element that an XPath selects, from a document or an element.";
}

/// The arguments are the two bounds, and whether the upper one is included.
pub(super) static RANGE: Signature =
    Signature { builtin: Builtin::Range, name: "..", arity: 3, parameters: &[], help: "" };

/// The arguments are the value, and then those of a range.
pub(super) static SLICE: Signature =
    Signature { builtin: Builtin::Slice, name: "[..]", arity: 4, parameters: &[], help: "" };

/// The arguments are the value and the lower bound.
pub(super) static SLICE_TO_END: Signature = Signature { arity: 2, ..SLICE };

pub(super) fn exists(name: &str) -> bool {
    SIGNATURES.iter().any(|builtin| builtin.name == name)
}

/// The function called `name`, ignoring case.
pub fn named(name: &str) -> Result<&'static Signature> {
    SIGNATURES.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint = function_hint(name)
            .or_else(|| did_you_mean(name, &mut SIGNATURES.iter().map(|signature| signature.name)))
            .unwrap_or_else(|| format!("a function of your own is called as `${name}(…)`"));
        Diagnostic::new(Kind::UnknownName, format!("unknown function `{name}`")).with_hint(hint)
    })
}

impl Signature {
    /// The row of this name that takes `given` arguments.
    pub fn with_arity(&self, given: usize) -> Result<&'static Self> {
        let rows = || SIGNATURES.iter().filter(|row| row.name == self.name);
        if let Some(row) = rows().find(|row| row.arity == given) {
            return Ok(row);
        }

        let counts = Vec::from_iter(rows().map(|row| row.arity.to_string())).join(" or ");
        let plural = if counts == "1" { "" } else { "s" };
        let message = format!("`{}` takes {counts} argument{plural}, not {given}", self.name);
        let usages = Vec::from_iter(rows().map(|row| format!("`{}`", row.usage())));
        Err(Diagnostic::new(Kind::Syntax, message)
            .with_hint(format!("write {}", usages.join(" or "))))
    }

    /// How a call is written, such as `join(list, separator)`.
    pub fn usage(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_an_example_of_every_function() {
        let examples = crate::reference_examples();
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
        for signature in super::SIGNATURES {
            let call = format!("{}(", signature.name);
            // `strlen(` is no example of `len`, nor is a user's `$len(`. `/*$len(` is one.
            let is_call = |(at, _): (usize, &str)| {
                !examples[..at].ends_with(in_name) || examples[..at].ends_with("/*$")
            };
            assert!(examples.match_indices(&call).any(is_call), "{}", signature.name);
        }
    }
}
