//! [`Assembly`] collects the text of an output in three sections: prefix, middle and postfix.
//!
//! It also counts the source lines that the output is missing, so that filler can make up for them.

use std::sync::Arc;

use super::buffer::Buffer;
use super::comment_values;
use super::filler::Gap;
use super::line_map::{Frame, LineMap, Link, LinkKind, MappedSource, Segment};
use super::splice::Splicer;
use crate::parse::{Document, Section};
use crate::rewrite::{self, Directive, EditedSection, Mark, Rules, Scope};
use crate::support::decode::raw;
use crate::support::diagnostic::Span;
use crate::support::search;
use crate::syntax::Language;
use crate::value::Numbers;
use crate::{DataRow, Diagnostic, LineEnd, Result, Value};

/// What an [`Assembly`] records besides the text.
#[derive(Clone, Copy, Default)]
pub(crate) struct AssemblyOptions {
    /// Whether filler replaces dropped lines.
    pub fills_lines: bool,
    pub records_line_map: bool,
}

pub(crate) struct Assembly {
    /// The selected section. Its entry in `inactive` is empty meanwhile.
    current: Buffer,
    inactive: [Buffer; 3],
    inactive_len: usize,
    selected: Section,
    /// Where the line being written starts. `jcp.text.buffer` does not show it yet.
    line_start: Option<usize>,
    /// Whether dropped lines are counted now. In loops and includes they are not.
    pub counts_dropped_lines: bool,
    /// How many lines the middle is behind its source; negative if it is ahead.
    missing_lines: isize,
    gaps: Vec<Gap>,
    map: Option<LineMap>,
    frame: Frame,
    has_raw_bytes: bool,
    /// An offset in `current` at which no comment or literal is open.
    lexed: usize,
    /// The rewrite rules.
    pub rules: Rules,
    /// For each section, which rules apply to which text. They are empty until the first rule
    /// starts.
    rule_marks: [Vec<Mark>; 3],
    /// The file that text is copied from.
    document: Option<Arc<Document>>,
    /// Where the text of `document` starts in its file. The map's offsets count from the file's
    /// start.
    document_offset: usize,
    /// The warnings from applying the rewrite rules.
    pub warnings: Vec<Diagnostic>,
    /// True once the text above a `#[conditioned]` has been put before each item.
    pub has_text_above: bool,
}

/// The state saved at the start of a loop or include. Inside one, output lines do not correspond to
/// source lines.
pub(crate) struct Insertion {
    counted_dropped_lines: bool,
    middle_len: usize,
    len: usize,
    frame: Frame,
    document_offset: usize,
    rules: Scope,
}

/// The joined sections.
pub struct Assembled {
    pub buffer: Buffer,
    pub gaps: Vec<Gap>,
    /// The map's sources and links. Its segments are in `buffer`.
    pub map: Option<LineMap>,
    pub has_raw_bytes: bool,
}

/// How output text relates to the span that it comes from.
#[derive(Clone, Copy)]
enum TextKind {
    Copied,
    Generated,
}

fn count_lines(text: &[u8]) -> isize {
    match search::count(text, b'\n') {
        0 => search::count(text, b'\r') as isize,
        lines => lines as isize,
    }
}

impl Assembly {
    pub fn new(options: AssemblyOptions, rules: Rules) -> Self {
        Self {
            current: Buffer::default(),
            inactive: Default::default(),
            inactive_len: 0,
            selected: Section::Middle,
            line_start: None,
            counts_dropped_lines: options.fills_lines,
            missing_lines: 0,
            gaps: Vec::new(),
            map: options.records_line_map.then(LineMap::default),
            frame: Frame::default(),
            has_raw_bytes: false,
            lexed: 0,
            rules,
            rule_marks: Default::default(),
            document: None,
            document_offset: 0,
            warnings: Vec::new(),
            has_text_above: false,
        }
    }

    /// The bytes in all sections.
    pub fn len(&self) -> usize {
        self.inactive_len + self.current.text.len()
    }

    /// The end of the selected section.
    pub fn position(&self) -> usize {
        self.current.text.len()
    }

    fn section(&self, section: Section) -> &Buffer {
        if section == self.selected { &self.current } else { &self.inactive[section as usize] }
    }

