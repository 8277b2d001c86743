//! Ant's path patterns: `*`, `?`, `**` and a trailing `/`.

use std::cmp::Reverse;
use std::path::Path;
use std::sync::Arc;

#[cfg(feature = "globs")]
use super::glob::{Glob, Name};
use crate::{Options, Result, Selection, Settings};

/// A set of patterns, matched against paths from the source root.
#[derive(Default)]
pub struct Patterns {
    #[cfg(feature = "globs")]
    globs: Vec<Glob>,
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

#[cfg(feature = "globs")]
impl Patterns {
    pub fn new(patterns: &[String]) -> Result<Self> {
        Ok(Self { globs: patterns.iter().map(|pattern| Glob::new(&normalise(pattern))).collect() })
    }

    /// The positions of the patterns that match, in order.
    pub fn matching(&self, path: &Path) -> Vec<usize> {
        if self.globs.is_empty() {
            return Vec::new();
        }
        let name = Name::new(path);
        (0..self.globs.len()).filter(|&position| self.globs[position].matches(&name)).collect()
    }
}

#[cfg(not(feature = "globs"))]
impl Patterns {
    pub fn new(patterns: &[String]) -> Result<Self> {
        match patterns.first() {
            None => Ok(Self {}),
            Some(first) => {
                Err(crate::Diagnostic::missing_feature(&format!("the pattern `{first}`"), "globs"))
            }
        }
    }

    pub fn matching(&self, _: &Path) -> Vec<usize> {
        Vec::new()
    }
}

impl Patterns {
    /// Matches the folders whose whole content `patterns` match, so that they need no walk.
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
    /// `None` takes every file.
    include: Option<Patterns>,
    exclude: Patterns,
}

impl Filter {
    pub fn new(selection: &Selection) -> Result<Self> {
        let include = (!selection.include.is_empty()).then(|| Patterns::new(&selection.include));
        Ok(Self { include: include.transpose()?, exclude: Patterns::new(&selection.exclude)? })
    }

    pub fn selects(&self, name: &Path) -> bool {
        self.include.as_ref().is_none_or(|include| include.matches(name))
            && !self.exclude.matches(name)
    }
}

/// Finds the options of a file, from the settings made per pattern.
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
        // A selection sort: these are few, and the standard sort is much to compile.
        while let Some(least) = (0..left.len()).min_by_key(|&at| specificity(&rules[left[at]].0)) {
            options.set_all(&rules[left.remove(least)].1);
        }
        let options = Arc::new(options);
        self.known.push((matching, Arc::clone(&options)));
        options
    }
}

/// The options of the file whose path from its source folder is `name`.
#[cfg(feature = "calls")]
pub fn options_for(settings: &Settings, name: &Path) -> Result<Options> {
    if settings.per_pattern.is_empty() {
        return Ok(settings.options.clone());
    }
    Ok(Options::clone(&PerPattern::new(settings)?.options_for(name)))
}
