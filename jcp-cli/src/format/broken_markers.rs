//! Compares a text with its formatted form, and finds what may differ in some variant.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use jcp_core::__private::{MarkerKind, Span, is_complete};
use jcp_core::Options;
use similar::{Algorithm, DiffOp};

use super::outline::{Element, Role, outline};
use super::replace_patterns::{Code, ReplacePatterns};

/// A place in the old text that formatting would harm. Mostly it is a marker.
pub(super) struct BrokenMarker {
    pub span: Span,
    pub kind: Breakage,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Breakage {
    Lost,
    Moved,
    /// An inline condition would no longer be on one line.
    Wrapped,
    /// A substitution would be parted from the word that it continues, or joined to one.
    Respaced,
    /// A rule would match other text than before.
    BreaksMatch,
    /// Formatting may well be safe here, but that cannot be proved.
    Unproved,
}

struct Side<'a> {
    text: &'a str,
    elements: Vec<Element>,
}

/// One marker in both texts, by its positions among their elements.
#[derive(Clone, Copy)]
struct Pair {
    old: usize,
    new: usize,
}

struct Comparison<'a> {
    old: Side<'a>,
    new: Side<'a>,
    harmed: Vec<BrokenMarker>,
}

pub(super) fn find_broken_markers(
    old: &str,
    new: &str,
    options: &Options,
    patterns: &ReplacePatterns,
) -> Vec<BrokenMarker> {
    if old == new {
        return Vec::new();
    }
    let side = |text| Side { text, elements: outline(text, options) };
    let mut comparison = Comparison { old: side(old), new: side(new), harmed: Vec::new() };
    let pairs = comparison.pair_markers();
    comparison.check_crossings(&pairs);
    comparison.check_tuples();
    comparison.check_lines(&pairs);
    for &pair in &pairs {
        comparison.check_neighbours(pair);
    }
    if !patterns.is_empty() {
        comparison.check_matches(&pairs, patterns);
    }
    let mut harmed = comparison.harmed;
    harmed.sort_by_key(|harm| harm.span.start);
    harmed.dedup_by_key(|harm| harm.span.start);
    harmed
}

impl Side<'_> {
    fn markers(&self) -> Vec<usize> {
        (0..self.elements.len()).filter(|&at| !self.elements[at].is_token()).collect()
    }

    fn keys(&self, positions: impl Iterator<Item = usize>) -> Vec<&str> {
        positions.map(|at| self.elements[at].key.as_str()).collect()
    }

    /// The element at `at`, if it is a token that rustfmt may add or drop as needless.
    fn optional_token(&self, at: Option<usize>) -> Option<&str> {
        let key = self.elements.get(at?)?.key.as_str();
        matches!(key, "," | ";" | "|" | "<" | ">" | "+" | ":" | "where").then_some(key)
    }

    /// Whether a list or block ends at the marker `at` in every variant, so that a last `,` or `;`
    /// before it changes nothing.
    fn list_ends_at(&self, at: usize) -> bool {
        use {MarkerKind as M, jcp_core::__private::DirectiveRole as D};
        let adds_no_text = |element: &&Element| {
            matches!(
                element.role,
                Role::Marker(
                    M::Directive(D::If | D::Elif | D::Else | D::EndIf | D::Restore)
                        | M::TokenOpen
                        | M::TokenInvert
                        | M::TokenClose
                        | M::InlineEnd
                )
            )
        };
        self.elements[at..]
            .iter()
            .find(|element| !adds_no_text(element))
            .is_some_and(Element::ends_list)
    }

    /// Whether a word touches a marker, before it and after it.
    fn touches_words(&self, at: usize) -> [bool; 2] {
        let span = self.elements[at].span;
        let in_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '"' | '\'' | '#');
        let before = &self.text[..span.start];
        let after = &self.text[span.end..];
        [
            before.ends_with(in_word) || before.ends_with("*/"),
            after.starts_with(in_word) || after.starts_with("/*"),
        ]
    }
}

impl<'a> Comparison<'a> {
    fn harm(&mut self, old: usize, kind: Breakage) {
        self.harmed.push(BrokenMarker { span: self.old.elements[old].span, kind });
    }