    pub fn select(&mut self, section: Section) {
        std::mem::swap(&mut self.current, &mut self.inactive[self.selected as usize]);
        std::mem::swap(&mut self.current, &mut self.inactive[section as usize]);
        self.selected = section;
        self.lexed = 0;
        self.inactive_len = self.inactive.iter().map(|buffer| buffer.text.len()).sum();
    }

    /// Makes `document` the file that later spans refer to.
    pub fn enter(&mut self, document: &Arc<Document>) {
        self.document_offset = document.offset();
        self.document = Some(Arc::clone(document));
        self.has_raw_bytes |= document.source.has_raw_bytes;
        if self.current.text.capacity() == 0 {
            self.current.text.reserve(document.text().len());
        }

        let Some(map) = &mut self.map else { return };
        let known = map.sources.iter().position(|source| source.path == document.path);
        self.frame.source = known.unwrap_or(map.sources.len()) as u32;
        if known.is_none() {
            let encoding = document.syntax.encoding;
            let line_end = if document.excerpt.is_some() {
                Some(LineEnd::Lf)
            } else {
                document.syntax.line_end
            };
            let mut source = MappedSource::new(document.path.clone(), encoding, line_end);
            source.expanded.0 = document.excerpt.is_none().then(|| Arc::clone(document));
            map.sources.push(source);
        }
    }

    /// Starts a line, after recording a gap for any missing lines. Returns the line's offset.
    pub fn start_line(&mut self) -> usize {
        if self.missing_lines > 0 && self.counts_dropped_lines && self.selected == Section::Middle {
            self.record_gap();
        }
        let start = self.current.text.len();
        self.line_start = Some(start);
        start
    }

    pub fn end_line(&mut self) {
        if let Some(start) = self.line_start
            && self.counts_dropped_lines
            && self.selected != Section::Middle
        {
            self.missing_lines +=
                count_lines(self.current.text.as_bytes().get(start..).unwrap_or_default());
        }
        self.line_start = None;
    }

    fn record_gap(&mut self) {
        let at = self.section(Section::Middle).text.len();
        self.gaps.push(Gap { at, lines: self.missing_lines.unsigned_abs() });
        self.missing_lines = 0;
    }

    /// Counts the lines of `text`, which is source text that the output leaves out.
    pub fn drop_lines(&mut self, text: &str) {
        self.missing_lines += count_lines(text.as_bytes());
    }

    /// The directive at `span` in `document`, which is the current one.
    pub fn directive(&self, document: &Arc<Document>, span: Span) -> Directive {
        Directive {
            document: Arc::clone(document),
            source: self.frame.source,
            span,
            is_setting: false,
        }
    }

    /// Records that the text written next comes from `span`, for the line map and for the rules.
    fn mark(&mut self, span: Span, kind: TextKind) {
        let copied = matches!(kind, TextKind::Copied);
        let output = self.current.text.len();
        if self.map.is_some() {
            self.current.mark(Segment {
                output,
                start: self.document_offset + span.start,
                end: self.document_offset + span.end,
                copied,
                frame: self.frame,
                rule: None,
            });
        }

        if self.rules.are_used()
            && let Some(document) = &self.document
        {
            let epoch = if copied { self.rules.epoch_of_next_text() } else { Rules::NONE };
            let marks = &mut self.rule_marks[self.selected as usize];
            // A substitution that turned out empty must not prevent a match across it.
            marks.pop_if(|last| last.output == output);
            marks.push(Mark {
                output,
                epoch,
                document: Arc::clone(document),
                offset: span.start,
                is_copy: copied,
            });
        }
    }

    /// Applies the rules that `marks` name to `buffer`.
    fn rewritten(&mut self, buffer: Buffer, marks: &[Mark], gaps: &mut [Gap]) -> Result<Buffer> {
        if marks.is_empty() {
            return Ok(buffer);
        }
        let edits = rewrite::edits(&buffer.text, marks, &self.rules, &mut self.warnings)?;
        let edited = Splicer::new(&buffer, &self.rules, gaps).run(&edits)?;
        if let Some(log) = &mut self.rules.log {
            log.push(EditedSection { text: buffer.text, marks: marks.to_vec(), edits });
        }
        Ok(edited)
    }

    pub fn copy(&mut self, source: &str, span: Span) {
        self.mark(span, TextKind::Copied);
        self.current.text.push_str(&source[span.start..span.end]);
    }

