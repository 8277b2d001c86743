//! Escapes for the literals and markup of other languages.

use crate::base::decode::{NAME_THE_ENCODING, raw};
use crate::language::rust::literals::string_literal;
use crate::{Context, Diagnostic, Kind, Result, Value};

type Escape = fn(char, &mut String);

/// The string, unless it holds bytes whose characters are not known.
fn unicode(value: &Value) -> Result<&str> {
    check_unicode(value.as_str()?)
}

fn check_unicode(text: &str) -> Result<&str> {
    if raw::find(text).is_some() {
        return Err(Diagnostic::new(Kind::Encoding, "cannot escape bytes that are not UTF-8")
            .with_hint(NAME_THE_ENCODING));
    }
    Ok(text)
}

pub(super) fn each(value: &Value, escape: Escape) -> Result<Value> {
    const CHUNK: usize = 4096;
    let mut rest = value.as_str()?;
    let mut escaped = String::new();
    let mut last = "";
    let mut last_escaped = String::new();
    while !rest.is_empty() {
        let (chunk, after) =
            (CHUNK..CHUNK + 4).find_map(|end| rest.split_at_checked(end)).unwrap_or((rest, ""));
        // A string that a loop keeps escaping is long runs of one sign, and must reach its limit soon.
        if chunk != last {
            last = chunk;
            last_escaped.clear();
            check_unicode(chunk)?.chars().for_each(|c| escape(c, &mut last_escaped));
        }
        escaped += &last_escaped;
        rest = after;
    }
    Ok(escaped.into())
}

/// With a true second argument, gives quoted lines joined by a line end and `+`.
pub(super) fn splittable(
    context: &mut Context<'_>,
    args: &[Value],
    escape: Escape,
) -> Result<Value> {
    if !args[1].as_bool()? {
        return each(&args[0], escape);
    }
    let mut text = unicode(&args[0])?;
    while context.rules.splits_as_java && text.ends_with("\n\n") {
        text = &text[..text.len() - 1];
    }
    let mut quoted = String::from('"');
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        escape(c, &mut quoted);
        if c == '\n' && !chars.as_str().is_empty() {
            quoted += &["\"", context.line_end(), "+\""].concat();
        }
    }
    Ok((quoted + "\"").into())
}

pub(super) fn rust(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(string_literal(unicode(&args[0])?).into())
}

pub(super) fn csv(_: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = args[0].as_str()?;
    if text.contains([',', '"', '\r', '\n']) {
        return Ok(format!("\"{}\"", text.replace('"', "\"\"")).into());
    }
    Ok(args[0].clone())
}

/// Writes the escapes that C-like languages share, and those of `also`. Tells whether it did.
fn backslashed(c: char, also: &str, out: &mut String) -> bool {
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

fn java_like(c: char, also: &str, last_plain: char, out: &mut String) {
    if backslashed(c, also, out) {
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
        _ if backslashed(c, "'", out) => {}
        0x07 => out.push_str("\\a"),
        0x0B => out.push_str("\\v"),
        0x20..=0x7E | 0xA0..=0xFF => out.push(c),
        code @ ..=0xFFFF => out.push_str(&format!("\\u{code:04x}")),
        code => out.push_str(&format!("\\U{code:08x}")),
    }
}

fn markup(c: char) -> Option<&'static str> {
    match c {
        '"' => Some("quot"),
        '&' => Some("amp"),
        '<' => Some("lt"),
        '>' => Some("gt"),
        _ => None,
    }
}

pub(super) fn xml(c: char, out: &mut String) {
    match (markup(c).or((c == '\'').then_some("apos")), u32::from(c)) {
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
    match markup(c).or_else(latin) {
        Some(name) => out.extend(["&", name, ";"]),
        None if c.is_ascii() => out.push(c),
        None => out.push_str(&format!("&#{};", u32::from(c))),
    }
}
