//! Escapes for the literals and markup of other languages.

use super::scan;
use crate::support::decode::{NAME_THE_ENCODING, raw};
use crate::support::search;
use crate::{Context, Diagnostic, Kind, Result, Value};

type Escape = fn(char, &mut String);

/// The string in `value`, or an error if it holds bytes that were never decoded.
fn unicode_text(value: &Value) -> Result<&str> {
    let text = value.as_str()?;
    if raw::find(text).is_some() {
        return Err(Diagnostic::new(Kind::Encoding, "cannot escape bytes that are not UTF-8")
            .with_hint(NAME_THE_ENCODING));
    }
    Ok(text)
}

/// Appends `text` with each character escaped. The runs that no escape changes are copied whole.
///
/// A run of one character is escaped once and then repeated. A string that a loop keeps escaping is
/// mostly runs of backslashes, and must reach the size limit quickly even unoptimised.
fn escape_into(
    context: &Context<'_>,
    text: &str,
    escape: Escape,
    escaped: &mut String,
) -> Result<()> {
    let bytes = text.as_bytes();
    let changes = scan::classes(text, &mut |c| {
        if c.is_ascii_alphanumeric() {
            return 0;
        }
        let before = escaped.len();
        escape(c, escaped);
        let is_changed = escaped[before..] != *c.encode_utf8(&mut [0; 4]);
        escaped.truncate(before);
        is_changed.into()
    });

    let mut at = 0;
    while at < bytes.len() {
        let start = at;
        at = search::find(&changes, at, 1);
        escaped.push_str(&text[start..at]);

        let Some(c) = text[at..].chars().next() else { break };
        let before = escaped.len();
        escape(c, escaped);

        let width = c.len_utf8();
        let repeats = count_repeats(&bytes[at..], width);
        if repeats > 0 {
            let one = &escaped[before..];
            context.check_value_size(one.len().saturating_mul(repeats).saturating_add(before))?;
            escaped.push_str(&one.repeat(repeats));
        }
        at += width * (1 + repeats);
    }
    Ok(())
}

/// How often the first `width` bytes repeat directly after themselves. It compares by doubling, so
/// the count may be too low.
fn count_repeats(bytes: &[u8], width: usize) -> usize {
    let mut length = width;
    while 2 * length <= bytes.len()
        && bytes[length] == bytes[0]
        && bytes[..length] == bytes[length..2 * length]
    {
        length *= 2;
    }
    length / width - 1
}

pub(super) fn per_char(context: &Context<'_>, value: &Value, escape: Escape) -> Result<Value> {
    let mut escaped = String::new();
    escape_into(context, unicode_text(value)?, escape, &mut escaped)?;
    Ok(escaped.into())
}

fn quoted(context: &Context<'_>, text: &str, escape: Escape) -> Result<Value> {
    let mut quoted = String::from('"');
    escape_into(context, text, escape, &mut quoted)?;
    Ok((quoted + "\"").into())
}

/// Escapes the first argument. If the second is true, returns quoted lines joined by a line end and
/// `+`.
pub(super) fn splittable(
    context: &mut Context<'_>,
    args: &[Value],
    escape: Escape,
) -> Result<Value> {
    if !args[1].as_bool()? {
        return per_char(context, &args[0], escape);
    }

    let mut text = unicode_text(&args[0])?;
    while context.dialect.splits_as_java && text.ends_with("\n\n") {
        text = &text[..text.len() - 1];
    }

    let mut quoted = String::from('"');
    while !text.is_empty() {
        let end = search::find(text.as_bytes(), 0, b'\n') + 1;
        let (line, rest) = text.split_at(end.min(text.len()));
        escape_into(context, line, escape, &mut quoted)?;
        if !rest.is_empty() {
            quoted += &["\"", context.line_end(), "+\""].concat();
        }
        text = rest;
    }
    Ok((quoted + "\"").into())
}

pub(super) fn rust(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    quoted(context, unicode_text(&args[0])?, |c, out| match c {
        '\'' => out.push(c),
        _ => out.extend(c.escape_debug()),
    })
}

