//! [`Reuse`], through which a run takes outputs over from the run before it.

use crate::Result;
use crate::evaluate::Globals;
use crate::relocate::Relocation;
use crate::select::SelectedFile;
use crate::support::threads::Workers;

use super::second_pass::Outcome;

/// What is known of a source before it is read.
#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(not(feature = "reuse"), allow(dead_code))]
pub(crate) enum SourceState {
    Changed,
    /// It and the files that it reads are as before. It has nothing for pass 1.
    Unchanged {
        may_declare_modules: bool,
    },
}

/// What the sources of a run share, and what may therefore change any output.
#[cfg_attr(not(feature = "reuse"), allow(dead_code))]
pub(crate) struct Shared<'a> {
    /// The result of pass 1. `None` if sources also define variables for the later ones.
    pub globals: Option<&'a Globals>,
    pub relocation: Option<&'a Relocation<'a>>,
}

/// The memory of the last run. Its methods are called in this order.
pub(crate) trait Reuse {
    /// The state of each file.
    fn check_sources(
        &mut self,
        files: &[SelectedFile],
        workers: Workers,
    ) -> Result<Vec<SourceState>>;

    /// Forgets the last run, unless what all sources share is the same.
    fn check_shared(&mut self, shared: &Shared<'_>);

    /// The outcome of an unchanged file, if expanding it is certain to give the same again.
    fn outcome(&mut self, position: usize, file: &SelectedFile) -> Option<Outcome>;

    /// Remembers the outcome of a file that was expanded.
    fn remember(&mut self, position: usize, file: &SelectedFile, outcome: &mut Outcome);

    /// Remembers what the outputs have learnt of each other.
    fn remember_shared(&mut self, shared: &Shared<'_>);
}
