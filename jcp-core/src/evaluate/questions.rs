//! Records what an evaluation asks of the user's closures, so that a later run can tell whether it
//! would give the same result.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Cfg, Value};

/// What one source has asked, besides the files and variables in its [`Inputs`](crate::Inputs).
#[derive(Default)]
#[cfg_attr(not(feature = "reuse"), allow(dead_code))]
pub struct Questions {
    /// Each cfg with its answer, in the order of first use.
    pub cfgs: Vec<(Cfg, bool)>,
    /// Each name that the providers of variables were asked for, with their answer.
    pub provided: Vec<(String, Option<Value>)>,
    /// Whether the result depends on something that cannot be asked again, such as a user's function.
    pub is_unrepeatable: bool,
}

/// Collects the [`Questions`] of one source.
#[derive(Default)]
pub struct QuestionLog(Mutex<Questions>);

impl QuestionLog {
    pub fn lock(&self) -> MutexGuard<'_, Questions> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl super::Context<'_> {
    pub(super) fn note_cfg(&self, cfg: &Cfg, holds: bool) {
        let Some(log) = self.job.questions else { return };
        let cfgs = &mut log.lock().cfgs;
        if !cfgs.iter().any(|(known, _)| known == cfg) {
            cfgs.push((cfg.clone(), holds));
        }
    }

    pub(super) fn note_provided(&mut self, slot: usize, name: &str, value: Option<&Value>) {
        if let Some(log) = self.job.questions
            && !std::mem::replace(&mut self.scope.slots[slot].was_provided, true)
        {
            log.lock().provided.push((name.to_owned(), value.cloned()));
        }
    }

    pub(super) fn note_unrepeatable(&self) {
        if let Some(log) = self.job.questions {
            log.lock().is_unrepeatable = true;
        }
    }
}
