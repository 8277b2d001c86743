//! Versions that compare by component.

use std::cmp::Ordering;
use std::fmt;

use crate::{Diagnostic, Kind, Result};

/// A version such as `1.80.2`. Missing components are 0; a `-` or `+` suffix is not compared.
#[derive(Debug)]
pub struct Version {
    text: String,
    components: Vec<u64>,
}

impl Version {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let numbers = text.trim().split(['-', '+']).next().unwrap_or_default();
        let mut components = Vec::new();
        for component in numbers.split('.') {
            components.push(component.parse().map_err(|_| {
                Diagnostic::quoting(Kind::Value, "{} is not a version", text)
                    .with_hint("write numbers separated by dots, such as \"1.80.2\"")
            })?);
        }
        while components.last() == Some(&0) {
            components.pop();
        }
        Ok(Self { text: text.to_owned(), components })
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        self.components.cmp(&other.components)
    }
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.components == other.components
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
