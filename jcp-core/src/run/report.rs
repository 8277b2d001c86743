//! [`Report`]: what a run read and wrote, and its diagnostics.

use std::path::PathBuf;
use std::time::Duration;

use crate::support::words::count;
use crate::{Change, Diagnostic, Inputs, Written};

/// The result of a [run](super::run).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// Every file and environment variable that was read.
    pub inputs: Inputs,
    /// Every output, in the order of its source.
    pub outputs: Vec<Written>,
    /// The files that were removed, by their path from the target folder.
    pub removed: Vec<PathBuf>,
    /// The outputs that a file token or `//#excludeif` left out, by their path from the target folder.
    pub switched_off: Vec<PathBuf>,
    /// Notes, warnings and errors, in order.
    pub diagnostics: Vec<Diagnostic>,
    /// Warnings that must never fail a build, even one that denies warnings.
    pub advice: Vec<Diagnostic>,
    /// How many sources were expanded.
    pub processed: usize,
    /// How many were copied as they are.
    pub copied: usize,
    /// How many were switched off or not selected. Folders left out whole are not counted.
    pub left_out: usize,
    /// How long each phase took.
    pub timings: Vec<(&'static str, Duration)>,
}

impl Report {
    /// Whether there is no error.
    pub fn succeeded(&self) -> bool {
        self.errors().next().is_none()
    }

    /// The errors.
    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    /// The warnings.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity() == crate::Severity::Warning)
    }

    /// Adds the report of a run whose target was the subfolder `folder` of this run's target.
    pub fn append(&mut self, mut other: Self, folder: &std::path::Path) {
        let outputs = other.outputs.iter_mut().map(|output| &mut output.path);
        for path in outputs.chain(&mut other.removed).chain(&mut other.switched_off) {
            *path = folder.join(&path);
        }

        self.inputs.merge(other.inputs);
        self.outputs.append(&mut other.outputs);
        self.removed.append(&mut other.removed);
        self.switched_off.append(&mut other.switched_off);
        self.diagnostics.append(&mut other.diagnostics);
        self.advice.append(&mut other.advice);
        self.timings.append(&mut other.timings);
        self.processed += other.processed;
        self.copied += other.copied;
        self.left_out += other.left_out;
    }

    /// One line with the counts.
    pub fn summary(&self) -> String {
        let unchanged =
            self.outputs.iter().filter(|output| output.change == Change::Unchanged).count();
        let mut summary = format!(
            "processed {}, copied {}, left out {}",
            count(self.processed, "file"),
            self.copied,
            self.left_out
        );
        for (number, label) in [
            (unchanged, "unchanged"),
            (self.removed.len(), "removed"),
            (self.errors().count(), "errors"),
        ] {
            if number > 0 {
                summary += &format!("; {label}: {number}");
            }
        }
        summary
    }
}
