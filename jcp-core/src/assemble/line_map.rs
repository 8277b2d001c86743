//! [`LineMap`], which maps offsets in an output back to offsets in its sources.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::parse::Document;
use crate::support::decode::{decode, read_bounded};
use crate::{DataRow, Encoding, LineEnd, Result, SystemHost};

/// Where each part of an output came from.
///
/// Positions are byte offsets in UTF-8 text, not counting a byte-order mark.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineMap {
    pub(crate) sources: Vec<MappedSource>,
    pub(crate) segments: Vec<Segment>,
    pub(crate) links: Vec<Link>,
    /// The names of the variants that the links refer to.
    pub(crate) variants: Vec<String>,
    /// The data files that the links refer to.
    pub(crate) data_files: Vec<Arc<Path>>,
}

/// A source that a [`LineMap`] points into.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MappedSource {
    /// The file, as it was named.
    pub path: PathBuf,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) line_end: Option<LineEnd>,
    pub(crate) expanded: Expanded,
}

/// The source as it was expanded. A map that was stored, or is about one item of a file, has none.
/// That does not make it another map.
#[derive(Clone, Default)]
pub(crate) struct Expanded(pub Option<Arc<Document>>);

impl PartialEq for Expanded {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Expanded {}

impl std::fmt::Debug for Expanded {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

impl MappedSource {
    /// A source whose text is on the disk.
    pub(crate) fn new(
        path: PathBuf,
        encoding: Option<Encoding>,
        line_end: Option<LineEnd>,
    ) -> Self {
        Self { path, encoding, line_end, expanded: Expanded::default() }
    }

    /// The text that the map's offsets count in, as it was expanded. Only for a map that a build
    /// has stored is it read from the disk.
    pub fn read(&self) -> Result<String> {
        if let Some(document) = &self.expanded.0 {
            return Ok(document.text().to_owned());
        }
        let mut decoded =
            decode(&self.path, read_bounded(&SystemHost, &self.path, usize::MAX)?, self.encoding)?;
        if let Some(line_end) = self.line_end {
            decoded.convert_line_ends(line_end);
        }
        Ok(decoded.text)
    }
}

/// A run of output that starts at `output` and lasts until the next segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    pub output: usize,
    pub start: usize,
    pub end: usize,
    /// Whether the output is a copy of `start..end`, rather than made from it.
    pub copied: bool,
    pub frame: Frame,
    /// The rewrite rule that wrote the run.
    pub rule: Option<RuleLocation>,
}

/// Where the directive of a rewrite rule is. `source` is an index into [`LineMap::sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RuleLocation {
    pub source: u32,
    pub offset: usize,
}

impl RuleLocation {
    /// The offset of a rule that comes from the settings, and so has no directive.
    pub const IN_SETTINGS: usize = u32::MAX as usize;
}

/// A source file, and the chain of includes and loops through which evaluation reached it. It is
/// like a frame of a call stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// An index into [`LineMap::sources`].
    pub source: u32,
    /// The innermost link, as an index into [`LineMap::links`] plus one. It is 0 in the outermost
    /// file, outside loops.
    pub link: u32,
}

/// One include or loop iteration in the chain of a [`Frame`]. Its directive is at `offset` in
/// `from`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub from: Frame,
    pub offset: usize,
    pub kind: LinkKind,
    /// The row of a data file that an iteration is for.
    pub row: Option<LinkedRow>,
    /// See [`Via::variables`].
    pub variables: String,
}

/// A line of one of [`LineMap::data_files`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LinkedRow {
    pub file: usize,
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LinkKind {
    Include,
    /// The iteration is counted from 1.
    Iteration(usize),
    /// An index into [`LineMap::variants`]. Such a link has no directive.
    Variant(usize),
}

/// The source of a part of an output.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin<'a> {
    /// The file.
    pub source: &'a MappedSource,
    /// The bytes in [its text](MappedSource::read).
    pub range: Range<usize>,
    /// Whether the part is a plain copy of `range`.
    pub exact: bool,
    /// The loops and includes around it, innermost first.
    pub via: Vec<Via<'a>>,
    /// The directives of the rules that wrote any of it.
    pub rules: Vec<Rewritten<'a>>,
    /// Whether a rule from the settings, such as one of a variant, wrote any of it.
    pub has_rule_from_settings: bool,
    /// The variant that it was made for.
    pub variant: Option<&'a str>,
}

/// The `//#replace` or `//#unasync` behind an [`Origin`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rewritten<'a> {
    /// The file that holds the directive.
    pub source: &'a MappedSource,
    /// The directive's offset.
    pub offset: usize,
}

/// A loop or include around an [`Origin`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Via<'a> {
    /// The file that holds the directive.
    pub source: &'a MappedSource,
    /// The directive's offset.
    pub offset: usize,
    /// For a loop, the iteration, counted from 1. `None` for an include.
    pub round: Option<usize>,
    /// For a loop over loaded data, the row of that iteration.
    pub row: Option<DataRow>,
    /// For a `//#for`, its variables in that iteration, such as `ty = "u32"`. It is empty where a
    /// row says more, and where a value may come from the environment.
    pub variables: &'a str,
}

/// A note that names one iteration of the loop at `directive`.
pub fn iteration_note(
    number: usize,
    directive: &crate::Location,
    row: Option<&DataRow>,
    variables: &str,
) -> String {
    let mut note = format!("in iteration {number} of the loop at {directive}");
    if let Some(row) = row {
        note += &format!(", for the row at {row}");
    }
    if !variables.is_empty() {
        note += &format!(", where `{variables}`");
    }
    note
}

