//! Sets of path patterns: Ant's `*`, `?`, `**` and trailing `/`, and `{a,b}`.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

use super::alternatives::{self, Alternatives};
use super::ant::{Glob, Name};
use crate::{Options, Result, Selection, Settings};

/// A set of patterns, matched against paths from the source root.
#[derive(Default)]
pub struct Patterns(Vec<Pattern>);

struct Pattern {
    /// Reads braces as ordinary characters, so a file with `{a,b}` in its name is still matched.
    ant: Glob,
    alternatives: Option<Alternatives>,
}

/// The pattern with `/` for `\`, `**` after a trailing `/`, and no leading `./` or `/`.
fn normalise(pattern: &str) -> String {
    let pattern = pattern.replace('\\', "/");
    let mut parts: Vec<&str> =
        pattern.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    if pattern.ends_with('/') {
        parts.push("**");
    }
    parts.dedup_by(|a, b| *a == "**" && *b == "**");
    parts.join("/")
}

/// Orders patterns from the least specific to the most, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Specificity {
    /// Whether it has anything but `*` and `/`.
    has_text: bool,
    wildcards: Reverse<usize>,
    length: usize,
}

fn specificity(pattern: &str) -> Specificity {
    let pattern = normalise(pattern);
    Specificity {
        has_text: pattern.chars().any(|c| !matches!(c, '*' | '/')),
        wildcards: Reverse(pattern.replace("**", "*").matches(['*', '?']).count()),
        length: pattern.len(),
    }
}

impl Patterns {
    pub fn new(texts: &[String]) -> Result<Self> {
        let mut patterns = Vec::new();
        for text in texts {
            let text = normalise(text);
            let alternatives = if alternatives::has_alternatives(&text) {
                Some(Alternatives::new(&text)?)
            } else {
                None
            };
            patterns.push(Pattern { ant: Glob::new(&text), alternatives });
        }
        Ok(Self(patterns))
    }

    /// The positions of the patterns that match, in order.
    pub fn matching(&self, path: &Path) -> Vec<usize> {
        let mut positions = Vec::new();
        if self.0.is_empty() {
            return positions;
        }
        let name = Name::new(path);
        for (position, Pattern { ant, alternatives }) in self.0.iter().enumerate() {
            if ant.matches(&name) || alternatives.as_ref().is_some_and(|any| any.matches(path)) {
                positions.push(position);
            }
        }
        positions
    }

    /// Matches the folders whose whole content `patterns` match, so that the walk can skip them.
    pub fn for_whole_folders(patterns: &[String]) -> Result<Self> {
        let folder = |pattern: &String| Some(normalise(pattern).strip_suffix("/**")?.to_owned());
        Self::new(&patterns.iter().filter_map(folder).collect::<Vec<_>>())
    }

    pub fn matches(&self, path: &Path) -> bool {
        !self.matching(path).is_empty()
    }
}

/// The include and exclude patterns of a selection.
pub struct Filter {
    /// If there are none, every file is included.
    pub include: Patterns,
    exclude: Patterns,
}

impl Filter {
    pub fn new(selection: &Selection) -> Result<Self> {
        let include = Patterns::new(&selection.include)?;
        Ok(Self { include, exclude: Patterns::new(&selection.exclude)? })
    }

    /// False only if no file inside `folder` can be included.
    pub fn may_select_below(&self, folder: &Path) -> bool {
        let name = Name::new(folder);
        let may_match = |pattern: &Pattern| {
            pattern.alternatives.is_some() || pattern.ant.may_match_below(&name)
        };
        self.include.0.is_empty() || self.include.0.iter().any(may_match)
    }

    pub fn selects(&self, name: &Path) -> bool {
        (self.include.0.is_empty() || self.include.matches(name)) && !self.exclude.matches(name)
    }
}

/// Computes the options of each file from the per-pattern settings.
pub struct PerPattern<'a> {
    settings: &'a Settings,
    patterns: Patterns,
    /// The options for each combination of matching patterns met so far.
    known: Vec<(Vec<usize>, Arc<Options>)>,
}

impl<'a> PerPattern<'a> {
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let patterns: Vec<String> =
            settings.per_pattern.iter().map(|rule| rule.0.clone()).collect();
        Ok(Self { settings, patterns: Patterns::new(&patterns)?, known: Vec::new() })
    }

    pub fn options_for(&mut self, name: &Path) -> Arc<Options> {
        let rules = &self.settings.per_pattern;
        let matching = self.patterns.matching(name);
        if let Some((_, options)) = self.known.iter().find(|known| known.0 == matching) {
            return Arc::clone(options);
        }
        let mut options = self.settings.options.clone();
        let mut left = matching.clone();
        // The most specific pattern is applied last. This is a selection sort, since there are few
        // patterns and the standard sort is slow to compile.
        while let Some(least) = (0..left.len()).min_by_key(|&at| specificity(&rules[left[at]].0)) {
            options.set_all(&rules[left.remove(least)].1);
        }
        let options = Arc::new(options);
        self.known.push((matching, Arc::clone(&options)));
        options
    }
}

/// The options of the file whose path from its source folder is `name`.
pub fn options_for(settings: &Settings, name: &Path) -> Result<Options> {
    if settings.per_pattern.is_empty() {
        return Ok(settings.options.clone());
    }
    Ok(Options::clone(&PerPattern::new(settings)?.options_for(name)))
}
