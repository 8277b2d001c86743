//! The function `format`, whose templates have the syntax of Rust's `format!`.

use crate::{Context, Diagnostic, Kind, Result, Value};

/// Rust's own bound on a width or precision.
const MAX_COUNT: usize = u16::MAX as usize;

/// What follows the colon in `{:*^+#08.2x}`.
struct Spec {
    fill: char,
    align: Option<char>,
    plus: bool,
    alternate: bool,
    zeros: bool,
    width: usize,
    precision: Option<usize>,
    radix: Option<char>,
}

fn misuse(problem: &str) -> Diagnostic {
    Diagnostic::new(Kind::Value, format!("`format` {problem}"))
        .with_hint("write one `{}` for each value, such as `{:>4}`, `{:#06x}` or `{:.2}`, and `{{` for a brace")
}

fn eat_one_of(text: &mut &str, among: &str) -> Option<char> {
    let c = text.chars().next().filter(|c| among.contains(*c))?;
    *text = &text[1..];
    Some(c)
}

fn eat_count(text: &mut &str) -> Option<usize> {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let number =
        text[..text.len() - rest.len()].parse().ok().filter(|&number| number <= MAX_COUNT)?;
    *text = rest;
    Some(number)
}

impl Spec {
    fn parse(mut text: &str) -> Option<Self> {
        let mut characters = text.chars();
        let mut fill = ' ';
        if let Some(first) = characters.next()
            && characters.as_str().starts_with(['<', '^', '>'])
        {
            fill = first;
            text = characters.as_str();
        }
        let text = &mut text;
        let spec = Self {
            fill,
            align: eat_one_of(text, "<^>"),
            plus: eat_one_of(text, "+").is_some(),
            alternate: eat_one_of(text, "#").is_some(),
            zeros: eat_one_of(text, "0").is_some(),
            width: eat_count(text).unwrap_or(0),
            precision: if eat_one_of(text, ".").is_some() { Some(eat_count(text)?) } else { None },
            radix: eat_one_of(text, "xXob"),
        };
        text.is_empty().then_some(spec)
    }

    fn write(&self, value: &Value, context: &Context<'_>, text: &mut String) -> Result<()> {
        let body = match (value, self.radix, self.precision) {
            (Value::Int(number), Some('x'), _) => format!("{number:x}"),
            (Value::Int(number), Some('X'), _) => format!("{number:X}"),
            (Value::Int(number), Some('o'), _) => format!("{number:o}"),
            (Value::Int(number), Some(_), _) => format!("{number:b}"),
            (_, Some(_), _) => return Err(value.unexpected("an integer")),
            (Value::Float(number), _, Some(digits)) => format!("{number:.digits$}"),
            (Value::Int(_), ..) | (.., None) => context.to_text(value)?,
            (.., Some(length)) => context.to_text(value)?.chars().take(length).collect(),
        };

        // The sign and the radix prefix come before any zeros.
        let is_number = matches!(value, Value::Int(_) | Value::Float(_));
        let digits = if is_number { body.trim_start_matches('-') } else { &body };
        let mut prefix = body[..body.len() - digits.len()].to_owned();
        if is_number && self.plus && prefix.is_empty() {
            prefix.push('+');
        }
        if self.alternate
            && let Some(radix) = self.radix
        {
            prefix.extend(['0', radix.to_ascii_lowercase()]);
        }

        let missing = self.width.saturating_sub(prefix.len() + digits.chars().count());
        let zeros = if is_number && self.zeros { missing } else { 0 };
        let padding = missing - zeros;
        let left = match self.align.unwrap_or(if is_number { '>' } else { '<' }) {
            '<' => 0,
            '^' => padding / 2,
            _ => padding,
        };
        let fill = self.fill.to_string();
        *text += &[
            &fill.repeat(left),
            &prefix,
            &"0".repeat(zeros),
            digits,
            &fill.repeat(padding - left),
        ]
        .concat();
        Ok(())
    }
}

fn find_brace(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    while at < text.len() && !matches!(text[at], b'{' | b'}') {
        at += 1;
    }
    (at < text.len()).then_some(at)
}

/// The template and the values come as one list.
pub(super) fn format(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let (template, values) =
        args[0].as_list()?.split_first().ok_or_else(|| misuse("needs a template"))?;
    let mut rest = template.as_str()?;
    let mut text = String::new();
    let mut is_used = vec![false; values.len()];
    let mut unnumbered = 0..;

    while let Some(brace) = find_brace(rest.as_bytes()) {
        text += &rest[..brace];
        rest = &rest[brace..];
        if rest.starts_with("{{") || rest.starts_with("}}") {
            text += &rest[..1];
            rest = &rest[2..];
            continue;
        }

        let (inside, after) = rest
            .strip_prefix('{')
            .and_then(|rest| rest.split_once('}'))
            .ok_or_else(|| misuse("has a lone brace"))?;
        let (number, spec) = inside.split_once(':').unwrap_or((inside, ""));
        let position = if number.is_empty() { unnumbered.next() } else { number.parse().ok() };
        let (position, spec) =
            position.zip(Spec::parse(spec)).ok_or_else(|| misuse("cannot read a placeholder"))?;

        let value = values.get(position).ok_or_else(|| misuse("has too few values"))?;
        spec.write(value, context, &mut text)?;
        context.check_value_size(text.len())?;
        is_used[position] = true;
        rest = after;
    }

    if is_used.contains(&false) {
        return Err(misuse("has a value that the template does not use"));
    }
    Ok((text + rest).into())
}
