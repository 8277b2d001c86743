//! Compares a text with its formatted form, and finds the markers around which a variant may
//! change.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use jcp_core::__private::markers::MarkerKind;
use jcp_core::__private::rust::is_complete;
use jcp_core::__private::text::Span;
use jcp_core::Options;
use similar::{Algorithm, DiffOp};

use super::elements::{Element, Role, elements};
use super::replace_patterns::{Code, ReplacePatterns};

/// A marker of the old text that formatting would break. For a `//#replace` rule, the span is the
/// start of the item in which its matches would change.
pub(super) struct BrokenMarker {
    pub span: Span,
    pub kind: Breakage,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Breakage {
    /// rustfmt would delete the marker.
    Lost,
    /// The marker would no longer stand between the same Rust tokens.
    Moved,
    /// An inline condition would no longer be on one line.
    Wrapped,
    /// A substitution would be parted from the word that it continues, or joined to one.
    Respaced,
    /// A `//#replace` rule would match other text than before.
    BreaksMatch,
    /// A literal continues on the next line, whose indentation is then part of its value.
    Indented,
    /// An ordinary comment would come to start its line, and so be read as a marker.
    Created,
    /// Formatting may well be safe here, but that cannot be proved.
    Unproved,
}

/// The text before or after formatting.
struct Version<'a> {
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
    old: Version<'a>,
    new: Version<'a>,
    broken: Vec<BrokenMarker>,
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
    let version = |text| Version { text, elements: elements(text, options) };
    let mut comparison = Comparison { old: version(old), new: version(new), broken: Vec::new() };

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

    let mut broken = comparison.broken;
    broken.sort_by_key(|marker| marker.span.start);
    broken.dedup_by_key(|marker| marker.span.start);
    broken
}

