//! Times commands, weighs them and compares what they wrote.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::{Bench, Result};

/// Runs a command, and gives what it wrote to standard error.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command.stdin(Stdio::null()).output()?;
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    if output.status.success() {
        Ok(said)
    } else {
        Err(format!("{command:?} failed:\n{said}").into())
    }
}

/// A command to time.
pub struct Contender<'n, 'a> {
    pub name: &'n str,
    pub command: Command,
    /// Puts the files back as they must be before each run.
    prepare: Box<dyn Fn() -> Result + 'a>,
}

impl<'n, 'a> Contender<'n, 'a> {
    pub fn new(name: &'n str, command: Command, prepare: impl Fn() -> Result + 'a) -> Self {
        Self { name, command, prepare: Box::new(prepare) }
    }

    /// The seconds of one run.
    pub fn once(&mut self) -> Result<f64> {
        (self.prepare)()?;
        let started = Instant::now();
        run(&mut self.command)?;
        Ok(started.elapsed().as_secs_f64())
    }

    /// The peak of resident memory in MB, if GNU time is there to tell.
    pub fn megabytes(&self, bench: &Bench) -> Result<Option<f64>> {
        (self.prepare)()?;
        let mut timed = bench.command("/usr/bin/time", "-f %M");
        let said = run(timed.arg(self.command.get_program()).args(self.command.get_args()));
        Ok(said
            .ok()
            .and_then(|said| Some(said.lines().last()?.parse::<f64>().ok()? * 1024.0 / 1e6)))
    }
}

/// The median seconds of each contender, by name.
pub struct Medians<'a>(BTreeMap<&'a str, f64>);

#[derive(Clone, Copy)]
pub enum Goal {
    AtMost(f64),
    AtLeast(f64),
    None,
}

impl<'a> Medians<'a> {
    /// The contenders take turns, so that a busy moment hits them alike.
    pub fn of(contenders: &mut [Contender<'a, '_>], runs: usize) -> Result<Self> {
        let mut times = vec![Vec::new(); contenders.len()];
        for _ in 0..runs {
            for (contender, times) in contenders.iter_mut().zip(&mut times) {
                times.push(contender.once()?);
            }
        }
        let mut medians = BTreeMap::new();
        for (contender, mut times) in contenders.iter().zip(times) {
            times.sort_by(f64::total_cmp);
            println!("  {:<58}{:>8.3} s", contender.name, times[runs / 2]);
            medians.insert(contender.name, times[runs / 2]);
        }
        Ok(Self(medians))
    }

    pub fn seconds(&self, name: &str) -> f64 {
        self.0.get(name).copied().unwrap_or(f64::NAN)
    }

    /// Prints the time of `name` as a multiple of that of `yardstick`, if both ran.
    pub fn ratio(&self, name: &str, yardstick: &str, goal: Goal) {
        if let (Some(time), Some(other)) = (self.0.get(name), self.0.get(yardstick)) {
            verdict(&format!("{name} / {yardstick}"), Some(time / other), "x ", goal);
        }
    }
}

pub fn verdict(name: &str, figure: Option<f64>, unit: &str, goal: Goal) {
    let Some(figure) = figure else { return println!("  {name}: skipped, GNU time is missing") };
    let word = |met| if met { "met" } else { "MISSED" };
    let verdict = match goal {
        Goal::AtMost(bound) => format!("  at most {bound}: {}", word(figure <= bound)),
        Goal::AtLeast(bound) => format!("  at least {bound}: {}", word(figure >= bound)),
        Goal::None => String::new(),
    };
    println!("  {name:<58}{figure:>8.2} {unit}{verdict}");
}

/// A hash of each file below `folder`, over the lines that `counts` lets through.
fn fingerprint(folder: &Path, counts: fn(&str) -> bool) -> Result<BTreeMap<PathBuf, u64>> {
    let mut hashes = BTreeMap::new();
    for entry in walkdir::WalkDir::new(folder) {
        let entry = entry?;
        if entry.file_type().is_file() {
            let (text, mut hasher) = (std::fs::read_to_string(entry.path())?, DefaultHasher::new());
            text.split_inclusive('\n')
                .filter(|line| counts(line))
                .for_each(|line| hasher.write(line.as_bytes()));
            hashes.insert(entry.path().strip_prefix(folder)?.with_extension(""), hasher.finish());
        }
    }
    Ok(hashes)
}

/// Runs each contender once, and checks that all leave the same in `output`.
pub fn check_agreement(
    contenders: &mut [Contender<'_, '_>],
    output: &Path,
    counts: fn(&str) -> bool,
) -> Result {
    let mut first = None;
    for contender in contenders {
        contender.once()?;
        let found = fingerprint(output, counts)?;
        if found.is_empty() || *first.get_or_insert_with(|| found.clone()) != found {
            return Err(format!(
                "the output of `{}` is empty or differs from the others",
                contender.name
            )
            .into());
        }
    }
    Ok(())
}
