//! Moves the records of an lcov file from outputs to their sources.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::Remapper;

/// One repetition of a source line: the record of its output, and the loop iterations and includes
/// that wrote it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Repetition {
    record: usize,
    loops_and_includes: Vec<String>,
}

#[derive(Default)]
struct Function {
    line: usize,
    calls: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    line: usize,
    /// lcov's numbers of the block and the branch, unparsed.
    name: String,
}

#[derive(Default)]
struct Coverage {
    /// How often each repetition of each line ran.
    lines: BTreeMap<usize, BTreeMap<Repetition, u64>>,
    functions: BTreeMap<String, Function>,
    /// How often each branch was taken. `None` if its condition was never reached.
    branches: BTreeMap<Branch, Option<u64>>,
}

pub(crate) fn is_lcov(start: &[u8]) -> bool {
    start.starts_with(b"TN:") || start.starts_with(b"SF:")
}

/// Since lcov 2.2, `FNL` gives the line of a numbered function, and `FNA` each of its names with a
/// count. This adds the `FN` and `FNDA` that say the same, which all versions read.
fn with_plain_functions(record: &str) -> String {
    let fields = |tag: &'static str| {
        record.lines().filter_map(move |line| line.strip_prefix(tag)?.split_once(','))
    };
    let lines = BTreeMap::from_iter(fields("FNL:"));
    let mut plain = record.to_owned();
    for (function, rest) in fields("FNA:") {
        if let (Some(lines), Some((count, name))) = (lines.get(function), rest.split_once(',')) {
            plain += &format!("\nFN:{lines},{name}\nFNDA:{count},{name}");
        }
    }
    plain
}

impl Remapper {
    /// Replaces the records of outputs by records of their sources, which go at the end.
    pub fn remap_lcov(&mut self, text: &str) -> String {
        let mut remapped = String::new();
        let mut sources = BTreeMap::new();
        for (number, record) in text.split_inclusive("end_of_record").enumerate() {
            let file = record.lines().find_map(|line| line.strip_prefix("SF:")).map(Path::new);
            match file.filter(|file| self.is_output(file)) {
                Some(output) => self.add_record(number, record, output, &mut sources),
                None if remapped.is_empty() => remapped += record.trim_start(),
                None => remapped += record,
            }
        }

        if !remapped.is_empty() && !remapped.ends_with('\n') {
            remapped.push('\n');
        }
        for (path, coverage) in &sources {
            // Writing to a `String` cannot fail.
            let _ = coverage.write(path, &mut remapped);
        }
        remapped
    }

    /// Adds the lines (`DA`), functions (`FN`, `FNDA`) and branches (`BRDA`) of one output to
    /// `sources`.
    fn add_record(
        &mut self,
        number: usize,
        record: &str,
        output: &Path,
        sources: &mut BTreeMap<PathBuf, Coverage>,
    ) {
        let record = &with_plain_functions(record);
        let calls = record.lines().filter_map(|line| line.strip_prefix("FNDA:")?.split_once(','));
        let calls =
            BTreeMap::from_iter(calls.map(|(count, name)| (name, count.parse().unwrap_or(0))));

        for entry in record.lines() {
            let Some((tag @ ("DA" | "FN" | "BRDA"), fields)) = entry.split_once(':') else {
                continue;
            };
            let Some((line, rest)) = fields.split_once(',') else { continue };
            let Some(source) =
                line.parse().ok().and_then(|line| self.locate_line(output, line, None))
            else {
                continue;
            };
            let location = source.location();
            let line = location.line;
            let coverage = sources.entry(self.root().join(location.path)).or_default();

            if tag == "DA" {
                let count =
                    rest.split(',').next().and_then(|count| count.parse().ok()).unwrap_or(0);
                // A substitution may turn one line into several. Their counts must not be added up.
                let repetition =
                    Repetition { record: number, loops_and_includes: source.loops_and_includes };
                let total = coverage.lines.entry(line).or_default().entry(repetition).or_default();
                *total = count.max(*total);
            } else if tag == "FN" {
                // Newer versions of lcov put the function's last line before its name.
                let name =
                    rest.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start_matches(',');
                let function = coverage.functions.entry(name.to_owned()).or_default();
                function.line = line;
                function.calls =
                    function.calls.saturating_add(calls.get(name).copied().unwrap_or(0));
            } else if let Some((name, count)) = rest.rsplit_once(',') {
                let total =
                    coverage.branches.entry(Branch { line, name: name.to_owned() }).or_default();
                if let Ok(count) = count.parse::<u64>() {
                    *total = Some(count.saturating_add(total.unwrap_or(0)));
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
        for (line, repetitions) in &self.lines {
            let count = repetitions.values().copied().fold(0, u64::saturating_add);
            hit += usize::from(count > 0);
            writeln!(text, "DA:{line},{count}")?;
        }
        writeln!(text, "LF:{}\nLH:{hit}\nend_of_record", self.lines.len())
    }
}