impl Version<'_> {
    /// The positions of the markers among the elements.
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
        use {MarkerKind as M, jcp_core::__private::markers::DirectiveRole as D};
        let adds_no_text = |element: &&Element| {
            matches!(
                element.role,
                Role::Marker(
                    M::Directive(D::If | D::Elif | D::Else | D::EndIf | D::Restore | D::Allow)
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
    fn report(&mut self, old: usize, kind: Breakage) {
        self.broken.push(BrokenMarker { span: self.old.elements[old].span, kind });
    }

    /// Pairs up the markers that both texts have in the same order, and reports the others.
    fn pair_markers(&mut self) -> Vec<Pair> {
        let old = self.old.markers();
        let new = self.new.markers();
        if self.old.keys(old.iter().copied()) == self.new.keys(new.iter().copied()) {
            return old.into_iter().zip(new).map(|(old, new)| Pair { old, new }).collect();
        }

        let pairs = self.pair_markers_by_diff();
        let paired_new = HashSet::<usize>::from_iter(pairs.iter().map(|pair| pair.new));
        let paired_old = HashSet::<usize>::from_iter(pairs.iter().map(|pair| pair.old));
        let mut unpaired_new =
            Vec::from_iter(new.into_iter().filter(|at| !paired_new.contains(at)));
        for at in old.into_iter().filter(|at| !paired_old.contains(at)) {
            let key = &self.old.elements[at].key;
            match unpaired_new.iter().position(|&other| self.new.elements[other].key == *key) {
                Some(index) => {
                    unpaired_new.remove(index);
                    self.report(at, Breakage::Moved);
                }
                None => self.report(at, Breakage::Lost),
            }
        }

        // A comment that comes to start its line can turn into a marker.
        for at in unpaired_new {
            let start = self.old.text.rfind(&self.new.elements[at].key).unwrap_or(0);
            self.broken.push(BrokenMarker { span: Span::empty(start), kind: Breakage::Created });
        }
        pairs
    }

    /// One `/*#endif*/` is like another, so the diff includes the tokens, to tell which one is
    /// missing.
    fn pair_markers_by_diff(&self) -> Vec<Pair> {
        let old = self.old.keys(0..self.old.elements.len());
        let new = self.new.keys(0..self.new.elements.len());
        // After this time, the diff is still right but may pair up fewer markers.
        let deadline = Some(Instant::now() + Duration::from_secs(5));

        let mut pairs = Vec::new();
        for step in similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline) {
            if let DiffOp::Equal { old_index, new_index, len } = step {
                pairs.extend((0..len).map(|at| Pair { old: old_index + at, new: new_index + at }));
            }
        }
        pairs.retain(|pair| !self.old.elements[pair.old].is_token());
        pairs
    }

    /// The tokens between each two paired markers, in the old text and in the new.
    fn regions(&self, pairs: &[Pair]) -> Vec<[Vec<&Element>; 2]> {
        let end = Pair { old: self.old.elements.len(), new: self.new.elements.len() };
        let mut start = Pair { old: 0, new: 0 };
        let mut regions = Vec::new();
        for &pair in pairs.iter().chain([&end]) {
            let versions =
                [&self.old.elements[start.old..pair.old], &self.new.elements[start.new..pair.new]];
            regions.push(
                versions
                    .map(|version| version.iter().filter(|element| element.is_token()).collect()),
            );
            start = pair;
        }
        regions
    }

    /// Reports the markers that a token has crossed. They lie between a region that loses the token
    /// and one that gains it.
    fn check_crossings(&mut self, pairs: &[Pair]) {
        let regions = self.regions(pairs);
        let gains = Vec::from_iter(regions.iter().map(|[old, new]| gains(old, new)));
        let changed_by = |sign: isize| {
            let changes = gains.iter().flatten().filter(move |(_, gain)| gain.signum() == sign);
            HashSet::<&str>::from_iter(changes.map(|(key, _)| *key))
        };
        let crossing = &changed_by(1) & &changed_by(-1);

        // Up to an intact marker, the gains and losses cancel out, and so do the brackets.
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
        moved.into_iter().for_each(|at| self.report(at, Breakage::Moved));
    }

    /// A tuple with markers inside must neither gain nor lose the comma that makes it one.
    fn check_tuples(&mut self) {
        let tuples = |version: &Version<'_>| {
            // A tuple is known by the number of markers before its end.
            let mut markers = 0;
            let mut ends = HashSet::new();
            for element in &version.elements {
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
                self.report(old_markers[markers_before.saturating_sub(1)], Breakage::Moved);
            }
        }
    }

    /// Reports the markers whose meaning depends on line breaks or indentation.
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
                        self.report(start.old, Breakage::Wrapped);
                    }
                }
                // The lines after it are inside a literal, where indentation counts.
                Role::Marker(MarkerKind::Hidden) if leaves_literal_open(&element.key) => {
                    self.report(pair.old, Breakage::Indented)
                }
                _ => {}
            }
        }
    }

    /// Reports a marker beside which rustfmt adds or drops punctuation, or a space that matters.
    fn check_neighbours(&mut self, pair: Pair) {
        let old_before = self.old.optional_token(pair.old.checked_sub(1));
        let new_before = self.new.optional_token(pair.new.checked_sub(1));
        let old_after = self.old.optional_token(Some(pair.old + 1));
        let new_after = self.new.optional_token(Some(pair.new + 1));
        let is_trailing_separator =
            [old_before, new_before].iter().any(|token| matches!(token, Some("," | ";")))
                && self.old.list_ends_at(pair.old);
        if old_after != new_after || old_before != new_before && !is_trailing_separator {
            return self.report(pair.old, Breakage::Moved);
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
            self.report(pair.old, Breakage::Respaced);
        }
    }

    /// Reports the items in which a `//#replace` rule would match differently.
    fn check_matches(&mut self, pairs: &[Pair], patterns: &ReplacePatterns) {
        let code = |text: &'a str, region: &[&Element]| {
            let start = region.first().map_or(0, |token| token.span.start);
            Code { start, text: &text[start..region.last().map_or(0, |token| token.span.end)] }
        };
        let mut broken = Vec::new();
        for [old, new] in self.regions(pairs) {
            broken.extend(
                patterns.changed_matches(code(self.old.text, &old), code(self.new.text, &new)),
            );
        }
        self.broken.extend(broken);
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

/// Whether the code in a hidden line, such as `//$ let s = "a`, ends inside a literal or comment.
fn leaves_literal_open(hidden_line: &str) -> bool {
    let code = hidden_line.trim_start_matches('/');
    !code.contains("$\"\"\"") && !is_complete(&format!("{code}\n"))
}

#[cfg(test)]
mod tests {
    use super::{Breakage::*, *};

    #[test]
    fn only_changes_that_a_variant_can_notice_break_a_marker() {
        let options = Options::new();
        for (old, new, expected) in [
            ("f(a,\n//#if x\nb\n//#endif\n)", "f(\n a,\n //#if x\n b,\n //#endif\n)", None),
            ("pub /*$q$*/ fn f() {}", "pub fn f() {}", Some(Lost)),
            ("//#if x\nuse b;\n//#endif\nuse a;", "//#if x\nuse a;\n//#endif\nuse b;", Some(Moved)),
            ("(\n//#if x\na\n//#endif\n)", "(\n//#if x\na,\n//#endif\n)", Some(Moved)),
            ("f(/*#if x*/ a /*#endif*/)", "f(/*#if x*/ a\n/*#endif*/)", Some(Wrapped)),
            ("fn get_/*$n$*/() {}", "fn get_ /*$n$*/() {}", Some(Respaced)),
            (
                "//#replace \"f(a)\" with \"b\"\nf(a);",
                "//#replace \"f(a)\" with \"b\"\nf(a,);",
                Some(BreaksMatch),
            ),
        ] {
            let broken =
                find_broken_markers(old, new, &options, &ReplacePatterns::of(old, &options));
            assert_eq!(broken.first().map(|marker| marker.kind), expected, "{old}");
        }
    }
}
