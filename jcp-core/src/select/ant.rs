//! Matches one of Ant's patterns against a path.

use std::path::Path;

/// The parts between the slashes. A part is `**`, or a name with `*` and `?`.
pub(super) struct Glob(Vec<Vec<char>>);

/// The components of a path. A byte that is not UTF-8 counts as one character.
pub(super) struct Name(Vec<Vec<char>>);

impl Name {
    pub fn new(path: &Path) -> Self {
        Self(path.iter().map(|part| part.to_string_lossy().chars().collect()).collect())
    }
}

impl Glob {
    pub fn new(pattern: &str) -> Self {
        Self(pattern.split('/').map(|part| part.chars().collect()).collect())
    }

    pub fn matches(&self, name: &Name) -> bool {
        matches(&self.0, &name.0, &|part| is_any_depth(part), &|wanted, part| fits(wanted, part))
    }

    /// Whether any path inside `folder` can match.
    pub fn may_match_below(&self, folder: &Name) -> bool {
        for (depth, part) in folder.0.iter().enumerate() {
            match self.0.get(depth) {
                Some(wanted) if is_any_depth(wanted) => return true,
                Some(wanted) if fits(wanted, part) => {}
                _ => return false,
            }
        }
        self.0.len() > folder.0.len()
    }
}

fn is_any_depth(part: &[char]) -> bool {
    part == ['*', '*']
}

fn fits(pattern: &[char], part: &[char]) -> bool {
    matches(pattern, part, &|c| *c == '*', &|wanted, c| *wanted == '?' || wanted == c)
}

/// Wildcard matching, used both for the characters of a name and for the components of a path.
///
/// A star matches any number of items. Only the last star is ever backtracked, so this is at most
/// quadratic.
fn matches<T>(
    mut pattern: &[T],
    mut items: &[T],
    is_star: &dyn Fn(&T) -> bool,
    fits: &dyn Fn(&T, &T) -> bool,
) -> bool {
    let mut after_star = None;
    let mut not_in_star = items;
    loop {
        match (pattern, items) {
            ([first, rest @ ..], _) if is_star(first) => {
                after_star = Some(rest);
                not_in_star = items;
                pattern = rest;
            }
            ([], []) => return true,
            ([wanted, more_wanted @ ..], [item, more_items @ ..]) if fits(wanted, item) => {
                pattern = more_wanted;
                items = more_items;
            }
            _ => {
                let (Some(rest), [_, fewer @ ..]) = (after_star, not_in_star) else { return false };
                pattern = rest;
                not_in_star = fewer;
                items = fewer;
            }
        }
    }
}
