//! Patterns with alternatives, such as `**/*.{rs,sql}`. Ant has none, so globset matches these.

#[cfg(feature = "globs")]
use crate::Kind;
use crate::{Diagnostic, Result};

/// Whether `pattern` has a comma in braces. Other braces are ordinary characters, as in Ant.
pub(super) fn has_alternatives(pattern: &str) -> bool {
    let mut opened = pattern.split('{').skip(1);
    opened.any(|rest| rest.split('}').next().is_some_and(|inside| inside.contains(',')))
}

pub(super) struct Alternatives {
    #[cfg(feature = "globs")]
    matcher: globset::GlobMatcher,
    /// The characters of the pattern that are not ASCII.
    #[cfg(feature = "globs")]
    wide: Vec<char>,
}

#[cfg(not(feature = "globs"))]
impl Alternatives {
    pub fn new(pattern: &str) -> Result<Self> {
        Err(Diagnostic::missing_feature(
            &format!("the `{{…}}` in the pattern `{pattern}`"),
            "globs",
        ))
    }

    pub fn matches(&self, _: &std::path::Path) -> bool {
        false
    }
}

#[cfg(feature = "globs")]
impl Alternatives {
    pub fn new(pattern: &str) -> Result<Self> {
        let mut wide = Vec::from_iter(pattern.chars().filter(|c| !c.is_ascii()));
        crate::support::sort::sort_by(&mut wide, Ord::cmp);
        wide.dedup();

        // In Ant's patterns, `[` is an ordinary character.
        let glob = globset::GlobBuilder::new(&one_byte_each(pattern, &wide).replace('[', "[[]"))
            .literal_separator(true)
            .empty_alternates(true)
            .build();
        match glob {
            Ok(glob) => Ok(Self { matcher: glob.compile_matcher(), wide }),
            Err(error) => {
                let message = format!("invalid pattern `{pattern}`: {}", error.kind());
                Err(Diagnostic::new(Kind::Settings, message)
                    .with_hint("write alternatives as in `**/*.{rs,sql}`"))
            }
        }
    }

    pub fn matches(&self, path: &std::path::Path) -> bool {
        self.matcher.is_match(one_byte_each(&path.to_string_lossy(), &self.wide))
    }
}

/// Writes each character that is not ASCII as a control character, because globset's `?` matches
/// one byte and Ant's matches one character. Each of the pattern's `wide` characters gets its own.
#[cfg(feature = "globs")]
fn one_byte_each(text: &str, wide: &[char]) -> String {
    /// Stands for every character that the pattern does not name.
    const ANY_OTHER: char = '\u{1}';
    const FIRST_STAND_IN: char = '\u{2}';

    let mut narrow = String::with_capacity(text.len());
    for c in text.chars() {
        narrow.push(match wide.binary_search(&c) {
            _ if c.is_ascii() => c,
            Ok(position) => (FIRST_STAND_IN..' ').nth(position).unwrap_or(c),
            Err(_) => ANY_OTHER,
        });
    }
    narrow
}
