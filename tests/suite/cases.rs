//! Runs each `[[case]]` of each TOML file in `tests/cases` as a test named `FILE::NAME`.

#[allow(dead_code, unused_imports, reason = "the main suite uses the rest")]
mod support;

use std::collections::BTreeMap;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use serde::Deserialize;

use crate::support::ran::is_windows;
use crate::support::{Folder, Ran, repository};

/// Texts by their paths.
type Files = BTreeMap<String, String>;

/// Writes `files` into an empty folder, and runs jcp there with `args`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Case {
    name: String,
    files: Files,
    args: Vec<String>,
    /// Whether jcp must exit with 1 instead of 0.
    fails: bool,
    /// Any other exit status.
    status: Option<i32>,
    /// Texts that jcp must print.
    says: Vec<String>,
    /// The whole content of the folder `look` afterwards.
    expect: Option<Files>,
    /// By default `out`.
    look: Option<String>,
    /// Whether `expect` is compared without white space.
    any_spacing: bool,
    /// For a case that counts on `\n`, or on `:` between paths.
    unix_only: bool,
}

impl Case {
    fn check(self) {
        let folder = Folder::with(&[]);
        self.files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        let ran = Ran::of(folder.jcp_command("").args(&self.args), "");
        let ran = self.says.iter().fold(ran, |ran, text| ran.says(text));
        ran.exits(self.status.unwrap_or(self.fails.into()));

        let Some(mut expected) = self.expect else { return };
        let mut found = folder.contents(self.look.as_deref().unwrap_or("out"));
        // JCP's command line has no subcommand. As JCP does, it writes the system's line end.
        let is_classic = self.args.first().is_some_and(|first| first.starts_with(['-', '/', '@']));
        for text in found.values_mut().chain(expected.values_mut()) {
            if self.any_spacing {
                text.retain(|c| !c.is_whitespace());
            } else if is_classic && is_windows() {
                *text = text.replace("\r\n", "\n");
            }
        }
        assert_eq!(found, expected);
    }
}

/// A file without `[[case]]` holds the data of some other test.
#[derive(Deserialize)]
struct CaseFile {
    #[serde(default)]
    case: Vec<Case>,
}

fn main() -> ExitCode {
    let mut trials = Vec::new();
    for (name, text) in Folder::with(&[]).copy(&repository().join("tests/cases"), "").contents("") {
        let Some(stem) = name.strip_suffix(".toml") else { continue };
        let file: CaseFile =
            toml::from_str(&text).unwrap_or_else(|error| panic!("{name}: {error}"));
        for case in file.case {
            if !(case.unix_only && is_windows()) {
                trials.push(Trial::test(format!("{stem}::{}", case.name), || {
                    case.check();
                    Ok(())
                }));
            }
        }
    }
    assert!(!trials.is_empty(), "no cases were found");
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
