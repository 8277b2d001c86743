//! `jcp switch`: comments token blocks in or out in place. Its flags and output are JEnable's.

pub(crate) mod package;

use std::path::{Path, PathBuf};

use jcp_core::__private::macros::SourceFile;
use jcp_core::switch::{self, Switcher};
use jcp_core::{Options, Selection};
use serde_json::json;

use crate::arguments::jcp::Switch;
use crate::arguments::settings::parse_setting;
use crate::arguments::shared::SwitchFlags;
use crate::report::{Failure, Level, Outcome, Reporter, check_failed, json, printable_path};
use crate::support::files::{diff, read_stream};
use crate::support::words::count;

pub(crate) fn run(arguments: &Switch, reporter: &mut Reporter) -> Outcome {
    let mut switching = SwitchRun::new(&arguments.flags, Options::new(), reporter)?;
    if arguments.paths.is_empty() || arguments.paths == [Path::new("-")] {
        switching.switch_stdin()?;
    } else {
        switching.switch_paths(&arguments.paths)?;
    }
    switching.finish()
}

/// Switches lists of files to one set of tokens, and reports on each.
pub(crate) struct SwitchRun<'a> {
    flags: &'a SwitchFlags,
    switcher: Switcher,
    reporter: &'a mut Reporter,
    /// How many files have been changed, or would be.
    modified: usize,
}

impl<'a> SwitchRun<'a> {
    /// The flags override `options`.
    pub fn new(
        flags: &'a SwitchFlags,
        mut options: Options,
        reporter: &'a mut Reporter,
    ) -> Outcome<Self> {
        options.set_all(&flags.tokens.settings()?);
        for text in &flags.set {
            options.set_all(&parse_setting(text).map_err(Failure::Usage)?);
        }

        let mut switcher = Switcher::new(Default::default());
        switcher.options = options;
        switcher.backup_folder = flags.backup.clone();
        switcher.tilde_backup = flags.tilde;
        switcher.keep_times = flags.keep_times;
        switcher.check = flags.check;
        // `#[conditioned]` obeys the markers in its item. Switching could leave it without an item.
        switcher.exempt_lines = |text| {
            let file = SourceFile::new(Path::new(""), text);
            file.sites.iter().map(|site| file.lines(site)).collect()
        };
        Ok(Self { flags, switcher, reporter, modified: 0 })
    }

    fn switch_stdin(&mut self) -> Outcome {
        self.reporter.reserve_stdout();
        let old = read_stream(Path::new("-"))?;
        let new = self.switcher.text("<stdin>", &old)?;
        if self.flags.check {
            self.modified += usize::from(new.content != old);
            let old = String::from_utf8_lossy(&old);
            let new = String::from_utf8_lossy(&new.content);
            self.reporter.print(diff("<stdin>", &old, "<stdin>", &new));
        } else if new.file_on != Some(false) {
            self.reporter.print(new.content);
        }
        Ok(())
    }

    /// Switches the files that `lists` name. Each is a path, or patterns separated by commas.
    pub fn switch_paths(&mut self, lists: &[PathBuf]) -> Outcome {
        for list in lists {
            let patterns = match list.to_str() {
                Some(text) if !list.exists() => {
                    text.split(',').filter(|path| !path.is_empty()).map(Path::new).collect()
                }
                _ => vec![list.as_path()],
            };
            for pattern in patterns {
                match self.find(pattern) {
                    Ok(files) => self.switch_files(&files, pattern)?,
                    Err(error) => self.reporter.message(&error),
                }
            }
        }
        Ok(())
    }

    /// The files that a path or pattern names, after `--include` and `--exclude`.
    pub fn find(&self, pattern: &Path) -> jcp_core::Result<Vec<PathBuf>> {
        let mut selection = Selection::default();
        self.flags.patterns.apply(&mut selection);
        switch::find(pattern, &selection, self.flags.backup.as_deref())
    }

    /// Switches `files`, which the summary calls `name`.
    pub fn switch_files(&mut self, files: &[PathBuf], name: &Path) -> Outcome {
        let mut modified = 0;
        self.switcher.files(files, &mut |path, outcome| match outcome {
            Ok(outcome) => {
                modified += usize::from(outcome.modified());
                report_file(path, &outcome, self.flags, self.reporter);
            }
            Err(error) => self.reporter.message(&error),
        })?;
        self.modified += modified;

        // Scripts may read this line, so it is spelt as JEnable spells it, even for "1 files".
        let matched = files.len();
        let verb = if self.flags.check { "would modify" } else { "modified" };
        let summary = format!(
            " matched {matched} files and {verb} {modified} for path: {}",
            printable_path(name)
        );
        self.reporter.result(Level::Normal, &summary, || {
            json!({"reason": "switched", "path": name.to_string_lossy(), "matched": matched, "modified": modified})
        });
        Ok(())
    }

    /// With `--check`, fails if any file would change.
    pub fn finish(self) -> Outcome {
        if self.flags.check && self.modified > 0 {
            let message = format!("switching would change {}", count(self.modified, "file"));
            self.reporter.message(&check_failed(message));
        }
        Ok(())
    }
}

/// Says what has happened to one file. With `--check`, it also prints the difference.
fn report_file(
    path: &Path,
    outcome: &switch::Outcome,
    flags: &SwitchFlags,
    reporter: &mut Reporter,
) {
    let old_name = printable_path(path);
    let new_name = printable_path(outcome.renamed.as_deref().unwrap_or(path));
    let action = if outcome.modified() { "modified" } else { "unchanged" };
    let level =
        if outcome.modified() && flags.list_modified { Level::Quiet } else { Level::Verbose };
    let renaming =
        if outcome.renamed.is_some() { format!(" -> {new_name}") } else { String::new() };
    reporter
        .result(level, &format!("  {action} {old_name}{renaming}"), || json::file(path, action));

    if flags.check && outcome.modified() {
        let text = match &outcome.difference {
            Some(texts) => diff(&old_name, &texts.old, &new_name, &texts.new),
            None => format!("rename from {old_name}\nrename to {new_name}\n"),
        };
        let event = || json!({"reason": "diff", "source": path.to_string_lossy(), "diff": text});
        reporter.result(Level::Quiet, text.strip_suffix('\n').unwrap_or(&text), event);
    }
}
