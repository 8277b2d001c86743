//! Matches Rust tokens against a written pattern, such as `Box :: pin open@(`.
//!
//! A pattern's parts are separated by spaces:
//!
//! | Part | Matches |
//! |---|---|
//! | `fn`, `(`, `"text"` | One token with this text |
//! | `::`, `->` | An operator, which is one token for each character |
//! | `_` | Any one token, or the end of the text |
//! | `(..)`, `[..]`, `{..}` | A whole group |
//! | `name@PART` | The same as `PART`. The position of its first token is returned. |

use super::{TokenKind, TokenList};
use crate::support::search::find;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Forward,
    Backward,
}

impl TokenList<'_> {
    /// True if the tokens from `at` on start with `pattern`.
    pub fn matches(&self, at: usize, pattern: &str) -> bool {
        self.match_pattern(at, pattern, Direction::Forward, &mut [])
    }

    /// True if the tokens before `at` end with `pattern`.
    pub fn follows(&self, at: usize, pattern: &str) -> bool {
        self.match_pattern(at, pattern, Direction::Backward, &mut [])
    }

    /// The positions of the named parts, in order, if the tokens from `at` on start with `pattern`.
    pub fn parts<const N: usize>(&self, at: usize, pattern: &str) -> Option<[usize; N]> {
        let mut named = [0; N];
        if self.match_pattern(at, pattern, Direction::Forward, &mut named) {
            Some(named)
        } else {
            None
        }
    }

    /// The positions of the named parts, in order, if the tokens before `at` end with `pattern`.
    pub fn parts_before<const N: usize>(&self, at: usize, pattern: &str) -> Option<[usize; N]> {
        let mut named = [0; N];
        if self.match_pattern(at, pattern, Direction::Backward, &mut named) {
            Some(named)
        } else {
            None
        }
    }

    fn match_pattern(
        &self,
        mut at: usize,
        mut pattern: &str,
        direction: Direction,
        named: &mut [usize],
    ) -> bool {
        let mut found = 0;
        while !pattern.is_empty() {
            let written = next_part(&mut pattern, direction);
            let name_end = find(written.as_bytes(), 0, b'@');
            let is_named = name_end < written.len();
            let part = if is_named { &written[name_end + 1..] } else { written };

            let start = match direction {
                Direction::Forward => at,
                Direction::Backward if is_group(part) && at > 0 => self.partner(at - 1),
                Direction::Backward if at >= token_count(part) => at - token_count(part),
                Direction::Backward => return false,
            };
            let Some(end) = self.part_end(start, part) else { return false };
            if direction == Direction::Backward && end != at {
                return false;
            }

            if is_named && found < named.len() {
                found += 1;
                let slot =
                    if direction == Direction::Forward { found - 1 } else { named.len() - found };
                named[slot] = start;
            }
            at = if direction == Direction::Forward { end } else { start };
        }
        true
    }

    /// The position after `part`, if it stands at `start`.
    fn part_end(&self, start: usize, part: &str) -> Option<usize> {
        if is_group(part) {
            return if self.is(start, &part[..1]) { Some(self.after(start)) } else { None };
        }
        let is_there = match token_count(part) {
            1 => self.is(start, part) || matches!(part.as_bytes(), b"_"),
            _ => self.is_operator(start, part),
        };
        if is_there { Some(start.saturating_add(token_count(part))) } else { None }
    }

    /// True if `operator` starts at the token `at`, with no space between its characters.
    pub fn is_operator(&self, at: usize, operator: &str) -> bool {
        self.is_kind(at, TokenKind::Punct)
            && crate::support::search::has_at(self.text, self.span(at).start, operator)
    }
}

/// Removes the first or the last part from `pattern`, and returns it.
fn next_part<'p>(pattern: &mut &'p str, direction: Direction) -> &'p str {
    let whole = *pattern;
    let bytes = whole.as_bytes();
    let mut length = 0;
    if direction == Direction::Forward {
        length = find(bytes, 0, b' ');
        *pattern = if length < bytes.len() { &whole[length + 1..] } else { "" };
        return &whole[..length];
    }
    while length < bytes.len() && bytes[bytes.len() - length - 1] != b' ' {
        length += 1;
    }
    let start = bytes.len() - length;
    *pattern = if start > 0 { &whole[..start - 1] } else { "" };
    &whole[start..]
}

fn is_group(part: &str) -> bool {
    matches!(part.as_bytes(), [b'(' | b'[' | b'{', b'.', b'.', _])
}

/// How many tokens a part that is no group stands for.
fn token_count(part: &str) -> usize {
    match part.as_bytes() {
        [b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'"', ..] => 1,
        operator => operator.len(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_in_both_directions() {
        let list = TokenList::new("let f = Box::pin(g(1, 2)).await");
        assert_eq!(list.parts(3, "Box :: pin open@(..) . await end@_"), Some([7, 17]));
        assert_eq!(list.parts_before(15, "= path@_ :: pin open@(..)"), Some([3, 7]));
        assert!(list.matches(0, "let _ ="));
        assert!(!list.matches(0, "let _ =="));
        assert!(!list.matches(3, "Box :: pin [..]"));
        assert!(!list.follows(8, "(..)"));
        assert!(!list.follows(1, "_ let"));
        assert!(!list.matches(usize::MAX, "_ let"));
        assert!(!TokenList::new("a: :b").matches(0, "a :: b"));
    }
}