/// The Rust literal of a string, number, boolean or list.
pub(super) fn literal(context: &mut Context<'_>, value: &Value) -> Result<Value> {
    let items = match value {
        Value::Str(_) => return rust(context, std::slice::from_ref(value)),
        Value::Bool(_) | Value::Int(_) | Value::Float(_) => {
            return value.to_text().map(Value::from);
        }
        Value::List(list) => list.items(),
        other => {
            let message = format!("{} has no Rust literal", other.type_name());
            return Err(Diagnostic::new(Kind::Value, message)
                .with_hint("`literal` takes a string, a number, a boolean or a list of them"));
        }
    };

    let mut text = String::from("[");
    for item in items {
        if text.len() > 1 {
            text += ", ";
        }
        text += literal(context, item)?.as_str()?;
        context.check_value_size(text.len())?;
    }
    Ok((text + "]").into())
}

pub(super) fn csv(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    if !b",\"\r\n".iter().any(|&byte| search::contains(text, byte)) {
        return Ok(args[0].clone());
    }
    quoted(context, text, |c, out| match c {
        '"' => out.push_str("\"\""),
        _ => out.push(c),
    })
}

/// Escapes `c` if C-like languages all do, or if it is in `also`. Returns true if it wrote
/// anything.
fn write_backslash_escape(c: char, also: &str, out: &mut String) -> bool {
    let letter = match c {
        '\u{8}' => 'b',
        '\u{C}' => 'f',
        '\n' => 'n',
        '\r' => 'r',
        '\t' => 't',
        '"' | '\\' => c,
        _ if also.contains(c) => c,
        _ => return false,
    };
    out.push('\\');
    out.push(letter);
    true
}

/// Characters after `last_plain` become `\uXXXX`.
fn java_like(c: char, also: &str, last_plain: char, out: &mut String) {
    if write_backslash_escape(c, also, out) {
        return;
    }
    if (' '..=last_plain).contains(&c) {
        return out.push(c);
    }
    for unit in c.encode_utf16(&mut [0; 2]) {
        out.push_str(&format!("\\u{unit:04X}"));
    }
}

pub(super) fn java(c: char, out: &mut String) {
    java_like(c, "", '\u{7F}', out);
}

pub(super) fn esc(c: char, out: &mut String) {
    java_like(c, "'", '\u{7F}', out);
}

pub(super) fn js(c: char, out: &mut String) {
    java_like(c, "'/", '\u{7F}', out);
}

pub(super) fn json(c: char, out: &mut String) {
    java_like(c, "/", '~', out);
}

pub(super) fn go(c: char, out: &mut String) {
    match u32::from(c) {
        _ if write_backslash_escape(c, "'", out) => {}
        0x07 => out.push_str("\\a"),
        0x0B => out.push_str("\\v"),
        0x20..=0x7E | 0xA0..=0xFF => out.push(c),
        code @ ..=0xFFFF => out.push_str(&format!("\\u{code:04x}")),
        code => out.push_str(&format!("\\U{code:08x}")),
    }
}

fn markup_entity(c: char) -> Option<&'static str> {
    match c {
        '"' => Some("quot"),
        '&' => Some("amp"),
        '<' => Some("lt"),
        '>' => Some("gt"),
        _ => None,
    }
}

pub(super) fn xml(c: char, out: &mut String) {
    match (markup_entity(c).or((c == '\'').then_some("apos")), u32::from(c)) {
        (Some(name), _) => out.extend(["&", name, ";"]),
        // XML 1.0 cannot hold these at all.
        (_, 0..=8 | 0x0B | 0x0C | 0x0E..=0x1F | 0xFFFE | 0xFFFF) => {}
        (_, code @ (0x7F..=0x84 | 0x86..=0x9F)) => out.push_str(&format!("&#{code};")),
        _ => out.push(c),
    }
}

/// The entities of U+00A0 to U+00FF.
const LATIN_1: &str = "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg \
    macr deg plusmn sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 \
    iquest Agrave Aacute Acirc Atilde Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute \
    Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash Ugrave Uacute Ucirc Uuml \
    Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute ecirc euml \
    igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute \
    ucirc uuml yacute thorn yuml";

pub(super) fn web(c: char, out: &mut String) {
    let latin = || LATIN_1.split(' ').nth(usize::from(u8::try_from(c).ok()?.checked_sub(0xA0)?));
    match markup_entity(c).or_else(latin) {
        Some(name) => out.extend(["&", name, ";"]),
        None if c.is_ascii() => out.push(c),
        None => out.push_str(&format!("&#{};", u32::from(c))),
    }
}
