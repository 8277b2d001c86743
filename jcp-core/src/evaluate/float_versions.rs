//! Warns of comparisons such as `1.21 > 1.9`. As floats that is false, but the author most likely
//! means versions.

use super::Context;
use crate::parse::expr::Operator;
use crate::{Diagnostic, Kind, Version, Warning};

impl Context<'_> {
    pub(super) fn check_for_versions(&mut self, operator: Operator, a: f64, b: f64) {
        use Operator as O;
        let is_ordering =
            matches!(operator, O::Less | O::LessOrEqual | O::Greater | O::GreaterOrEqual);
        if !is_ordering || !self.dialect.additions || self.has_compared_versions {
            return;
        }

        let written = self.document.text().get(self.span.range()).unwrap_or_default();
        let Some(first) = as_version(a, written) else { return };
        let Some(second) = as_version(b, written) else { return };
        if first.compare(&second) == a.total_cmp(&b) {
            return;
        }

        self.has_compared_versions = true;
        let warning = Diagnostic::new(
            Kind::Value,
            "these are compared as floats; as versions they have the other order",
        )
        .with_hint("for versions, write them as strings: `version(v) > version(\"1.9\")`")
        .into_warning(Warning::FloatVersion);
        self.result.advice.push(self.document.locate(warning.at(self.span)));
    }
}

/// The version that `number` may stand for.
///
/// The float `1.10` equals `1.1`, so trailing zeros are recovered from the `written` line. If the
/// line has both spellings, the shorter one is used.
fn as_version(number: f64, written: &str) -> Option<Version> {
    let shortest = number.to_string();
    if number < 1.0 || shortest.split_once('.')?.1.len() > 2 {
        return None;
    }
    let literals = written.split(|c: char| !c.is_ascii_digit() && c != '.');
    let spellings = literals.filter(|literal| literal.trim_end_matches('0') == shortest);
    Version::parse(spellings.min().unwrap_or(&shortest)).ok()
}
