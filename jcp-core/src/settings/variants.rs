//! Applies one of the named variants to a job.

use std::path::Path;

use super::Settings;
use crate::Result;
use crate::evaluate::{Cache, Job};
use crate::options::variants::find_variant;
use crate::support::threads::on_large_stack;

impl Settings {
    /// These settings with those of the variant `name` applied.
    ///
    /// If the variant has a [`when`](crate::Setting::When) that does not hold, a run leaves out
    /// every file that it would process.
    pub fn for_variant(&self, name: &str) -> Result<Self> {
        let mut settings = self.clone();
        settings.options.variants.declare(&self.variants);
        settings.options.enter_variant(find_variant(&self.variants, name)?);
        Ok(settings)
    }

    /// `names` without repetitions, and with the members of each family in place of its name.
    #[doc(hidden)]
    pub fn variants_named(&self, names: &[String]) -> Vec<String> {
        self.options.variants.members(names)
    }

    /// Returns false if the options have a [`when`](crate::Setting::When) that does not hold.
    pub fn when_holds(&self) -> Result<bool> {
        let file = self.settings_files.first();
        let folder = file.and_then(|file| file.parent()).unwrap_or(Path::new(""));
        on_large_stack(self.options.limits.stack_size(), || {
            Job::new(&self.options, &Cache::default()).when_holds(folder)
        })?
    }
}
