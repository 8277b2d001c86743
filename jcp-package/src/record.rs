//! The files that a build leaves for `cargo jcp`, and the format of the line maps among them.

use std::path::{Path, PathBuf};

use crate::assemble::line_map::{Link, Place, Segment, Step};
use crate::base::paths;
use crate::{Diagnostic, LineEnd, LineMap, Result, replace};

/// The first line of a map file. A reader skips files of any other format.
///
/// The others start with a tag: `P` package root, `O` output, `F` source file, `L` link, `A` the
/// place of the segments that follow, and `C`, `G` or `W` a copied, generated or rewritten segment.
pub const FORMAT: &str = "jcp line maps 1";

/// The folder beside the outputs that holds the records.
pub fn folder(out_dir: &Path) -> PathBuf {
    out_dir.join(".jcp")
}

/// Stores one record of the outputs in `out_dir/output`. `ending` tells its kind.
pub fn save(out_dir: &Path, output: &Path, ending: &str, text: &str) -> Result<()> {
    let name = paths::to_text(output).replace('%', "%25").replace('/', "%2F");
    let path = paths::from_text(&(paths::to_text(&folder(out_dir).join(name)) + ending));
    replace::store(&path, text.as_bytes(), None)
        .map_err(|error| Diagnostic::io("write", &path, &error))
}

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
        write_map(&mut text, &output.join(path), map);
    }
    save(out_dir, output, ".map", &text)
}

fn escaped(path: &Path) -> String {
    let text = paths::to_text(path);
    let has = |byte| text.as_bytes().contains(&byte);
    if has(b'%') || has(b'\n') { text.replace('%', "%25").replace('\n', "%0A") } else { text }
}

pub const LINE_ENDS: [Option<LineEnd>; 4] =
    [None, Some(LineEnd::Lf), Some(LineEnd::CrLf), Some(LineEnd::Cr)];

/// `format!` runs precompiled code, which makes it quicker here than `writeln!`.
fn write_map(text: &mut String, path: &Path, map: &LineMap) {
    *text += &format!("O {}\n", escaped(path));
    for source in &map.sources {
        let line_end = LINE_ENDS.iter().position(|end| *end == source.line_end).unwrap_or(0);
        let encoding = source.encoding.map_or("-", crate::Encoding::name);
        *text += &format!("F {encoding} {line_end} {}\n", escaped(&source.path));
    }
    for Link { from, offset, step } in &map.links {
        let round = if let Step::Round(round) = step { *round } else { 0 };
        *text += &format!("L {offset} {round} {} {}\n", from.source, from.link);
    }
    let mut current = Place::default();
    for Segment { output, start, end, copied, place, rule } in &map.segments {
        if *place != current {
            current = *place;
            *text += &format!("A {} {}\n", place.source, place.link);
        }
        *text += &match rule {
            Some(rule) => format!("W {output} {start} {end} {} {}\n", rule.source, rule.offset),
            None if *copied => format!("C {output} {start} {end}\n"),
            None => format!("G {output} {start} {end}\n"),
        };
    }
}
