//! [`TargetCfgs`], which evaluates `cfg(…)` for a target and refuses names that it does not know.

use std::collections::BTreeSet;

use super::Manifest;
use crate::support::diagnostic::did_you_mean;
use crate::support::map::Map;
use crate::{Cfg, Diagnostic, Kind, Options, Result};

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

const DECLARE_IT: &str =
    "declare it with `check-cfg` under [lints.rust.unexpected_cfgs], `Config::cfg` or `--cfg`";

/// The cfgs of one target, as a build script or `rustc --print cfg` sees them.
#[derive(Clone, Debug, Default)]
pub struct TargetCfgs {
    set: Map<bool>,
    declared: BTreeSet<String>,
}

impl TargetCfgs {
    /// Whether `name` is one of those that Rust's own tools set.
    pub fn is_built_in(name: &str) -> bool {
        WELL_KNOWN.contains(&name) || name.starts_with("target_has_")
    }

    /// Records whether `cfg` is set. In both cases its name becomes known.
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
        let mut known = WELL_KNOWN.into_iter().chain(self.declared.iter().map(String::as_str));
        let hint = did_you_mean(name, &mut known).unwrap_or_else(|| DECLARE_IT.to_owned());
        Err(Diagnostic::new(Kind::UnknownName, format!("unknown cfg `{name}`")).with_hint(hint))
    }

    /// Makes `options` evaluate `cfg(…)` with these cfgs, as [`Self::for_package`] extends them.
    pub fn provide(self, manifest: &Manifest, own: &[(Cfg, bool)], options: &mut Options) {
        let cfgs = self.for_package(manifest, own);
        options.extensions().cfg(move |cfg| cfgs.holds(cfg));
    }

    /// Adds the names that `manifest` declares, and the cfgs that the build script sets itself
    /// (`own`).
    pub fn for_package(mut self, manifest: &Manifest, own: &[(Cfg, bool)]) -> Self {
        self.declared.extend(manifest.declared_cfgs.iter().cloned());
        for (cfg, holds) in own {
            self.set(cfg.clone(), *holds);
        }
        self
    }
}
