//! Prints values as the text that a substitution writes, with floats in Rust's or Java's format.

use std::fmt::Write;

use super::{Numbers, Value};
use crate::{Diagnostic, Kind, Result};

impl Value {
    /// The text that a substitution writes in the native dialect.
    pub fn to_text(&self) -> Result<String> {
        self.printed(Numbers::Rust)
    }

    pub(crate) fn printed(&self, numbers: Numbers) -> Result<String> {
        let mut text = String::new();
        self.print(numbers, &mut text)?;
        Ok(text)
    }

    pub(crate) fn print(&self, numbers: Numbers, out: &mut String) -> Result<()> {
        // Writing to a `String` cannot fail.
        let _ = match self {
            Self::Str(text) => out.write_str(text),
            Self::Int(number) => write!(out, "{number}"),
            Self::Bool(flag) => write!(out, "{flag}"),
            Self::Float(number) if numbers == Numbers::Java => {
                out.write_str(&java_float(*number as f32))
            }
            Self::Float(number) if number.is_finite() => write!(out, "{number:?}"),
            Self::Float(number) => {
                return Err(Diagnostic::new(
                    Kind::Value,
                    format!("the float `{number}` has no Rust literal"),
                )
                .with_hint("give it as a string, such as \"f64::INFINITY\""));
            }
            Self::Version(version) => write!(out, "{version}"),
            Self::List(list) => return print_list(list.items(), numbers, out),
            Self::Table(_) | Self::Null => {
                let message = format!("cannot write {} as text", self.type_name());
                return Err(Diagnostic::new(Kind::Value, message)
                    .with_hint("write a field that holds a string, number or boolean"));
            }
            Self::HugeInteger(digits) => {
                let template = "the integer {} does not fit 64 bits with a sign";
                return Err(Diagnostic::quoting(Kind::Value, template, digits)
                    .with_hint("give it as a string"));
            }
            #[cfg(feature = "xml")]
            Self::Xml(handle) => write!(out, "<{}>", handle.type_name()),
        };

        Ok(())
    }
}

fn print_list(items: &[Value], numbers: Numbers, out: &mut String) -> Result<()> {
    out.push('[');
    for (position, item) in items.iter().enumerate() {
        if position > 0 {
            out.push_str(", ");
        }
        match item {
            Value::Str(text) => out.push_str(&format!("{text:?}")),
            _ => item.print(numbers, out)?,
        }
    }
    out.push(']');
    Ok(())
}

/// What `Float.toString` returns in Java 8 to 18.
fn java_float(number: f32) -> String {
    if number.is_infinite() {
        return if number < 0.0 { "-Infinity" } else { "Infinity" }.to_owned();
    }

    // Of two equally near shortest forms, Rust takes the larger and Java the even one.
    let digits =
        format!("{:E}", number.abs()).split('E').next().map_or(0, str::len).saturating_sub(2);
    let even = Some(format!("{number:.digits$E}")).filter(|text| text.parse() == Ok(number));
    let shortest = even.unwrap_or_else(|| format!("{number:E}"));
    if number.is_nan() || number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        return format!("{:?}", shortest.parse().unwrap_or(f64::NAN));
    }

    let text = match number.abs() as u64 {
        // A whole number keeps each digit that is larger than a quarter of the step between floats.
        whole @ 10_000_000..0x8000_0000_0000_0000 => {
            let unit = 10_u64
                .pow((whole >> 25).checked_ilog2().map_or(0, |bits| (1_u64 << bits).ilog10()));
            format!("{}{:E}", if number < 0.0 { "-" } else { "" }, (whole + unit / 2) / unit * unit)
        }
        _ => shortest,
    };
    if text.contains('.') { text } else { text.replace('E', ".0E") }
}
