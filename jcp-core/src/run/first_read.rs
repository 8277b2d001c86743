//! The first read of every file. Most trees need no second one.
//!
//! Pass 2 cannot be trusted before pass 1 has seen every file, but few trees have anything for
//! pass 1. So each file is expanded as soon as it is read, until one turns up that may affect
//! others. From then on files are only searched for such directives.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::select::Planned;

use super::second_pass::{Outcome, SecondPass};
use crate::Result;
use crate::parse::PassRequirements;
use crate::support::threads::Workers;

#[derive(Default)]
pub(super) struct FirstRead {
    /// The positions of the files that may have pass 1 directives.
    pub for_first_pass: Vec<usize>,
    /// Whether a file may define what later files see.
    pub needs_order: bool,
    /// For each file, its outcome if no other file affects it and it was expanded.
    pub outcomes: Vec<Option<Outcome>>,
}

impl FirstRead {
    /// `early` knows no globals from sources. Without it, no file is expanded.
    pub fn run(
        files: &[Planned],
        early: Option<&SecondPass<'_>>,
        workers: Workers,
        was_read: &mut dyn FnMut(&Path),
    ) -> Result<Self> {
        let independent = AtomicBool::new(true);
        let work = |position: usize| read_file(position, &files[position], early, &independent);
        let mut all = Self { outcomes: Vec::with_capacity(files.len()), ..Self::default() };
        workers.run(files.len(), &work, &mut |position, file| {
            if file.needs.first_pass {
                all.for_first_pass.push(position);
            }
            all.needs_order |= file.needs.path_order;
            all.outcomes.push(file.outcome);
            was_read(&files[position].path);
        })?;
        Ok(all)
    }
}

struct FileRead {
    needs: PassRequirements,
    outcome: Option<Outcome>,
}

/// Expands the file while all files so far are `independent`, and otherwise only searches it.
///
/// The flag merely saves work: whichever thread sees it first, the run's result is the same.
fn read_file(
    position: usize,
    file: &Planned,
    early: Option<&SecondPass<'_>>,
    independent: &AtomicBool,
) -> FileRead {
    let in_dialect = |needs: PassRequirements| PassRequirements {
        path_order: needs.path_order && file.options.dialect_rules().shares_definitions,
        ..needs
    };
    let second = match early {
        Some(second) if independent.load(Ordering::Relaxed) => second,
        _ => return FileRead { needs: in_dialect(file.needs()), outcome: None },
    };
    let started = Instant::now();
    let parsed = file.parse();
    let needs = in_dialect(match &parsed {
        Ok(Some(document)) => document.pass_requirements(),
        Ok(None) => PassRequirements::default(),
        Err(_) => file.needs(),
    });
    if needs.first_pass || needs.path_order {
        independent.store(false, Ordering::Relaxed);
        return FileRead { needs, outcome: None };
    }
    FileRead { needs, outcome: Some(second.parsed_file(position, file, parsed, started)) }
}
