//! `cargo jcp matrix --each-condition` beside cargo-hack, on published crates with planted errors.
//!
//! All edits are planted at once. Each tool's feature sets are checked in its order. When a build
//! fails, bisection finds the edit to blame, which is counted and undone, as a user would.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use crate::{Bench, Result};

/// Each crate, with the features that no tool gets: they need nightly Rust or another target.
const CRATES: [(&str, &str); 5] = [
    ("once_cell@1.21.4", ""),
    ("regex-syntax@0.8.12", ""),
    ("similar@2.7.0", ""),
    ("tinyvec@1.8.0", "nightly_slice_partition_dedup,debugger_visualizer,real_blackbox"),
    ("uuid@1.8.0", ""),
];

const EDITS_PER_CRATE: usize = 20;

#[derive(Clone, Copy)]
enum Tool {
    Jcp,
    Hack(&'static str),
}

const TOOLS: [(&str, Tool); 3] = [
    ("--each-condition", Tool::Jcp),
    ("--each-feature", Tool::Hack("--each-feature")),
    ("--depth 2", Tool::Hack("--feature-powerset --depth 2")),
];

/// Deletes or weakens the `#[cfg]` on one line.
struct Edit {
    file: PathBuf,
    line: usize,
    new: String,
}

/// The result of one `cargo check`.
#[derive(Clone)]
struct Checked {
    first_error: Option<String>,
    seconds: f64,
}

#[derive(Default)]
struct Score {
    builds: usize,
    seconds: f64,
    /// The positions of the edits that broke some build.
    found: BTreeSet<usize>,
}

struct Subject<'a> {
    bench: &'a Bench,
    root: PathBuf,
    excluded: &'a str,
    originals: BTreeMap<PathBuf, String>,
    edits: Vec<Edit>,
    /// By Cargo's flags and the planted edits.
    checked: BTreeMap<(String, Vec<usize>), Checked>,
    /// The errors of the crate as it was published, each with the first flags that showed it.
    real_errors: BTreeMap<String, String>,
}

pub fn run(bench: &Bench) -> Result {
    if printed(&mut bench.command(env!("CARGO"), "hack --version")).is_err() {
        println!("  skipped: this needs `cargo install cargo-hack`");
        return Ok(());
    }
    let mut totals = TOOLS.map(|_| (0, 0.0, 0));
    for (spec, excluded) in CRATES {
        let mut subject = Subject::new(bench, spec, excluded)?;
        println!("  {spec}, {} edits", subject.edits.len());
        let mut found = Vec::new();
        for ((name, tool), (builds, seconds, errors)) in TOOLS.into_iter().zip(&mut totals) {
            let score = subject.score(tool)?;
            print_row(name, score.builds, score.seconds, score.found.len());
            *builds += score.builds;
            *seconds += score.seconds;
            *errors += score.found.len();
            found.push(score.found);
        }
        for missed in found.iter().flat_map(|other| other.difference(&found[0])) {
            let Edit { file, line, new } = &subject.edits[*missed];
            println!("    jcp misses `{new}` at {}:{}", file.display(), line + 1);
        }
        for (error, flags) in &subject.real_errors {
            println!("    as published, with {flags}: {error}");
        }
    }
    println!("  all");
    for ((name, _), (builds, seconds, errors)) in TOOLS.into_iter().zip(totals) {
        print_row(name, builds, seconds, errors);
    }
    Ok(())
}

fn print_row(tool: &str, builds: usize, seconds: f64, errors: usize) {
    println!("    {tool:<17}{builds:>4} builds {seconds:>6.1} s {errors:>3} errors");
}