    /// Writes text that is not a copy of the source. The line map points it at `origin`.
    pub fn generate(&mut self, text: &str, origin: Span) {
        self.mark(origin, TextKind::Generated);
        self.current.text.push_str(text);
        self.has_raw_bytes |= raw::find(text).is_some();
        if self.counts_dropped_lines {
            self.missing_lines -= count_lines(text.as_bytes());
        }
    }

    /// The form of `value` that stays inside the open comment, if there is one and it needs that.
    pub fn kept_in_comment(
        &mut self,
        value: &str,
        language: Language,
        line_end: &str,
    ) -> Option<String> {
        if !comment_values::may_end_comment(value) {
            return None;
        }
        comment_values::kept_in_comment(
            value,
            &self.current.text,
            &mut self.lexed,
            language,
            line_end,
        )
    }

    pub fn value(&mut self, value: &Value, numbers: Numbers, origin: Span) -> Result<()> {
        if let Value::Str(text) = value {
            self.generate(text, origin);
            return Ok(());
        }
        self.mark(origin, TextKind::Generated);
        value.print(numbers, &mut self.current.text)
    }

    /// Removes the selected section's text from `at` on, and returns it with the rules applied.
    pub fn cut(&mut self, at: usize) -> Result<String> {
        let text = self.current.cut(at);
        self.lexed = self.lexed.min(at);
        if self.counts_dropped_lines {
            self.drop_lines(&text);
        }
        let marks = &mut self.rule_marks[self.selected as usize];
        let mut marks = marks.split_off(marks.partition_point(|mark| mark.output < at));
        marks.iter_mut().for_each(|mark| mark.output -= at);
        Ok(self.rewritten(Buffer { text, segments: Vec::new() }, &marks, &mut [])?.text)
    }

    pub fn start_insertion(&mut self) -> Insertion {
        if self.missing_lines > 0 && self.counts_dropped_lines {
            self.record_gap();
        }
        Insertion {
            counted_dropped_lines: std::mem::take(&mut self.counts_dropped_lines),
            middle_len: self.section(Section::Middle).text.len(),
            len: self.len(),
            frame: self.frame,
            document_offset: self.document_offset,
            rules: self.rules.scope(),
        }
    }

    /// Starts a loop iteration or an include, whose directive is at `directive`.
    pub fn start_link(&mut self, insertion: &Insertion, kind: LinkKind, directive: Span) {
        if self.rules.are_used() {
            self.rules.return_to(insertion.rules);
        }

        let Some(map) = &mut self.map else { return };
        let link = Link::new(insertion.frame, insertion.document_offset + directive.start, kind);

        // An iteration that wrote nothing needs no link of its own.
        let unused = self.frame != insertion.frame
            && self.frame.link as usize == map.links.len()
            && {
                let uses = |buffer: &Buffer| matches!(buffer.segments[..], [.., last] if last.frame.link == self.frame.link);
                !uses(&self.current) && !self.inactive.iter().any(uses)
            };
        if unused {
            map.links.pop();
        }
        map.links.push(link);
        self.frame.link = map.links.len() as u32;
    }

    /// The offset and iteration of each loop and include that is open, outermost first.
    #[cfg(feature = "analysis")]
    pub fn frames(&self) -> Vec<usize> {
        let via = self.map.as_ref().and_then(|map| map.via(self.frame)).unwrap_or_default();
        via.iter().rev().flat_map(|via| [via.offset, via.round.unwrap_or(0)]).collect()
    }

    /// What has been written to the current section.
    #[cfg(feature = "analysis")]
    pub fn current_text(&self) -> &str {
        &self.current.text
    }

    pub fn records_line_map(&self) -> bool {
        self.map.is_some()
    }

    /// Records the row of a data file that the iteration just started is for, and its variables.
    pub fn describe_iteration(&mut self, row: Option<&DataRow>, variables: String) {
        let Some(map) = &mut self.map else { return };
        if let Some(row) = row {
            map.set_row_of_last_link(row);
        }
        if let [.., link] = map.links.as_mut_slice() {
            link.variables = variables;
        }
    }

