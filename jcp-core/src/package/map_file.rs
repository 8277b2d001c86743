//! The line maps that a build leaves for `cargo jcp`, one line of text for each entry.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::Record;
use super::record::{base, files, save};
use crate::assemble::line_map::{Link, Place, Segment, Step};
use crate::{LineEnd, LineMap, MappedSource, Result, paths};

/// The first line of a map file. A reader skips files of any other format.
const FORMAT: &str = "jcp line maps 1";

impl Record {
    /// Stores the maps of the outputs in `out_dir/output`, by their paths from there.
    ///
    /// The paths of sources start at `package`.
    pub fn save_maps(
        out_dir: &Path,
        output: &Path,
        package: &Path,
        maps: &mut dyn Iterator<Item = (&Path, &LineMap)>,
    ) -> Result<()> {
        let mut text = format!("{FORMAT}\nP {}\n", escaped(package));
        for (path, map) in maps {
            // Writing to a `String` cannot fail.
            let _ = write_map(&mut text, &output.join(path), map);
        }
        save(&(base(out_dir, output) + ".map"), &text)
    }

    /// The maps of all outputs in `out_dir`, by the full path of each.
    pub fn load_maps(out_dir: &Path) -> Vec<(PathBuf, LineMap)> {
        let read = |path: &PathBuf| read_maps(out_dir, &std::fs::read_to_string(path).ok()?);
        files(out_dir, ".map").iter().filter_map(read).flatten().collect()
    }
}

impl LineMap {
    /// The map of an output that is a plain copy of `source`.
    pub fn of_copy(source: &Path) -> Self {
        Self {
            sources: vec![MappedSource { path: source.to_owned(), encoding: None, line_end: None }],
            segments: vec![Segment {
                output: 0,
                start: 0,
                end: u32::MAX as usize,
                copied: true,
                place: Place::default(),
            }],
            links: Vec::new(),
        }
    }
}

fn escaped(path: &Path) -> String {
    paths::to_text(path).replace('%', "%25").replace('\n', "%0A")
}

fn unescaped(text: &str) -> PathBuf {
    paths::from_text(&text.replace("%0A", "\n").replace("%25", "%"))
}

const LINE_ENDS: [Option<LineEnd>; 4] =
    [None, Some(LineEnd::Lf), Some(LineEnd::CrLf), Some(LineEnd::Cr)];

fn write_map(text: &mut String, path: &Path, map: &LineMap) -> std::fmt::Result {
    writeln!(text, "O {}", escaped(path))?;
    for source in &map.sources {
        let line_end = LINE_ENDS.iter().position(|end| *end == source.line_end).unwrap_or(0);
        writeln!(
            text,
            "F {} {line_end} {}",
            source.encoding.map_or("-", crate::Encoding::name),
            escaped(&source.path)
        )?;
    }
    for Link { from, offset, step } in &map.links {
        let round = if let Step::Round(round) = step { *round } else { 0 };
        writeln!(text, "L {offset} {round} {} {}", from.source, from.link)?;
    }
    for Segment { output, start, end, copied, place } in &map.segments {
        writeln!(
            text,
            "{} {output} {start} {end} {} {}",
            if *copied { 'C' } else { 'G' },
            place.source,
            place.link
        )?;
    }
    Ok(())
}

fn read_maps(out_dir: &Path, text: &str) -> Option<Vec<(PathBuf, LineMap)>> {
    let (mut maps, mut package) = (Vec::<(PathBuf, LineMap)>::new(), PathBuf::new());
    for line in text.strip_prefix(FORMAT)?.split('\n').filter(|line| !line.is_empty()) {
        let (tag, rest) = line.split_once(' ')?;
        let mut fields = rest.splitn(if tag == "F" { 3 } else { 5 }, ' ');
        let mut number = || fields.next()?.parse::<usize>().ok();
        match tag {
            "P" => package = unescaped(rest),
            "O" => maps.push((out_dir.join(unescaped(rest)), LineMap::default())),
            "F" => {
                let (encoding, line_end) = (
                    fields.next()?.parse().ok(),
                    *LINE_ENDS.get(fields.next()?.parse::<usize>().ok()?)?,
                );
                maps.last_mut()?.1.sources.push(MappedSource {
                    path: package.join(unescaped(fields.next()?)),
                    encoding,
                    line_end,
                });
            }
            "L" => {
                let (offset, round) = (number()?, number()?);
                let from = Place { source: number()? as u32, link: number()? as u32 };
                maps.last_mut()?.1.links.push(Link {
                    from,
                    offset,
                    step: if round == 0 { Step::Include } else { Step::Round(round) },
                });
            }
            _ => {
                let (output, start, end) = (number()?, number()?, number()?);
                let place = Place { source: number()? as u32, link: number()? as u32 };
                maps.last_mut()?.1.segments.push(Segment {
                    output,
                    start,
                    end,
                    copied: tag == "C",
                    place,
                });
            }
        }
    }
    Some(maps)
}
