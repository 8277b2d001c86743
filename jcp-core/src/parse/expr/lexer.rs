//! Splits an expression into lexemes. They are not called tokens, since jcp uses that word for its
//! on/off flags.

use super::{FragmentParser, Operator};
use crate::parse::foreign_syntax::expression_hint;
use crate::support::diagnostic::Span;
use crate::support::search::{has_at, line_around, skip_space, skip_word};
use crate::value::Numbers;
use crate::{Diagnostic, Kind, Result, Value};

#[derive(Clone, PartialEq)]
pub(super) enum Lexeme {
    Literal(Value),
    /// 9223372036854775808, which fits an `i64` only after a minus.
    MinMagnitude,
    Name,
    Operator(Operator),
    Range {
        inclusive: bool,
    },
    /// One of `! ( ) [ ] { } , . = $`.
    Punct(u8),
    End,
}

/// Whether a comment may end the text being lexed. One may follow a directive, but an inline marker
/// is a comment already.
#[derive(Clone, Copy)]
pub(super) enum TrailingComment {
    Allowed,
    Refused,
}

pub(super) fn syntax_error(message: &str, hint: &str, span: Span) -> Diagnostic {
    Diagnostic::new(Kind::Syntax, message).with_hint(hint).at(span)
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    syntax_error("this number is malformed or too large", "integers have 64 bits and a sign", span)
}

impl FragmentParser<'_> {
    /// Returns true if `at..end` is empty, or is a trailing comment that the dialect allows.
    pub(in crate::parse) fn is_comment_or_end(&self, mut at: usize, end: usize) -> bool {
        while has_at(self.text, at, "/*")
            && self.syntax.dialect_rules().allows_trailing_comments
            && let Some(length) = self.text.get(at + 2..end).and_then(|rest| rest.find("*/"))
        {
            at = skip_space(self.text, at + length + "/**/".len(), end);
        }

        let is_language_comment = |comment: &str| {
            let after = at + comment.len();
            has_at(self.text, at, comment)
                && (comment == "#"
                    || after == end
                    || self.text[after..].starts_with(char::is_whitespace))
        };
        at == end
            || matches!(self.text.as_bytes()[at], b'\n' | b'\r')
            || self.syntax.dialect_rules().allows_trailing_comments
                && (has_at(self.text, at, "//")
                    || self.syntax.language_comment.is_some_and(is_language_comment))
    }

    /// The lexeme that starts at or after `at`.
    pub(super) fn lex(
        &self,
        at: usize,
        end: usize,
        trailing: TrailingComment,
    ) -> Result<(Lexeme, Span)> {
        let text = &self.text[..end];
        let mut start = skip_space(text, at, end);
        while start == end
            || matches!(trailing, TrailingComment::Allowed) && self.is_comment_or_end(start, end)
        {
            // Only a directive that continues has a line end before `end`.
            if start < end
                && line_around(text.as_bytes(), start, start).end < end
                && let Some(next) = self.continuation(start)
            {
                start = skip_space(text, next, end);
            } else {
                return Ok((Lexeme::End, Span::new(start, start)));
            }
        }

        let with_length = |lexeme, length| Ok((lexeme, Span::new(start, start + length)));
        let word_end = skip_word(text, start, end);
        match text.as_bytes()[start..] {
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => self.number(start, end),
            [b'"', ..] => string(text, start),
            [b'.', b'.', b'=', ..] => with_length(Lexeme::Range { inclusive: true }, 3),
            [b'.', b'.', ..] => with_length(Lexeme::Range { inclusive: false }, 2),
            _ if word_end > start => self.name(start, word_end, end),
            _ => {
                let additions = self.syntax.dialect_rules().additions;
                if let Some((symbol, operator)) =
                    Operator::SYMBOLS.iter().find(|symbol| has_at(text, start, symbol.0))
                    && (additions
                        || !matches!(operator, Operator::ShiftLeft | Operator::ShiftRight))
                {
                    return with_length(Lexeme::Operator(*operator), symbol.len());
                }
                match text.as_bytes()[start] {
                    punct @ (b'!' | b'(' | b')' | b'[' | b']' | b',' | b'.' | b'=' | b'$') => {
                        with_length(Lexeme::Punct(punct), 1)
                    }
                    punct @ (b'{' | b'}') if additions => with_length(Lexeme::Punct(punct), 1),
                    _ => Err(unexpected_character(text, start)),
                }
            }
        }
    }

    /// How many more brackets `at..end` opens than it closes.
    pub(in crate::parse) fn brackets_opened(&self, mut at: usize, end: usize) -> Result<isize> {
        let mut open = 0;
        loop {
            let (lexeme, span) = self.lex(at, end, TrailingComment::Allowed)?;
            match lexeme {
                Lexeme::Punct(b'(' | b'[' | b'{') => open += 1,
                Lexeme::Punct(b')' | b']' | b'}') => open -= 1,
                Lexeme::End => return Ok(open),
                _ => {}
            }
            at = span.end;
        }
    }

    /// A dotted name or a boolean. Its first word is `start..at`.
    fn name(&self, start: usize, mut at: usize, end: usize) -> Result<(Lexeme, Span)> {
        let mut parts = 1;
        while at < end && has_at(self.text, at, ".") && skip_word(self.text, at + 1, end) > at + 1 {
            at = skip_word(self.text, at + 1, end);
            parts += 1;
            self.syntax.check_nesting(parts).map_err(|error| error.at(Span::new(start, at)))?;
        }
        let lexeme = match &self.text[start..at] {
            word if word.eq_ignore_ascii_case("true") => Lexeme::Literal(Value::Bool(true)),
            word if word.eq_ignore_ascii_case("false") => Lexeme::Literal(Value::Bool(false)),
            _ => Lexeme::Name,
        };
        Ok((lexeme, Span::new(start, at)))
    }

    fn number(&self, start: usize, end: usize) -> Result<(Lexeme, Span)> {
        let text = &self.text[..end];
        let mut at = skip_word(text, start, end);
        let radix = match text.as_bytes()[start..] {
            [b'0', b'x' | b'X', ..] => 16,
            [b'0', b'o', ..] => 8,
            [b'0', b'b', ..] => 2,
            _ => 10,
        };
        // The fraction, then the sign of the exponent.
        if radix == 10 && has_at(text, at, ".") && !has_at(text, at, "..") {
            at = skip_word(text, at + 1, end);
        }
        if radix == 10 && matches!(text.as_bytes()[at - 1..], [b'e' | b'E', b'-' | b'+', ..]) {
            at = skip_word(text, at + 1, end);
        }

        let span = Span::new(start, at);
        let digits = text[start..at].replace('_', "");
        let value = if radix != 10 {
            i64::from_str_radix(&digits[2..], radix).ok().map(Value::Int)
        } else if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            if digits.parse() == Ok(i64::MIN.unsigned_abs()) {
                return Ok((Lexeme::MinMagnitude, span));
            }
            digits.parse().ok().map(Value::Int)
        } else if self.syntax.dialect_rules().numbers == Numbers::Java {
            digits.parse::<f32>().ok().map(|number| Value::Float(number.into()))
        } else {
            digits.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::Float)
        };
        Ok((Lexeme::Literal(value.ok_or_else(|| too_large(span))?), span))
    }
}

