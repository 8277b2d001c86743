//! Where in its file a macro is called. rustc does not say, so this reads the file.

use crate::assemble::rust::items::Outline;
use crate::parse::scan::has_at;

/// What kind of code a macro call stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Position {
    /// Items of a module.
    Items,
    /// Items of an inherent `impl`.
    Members,
    /// Items of a trait, a trait's `impl` or an `extern` block, to which nothing may be added.
    TraitMembers,
    /// Statements.
    Statements,
    /// The value of a block, where rustc takes one expression and no statements before it.
    Tail,
    /// The call is directly inside another macro's input or definition, or its file is not known.
    Unknown,
}

impl Position {
    /// The position of the call at `line` and `column` of `source`, both counted from 1.
    pub fn of_call(source: &str, line: usize, column: usize) -> Self {
        let source = source.strip_prefix('\u{FEFF}').unwrap_or(source);
        let line_start: usize =
            source.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
        let Some((offset, _)) = source[line_start..].char_indices().nth(column.saturating_sub(1))
        else {
            return Self::Unknown;
        };
        let (whole, call) = (Outline::new(source), line_start + offset);
        let outline = &whole.0;
        // In a doc test, the place is inside a comment.
        let path =
            outline.get(call..).and_then(|rest| rest.split_once('!')).map_or("", |(path, _)| path);
        if path.is_empty() || !path.chars().all(|c| c.is_alphanumeric() || "_:$".contains(c)) {
            return Self::Unknown;
        }
        // The brackets around the call, each with the start of the item or statement it is in.
        let (mut around, mut start) = (Vec::new(), 0);
        for (at, byte) in outline[..call].bytes().enumerate() {
            match byte {
                b'(' | b'[' | b'{' => around.push((std::mem::replace(&mut start, at + 1), at)),
                b')' | b']' => start = around.pop().map_or(start, |(outer, _)| outer),
                b'}' => (_, start) = (around.pop(), at + 1),
                b';' => start = at + 1,
                _ => {}
            }
        }
        let Some(&(start, open)) = around.last() else { return Self::Items };
        let header = outline[start..open].trim_end();
        let mut words = header.split(|c: char| !c.is_alphanumeric() && c != '_');
        let in_definition =
            || around.iter().any(|&(start, open)| outline[start..open].contains("macro_rules"));
        let arguments = whole.code_from(call + path.len() + 1);
        let ends_block = !has_at(outline, arguments, "{")
            && has_at(outline, whole.code_from(whole.group_end(arguments)), "}");
        match words.find(|word| matches!(*word, "fn" | "impl" | "trait" | "mod")) {
            _ if !has_at(outline, open, "{") => Self::Unknown,
            Some("mod") => Self::Items,
            Some("impl") if !words.any(|word| word == "for") => Self::Members,
            Some("impl" | "trait") => Self::TraitMembers,
            None if header.split_whitespace().any(|word| word == "extern") => Self::TraitMembers,
            None if header.ends_with('!') || header.ends_with("=>") && in_definition() => {
                Self::Unknown
            }
            _ if ends_block => Self::Tail,
            _ => Self::Statements,
        }
    }
}