impl Link {
    pub fn new(from: Frame, offset: usize, kind: LinkKind) -> Self {
        Self { from, offset, kind, row: None, variables: String::new() }
    }
}

impl LineMap {
    /// The map of an output that is a plain copy of `source`.
    #[doc(hidden)]
    pub fn of_copy(source: &Path) -> Self {
        Self {
            sources: vec![MappedSource::new(source.to_owned(), None, None)],
            segments: vec![Segment {
                output: 0,
                start: 0,
                end: u32::MAX as usize,
                copied: true,
                frame: Frame::default(),
                rule: None,
            }],
            ..Self::default()
        }
    }

    /// The outermost source, then the files that it includes.
    pub fn sources(&self) -> &[MappedSource] {
        &self.sources
    }

    /// Where the bytes `output` come from. If they have several origins, the range covers only the
    /// first.
    pub fn origin(&self, output: Range<usize>) -> Option<Origin<'_>> {
        let position_at = |offset: usize| {
            self.segments.partition_point(|segment| segment.output <= offset).checked_sub(1)
        };
        let from = position_at(output.start)?;
        let to = if output.is_empty() { from } else { position_at(output.end - 1)? };
        let first = &self.segments[from];
        let last = &self.segments[to];

        let within = |segment: &Segment, offset: usize| {
            (segment.start + (offset - segment.output)).min(segment.end)
        };
        let start = if first.copied { within(first, output.start) } else { first.start };
        let end = if last.copied { within(last, output.end.max(output.start)) } else { last.end };
        let end = if last.frame == first.frame && end >= start { end } else { first.end };

        let via = self.via(first.frame)?;
        let source = self.sources.get(first.frame.source as usize)?;
        let mut rules = Vec::new();
        let mut has_rule_from_settings = false;
        for rule in self.segments.get(from..=to)?.iter().filter_map(|segment| segment.rule) {
            if rule.offset == RuleLocation::IN_SETTINGS {
                has_rule_from_settings = true;
                continue;
            }
            let rule =
                Rewritten { source: self.sources.get(rule.source as usize)?, offset: rule.offset };
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        Some(Origin {
            source,
            range: start..end,
            exact: first.copied && first == last,
            via,
            rules,
            has_rule_from_settings,
            variant: self.variant_of(first.frame),
        })
    }

    /// The loops and includes around `frame`, innermost first.
    pub(crate) fn via(&self, frame: Frame) -> Option<Vec<Via<'_>>> {
        let mut via = Vec::new();
        let mut link = frame.link;
        while let Some(current) = self.link(link) {
            let round = match current.kind {
                LinkKind::Iteration(iteration) => Some(iteration),
                LinkKind::Include => None,
                LinkKind::Variant(_) => break,
            };
            via.push(Via {
                source: self.sources.get(current.from.source as usize)?,
                offset: current.offset,
                round,
                variables: &current.variables,
                row: current.row.and_then(|LinkedRow { file, line }| {
                    Some(DataRow { path: Arc::clone(self.data_files.get(file)?), line })
                }),
            });
            // Links point backwards. A damaged map must not make this loop endless.
            link = current.from.link.min(link - 1);
        }
        Some(via)
    }

    /// A map with only the links that `segments` use, which are renumbered to fit.
    ///
    /// Without this, each `//#flush` in a loop would carry the links of all earlier iterations.
    pub(super) fn used_by(&self, segments: &mut [Segment]) -> Self {
        let mut map = Self {
            sources: self.sources.clone(),
            data_files: self.data_files.clone(),
            ..Self::default()
        };
        let mut renumbered = Vec::new();
        // Neighbouring segments mostly share their link.
        let mut last = Renumbered { old: 0, new: 0 };
        for segment in segments {
            let old = segment.frame.link;
            if old != last.old {
                last = Renumbered { old, new: self.copy_link(old, &mut map, &mut renumbered) };
            }
            segment.frame.link = last.new;
        }
        map
    }

    /// Copies a link and the links around it, and returns its new number.
    ///
    /// `outer` holds the links around the one copied last, outermost first, which are not copied again.
    fn copy_link(&self, link: u32, to: &mut Self, outer: &mut Vec<Renumbered>) -> u32 {
        let Some(mut copy) = self.link(link).cloned() else { return 0 };
        let old = copy.from.link;
        match outer.iter().position(|known| known.old == old) {
            Some(depth) => {
                copy.from.link = outer[depth].new;
                outer.truncate(depth + 1);
            }
            None if old == 0 => outer.clear(),
            None => {
                copy.from.link = self.copy_link(old, to, outer);
                outer.push(Renumbered { old, new: copy.from.link });
            }
        }
        to.links.push(copy);
        to.links.len() as u32
    }

    pub(crate) fn set_row_of_last_link(&mut self, row: &DataRow) {
        let is_same = |known: &Arc<Path>| Arc::ptr_eq(known, &row.path) || *known == row.path;
        let file = self.data_files.iter().position(is_same).unwrap_or(self.data_files.len());
        if file == self.data_files.len() {
            self.data_files.push(Arc::clone(&row.path));
        }
        if let Some(link) = self.links.last_mut() {
            link.row = Some(LinkedRow { file, line: row.line });
        }
    }

    pub(super) fn link(&self, number: u32) -> Option<&Link> {
        self.links.get((number as usize).checked_sub(1)?)
    }
}

/// The numbers of one link in two maps.
#[derive(Clone, Copy)]
struct Renumbered {
    old: u32,
    new: u32,
}
