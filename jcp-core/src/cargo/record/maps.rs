//! Writes and reads the line maps that a build leaves for `cargo jcp`.

use std::borrow::Cow;
use std::path::Path;
#[cfg(any(feature = "analysis", feature = "reuse"))]
use std::path::PathBuf;

use super::{Record, save};
use crate::assemble::line_map::{Frame, Link, LinkKind, Segment};
use crate::support::paths;
use crate::{LineEnd, LineMap, Result};

/// The first line of a map file. A reader skips files of any other format.
///
/// Every other line starts with a tag: `P` for the package root, `O` an output, `F` a source file,
/// `L` a link, `R` the row of a data file that the last link is for, `N` its loop's variables, `V`
/// the link of a variant, `A` the frame of the segments that follow, and `C`, `G` or `W` a copied,
/// generated or rewritten segment.
pub(super) const FORMAT: &str = "jcp line maps 1";

impl Record {
    /// Stores the maps of the outputs in `out_dir/output`, by their paths from there.
    ///
    /// The paths of sources are relative to `package`.
    pub fn save_maps(
        out_dir: &Path,
        output: &Path,
        package: &Path,
        maps: &mut dyn Iterator<Item = (&Path, &LineMap)>,
    ) -> Result<()> {
        let mut texts = maps.map(|(path, map)| (path, Cow::Owned(map_text(map))));
        Self::save_map_texts(out_dir, output, package, &mut texts)
    }

    /// Like [`Self::save_maps`], for maps that are in their stored form already.
    pub(crate) fn save_map_texts(
        out_dir: &Path,
        output: &Path,
        package: &Path,
        maps: &mut dyn Iterator<Item = (&Path, Cow<'_, str>)>,
    ) -> Result<()> {
        let mut text = format!("{FORMAT}\nP {}\n", escaped(package));
        for (path, map) in maps {
            text += &format!("O {}\n{map}", escaped(&output.join(path)));
        }
        save(out_dir, output, ".map", &text)
    }
}

fn escaped(path: &Path) -> String {
    let text = paths::to_text(path);
    let has = |byte| crate::support::search::contains(&text, byte);
    if has(b'%') || has(b'\n') { text.replace('%', "%25").replace('\n', "%0A") } else { text }
}

/// A source's line end is stored as its index here.
const LINE_ENDS: [Option<LineEnd>; 4] =
    [None, Some(LineEnd::Lf), Some(LineEnd::CrLf), Some(LineEnd::Cr)];

/// The lines that follow the `O` line of an output.
pub(crate) fn map_text(map: &LineMap) -> String {
    let mut text = String::new();
    write_map(&mut text, map);
    text
}

/// `format!` runs precompiled code, which makes it quicker here than `writeln!`.
fn write_map(text: &mut String, map: &LineMap) {
    for source in &map.sources {
        let line_end = LINE_ENDS.iter().position(|end| *end == source.line_end).unwrap_or(0);
        let encoding = source.encoding.map_or("-", crate::Encoding::name);
        *text += &format!("F {encoding} {line_end} {}\n", escaped(&source.path));
    }
    for Link { from, offset, kind, row, variables } in &map.links {
        // Iterations count from 1, so 0 can stand for an include.
        let iteration = match *kind {
            LinkKind::Include => 0,
            LinkKind::Iteration(iteration) => iteration,
            LinkKind::Variant(index) => {
                let name = map.variants.get(index).map_or("", String::as_str);
                *text += &format!("V {}\n", name.replace('\n', " "));
                continue;
            }
        };
        *text += &format!("L {offset} {iteration} {} {}\n", from.source, from.link);
        if !variables.is_empty() {
            *text += &format!("N {variables}\n");
        }
        if let Some(row) = row
            && let Some(path) = map.data_files.get(row.file)
        {
            *text += &format!("R {} {}\n", row.line, escaped(path));
        }
    }
    let mut current = Frame::default();
    for Segment { output, start, end, copied, frame, rule } in &map.segments {
        if *frame != current {
            current = *frame;
            *text += &format!("A {} {}\n", frame.source, frame.link);
        }
        *text += &match rule {
            Some(rule) => format!("W {output} {start} {end} {} {}\n", rule.source, rule.offset),
            None if *copied => format!("C {output} {start} {end}\n"),
            None => format!("G {output} {start} {end}\n"),
        };
    }
}

#[cfg(any(feature = "analysis", feature = "reuse"))]
pub(super) fn unescaped(text: &str) -> PathBuf {
    paths::from_text(&text.replace("%0A", "\n").replace("%25", "%"))
}

/// The reverse of [`map_text`]. Each path is passed through `path_now`.
#[cfg(any(feature = "analysis", feature = "reuse"))]
pub(crate) fn read_map(text: &str, path_now: &dyn Fn(PathBuf) -> PathBuf) -> Option<LineMap> {
    let mut map = LineMap::default();
    let mut frame = Frame::default();

    for line in text.split('\n').filter(|line| !line.is_empty()) {
        let (tag, rest) = line.split_once(' ')?;
        let mut fields = rest.splitn(if tag == "F" { 3 } else { 5 }, ' ');
        let mut number = || fields.next()?.parse::<usize>().ok();

        match tag {
            "A" => frame = Frame { source: number()? as u32, link: number()? as u32 },
            "F" => {
                let encoding = fields.next()?.parse().ok();
                let line_end = *LINE_ENDS.get(fields.next()?.parse::<usize>().ok()?)?;
                let path = path_now(unescaped(fields.next()?));
                map.sources.push(crate::MappedSource::new(path, encoding, line_end));
            }
            "R" => {
                let (line, path) = rest.split_once(' ')?;
                let path = path_now(unescaped(path)).into();
                map.set_row_of_last_link(&crate::DataRow { path, line: line.parse().ok()? });
            }
            "N" => map.links.last_mut()?.variables = rest.to_owned(),
            "V" => {
                let kind = LinkKind::Variant(map.variants.len());
                map.links.push(Link::new(Frame::default(), 0, kind));
                map.variants.push(rest.to_owned());
            }
            "L" => {
                let offset = number()?;
                let kind = match number()? {
                    0 => LinkKind::Include,
                    iteration => LinkKind::Iteration(iteration),
                };
                let from = Frame { source: number()? as u32, link: number()? as u32 };
                map.links.push(Link::new(from, offset, kind));
            }
            _ => {
                let output = number()?;
                let start = number()?;
                let end = number()?;
                let rule = match tag {
                    "W" => Some(crate::assemble::line_map::RuleLocation {
                        source: number()? as u32,
                        offset: number()?,
                    }),
                    _ => None,
                };
                map.segments.push(Segment { output, start, end, copied: tag == "C", frame, rule });
            }
        }
    }
    Some(map)
}
