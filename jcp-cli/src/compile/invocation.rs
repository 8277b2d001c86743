//! The arguments of a Cargo command, split into flags. Flags that jcp does not know pass through.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;

use anstream::{AutoStream, ColorChoice};
use jcp_core::{Diagnostic, Kind};

use crate::arguments::cargo::PackageFlags;
use crate::support::toolchain::cargo;

/// The flags that take a value. The last four are those of `cargo jcp package`.
const FLAGS_WITH_VALUES: [&str; 25] = [
    "-p",
    "--package",
    "--exclude",
    "--bin",
    "--example",
    "--test",
    "--bench",
    "-F",
    "--features",
    "-j",
    "--jobs",
    "--profile",
    "--target",
    "--target-dir",
    "-m",
    "--manifest-path",
    "--lockfile-path",
    "--color",
    "--config",
    "-Z",
    "--message-format",
    "-D",
    "--define",
    "--unset",
    "--bound",
];

#[derive(Clone)]
struct Flag {
    name: String,
    value: Option<OsString>,
    /// The arguments that spell the flag, exactly as they were typed.
    words: Vec<OsString>,
}

#[derive(Clone, Default)]
pub(crate) struct Invocation {
    flags: Vec<Flag>,
    /// What follows `--`.
    pub trailing: Vec<OsString>,
    /// Whether `trailing` began without `--`. Its first word may then be the value of a flag that
    /// jcp does not know, so nothing may come between them.
    lacks_separator: bool,
    /// Whether each call of a jcp macro is to show up in rustc's dep-info file.
    pub tracks_macros: bool,
}

/// Splits `--name=value`, `-nvalue` or `-n=value`.
fn split_attached_value(word: &str) -> Option<(&str, &str)> {
    if word.starts_with("--") {
        return word.split_once('=');
    }
    let (name, value) = word.split_at_checked(2)?;
    (FLAGS_WITH_VALUES.contains(&name) && !value.is_empty())
        .then(|| (name, value.trim_start_matches('=')))
}

/// Splits `-qF` into `-q` and `F`.
fn split_first_switch(word: &str) -> Option<(&str, &str)> {
    let (switch, others) = word.split_at_checked(2)?;
    let is_cluster = matches!(switch, "-q" | "-v" | "-r" | "-h")
        && others.starts_with(|letter: char| letter.is_ascii_alphabetic());
    is_cluster.then_some((switch, others))
}

impl Invocation {
    pub fn parse(command: &str, arguments: &[OsString]) -> Self {
        let mut invocation = Self::default();
        let mut rest = arguments.iter().cloned().peekable();
        // The first plain word after `cargo run` starts the program's own arguments.
        let is_for_cargo = |word: &OsString| {
            word != "--" && (command != "run" || word.as_encoded_bytes().starts_with(b"-"))
        };

        while let Some(mut word) = rest.next_if(is_for_cargo) {
            // Short flags may be combined, as in `-qr`, `-vv` or `-qF loud`.
            while let Some((switch, others)) = word.to_str().and_then(split_first_switch) {
                invocation.add(switch);
                word = format!("-{others}").into();
            }

            let text = word.to_string_lossy().into_owned();
            let mut flag = Flag { name: text.clone(), value: None, words: vec![word] };
            if let Some((name, value)) = split_attached_value(&text) {
                flag.name = name.to_owned();
                flag.value = Some(value.into());
            } else if FLAGS_WITH_VALUES.contains(&text.as_str()) {
                flag.value = rest.next_if(|value| !value.as_encoded_bytes().starts_with(b"-"));
                flag.words.extend(flag.value.clone());
            }
            // Older Cargo lacks the short form, and the rest of jcp need not know it.
            if flag.name == "-m" {
                flag.name = "--manifest-path".to_owned();
                flag.words =
                    [flag.name.clone().into()].into_iter().chain(flag.value.clone()).collect();
            }
            invocation.flags.push(flag);
        }

        let has_separator = rest.next_if(|word| word == "--").is_some();
        invocation.trailing.extend(rest);
        invocation.lacks_separator = !has_separator && !invocation.trailing.is_empty();
        invocation
    }

    /// Adds `--flag` or `--flag=value`.
    pub fn add(&mut self, word: &str) {
        let name = word.split('=').next().unwrap_or(word).to_owned();
        let value = word.split_once('=').map(|(_, value)| value.into());
        let position = self.flags.len().saturating_sub(usize::from(self.lacks_separator));
        self.flags.insert(position, Flag { name, value, words: vec![word.into()] });
    }

    /// Whether any of these flags is present.
    pub fn has(&self, names: &[&str]) -> bool {
        self.flags.iter().any(|flag| names.contains(&flag.name.as_str()))
    }