    /// Returns true if the insertion has written text that lacks its line end.
    pub fn is_mid_line(&self, insertion: &Insertion) -> bool {
        self.len() > insertion.len
            && !self.current.text.is_empty()
            && !self.current.text.ends_with(['\n', '\r'])
    }

    /// Ends an insertion, whose text stands for the source lines `replaced`.
    pub fn end_insertion(&mut self, insertion: Insertion, replaced: &str) {
        self.rules.return_to(insertion.rules);
        self.frame = insertion.frame;
        self.counts_dropped_lines = insertion.counted_dropped_lines;
        if self.counts_dropped_lines {
            let written = self.section(Section::Middle).text.as_bytes().get(insertion.middle_len..);
            self.missing_lines +=
                count_lines(replaced.as_bytes()) - count_lines(written.unwrap_or_default());
        }
    }

    /// The finished lines of one section, or of all, with the rules applied.
    pub fn read(&mut self, wanted: Option<Section>) -> Result<String> {
        let mut text = String::new();
        for section in [Section::Prefix, Section::Middle, Section::Postfix] {
            if wanted.is_some_and(|wanted| wanted != section) {
                continue;
            }
            let all = &self.section(section).text;
            let end = match self.line_start {
                Some(start) if section == self.selected => start,
                _ => all.len(),
            };
            let finished =
                Buffer { text: all.get(..end).unwrap_or(all).to_owned(), segments: Vec::new() };
            let marks = self.rule_marks[section as usize].clone();
            text.push_str(&self.rewritten(finished, &marks, &mut [])?.text);
        }
        Ok(text)
    }

    /// Replaces the text of one section. With `None`, empties all sections and sets the middle.
    pub fn replace(&mut self, section: Option<Section>, text: &str, origin: Span) {
        let selected = self.selected;
        if section.is_none() {
            self.current = Buffer::default();
            self.inactive = Default::default();
            self.rule_marks = Default::default();
        }
        self.select(section.unwrap_or(Section::Middle));
        self.current = Buffer::default();
        self.rule_marks[self.selected as usize].clear();
        self.generate(text, origin);
        if self.selected == Section::Middle {
            self.gaps = Vec::new();
            self.missing_lines = 0;
        }
        self.select(selected);
    }

    /// Joins the sections and empties them.
    pub fn take(&mut self, root: &Document) -> Result<Assembled> {
        if self.missing_lines > 0 && self.counts_dropped_lines {
            self.record_gap();
        }

        std::mem::swap(&mut self.current, &mut self.inactive[self.selected as usize]);
        if let Some(excerpt) =
            root.excerpt.as_ref().filter(|excerpt| !excerpt.above.text.is_empty())
            && (self.rules.are_used() || !excerpt.above.is_left_to_caller)
        {
            self.has_text_above = true;
            for (section, marks) in self.inactive.iter_mut().zip(&mut self.rule_marks) {
                super::item::repeat_text_above(excerpt, section, marks);
            }
        }

        let [prefix, middle, postfix] = std::mem::take(&mut self.inactive);
        let [prefix_marks, middle_marks, postfix_marks] = std::mem::take(&mut self.rule_marks);
        let mut gaps = std::mem::take(&mut self.gaps);
        let mut buffer = self.rewritten(prefix, &prefix_marks, &mut [])?;
        let middle = self.rewritten(middle, &middle_marks, &mut gaps)?;
        let postfix = self.rewritten(postfix, &postfix_marks, &mut [])?;
        self.rules.check_narrowings()?;
        self.inactive_len = 0;
        self.lexed = 0;
        self.missing_lines = 0;

        // The prefix pushes the middle down, which makes up for its first dropped lines.
        let mut ahead = count_lines(buffer.text.as_bytes()).unsigned_abs();
        for gap in &mut gaps {
            let covered = ahead.min(gap.lines);
            gap.at += buffer.text.len();
            gap.lines -= covered;
            ahead -= covered;
        }

        for section in [middle, postfix] {
            if buffer.text.is_empty() {
                buffer = section;
            } else {
                buffer.append(&section, Span::new(0, section.text.len()));
            }
        }
        super::item::check_own_cfgs(root, &buffer.text)?;

        let map = self.map.as_ref().map(|map| map.used_by(&mut buffer.segments));
        Ok(Assembled { buffer, gaps, map, has_raw_bytes: self.has_raw_bytes })
    }
}
