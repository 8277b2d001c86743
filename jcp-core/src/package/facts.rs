//! What `cfg(…)` and `cargo.*` say about a build.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use super::Manifest;
use crate::base::diagnostic::did_you_mean;
use crate::base::map::Map;
use crate::{Cfg, Diagnostic, Kind, Options, Result, Value};

/// The `cargo.*` variables. One that is `None` cannot be known in the front end, which says so.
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
    /// The package's name and version, which Cargo gives to build scripts and macros alike.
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
                        "Cargo tells it only to build scripts: use jcp-build, or ask `cfg(…)`",
                    )
            })
        });
    }
}

/// The names that rustc sets for a target or profile, whether or not this one has them.
const WELL_KNOWN: [&str; 26] = [
    "unix",
    "windows",
    "debug_assertions",
    "overflow_checks",
    "panic",
    "proc_macro",
    "ub_checks",
    "relocation_model",
    "sanitize",
    "fmt_debug",
    "miri",
    "docsrs",
    "target_abi",
    "target_arch",
    "target_endian",
    "target_env",
    "target_family",
    "target_feature",
    "target_has_atomic",
    "target_has_atomic_load_store",
    "target_has_atomic_equal_alignment",
    "target_os",
    "target_pointer_width",
    "target_thread_local",
    "target_vendor",
    "feature",
];

/// The cfgs of one target, as a build script or `rustc --print cfg` sees them.
#[derive(Clone, Debug, Default)]
pub struct TargetCfgs {
    set: Map<bool>,
    declared: BTreeSet<String>,
}

impl TargetCfgs {
    /// Says that `cfg` is set or not. Either way its name becomes known.
    pub fn set(&mut self, cfg: Cfg, holds: bool) -> &mut Self {
        self.declared.insert(cfg.name.clone());
        self.set.insert(cfg.to_string(), holds);
        self
    }

    /// Whether `cfg` is set. A name that is not known is an error rather than false.
    pub fn holds(&self, cfg: &Cfg) -> Result<bool> {
        let name = cfg.name.as_str();
        if self.declared.contains(name) || WELL_KNOWN.contains(&name) {
            return Ok(self.set.get(cfg.to_string()) == Some(&true));
        }
        if matches!(name, "test" | "doc" | "doctest" | "clippy") {
            return Err(Diagnostic::new(
                Kind::UnknownName,
                format!("a build script cannot see `cfg({name})`"),
            )
            .with_hint(format!("write `#[cfg({name})]` in the Rust code, or use jcp-macros")));
        }
        let hint = did_you_mean(name, &mut WELL_KNOWN.into_iter().chain(self.declared.iter().map(String::as_str)))
            .unwrap_or_else(|| "declare it with `check-cfg` under [lints.rust.unexpected_cfgs], `Config::cfg` or `--cfg`".to_owned());
        Err(Diagnostic::new(Kind::UnknownName, format!("unknown cfg `{name}`")).with_hint(hint))
    }

    /// Makes these the answers to `cfg(…)` in `options`, with the names that `manifest` declares
    /// and the cfgs that its build script sets itself.
    pub fn provide(self, manifest: &Manifest, own: &[(Cfg, bool)], options: &mut Options) {
        let cfgs = self.for_package(manifest, own);
        options.extensions().cfg(move |cfg| cfgs.holds(cfg));
    }

    /// These, with the names that `manifest` declares and the cfgs that its build script sets.
    pub fn for_package(mut self, manifest: &Manifest, own: &[(Cfg, bool)]) -> Self {
        self.declared.extend(manifest.declared_cfgs.iter().cloned());
        for (cfg, holds) in own {
            self.set(cfg.clone(), *holds);
        }
        self
    }
}