fn printed(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

impl<'a> Subject<'a> {
    fn new(bench: &'a Bench, spec: &str, excluded: &'a str) -> Result<Self> {
        let (name, version) = spec.split_once('@').ok_or("no version")?;
        let package = "[package]\nname = 'fetch'\nedition = '2021'\n[lib]\npath = 'lib.rs'";
        bench.write(
            "fetch/Cargo.toml",
            &format!("{package}\n[dependencies]\n{name} = '={version}'"),
        )?;
        let vendor =
            format!("vendor --manifest-path fetch/Cargo.toml --respect-source-config {name}");
        printed(&mut bench.command(env!("CARGO"), &vendor))?;
        let root = bench.folder.join(name).join(name);

        // As with cargo-hack's `--no-dev-deps`. A published manifest has a table for each.
        let manifest = std::fs::read_to_string(root.join("Cargo.toml"))?;
        let mut tables = Vec::from_iter(manifest.split("\n["));
        tables.retain(|table| {
            let header = table.split(']').next().unwrap_or_default();
            let name = header.split_once("dev-dependencies.").map(|(_, name)| name);
            // Cargo needs one that a feature names.
            name.is_none_or(|name| manifest.contains(&format!("\"{name}/")))
        });
        std::fs::write(root.join("Cargo.toml"), tables.join("\n["))?;
        let _ = std::fs::remove_file(root.join("Cargo.lock"));

        let mut originals = BTreeMap::new();
        for entry in walkdir::WalkDir::new(root.join("src")).into_iter().flatten() {
            if entry.path().extension().is_some_and(|extension| extension == "rs") {
                let file = entry.path().strip_prefix(&root)?.to_owned();
                originals.insert(file, std::fs::read_to_string(entry.path())?);
            }
        }
        let edits = choose_edits(&originals, excluded);
        let (checked, real_errors) = Default::default();
        Ok(Self { bench, root, excluded, originals, edits, checked, real_errors })
    }

    fn plant(&self, planted: &[usize]) -> Result {
        for (file, original) in &self.originals {
            let mut lines = Vec::from_iter(original.split('\n'));
            let edits = planted.iter().map(|&at| &self.edits[at]);
            edits.filter(|edit| edit.file == *file).for_each(|edit| lines[edit.line] = &edit.new);
            std::fs::write(self.root.join(file), lines.join("\n"))?;
        }
        Ok(())
    }

    /// Cargo's flags for each build that a tool plans.
    fn plan(&self, tool: Tool) -> Result<Vec<String>> {
        let mut command = match tool {
            Tool::Jcp => {
                let program = self.bench.jcp.with_file_name("cargo-jcp");
                self.bench.command(program, "matrix check --each-condition --json")
            }
            Tool::Hack(flags) => {
                let arguments = format!("hack check {flags} --optional-deps --print-command-list");
                self.bench.command(env!("CARGO"), &arguments)
            }
        };
        if !self.excluded.is_empty() {
            command.args(["--exclude-features", self.excluded]);
        }
        let list = printed(command.current_dir(&self.root))?;
        let flags = |line: &str| {
            let start = line.find("--no-default-features").or(line.find("--all-features"))?;
            Some(line[start..].trim_end_matches(['"', ',']).to_owned())
        };
        Ok(list.lines().filter_map(flags).collect())
    }

    fn check(&mut self, flags: &str, planted: &[usize]) -> Result<Checked> {
        let key = (flags.to_owned(), planted.to_vec());
        if !self.checked.contains_key(&key) {
            self.plant(planted)?;
            let arguments = format!("check --quiet --lib --message-format=short {flags}");
            let mut cargo = self.bench.command(env!("CARGO"), &arguments);
            // Otherwise a build is quicker if another tool has had the same set.
            cargo.current_dir(&self.root).env("CARGO_INCREMENTAL", "0");
            let started = Instant::now();
            let output = cargo.env("RUSTFLAGS", "--cap-lints=allow").output()?;
            let said = String::from_utf8_lossy(&output.stderr);
            let error = said.lines().find(|line| line.contains("error")).unwrap_or(&said);
            let first_error = (!output.status.success()).then(|| error.to_owned());
            let seconds = started.elapsed().as_secs_f64();
            self.checked.insert(key.clone(), Checked { first_error, seconds });
        }
        Ok(self.checked[&key].clone())
    }

    fn score(&mut self, tool: Tool) -> Result<Score> {
        let mut score = Score::default();
        let mut planted = Vec::from_iter(0..self.edits.len());
        let mut tried = BTreeSet::new();
        // jcp's plan follows the source, so it may have new sets once edits are undone.
        loop {
            self.plant(&planted)?;
            let mut new = self.plan(tool)?;
            new.retain(|flags| tried.insert(flags.clone()));
            if new.is_empty() {
                return Ok(score);
            }
            for flags in new {
                while let Some(edit) = self.breaking_edit(&flags, &planted)? {
                    planted.retain(|other| *other != edit);
                    score.found.insert(edit);
                }
                score.builds += 1;
                score.seconds += self.check(&flags, &planted)?.seconds;
            }
        }
    }

    /// An edit that makes a build fail. `None` if the build passes, or fails as published.
    fn breaking_edit(&mut self, flags: &str, planted: &[usize]) -> Result<Option<usize>> {
        if self.check(flags, planted)?.first_error.is_none() {
            return Ok(None);
        }
        if let Some(error) = self.check(flags, &[])?.first_error {
            self.real_errors.entry(error).or_insert_with(|| flags.to_owned());
            return Ok(None);
        }
        let mut passing = 0;
        let mut failing = planted.len();
        while failing - passing > 1 {
            let middle = passing.midpoint(failing);
            match self.check(flags, &planted[..middle])?.first_error {
                Some(_) => failing = middle,
                None => passing = middle,
            }
        }
        Ok(Some(planted[passing]))
    }
}

/// Takes random one-line `#[cfg]`s on features. Half are deleted, and half also accept another feature.
fn choose_edits(files: &BTreeMap<PathBuf, String>, excluded: &str) -> Vec<Edit> {
    let mut sites = Vec::new();
    for (file, text) in files {
        let lines = Vec::from_iter(text.split('\n').map(str::trim));
        for (line, pair) in lines.windows(2).enumerate() {
            if let Some(predicate) =
                pair[0].strip_prefix("#[cfg(").and_then(|rest| rest.strip_suffix(")]"))
                && predicate.contains("feature = ")
                && !predicate.contains("test")
                && pair[1] != "#[test]"
                && !pair[1].starts_with("compile_error!")
            {
                sites.push((file, line, predicate));
            }
        }
    }

    let predicates =
        sites.iter().flat_map(|(_, _, predicate)| predicate.split("feature = \"").skip(1));
    let mut features = BTreeSet::from_iter(predicates.filter_map(|rest| rest.split('"').next()));
    features.retain(|name| excluded.split(',').all(|other| other != *name));

    let mut random = fastrand::Rng::with_seed(1);
    random.shuffle(&mut sites);
    let edit = |(file, line, predicate): (&PathBuf, usize, &str)| {
        let new = match random.choice(&features) {
            Some(other) if random.bool() => {
                format!("#[cfg(any({predicate}, feature = {other:?}))]")
            }
            _ => String::new(),
        };
        Edit { file: file.clone(), line, new }
    };
    sites.into_iter().take(EDITS_PER_CRATE).map(edit).collect()
}
