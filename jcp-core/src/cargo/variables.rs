//! The `cargo.*` variables, which describe the package and the build.

use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use crate::{Diagnostic, Kind, Options, Value};

/// The values of the `cargo.*` variables. A value is `None` if the front end cannot know it, and
/// reading it is then an error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Facts {
    /// `cargo.pkg.name`
    pub name: Option<String>,
    /// `cargo.pkg.version`
    pub version: Option<String>,
    /// `cargo.target`
    pub target: Option<String>,
    /// `cargo.profile`
    pub profile: Option<String>,
    /// The compiler to ask for `cargo.rustc`.
    pub rustc: Option<PathBuf>,
}

impl Facts {
    /// The package's name and version, which Cargo passes to both build scripts and macros.
    pub fn of_package() -> Self {
        let variable = |name| std::env::var(name).ok();
        Self {
            name: variable("CARGO_PKG_NAME"),
            version: variable("CARGO_PKG_VERSION"),
            ..Self::default()
        }
    }

    /// Makes these the `cargo.*` variables of `options`.
    pub fn provide(self, options: &mut Options) {
        let release = OnceLock::new();
        options.extensions().variables(move |name| {
            let value = match name {
                "cargo.pkg.name" => &self.name,
                "cargo.pkg.version" => &self.version,
                "cargo.target" => &self.target,
                "cargo.profile" => &self.profile,
                "cargo.rustc" => release.get_or_init(|| {
                    let output = Command::new(self.rustc.as_ref()?).arg("-V").output().ok()?;
                    String::from_utf8_lossy(&output.stdout)
                        .split_whitespace()
                        .nth(1)
                        .map(str::to_owned)
                }),
                _ => return Ok(None),
            };
            value.as_deref().map(|value| Some(Value::from(value))).ok_or_else(|| {
                Diagnostic::new(Kind::UnknownName, format!("`{name}` cannot be known here"))
                    .with_hint(
                        "Cargo gives it only to build scripts: use jcp-build, or test a `cfg(…)`",
                    )
            })
        });
    }
}
