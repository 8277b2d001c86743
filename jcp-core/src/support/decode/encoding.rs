//! Character encodings, named as the web and Java name them, with their decoders and encoders.

use std::str::FromStr;

use crate::{Diagnostic, Result};

/// A character encoding. Parse one from its name: `"Cp1251".parse()`.
///
/// UTF-8, UTF-16, Latin-1 and ASCII are built in. The others need the `encodings` feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding(pub(super) Scheme);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Scheme {
    Utf8,
    /// Big-endian, and written with a byte-order mark, as in Java.
    Utf16,
    Utf16Be,
    Utf16Le,
    Latin1,
    Ascii,
    #[cfg(feature = "encodings")]
    CodePage(&'static encoding_rs::Encoding),
}

impl FromStr for Encoding {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self> {
        let plain = name.trim().to_ascii_lowercase().replace(['-', '_'], "");
        Ok(Self(match plain.as_str() {
            "utf8" => Scheme::Utf8,
            "utf16" | "unicode" | "unicodebig" => Scheme::Utf16,
            "utf16be" | "unicodebigunmarked" => Scheme::Utf16Be,
            "utf16le" | "unicodelittleunmarked" => Scheme::Utf16Le,
            "iso88591" | "88591" | "latin1" | "l1" => Scheme::Latin1,
            "ascii" | "usascii" => Scheme::Ascii,
            _ => code_page(name, &plain)?,
        }))
    }
}

#[cfg(not(feature = "encodings"))]
fn code_page(name: &str, _: &str) -> Result<Scheme> {
    Err(Diagnostic::missing_feature(&format!("the encoding `{name}`"), "encodings"))
}

#[cfg(feature = "encodings")]
fn code_page(name: &str, plain: &str) -> Result<Scheme> {
    let java_name = match plain {
        "macroman" => "macintosh",
        "maccyrillic" => "x-mac-cyrillic",
        "ms874" | "cp874" => "windows-874",
        "ms936" | "cp936" => "gbk",
        "ms949" | "cp949" => "euc-kr",
        "ms950" | "cp950" => "big5",
        "cp932" => "shift_jis",
        "iso2022jp" => "iso-2022-jp",
        _ => plain,
    };
    let labels = [name, &name.replace('_', "-"), java_name];
    labels
        .iter()
        .find_map(|label| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()))
        .filter(|page| page.output_encoding() == *page)
        .map(Scheme::CodePage)
        .ok_or_else(|| {
            Diagnostic::new(crate::Kind::Settings, format!("unknown encoding `{name}`"))
                .with_hint("use a name such as UTF-8, UTF-16LE, ISO-8859-1, Cp1251 or Shift_JIS")
        })
}

impl Encoding {
    /// UTF-8. Invalid bytes pass through unchanged, except in Rust files.
    pub const UTF_8: Self = Self(Scheme::Utf8);

    /// The usual name.
    pub fn name(self) -> &'static str {
        match self.0 {
            Scheme::Utf8 => "UTF-8",
            Scheme::Utf16 => "UTF-16",
            Scheme::Utf16Be => "UTF-16BE",
            Scheme::Utf16Le => "UTF-16LE",
            Scheme::Latin1 => "ISO-8859-1",
            Scheme::Ascii => "US-ASCII",
            #[cfg(feature = "encodings")]
            Scheme::CodePage(page) => page.name(),
        }
    }

    pub(crate) fn is_utf16(self) -> bool {
        matches!(self.0, Scheme::Utf16 | Scheme::Utf16Be | Scheme::Utf16Le)
    }

    /// Decodes `bytes`. On a malformed sequence, the error holds the text before it.
    pub(super) fn decode(self, bytes: &[u8]) -> std::result::Result<String, String> {
        let mut text = String::new();
        let is_valid = match self.0 {
            Scheme::Utf16 | Scheme::Utf16Be | Scheme::Utf16Le => {
                let read = match self.0 {
                    Scheme::Utf16Le => u16::from_le_bytes,
                    _ => u16::from_be_bytes,
                };
                let (pairs, odd) = bytes.as_chunks();
                let mut chars = char::decode_utf16(pairs.iter().map(|pair| read(*pair)));
                chars.all(|c| c.map(|c| text.push(c)).is_ok()) && odd.is_empty()
            }
            Scheme::Latin1 => {
                text.extend(bytes.iter().map(|&byte| char::from(byte)));
                true
            }
            Scheme::Utf8 | Scheme::Ascii => {
                text.push_str(bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()));
                text.len() == bytes.len()
            }
            #[cfg(feature = "encodings")]
            Scheme::CodePage(page) => {
                let mut decoder = page.new_decoder_without_bom_handling();
                let capacity = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                text.reserve(capacity.unwrap_or_default());
                let (result, _) =
                    decoder.decode_to_string_without_replacement(bytes, &mut text, true);
                result == encoding_rs::DecoderResult::InputEmpty
            }
        };

        if is_valid { Ok(text) } else { Err(text) }
    }

    /// Encodes `text`, with `?` for each character that the encoding lacks. Also returns the first
    /// such character.
    pub(crate) fn encode(self, text: String, byte_order_mark: bool) -> (Vec<u8>, Option<char>) {
        let mut lacking = None;
        let mut bytes = Vec::new();
        match self.0 {
            Scheme::Utf8 if byte_order_mark => bytes = ["\u{FEFF}", &text].concat().into_bytes(),
            Scheme::Utf8 => bytes = text.into_bytes(),
            Scheme::Utf16 | Scheme::Utf16Be | Scheme::Utf16Le => {
                let byte_order_mark =
                    (byte_order_mark || self.0 == Scheme::Utf16).then_some(0xFEFF);
                for unit in byte_order_mark.into_iter().chain(text.encode_utf16()) {
                    bytes.extend_from_slice(&match self.0 {
                        Scheme::Utf16Le => unit.to_le_bytes(),
                        _ => unit.to_be_bytes(),
                    });
                }
            }
            Scheme::Latin1 | Scheme::Ascii => {
                for c in text.chars() {
                    match u8::try_from(c) {
                        Ok(byte) if c.is_ascii() || self.0 == Scheme::Latin1 => bytes.push(byte),
                        _ => {
                            lacking.get_or_insert(c);
                            bytes.push(b'?');
                        }
                    }
                }
            }
            #[cfg(feature = "encodings")]
            Scheme::CodePage(page) => lacking = encode_code_page(page, &text, &mut bytes),
        }

        (bytes, lacking)
    }
}

/// Appends `text` to `bytes`, and returns the first character that the code page lacks.
#[cfg(feature = "encodings")]
fn encode_code_page(
    page: &'static encoding_rs::Encoding,
    mut text: &str,
    bytes: &mut Vec<u8>,
) -> Option<char> {
    use encoding_rs::EncoderResult;
    /// More than one character with its escape sequences needs, so that each call makes progress.
    const SPARE_BYTES: usize = 16;

    let mut encoder = page.new_encoder();
    let mut lacking = None;
    loop {
        bytes.reserve(text.len() + SPARE_BYTES);
        let (result, read) = encoder.encode_from_utf8_to_vec_without_replacement(text, bytes, true);
        text = &text[read..];
        match result {
            EncoderResult::InputEmpty => return lacking,
            EncoderResult::OutputFull => {}
            EncoderResult::Unmappable(c) => {
                lacking.get_or_insert(c);
                bytes.push(b'?');
            }
        }
    }
}
