//! Moves the records of an lcov file from outputs to their sources.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::Remapper;

/// One copy of a source's text: an output, and the rounds and includes that led to it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Instance {
    record: usize,
    via: Vec<String>,
}

#[derive(Default)]
struct Function {
    line: usize,
    calls: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    line: usize,
    /// The block and the branch, as they were written.
    name: String,
}

#[derive(Default)]
struct Coverage {
    lines: BTreeMap<usize, BTreeMap<Instance, u64>>,
    functions: BTreeMap<String, Function>,
    /// `None` where the branch was never reached.
    branches: BTreeMap<Branch, Option<u64>>,
}

pub(crate) fn is_lcov(start: &[u8]) -> bool {
    start.starts_with(b"TN:") || start.starts_with(b"SF:")
}

impl Remapper {
    /// The records of other files stay as they are. Those of sources follow them.
    pub fn remap_lcov(&mut self, text: &str) -> String {
        let mut kept = String::new();
        let mut sources = BTreeMap::new();
        for (number, record) in text.split_inclusive("end_of_record").enumerate() {
            let file = record.lines().find_map(|line| line.strip_prefix("SF:")).map(Path::new);
            match file.filter(|file| self.is_output(file)) {
                Some(output) => self.add_record(number, record, output, &mut sources),
                None if kept.is_empty() => kept += record.trim_start(),
                None => kept += record,
            }
        }
        if !kept.is_empty() && !kept.ends_with('\n') {
            kept.push('\n');
        }
        for (path, coverage) in &sources {
            // Writing to a `String` cannot fail.
            let _ = coverage.write(path, &mut kept);
        }
        kept
    }

    fn add_record(
        &mut self,
        number: usize,
        record: &str,
        output: &Path,
        sources: &mut BTreeMap<PathBuf, Coverage>,
    ) {
        let calls = record.lines().filter_map(|line| line.strip_prefix("FNDA:")?.split_once(','));
        let calls =
            BTreeMap::from_iter(calls.map(|(count, name)| (name, count.parse().unwrap_or(0))));
        for entry in record.lines() {
            let Some((tag @ ("DA" | "FN" | "BRDA"), fields)) = entry.split_once(':') else {
                continue;
            };
            let Some((line, rest)) = fields.split_once(',') else { continue };
            let Some(place) =
                line.parse().ok().and_then(|line| self.locate_line(output, line, None))
            else {
                continue;
            };
            let location = place.location();
            let line = location.line;
            let coverage = sources.entry(self.root().join(location.path)).or_default();
            if tag == "DA" {
                let count =
                    rest.split(',').next().and_then(|count| count.parse().ok()).unwrap_or(0);
                // A substitution may make several lines of one. They ran once together.
                let instance = Instance { record: number, via: place.via };
                let known = coverage.lines.entry(line).or_default().entry(instance).or_default();
                *known = count.max(*known);
            } else if tag == "FN" {
                // Newer files have the last line before the name.
                let name =
                    rest.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start_matches(',');
                let function = coverage.functions.entry(name.to_owned()).or_default();
                function.line = line;
                function.calls =
                    function.calls.saturating_add(calls.get(name).copied().unwrap_or(0));
            } else if let Some((name, count)) = rest.rsplit_once(',') {
                let known =
                    coverage.branches.entry(Branch { line, name: name.to_owned() }).or_default();
                if let Ok(count) = count.parse::<u64>() {
                    *known = Some(count.saturating_add(known.unwrap_or(0)));
                }
            }
        }
    }
}

impl Coverage {
    fn write(&self, path: &Path, text: &mut String) -> std::fmt::Result {
        writeln!(text, "SF:{}", path.display())?;
        for (name, function) in &self.functions {
            writeln!(text, "FN:{},{name}", function.line)?;
        }
        for (name, function) in &self.functions {
            writeln!(text, "FNDA:{},{name}", function.calls)?;
        }
        let called = self.functions.values().filter(|function| function.calls > 0).count();
        writeln!(text, "FNF:{}\nFNH:{called}", self.functions.len())?;
        for (Branch { line, name }, count) in &self.branches {
            let count = count.map_or("-".to_owned(), |count| count.to_string());
            writeln!(text, "BRDA:{line},{name},{count}")?;
        }
        let taken =
            self.branches.values().filter(|count| count.is_some_and(|count| count > 0)).count();
        writeln!(text, "BRF:{}\nBRH:{taken}", self.branches.len())?;
        let mut hit = 0;
        for (line, instances) in &self.lines {
            let count = instances.values().copied().fold(0, u64::saturating_add);
            hit += usize::from(count > 0);
            writeln!(text, "DA:{line},{count}")?;
        }
        writeln!(text, "LF:{}\nLH:{hit}\nend_of_record", self.lines.len())
    }
}
