//! Crates that use jcp, and the Cargo commands that build them.

use std::fmt::Write;
use std::process::Command;

use crate::{Bench, Result, measure, repository, target_folder};

/// The default feature that the generated sources ask for.
const FEATURES: &str = "[features]\ndefault = ['fast']\nfast = []";

/// What a crate depends on.
#[derive(Clone, Copy, PartialEq)]
pub enum Dependency {
    None,
    JcpBuild,
    JcpMacros,
    MaybeAsync,
    Minijinja,
}

impl Dependency {
    fn table(self) -> String {
        let path = |name| repository().join(name);
        match self {
            Self::None => String::new(),
            Self::JcpBuild => {
                format!("[build-dependencies]\njcp-build.path = {:?}", path("jcp-build"))
            }
            Self::JcpMacros => {
                format!("[dependencies]\njcp-macros.path = {:?}", path("jcp-macros"))
            }
            Self::MaybeAsync => {
                "[dependencies]\nmaybe-async = { version = '0.2', features = ['is_sync'] }"
                    .to_owned()
            }
            Self::Minijinja => "[build-dependencies]\nminijinja = '3'".to_owned(),
        }
    }
}

/// A library in a folder of its name.
#[derive(Clone, Copy)]
pub struct Crate<'a> {
    bench: &'a Bench,
    pub name: &'a str,
}

impl<'a> Crate<'a> {
    /// An empty one, with the repository's versions of all dependencies.
    pub fn new(bench: &'a Bench, name: &'a str, dependency: Dependency) -> Result<Self> {
        Self::with_features(bench, name, dependency, FEATURES)
    }

    pub fn with_features(
        bench: &'a Bench,
        name: &'a str,
        dependency: Dependency,
        features: &str,
    ) -> Result<Self> {
        let made = Self { bench, name };
        let package = format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'");
        made.write(
            "Cargo.toml",
            &format!("{package}\n[workspace]\n{features}\n{}", dependency.table()),
        )?;
        made.write("Cargo.lock", &std::fs::read_to_string(repository().join("Cargo.lock"))?)?;
        made.write("src/lib.rs", "")?;
        if matches!(dependency, Dependency::JcpBuild | Dependency::Minijinja) {
            made.write("build.rs", "fn main() {}")?;
        }
        measure::run(&mut made.cargo("fetch")?)?;
        Ok(made)
    }

    pub fn write(&self, path: &str, text: &str) -> Result {
        self.bench.write(&format!("{}/{path}", self.name), text)
    }

    /// Adds a comment to a file, as the smallest edit.
    pub fn edit(&self, path: &str) -> Result {
        let mut text = std::fs::read_to_string(self.bench.folder.join(self.name).join(path))?;
        writeln!(text, "// edit {}", text.len())?;
        self.write(path, &text)
    }

    pub fn cargo(&self, arguments: &str) -> Result<Command> {
        self.command(env!("CARGO"), arguments)
    }

    /// Cargo, or a program that runs it.
    pub fn command(
        &self,
        program: impl AsRef<std::ffi::OsStr>,
        arguments: &str,
    ) -> Result<Command> {
        let mut command = self.bench.command(program, arguments);
        command.current_dir(self.bench.folder.join(self.name));
        // A memory file system may forbid running programs.
        command.env("CARGO_TARGET_DIR", target_folder()?.join("bench-crates"));
        Ok(command)
    }
}
