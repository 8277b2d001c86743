//! Finds the lines that a conditional rule may change, so that it multiplies only with the
//! conditions of those lines.
//!
//! Rules never match what a rule or a substitution has written. So a rule can change only source
//! text that holds every word of its pattern. The search errs on the side of finding a word.

use std::sync::Arc;

use crate::parse::{Command, Document, Node, NodeKind, Piece, Rewrite};
use crate::support::diagnostic::Span;
use crate::{Options, Setting};

/// The rules that one decision of the outermost file starts or ends.
pub(super) struct RuleReach {
    pub root: Arc<Document>,
    /// One word of each pattern, [folded].
    words: Vec<String>,
}

/// `//#replace-part` ignores case and underscores.
fn folded(text: &str) -> String {
    text.to_lowercase().replace('_', "")
}

impl RuleReach {
    /// `None` if a pattern has no word to search for.
    pub fn new(root: &Arc<Document>, patterns: &[String]) -> Option<Self> {
        let text = folded(root.text());
        let mut words = Vec::new();
        for pattern in patterns {
            let pattern = folded(pattern);
            let own = pattern.split(|c: char| !c.is_ascii_alphanumeric());
            let rarest =
                own.filter(|word| !word.is_empty()).min_by_key(|word| text.matches(word).count());
            words.push(rarest?.to_owned());
        }
        Some(Self { root: Arc::clone(root), words })
    }

    /// True if a word starts in `text`. The text after an inline condition may complete it.
    fn may_start_in(&self, text: &str) -> bool {
        let text = folded(text);
        self.words.iter().any(|word| {
            text.contains(word) || (1..word.len()).any(|length| text.ends_with(&word[..length]))
        })
    }

    fn lines_in(&self, node: &Node, document: &Document) -> Vec<Span> {
        let text = document.text();
        let mut found = Vec::new();
        if let NodeKind::Text = node.kind {
            let mut start = node.focus.start;
            for line in text[node.focus.range()].split_inclusive('\n') {
                if self.may_start_in(line) {
                    found.push(Span::new(start, start + line.len()));
                }
                start += line.len();
            }
        } else if let NodeKind::Line(line) = &node.kind {
            let may_match = |piece: &Piece| matches!(piece, Piece::Copy(span) if self.may_start_in(&text[span.range()]));
            if line.pieces.iter().any(may_match) {
                found.push(node.lines);
            }
        }
        found
    }

    /// The parts of the root that the rules may change. A loop or include counts as a whole.
    pub fn spans(&self, opened: &[Arc<Document>]) -> Vec<Span> {
        let has_match = |nodes: &[Node], document: &Document| {
            nodes.iter().any(|node| !self.lines_in(node, document).is_empty())
        };
        let mut included = opened.iter().filter(|other| !Arc::ptr_eq(other, &self.root));
        let is_in_includes = included.any(|other| has_match(&other.nodes, other));
        let is_include = |node: &Node| matches!(node.kind, NodeKind::Command(Command::Include(_)));

        let root = &*self.root;
        let mut spans = Vec::new();
        let mut first = 0;
        while let Some(node) = root.nodes.get(first) {
            let last = match node.kind {
                NodeKind::While { end, .. } | NodeKind::For { end, .. } => end,
                _ => first,
            };
            let nodes = &root.nodes[first..=last];
            let whole = Span::new(node.lines.start, root.nodes[last].lines.end);
            if is_in_includes && nodes.iter().any(is_include)
                || last > first && has_match(nodes, root)
            {
                spans.push(whole);
            } else {
                spans.extend(self.lines_in(node, root));
            }
            first = last + 1;
        }
        spans
    }
}

/// True if a condition may decide what a rule does to text outside that condition: the condition
/// stands between a `//#keep` or `//#replace-next` and its code, or inside a phrase of prose.
pub(super) fn rules_reach_across_markers(document: &Document, options: &Options) -> bool {
    let text = document.text();
    let is_comment =
        |line: Option<&str>| line.is_some_and(|line| line.trim_start().starts_with("//"));
    let mut has_phrases = options.rules.iter().any(|rule| matches!(rule, Setting::ReplaceDocs(..)));
    let mut is_narrowing = false;
    let mut follows_comment = false;

    for node in &document.nodes {
        let lines = &text[node.lines.range()];
        match &node.kind {
            NodeKind::Command(Command::Rewrite(Rewrite::ReplaceDocs { .. })) => has_phrases = true,
            NodeKind::Command(Command::Rewrite(Rewrite::Keep(_) | Rewrite::ReplaceNext { .. })) => {
                is_narrowing = true
            }
            NodeKind::Text | NodeKind::Line(_) => {
                if has_phrases && follows_comment && is_comment(lines.lines().next()) {
                    return true;
                }
                follows_comment = is_comment(lines.lines().next_back());
                let is_code = |line: &str| {
                    !line.trim().is_empty() && !line.trim_start().starts_with(['/', '#'])
                };
                is_narrowing &= !lines.lines().any(is_code);
            }
            NodeKind::If { .. }
            | NodeKind::For { .. }
            | NodeKind::While { .. }
            | NodeKind::Command(Command::Include(_))
                if is_narrowing =>
            {
                return true;
            }
            _ => {}
        }
    }
    false
}