    pub fn values(&self, names: &[&str]) -> Vec<String> {
        let flags = self.flags.iter().filter(|flag| names.contains(&flag.name.as_str()));
        flags.filter_map(|flag| Some(flag.value.as_ref()?.to_string_lossy().into_owned())).collect()
    }

    pub fn without(&self, names: &[&str]) -> Self {
        let mut rest = self.clone();
        rest.flags.retain(|flag| !names.contains(&flag.name.as_str()));
        rest
    }

    /// Without the words that are no flags, such as a filter for tests.
    pub fn without_plain_words(mut self) -> Self {
        self.flags.retain(|flag| flag.name.starts_with('-'));
        self
    }

    /// The arguments that spell these flags and their values.
    pub fn only(&self, names: &[&str]) -> Vec<OsString> {
        let flags = self.flags.iter().filter(|flag| names.contains(&flag.name.as_str()));
        flags.flat_map(|flag| flag.words.clone()).collect()
    }

    /// All arguments, to pass on to Cargo.
    pub fn words(&self) -> Vec<OsString> {
        let mut words = Vec::from_iter(self.flags.iter().flat_map(|flag| flag.words.clone()));
        if !self.trailing.is_empty() && !self.lacks_separator {
            words.push("--".into());
        }
        words.extend_from_slice(&self.trailing);
        words
    }

    /// The entries of all `--message-format` lists.
    pub fn formats(&self) -> Vec<String> {
        let lists = self.values(&["--message-format"]);
        lists.iter().flat_map(|list| list.split(',')).map(str::to_lowercase).collect()
    }

    pub fn has_format(&self, part: &str) -> bool {
        self.formats().iter().any(|format| format.contains(part))
    }

    pub fn is_quiet(&self) -> bool {
        self.has(&["-q", "--quiet"])
            || std::env::var_os("CARGO_TERM_QUIET").is_some_and(|value| value == "true")
    }

    /// Whether the user has chosen among the package's targets.
    pub fn selects_targets(&self) -> bool {
        self.has(&[
            "--lib",
            "--bin",
            "--bins",
            "--example",
            "--examples",
            "--test",
            "--tests",
            "--bench",
            "--benches",
            "--all-targets",
        ])
    }

    pub fn uses_colour(&self) -> bool {
        let choice =
            self.values(&["--color"]).pop().or_else(|| std::env::var("CARGO_TERM_COLOR").ok());
        match choice.map(|choice| choice.to_lowercase()).as_deref() {
            Some("always") => true,
            Some("never") => false,
            _ => AutoStream::choice(&io::stderr()) != ColorChoice::Never,
        }
    }

    /// The features that the flags ask for, without the names of their packages.
    pub fn feature_request(&self) -> jcp_core::__private::cargo::FeatureRequest {
        let lists = self.values(&["-F", "--features"]);
        let names = lists.iter().flat_map(|list| list.split([',', ' ']));
        jcp_core::__private::cargo::FeatureRequest {
            names: names.filter_map(|name| name.rsplit('/').next()).map(str::to_owned).collect(),
            all: self.has(&["--all-features"]),
            no_default: self.has(&["--no-default-features"]),
        }
    }

    pub fn packages(&self) -> PackageFlags {
        PackageFlags {
            package: self.values(&["-p", "--package"]),
            workspace: self.has(&["--workspace", "--all"]),
            manifest_path: self.values(&["--manifest-path"]).pop().map(PathBuf::from),
            target: self.values(&["--target"]).pop(),
            offline: self.has(&["--offline", "--frozen"]),
            locked: self.has(&["--locked", "--frozen"]),
        }
    }

    /// Whether `--exclude` names a package.
    pub fn excludes(&self, package: &str) -> bool {
        self.values(&["--exclude"]).iter().any(|spec| {
            let pattern = globset::Glob::new(spec.split('@').next().unwrap_or(spec));
            pattern.is_ok_and(|pattern| pattern.compile_matcher().is_match(package))
        })
    }

    /// The Cargo.toml that Cargo starts from.
    pub fn manifest(&self) -> jcp_core::Result<PathBuf> {
        self.locate_project(&[]).ok_or_else(|| {
            Diagnostic::new(Kind::Settings, "Cargo finds no Cargo.toml")
                .with_hint("run this inside a package, or pass `--manifest-path`")
        })
    }

    /// The folder that the paths in rustc's messages start from.
    pub fn workspace_root(&self) -> Option<PathBuf> {
        self.locate_project(&["--workspace"])?.parent().map(PathBuf::from)
    }

    fn locate_project(&self, flags: &[&str]) -> Option<PathBuf> {
        let mut command = cargo();
        command.args(["locate-project", "--message-format=plain"]).args(flags);
        command.args(self.only(&["--manifest-path"]));
        let output = command.output().ok().filter(|output| output.status.success())?;
        Some(String::from_utf8(output.stdout).ok()?.trim_end().into())
    }
}
