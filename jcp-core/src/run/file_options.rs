//! Gives a running program the options that a build uses for one file.

use std::path::Path;

use crate::select::pattern;
use crate::support::paths;
use crate::{Diagnostic, Kind, Options, Result, Settings};

impl Settings {
    /// The options with which a run expands `file` for a `variant`, or for none. They have the
    /// [settings per pattern](Self::per_pattern), and record a [line map](Options::line_map).
    ///
    /// `file` is a file in one of the [sources](Self::sources), as [`expand_file`](crate::expand_file)
    /// takes it, or its path from that source.
    pub fn options_for(&self, file: impl AsRef<Path>, variant: Option<&str>) -> Result<Options> {
        let name = self.name_in_source(file.as_ref())?;
        let mut options = match variant {
            Some(variant) => pattern::options_for(&self.for_variant(variant)?, &name)?,
            None => pattern::options_for(self, &name)?,
        };
        options.line_map(true);
        Ok(options)
    }

    /// The name that the patterns see.
    fn name_in_source(&self, file: &Path) -> Result<std::path::PathBuf> {
        if self.per_pattern.is_empty() || self.sources.is_empty() {
            return Ok(paths::tidy(file));
        }
        let real = paths::resolve(file);
        for source in &self.sources {
            match real.strip_prefix(paths::resolve(&source.path)) {
                Ok(name) if name.as_os_str().is_empty() => {
                    return Ok(file.file_name().unwrap_or_default().into());
                }
                Ok(name) => return Ok(name.to_owned()),
                Err(_) => {}
            }
        }
        for source in &self.sources {
            if file.is_relative() && self.options.host.read(&source.path.join(file), 0).is_ok() {
                return Ok(paths::tidy(file));
            }
        }
        let message = format!("`{}` is in none of the sources", file.display());
        Err(Diagnostic::new(Kind::Settings, message)
            .with_hint("start its path with the folder of the setting `source`"))
    }
}
