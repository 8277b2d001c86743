//! Reads and writes the special variables, which jcp itself provides, such as `__line__` and
//! `env.HOME`.

use std::path::Path;

use super::Context;
use super::time::{DateTime, seconds_since_epoch};
use crate::parse::Special;
use crate::support::paths;
use crate::{Diagnostic, Kind, Result, Value};

fn varies_between_builds(special: Special) -> bool {
    match special {
        Special::Env
        | Special::Date
        | Special::Time
        | Special::Timestamp
        | Special::SourceDir
        | Special::SourcePath => true,
        Special::Version
        | Special::SourceName
        | Special::Line
        | Special::OutPath
        | Special::OutDir
        | Special::OutName
        | Special::Buffer(_) => false,
    }
}

impl Context<'_> {
    pub(super) fn read_special(
        &mut self,
        special: Special,
        written: &str,
    ) -> Result<Option<Value>> {
        if let Some(hermetic) = &self.job.options.hermetic
            && varies_between_builds(special)
        {
            if hermetic.unset.iter().any(|name| name.eq_ignore_ascii_case(written)) {
                return Ok(None);
            }
            let hint = format!(
                "fix its value with `-D {written}=VALUE`, or treat it as unset with `--unset {written}`"
            );
            return Err(Diagnostic::new(Kind::Value, format!("`{written}` has no `#[cfg]` form"))
                .with_hint(hint));
        }

        let source = &self.file.root.path;
        let text = match special {
            Special::Version => env!("CARGO_PKG_VERSION").to_owned(),
            Special::SourceName => {
                paths::to_text(Path::new(source.file_name().unwrap_or_default()))
            }
            Special::SourceDir => paths::to_text(paths::or_current(paths::folder_of(source))),
            Special::SourcePath => {
                paths::to_text(&std::path::absolute(source).unwrap_or_else(|_| source.clone()))
            }
            Special::Line => return Ok(Some(Value::Int(self.line() as i64))),
            Special::OutPath => self.file.out_path(),
            Special::OutDir => self.file.out_dir.clone(),
            Special::OutName => self.file.out_name.clone(),
            Special::Buffer(section) => {
                self.count_work(self.file.assembly.len())?;
                self.file.assembly.read(section)?
            }
            Special::Date => self.now()?.date(),
            Special::Time => self.now()?.time(),
            Special::Timestamp => self.modified()?.timestamp(),
            Special::Env => {
                return self.env_ignoring_case(written.split_once('.').map_or("", |parts| parts.1));
            }
        };
        Ok(Some(text.into()))
    }

    pub(super) fn write_special(
        &mut self,
        special: Special,
        written: &str,
        value: &Value,
    ) -> Result<()> {
        match special {
            Special::OutDir => self.file.out_dir = value.as_str()?.to_owned(),
            Special::OutName => self.file.out_name = value.as_str()?.to_owned(),
            Special::Buffer(section) => {
                let text = self.to_text(value)?;
                self.count_work(text.len())?;
                self.file.assembly.replace(section, &text, self.span);
                self.check_output_size(0)?;
            }
            Special::Version
            | Special::SourceName
            | Special::SourceDir
            | Special::SourcePath
            | Special::Line
            | Special::OutPath
            | Special::Date
            | Special::Time
            | Special::Timestamp
            | Special::Env => {
                return Err(Diagnostic::new(Kind::Value, format!("`{written}` is read-only"))
                    .with_hint("choose another name for your variable"));
            }
        }
        Ok(())
    }

    fn env_ignoring_case(&mut self, name: &str) -> Result<Option<Value>> {
        for spelling in [name.to_owned(), name.to_uppercase(), name.to_lowercase()] {
            if let Some(value) = self.env(&spelling)? {
                return Ok(Some(value.into()));
            }
        }
        let names = self.job.options.host.env_names();
        match names.iter().filter(|other| other.eq_ignore_ascii_case(name)).min() {
            Some(spelling) => Ok(self.env(spelling)?.map(Value::from)),
            None => Ok(None),
        }
    }

    /// The time that `SOURCE_DATE_EPOCH` sets, for reproducible builds.
    fn fixed_time(&mut self) -> Result<Option<DateTime>> {
        // This variable is no secret, so reading it does not hide later values.
        let tainted = self.tainted;
        let epoch = self.env("SOURCE_DATE_EPOCH")?.filter(|epoch| !epoch.is_empty());
        self.tainted = tainted;
        let Some(epoch) = epoch else { return Ok(None) };
        epoch.trim().parse().map(|seconds| Some(DateTime::at(seconds))).map_err(|_| {
            Diagnostic::new(Kind::Value, "SOURCE_DATE_EPOCH is not a number")
                .with_hint("set it to the seconds since 1970, or unset it")
        })
    }

    fn now(&mut self) -> Result<DateTime> {
        let job = self.job;
        let now = || {
            DateTime::at(seconds_since_epoch(*job.cache.now.get_or_init(|| job.options.host.now())))
        };
        match self.fixed_time()? {
            Some(fixed) => Ok(fixed),
            None if job.options.host.has_clock() => Ok(now()),
            None => Err(Diagnostic::new(Kind::Value, "this target has no clock")
                .with_hint("give the options a `Host` that knows the time")),
        }
    }

    fn modified(&mut self) -> Result<DateTime> {
        if let Some(fixed) = self.fixed_time()? {
            return Ok(fixed);
        }
        match self.job.options.host.modified(self.file()) {
            Ok(time) => Ok(DateTime::at(seconds_since_epoch(time))),
            Err(error) => Err(Diagnostic::io("read the time of", self.file(), &error)),
        }
    }
}