    /// The markers that both texts have in the same order. The others are harmed.
    fn pair_markers(&mut self) -> Vec<Pair> {
        let old = self.old.markers();
        let new = self.new.markers();
        if self.old.keys(old.iter().copied()) == self.new.keys(new.iter().copied()) {
            return old.into_iter().zip(new).map(|(old, new)| Pair { old, new }).collect();
        }
        // One `/*#endif*/` is like another, so the tokens take part in telling which one is missing.
        let old_keys = self.old.keys(0..self.old.elements.len());
        let new_keys = self.new.keys(0..self.new.elements.len());
        let deadline = Instant::now() + Duration::from_secs(5);
        let mut pairs = Vec::new();
        for step in similar::capture_diff_slices_deadline(
            Algorithm::Myers,
            &old_keys,
            &new_keys,
            Some(deadline),
        ) {
            if let DiffOp::Equal { old_index, new_index, len } = step {
                pairs.extend(
                    (0..len)
                        .map(|offset| Pair { old: old_index + offset, new: new_index + offset }),
                );
            }
        }
        pairs.retain(|pair| !self.old.elements[pair.old].is_token());
        let paired_new = HashSet::<usize>::from_iter(pairs.iter().map(|pair| pair.new));
        let paired_old = HashSet::<usize>::from_iter(pairs.iter().map(|pair| pair.old));
        let mut strays = Vec::from_iter(new.into_iter().filter(|at| !paired_new.contains(at)));
        for at in old.into_iter().filter(|at| !paired_old.contains(at)) {
            let elsewhere = strays
                .iter()
                .position(|&stray| self.new.elements[stray].key == self.old.elements[at].key);
            let kind = if elsewhere.map(|stray| strays.remove(stray)).is_some() {
                Breakage::Moved
            } else {
                Breakage::Lost
            };
            self.harm(at, kind);
        }
        // A comment that comes to start its line can turn into a marker.
        for stray in strays {
            let key = &self.new.elements[stray].key;
            let start = self.old.text.rfind(key.as_str()).unwrap_or(0);
            self.harmed.push(BrokenMarker { span: Span::empty(start), kind: Breakage::Unproved });
        }
        pairs
    }

    /// The tokens between each two paired markers, in the old text and in the new.
    fn regions(&self, pairs: &[Pair]) -> Vec<[Vec<&Element>; 2]> {
        let end = Pair { old: self.old.elements.len(), new: self.new.elements.len() };
        let mut start = Pair { old: 0, new: 0 };
        let mut regions = Vec::new();
        for &pair in pairs.iter().chain([&end]) {
            let sides =
                [&self.old.elements[start.old..pair.old], &self.new.elements[start.new..pair.new]];
            regions
                .push(sides.map(|side| side.iter().filter(|element| element.is_token()).collect()));
            start = pair;
        }
        regions
    }

    /// A token has crossed the markers between a region that loses it and one that gains it.
    fn check_crossings(&mut self, pairs: &[Pair]) {
        let regions = self.regions(pairs);
        let gains = Vec::from_iter(regions.iter().map(|[old, new]| gains(old, new)));
        let changed_by = |sign: isize| {
            let changes = gains.iter().flatten().filter(move |(_, gain)| gain.signum() == sign);
            HashSet::<&str>::from_iter(changes.map(|(key, _)| *key))
        };
        let crossing = &changed_by(1) & &changed_by(-1);
        let mut unbalanced = HashMap::<&str, isize>::new();
        let mut depth = 0;
        let mut moved = Vec::new();
        for ((pair, gains), [old, new]) in pairs.iter().zip(&gains).zip(&regions) {
            for (key, gain) in gains.iter().filter(|(key, _)| crossing.contains(*key)) {
                *unbalanced.entry(key).or_default() += gain;
            }
            unbalanced.retain(|_, gain| *gain != 0);
            depth += new.iter().map(|token| token.depth()).sum::<isize>();
            depth -= old.iter().map(|token| token.depth()).sum::<isize>();
            if !unbalanced.is_empty() || depth != 0 {
                moved.push(pair.old);
            }
        }
        moved.into_iter().for_each(|at| self.harm(at, Breakage::Moved));
    }