fn unexpected_character(text: &str, at: usize) -> Diagnostic {
    let c = text[at..].chars().next().unwrap_or_default();
    let span = Span::new(at, at + c.len_utf8());

    let (message, hint) = match c {
        '“' | '”' | '„' | '‘' | '’' | '«' | '»' => {
            (format!("`{c}` is a curly quote"), "write strings in straight double quotes: \"text\"")
        }
        '\'' if text[at..]
            .split('\'')
            .nth(2)
            .is_some_and(|after| after.trim_start().starts_with("..")) =>
        {
            (
                "a range holds only integers, not characters".to_owned(),
                "list the letters as strings: [\"a\", \"b\", \"c\"]",
            )
        }
        '\'' => ("unexpected `'`".to_owned(), "write strings in double quotes: \"text\""),
        ':' if !has_at(text, at, "::") => (
            "unexpected `:`".to_owned(),
            "write a table as `{ key = value }`, and a slice as `list[a..b]`",
        ),
        '&' => ("unexpected `&`".to_owned(), "write `&&` for \"and\""),
        '|' => (
            "unexpected `|`".to_owned(),
            "write `||` for \"or\"; in place of a filter, call a function, as in `upper(name)`",
        ),
        _ if crate::support::decode::raw::byte_of(c).is_some() => {
            ("this byte is not UTF-8".to_owned(), crate::support::decode::NAME_THE_ENCODING)
        }
        _ if c.is_ascii_graphic() => {
            (format!("unexpected `{c}`"), "remove it, or put it in a string")
        }
        _ => (
            format!("unexpected character `{c}` (U+{:04X})", u32::from(c)),
            "remove it, or put it in a string",
        ),
    };

    syntax_error(&message, expression_hint("", &text[at..]).as_deref().unwrap_or(hint), span)
}

/// The string literal whose opening quote is at `start`.
fn string(text: &str, start: usize) -> Result<(Lexeme, Span)> {
    let mut value = String::new();
    let mut at = start + 1;
    loop {
        let Some(stop) = text[at..].find(['"', '\\']).map(|offset| at + offset) else {
            let hint = "end it with a straight `\"`; a curly quote does not end a string";
            return Err(syntax_error(
                "this string is never closed",
                hint,
                Span::new(start, text.len()),
            ));
        };
        value.push_str(&text[at..stop]);
        if has_at(text, stop, "\"") {
            return Ok((Lexeme::Literal(value.into()), Span::new(start, stop + 1)));
        }
        let (c, length) = escape(text, stop).ok_or_else(|| {
            let hint = "write `\\\\` for a backslash, or `/` in a path; the escapes are \\n \\t \\r \\b \\f \\\" \\' \\uXXXX";
            syntax_error("unknown escape", hint, Span::new(stop, stop + 2))
        })?;
        value.push(c);
        at = stop + length;
    }
}

/// The length of `\uXXXX`, which holds one UTF-16 code unit.
const UNICODE_ESCAPE_LEN: usize = 6;

/// The character that the escape at `at` stands for, and the escape's length.
fn escape(text: &str, at: usize) -> Option<(char, usize)> {
    let code_unit = |at: usize| {
        let digits = text.get(at..at + UNICODE_ESCAPE_LEN)?.strip_prefix("\\u")?;
        // `from_str_radix` would accept a leading `+`.
        if digits.starts_with('+') { None } else { u16::from_str_radix(digits, 16).ok() }
    };
    let c = match text.as_bytes().get(at + 1)? {
        b'n' => '\n',
        b't' => '\t',
        b'r' => '\r',
        b'b' => '\u{8}',
        b'f' => '\u{C}',
        same @ (b'\\' | b'"' | b'\'') => char::from(*same),
        _ => {
            let c = char::decode_utf16([
                code_unit(at)?,
                code_unit(at + UNICODE_ESCAPE_LEN).unwrap_or(0),
            ])
            .next()?
            .ok()?;
            return Some((c, UNICODE_ESCAPE_LEN * c.len_utf16()));
        }
    };
    Some((c, 2))
}
