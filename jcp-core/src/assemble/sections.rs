//! The prefix, middle and postfix while they are written, and the lines owed to the source.

use std::sync::Arc;

use super::buffer::Buffer;
use super::filler::Gap;
use super::line_map::{LineMap, Link, MappedSource, Place, Segment, Step};
use super::rewrite::{Directive, Mark, Rewrite, Rules, Scope};
use crate::parse::{Document, Section};
use crate::support::decode::raw;
use crate::support::diagnostic::Span;
use crate::support::search;
use crate::value::Numbers;
use crate::{Diagnostic, LineEnd, Result, Value};

pub(crate) struct Assembly {
    /// The selected section. Its place in `parked` is empty meanwhile.
    current: Buffer,
    parked: [Buffer; 3],
    parked_len: usize,
    selected: Section,
    /// Where the line being written starts. `jcp.text.buffer` does not show it yet.
    line_start: Option<usize>,
    /// Whether dropped lines are counted now. In loops and includes they are not.
    pub counts_dropped: bool,
    /// How many lines the middle is behind its source; negative if it is ahead.
    owed: isize,
    gaps: Vec<Gap>,
    map: Option<LineMap>,
    place: Place,
    has_raw_bytes: bool,
    pub rules: Rules,
    /// For each section. They are empty until a rule is made.
    rule_marks: [Vec<Mark>; 3],
    /// The file that text is copied from.
    document: Option<Arc<Document>>,
    /// Where its text starts in the file, which the map counts in.
    document_offset: usize,
    /// What the rules had to say.
    pub warnings: Vec<Diagnostic>,
}

/// A loop or include, inside which output lines do not follow source lines.
pub(crate) struct Insertion {
    counted_dropped: bool,
    middle_len: usize,
    len: usize,
    place: Place,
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

fn count_lines(text: &[u8]) -> isize {
    match search::count(text, b'\n') {
        0 => search::count(text, b'\r') as isize,
        lines => lines as isize,
    }
}

impl Assembly {
    pub fn new(keeps_lines: bool, maps: bool, rules: Rules) -> Self {
        Self {
            current: Buffer::default(),
            parked: Default::default(),
            parked_len: 0,
            selected: Section::Middle,
            line_start: None,
            counts_dropped: keeps_lines,
            owed: 0,
            gaps: Vec::new(),
            map: maps.then(LineMap::default),
            place: Place::default(),
            has_raw_bytes: false,
            rules,
            rule_marks: Default::default(),
            document: None,
            document_offset: 0,
            warnings: Vec::new(),
        }
    }

    /// The bytes in all sections.
    pub fn len(&self) -> usize {
        self.parked_len + self.current.text.len()
    }

    /// The end of the selected section.
    pub fn position(&self) -> usize {
        self.current.text.len()
    }

    fn section(&self, section: Section) -> &Buffer {
        if section == self.selected { &self.current } else { &self.parked[section as usize] }
    }

    pub fn select(&mut self, section: Section) {
        std::mem::swap(&mut self.current, &mut self.parked[self.selected as usize]);
        std::mem::swap(&mut self.current, &mut self.parked[section as usize]);
        self.selected = section;
        self.parked_len = self.parked.iter().map(|buffer| buffer.text.len()).sum();
    }

    /// Says that the spans which follow are in `document`.
    pub fn enter(&mut self, document: &Arc<Document>) {
        self.document_offset = document.offset();
        self.document = Some(Arc::clone(document));
        self.has_raw_bytes |= document.source.has_raw_bytes;
        if self.current.text.capacity() == 0 {
            self.current.text.reserve(document.text().len());
        }
        let Some(map) = &mut self.map else { return };
        let known = map.sources.iter().position(|source| source.path == document.path);
        self.place.source = known.unwrap_or(map.sources.len()) as u32;
        if known.is_none() {
            let encoding = document.syntax.encoding;
            let line_end = if document.excerpt.is_some() {
                Some(LineEnd::Lf)
            } else {
                document.syntax.line_end
            };
            map.sources.push(MappedSource { path: document.path.clone(), encoding, line_end });
        }
    }

    /// Starts a line, after settling the lines owed. Gives its position.
    pub fn start_line(&mut self) -> usize {
        if self.owed > 0 && self.counts_dropped && self.selected == Section::Middle {
            self.settle();
        }
        let start = self.current.text.len();
        self.line_start = Some(start);
        start
    }

    pub fn end_line(&mut self) {
        if let Some(start) = self.line_start
            && self.counts_dropped
            && self.selected != Section::Middle
        {
            self.owed += count_lines(self.current.text.as_bytes().get(start..).unwrap_or_default());
        }
        self.line_start = None;
    }

    fn settle(&mut self) {
        let at = self.section(Section::Middle).text.len();
        self.gaps.push(Gap { at, lines: self.owed.unsigned_abs() });
        self.owed = 0;
    }

    pub fn drop_lines(&mut self, text: &str) {
        self.owed += count_lines(text.as_bytes());
    }

    /// The directive at `span` in `document`, which is the current one.
    pub fn directive(&self, document: &Arc<Document>, span: Span) -> Directive {
        Directive { document: Arc::clone(document), source: self.place.source, span }
    }

    fn mark(&mut self, span: Span, copied: bool) {
        let output = self.current.text.len();
        if self.map.is_some() {
            self.current.mark(Segment {
                output,
                start: self.document_offset + span.start,
                end: self.document_offset + span.end,
                copied,
                place: self.place,
                rule: None,
            });
        }
        if self.rules.are_used()
            && let Some(document) = &self.document
        {
            let epoch = if copied { self.rules.epoch() } else { Rules::NONE };
            let marks = &mut self.rule_marks[self.selected as usize];
            // A value that turned out empty is no obstacle to a match.
            marks.pop_if(|last| last.output == output);
            marks.push(Mark { output, epoch, document: Arc::clone(document), offset: span.start });
        }
    }

