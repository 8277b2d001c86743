//! [`Version`], the result of `version()`. Versions compare by component, so 1.21 is above 1.9.

use std::cmp::Ordering;
use std::fmt;

use crate::{Diagnostic, Kind, Result};

/// A version such as `1.80.2`. Missing components are 0; pre-releases are ordered as in SemVer.
#[derive(Debug)]
pub struct Version {
    text: String,
    components: Vec<u64>,
    stage: Stage,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    PreRelease(Vec<Identifier>),
    Release,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Identifier {
    /// SemVer sets no bound on these, so they are compared as digits: the longer is the greater.
    Number {
        length: usize,
        digits: String,
    },
    Word(String),
}

impl Identifier {
    fn new(text: &str) -> Self {
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Self::Word(text.to_owned());
        }
        let digits = text.trim_start_matches('0').to_owned();
        Self::Number { length: digits.len(), digits }
    }
}

impl Version {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let without_build = text.trim().split('+').next().unwrap_or_default();
        let (numbers, suffix) = without_build.split_once('-').unwrap_or((without_build, ""));
        let stage = if suffix.is_empty() {
            Stage::Release
        } else {
            Stage::PreRelease(suffix.split('.').map(Identifier::new).collect())
        };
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
        Ok(Self { text: text.to_owned(), components, stage })
    }

    /// Makes a pre-release compare as the release that it precedes. The text stays.
    pub(crate) fn into_release(self) -> Self {
        Self { stage: Stage::Release, ..self }
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        self.components.cmp(&other.components).then(self.stage.cmp(&other.stage))
    }
}

impl PartialEq for Version {
    fn eq(&self, other: &Self) -> bool {
        self.compare(other).is_eq()
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