    /// A tuple with markers inside must neither gain nor lose the comma that makes it one.
    fn check_tuples(&mut self) {
        let tuples = |side: &Side<'_>| {
            let mut markers = 0;
            let mut ends = HashSet::new();
            for element in &side.elements {
                markers += usize::from(!element.is_token());
                if element.makes_tuple() {
                    ends.insert(markers);
                }
            }
            ends
        };
        let old_markers = self.old.markers();
        if old_markers.len() == self.new.markers().len() {
            for markers_before in &tuples(&self.old) ^ &tuples(&self.new) {
                self.harm(old_markers[markers_before.saturating_sub(1)], Breakage::Moved);
            }
        }
    }

    fn check_lines(&mut self, pairs: &[Pair]) {
        let mut open = Vec::new();
        for &pair in pairs {
            let element = &self.old.elements[pair.old];
            match element.role {
                Role::Marker(MarkerKind::InlineIf) => open.push(pair),
                Role::Marker(MarkerKind::InlineEnd) => {
                    let Some(start) = open.pop() else { continue };
                    let inside = self.new.elements[start.new].span.start
                        ..self.new.elements[pair.new].span.start;
                    if self.new.text[inside].contains('\n') {
                        self.harm(start.old, Breakage::Wrapped);
                    }
                }
                // The lines after it are inside a literal, where indentation counts.
                Role::Marker(MarkerKind::Hidden) if leaves_literal_open(&element.key) => {
                    self.harm(pair.old, Breakage::Unproved)
                }
                _ => {}
            }
        }
    }

    fn check_neighbours(&mut self, pair: Pair) {
        let before = [
            self.old.optional_token(pair.old.checked_sub(1)),
            self.new.optional_token(pair.new.checked_sub(1)),
        ];
        let after = [
            self.old.optional_token(Some(pair.old + 1)),
            self.new.optional_token(Some(pair.new + 1)),
        ];
        let only_last_separator = before.iter().any(|token| matches!(token, Some("," | ";")))
            && self.old.list_ends_at(pair.old);
        if after[0] != after[1] || before[0] != before[1] && !only_last_separator {
            return self.harm(pair.old, Breakage::Moved);
        }
        let old = self.old.touches_words(pair.old);
        let new = self.new.touches_words(pair.new);
        let is_respaced = match self.old.elements[pair.old].role {
            Role::Marker(MarkerKind::Substitution) => old != new,
            // A condition writes nothing itself, so it matters only with a word on each side.
            Role::Marker(MarkerKind::InlineIf | MarkerKind::InlineArm | MarkerKind::InlineEnd) => {
                (old == [true; 2]) != (new == [true; 2])
            }
            _ => false,
        };
        if is_respaced {
            self.harm(pair.old, Breakage::Respaced);
        }
    }

    fn check_matches(&mut self, pairs: &[Pair], patterns: &ReplacePatterns) {
        let code = |text: &'a str, region: &[&Element]| {
            let start = region.first().map_or(0, |token| token.span.start);
            Code { start, text: &text[start..region.last().map_or(0, |token| token.span.end)] }
        };
        let mut harmed = Vec::new();
        for [old, new] in self.regions(pairs) {
            harmed.extend(
                patterns.changed_matches(code(self.old.text, &old), code(self.new.text, &new)),
            );
        }
        self.harmed.extend(harmed);
    }
}

/// How many of each token a region gains. Separators and brackets have checks of their own.
fn gains<'a>(old: &[&'a Element], new: &[&'a Element]) -> HashMap<&'a str, isize> {
    let mut gains = HashMap::new();
    for (tokens, step) in [(old, -1), (new, 1)] {
        for token in
            tokens.iter().filter(|token| token.depth() == 0 && !matches!(&*token.key, "," | ";"))
        {
            *gains.entry(token.key.as_str()).or_default() += step;
        }
    }
    gains.retain(|_, gain| *gain != 0);
    gains
}

fn leaves_literal_open(hidden_line: &str) -> bool {
    let code = hidden_line.trim_start_matches('/');
    !code.contains("$\"\"\"") && !is_complete(&format!("{code}\n"))
}