    /// `buffer` with the rules applied that `marks` name.
    fn rewritten(&mut self, buffer: Buffer, marks: &[Mark], gaps: &mut [Gap]) -> Result<Buffer> {
        Rewrite { rules: &mut self.rules, marks, gaps, warnings: &mut self.warnings }.apply(buffer)
    }

    pub fn copy(&mut self, source: &str, span: Span) {
        self.mark(span, true);
        self.current.text.push_str(&source[span.start..span.end]);
    }

    /// Writes text that the source at `origin` gave rise to.
    pub fn generate(&mut self, text: &str, origin: Span) {
        self.mark(origin, false);
        self.current.text.push_str(text);
        self.has_raw_bytes |= raw::find(text).is_some();
        if self.counts_dropped {
            self.owed -= count_lines(text.as_bytes());
        }
    }

    pub fn value(&mut self, value: &Value, numbers: Numbers, origin: Span) -> Result<()> {
        if let Value::Str(text) = value {
            self.generate(text, origin);
            return Ok(());
        }
        self.mark(origin, false);
        value.print(numbers, &mut self.current.text)
    }

    /// Removes the selected section's text from `at` on, and gives it as the rules make it.
    pub fn cut(&mut self, at: usize) -> Result<String> {
        let text = self.current.cut(at);
        if self.counts_dropped {
            self.drop_lines(&text);
        }
        let marks = &mut self.rule_marks[self.selected as usize];
        let mut marks = marks.split_off(marks.partition_point(|mark| mark.output < at));
        marks.iter_mut().for_each(|mark| mark.output -= at);
        Ok(self.rewritten(Buffer { text, segments: Vec::new() }, &marks, &mut [])?.text)
    }

    pub fn start_insertion(&mut self) -> Insertion {
        if self.owed > 0 && self.counts_dropped {
            self.settle();
        }
        Insertion {
            counted_dropped: std::mem::take(&mut self.counts_dropped),
            middle_len: self.section(Section::Middle).text.len(),
            len: self.len(),
            place: self.place,
            document_offset: self.document_offset,
            rules: self.rules.scope(),
        }
    }

    /// Starts a round of a loop, or an include, whose directive is at `directive`.
    pub fn step(&mut self, insertion: &Insertion, step: Step, directive: Span) {
        if self.rules.are_used() {
            self.rules.return_to(insertion.rules);
        }
        let Some(map) = &mut self.map else { return };
        let link = Link {
            from: insertion.place,
            offset: insertion.document_offset + directive.start,
            step,
        };
        // A round that wrote nothing needs no link of its own.
        let unused = self.place != insertion.place
            && self.place.link as usize == map.links.len()
            && {
                let uses = |buffer: &Buffer| matches!(buffer.segments[..], [.., last] if last.place.link == self.place.link);
                !uses(&self.current) && !self.parked.iter().any(uses)
            };
        if unused {
            map.links.pop();
        }
        map.links.push(link);
        self.place.link = map.links.len() as u32;
    }

    /// Whether the insertion has written something that does not end its line.
    pub fn is_mid_line(&self, insertion: &Insertion) -> bool {
        self.len() > insertion.len
            && !self.current.text.is_empty()
            && !self.current.text.ends_with(['\n', '\r'])
    }

    /// Ends a insertion that took the place of the source lines `replaced`.
    pub fn end_insertion(&mut self, insertion: Insertion, replaced: &str) {
        self.rules.return_to(insertion.rules);
        self.place = insertion.place;
        self.counts_dropped = insertion.counted_dropped;
        if self.counts_dropped {
            let written = self.section(Section::Middle).text.as_bytes().get(insertion.middle_len..);
            self.owed +=
                count_lines(replaced.as_bytes()) - count_lines(written.unwrap_or_default());
        }
    }

    /// The finished lines of one section, or of all, as the rules make them.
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

    /// Sets one section, or empties all and sets the middle.
    pub fn replace(&mut self, section: Option<Section>, text: &str, origin: Span) {
        let selected = self.selected;
        if section.is_none() {
            self.current = Buffer::default();
            self.parked = Default::default();
            self.rule_marks = Default::default();
        }
        self.select(section.unwrap_or(Section::Middle));
        self.current = Buffer::default();
        self.rule_marks[self.selected as usize].clear();
        self.generate(text, origin);
        if self.selected == Section::Middle {
            self.gaps = Vec::new();
            self.owed = 0;
        }
        self.select(selected);
    }

    /// Joins the sections and empties them.
    pub fn take(&mut self) -> Result<Assembled> {
        if self.owed > 0 && self.counts_dropped {
            self.settle();
        }
        std::mem::swap(&mut self.current, &mut self.parked[self.selected as usize]);
        let [prefix, middle, postfix] = std::mem::take(&mut self.parked);
        let [prefix_marks, middle_marks, postfix_marks] = std::mem::take(&mut self.rule_marks);
        let mut gaps = std::mem::take(&mut self.gaps);
        let mut buffer = self.rewritten(prefix, &prefix_marks, &mut [])?;
        let middle = self.rewritten(middle, &middle_marks, &mut gaps)?;
        let postfix = self.rewritten(postfix, &postfix_marks, &mut [])?;
        self.parked_len = 0;
        self.owed = 0;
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
        let map = self.map.as_ref().map(|map| map.used_by(&mut buffer.segments));
        Ok(Assembled { buffer, gaps, map, has_raw_bytes: self.has_raw_bytes })
    }
}
