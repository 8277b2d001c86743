//! `binfile`: a file's bytes as source text.

use crate::{Context, Diagnostic, Kind, Result, Value};

/// Where the suffix `s` splits lines, as in JCP.
const LINE_WIDTH: usize = 80;

type FormatByte = fn(u8) -> String;

/// Each type, with how one byte is written if it is a list.
const TYPES: [(&str, Option<FormatByte>); 4] = [
    ("base64", None),
    ("byte[]", Some(|byte| format!("(byte)0x{byte:X}"))),
    ("uint8[]", Some(|byte| byte.to_string())),
    ("int8[]", Some(|byte| byte.cast_signed().to_string())),
];

pub(super) fn binfile(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let wanted = args[1].as_str()?.trim().to_ascii_lowercase();
    let found = TYPES
        .iter()
        .find_map(|(name, format_byte)| Some((wanted.strip_prefix(name)?, *format_byte)));
    let Some((suffix @ ("" | "s" | "d" | "sd" | "ds"), format_byte)) = found else {
        return Err(Diagnostic::quoting(Kind::Value, "unknown binfile type {}", &wanted)
            .with_hint(
                "write base64, byte[], uint8[] or int8[], then `s` to split or `d` to compress",
            ));
    };

    let mut bytes = context.read(args[0].as_str()?)?;
    if suffix.contains('d') {
        bytes = deflate(&bytes)?;
    }
    context.check_value_size(if format_byte.is_some() {
        bytes.len() * 2
    } else {
        bytes.len() / 3 * 4
    })?;
    let line_end = if suffix.contains('s') { context.line_end() } else { "" };

    match format_byte {
        Some(format_byte) => byte_list(context, &bytes, format_byte, line_end),
        None => Ok(base64(&bytes, line_end).into()),
    }
}

fn byte_list(
    context: &Context<'_>,
    bytes: &[u8],
    format_byte: FormatByte,
    line_end: &str,
) -> Result<Value> {
    let mut text = String::new();
    let mut line_start = 0;
    for &byte in bytes {
        if !text.is_empty() {
            let full = text.len() - line_start >= LINE_WIDTH;
            text.push(',');
            if full {
                text.push_str(line_end);
                line_start = text.len();
                context.check_value_size(text.len())?;
            }
        }
        text.push_str(&format_byte(byte));
    }
    Ok(text.into())
}

fn base64(bytes: &[u8], line_end: &str) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::new();
    for (position, group) in bytes.chunks(3).enumerate() {
        if position > 0 && position % (LINE_WIDTH / 4) == 0 {
            text.push_str(line_end);
        }
        let bits = (0..3).fold(0, |bits, at| bits << 8 | usize::from(*group.get(at).unwrap_or(&0)));
        for digit in 0..4 {
            text.push(if digit <= group.len() {
                DIGITS[bits >> (18 - 6 * digit) & 63].into()
            } else {
                '='
            });
        }
    }
    text
}

#[cfg(feature = "deflate")]
fn deflate(bytes: &[u8]) -> Result<Vec<u8>> {
    const BEST_COMPRESSION: u8 = 9;
    Ok(miniz_oxide::deflate::compress_to_vec_zlib(bytes, BEST_COMPRESSION))
}

#[cfg(not(feature = "deflate"))]
fn deflate(_: &[u8]) -> Result<Vec<u8>> {
    Err(Diagnostic::missing_feature("compression", "deflate"))
}
