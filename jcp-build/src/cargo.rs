//! The build script's side of Cargo's protocol: it reads environment variables, and prints
//! `cargo::` instructions.

use std::env;
use std::io::Write;
use std::path::PathBuf;

use jcp_core::__private::real_path;
use jcp_core::__private::{Facts, Manifest, TargetCfgs};
use jcp_core::{Cfg, Diagnostic, Event, Kind, Listener, Options, Result};

use crate::cfg_checks::AssumedCfgs;
use crate::debug_assertions;

/// Separates the flags in `CARGO_ENCODED_RUSTFLAGS`.
pub(crate) const FLAG_SEPARATOR: char = '\x1f';

/// `cargo::` instructions exist since Rust 1.77.
const FIRST_MINOR_WITH_DOUBLE_COLON: u32 = 77;

/// The package whose build script is running.
#[derive(Clone)]
pub(crate) struct Package {
    pub root: PathBuf,
    /// What relative paths are joined to: nothing while the working folder is the package root,
    /// which keeps messages short and outputs free of this machine's paths.
    pub base: PathBuf,
    pub out_dir: PathBuf,
    pub manifest: Manifest,
}

impl Package {
    pub fn from_env() -> Result<Self> {
        let folder = |name: &str| {
            env::var_os(name).map(PathBuf::from).ok_or_else(|| {
                Diagnostic::new(Kind::Settings, format!("{name} is not set"))
                    .with_hint("jcp-build runs inside a build script; elsewhere use jcp-core")
            })
        };
        let root = folder("CARGO_MANIFEST_DIR")?;
        let out_dir = folder("OUT_DIR")?;
        let base = if real_path(".").ok() == real_path(&root).ok() {
            PathBuf::new()
        } else {
            root.clone()
        };
        Ok(Self { manifest: Manifest::read(&base.join("Cargo.toml"))?, root, base, out_dir })
    }

    /// Adds the features, the cfgs and the `cargo.*` variables to `options`.
    pub fn provide(
        &self,
        options: &mut Options,
        own_cfgs: &[(Cfg, bool)],
        assumed_cfgs: AssumedCfgs,
    ) {
        let enabled = env::var("CARGO_CFG_FEATURE").unwrap_or_default();
        for feature in &self.manifest.features {
            if options.tokens().get(feature).is_none() {
                options.tokens().set(feature, enabled.split(',').any(|name| name == feature));
            }
        }

        let cfgs = target_cfgs().for_package(&self.manifest, own_cfgs);
        let own_cfgs = own_cfgs.to_vec();
        let package = self.clone();
        options.extensions().cfg(move |cfg| {
            let mut holds = cfgs.holds(cfg)?;
            // A cfg that the script sets itself needs no check, and rustc may not even know it.
            if !own_cfgs.iter().any(|(own, _)| own.name == cfg.name) {
                if *cfg == Cfg::new("debug_assertions", None) {
                    holds = debug_assertions::on_old_cargo(&package).unwrap_or(holds);
                }
                assumed_cfgs.record(cfg, holds);
            }
            Ok(holds)
        });

        let mut facts = Facts::of_package();
        facts.target = env::var("TARGET").ok();
        facts.profile = env::var("PROFILE").ok();
        facts.rustc = env::var_os("RUSTC").map(PathBuf::from);
        facts.provide(options);
    }
}

fn target_cfgs() -> TargetCfgs {
    let mut cfgs = TargetCfgs::default();
    // The variables lose a name's case and a value's commas, so the user's own cfgs come from the flags.
    let from_flags = cfgs_from_rustflags();
    for (variable, values) in env::vars_os() {
        let name = variable.to_str().and_then(|name| name.strip_prefix("CARGO_CFG_"));
        let Some(name) = name else { continue };
        let Some(values) = values.to_str() else { continue };
        let name = name.to_lowercase();
        if name != "target_feature"
            && from_flags.iter().any(|cfg| cfg.name.replace('-', "_").eq_ignore_ascii_case(&name))
        {
            continue;
        }
        // Cargo writes `unix` and `target_env = ""` alike.
        let has_value =
            !values.is_empty() || name.starts_with("target_") && name != "target_thread_local";
        for value in values.split(',') {
            cfgs.set(Cfg::new(&name, has_value.then_some(value)), true);
        }
    }
    for cfg in from_flags {
        cfgs.set(cfg, true);
    }
    cfgs
}

/// The cfgs that `--cfg` sets in the flags for rustc.
fn cfgs_from_rustflags() -> Vec<Cfg> {
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let mut flags = flags.split(FLAG_SEPARATOR);
    let mut cfgs = Vec::new();
    while let Some(flag) = flags.next() {
        let cfg = if flag == "--cfg" { flags.next() } else { flag.strip_prefix("--cfg=") };
        cfgs.extend(cfg.map(Cfg::parse));
    }
    cfgs
}

/// How many threads Cargo allows.
pub(crate) fn jobs() -> Option<usize> {
    let cores = std::thread::available_parallelism().ok()?.get();
    Some(env::var("NUM_JOBS").ok()?.parse::<usize>().ok()?.min(cores))
}

/// Returns true if Cargo accepts `cargo::` lines. It refuses them if the package's `rust-version`
/// is too old, and the older `cargo:` form has no `error`.
pub(crate) fn supports_error_instruction() -> bool {
    let promised = env::var("CARGO_PKG_RUST_VERSION").unwrap_or_default();
    let minor = promised.split('.').nth(1).unwrap_or("0").parse().unwrap_or(0);
    env::var_os("OUT_DIR").is_some()
        && (promised.is_empty() || minor >= FIRST_MINOR_WITH_DOUBLE_COLON)
}

/// Prints the instruction once for each line of `text`, so that no line can pose as another
/// instruction.
pub(crate) fn print_instruction(instruction: &str, text: &str) {
    let mut lines = String::new();
    let start = if supports_error_instruction() { "cargo::" } else { "cargo:" };
    let prefix = format!("{start}{instruction}=");
    for line in text.split('\n').flat_map(|line| line.split('\r')) {
        lines += &prefix;
        lines += line;
        lines.push('\n');
    }
    // If Cargo has gone, nobody is left to tell.
    let _ = std::io::stdout().write_all(lines.as_bytes());
}

/// Shows messages through Cargo.
pub(crate) struct CargoReporter;

impl Listener for CargoReporter {
    fn event(&mut self, event: &Event<'_>) {
        if let Event::Message(message) | Event::Advice(message) = event
            && (!message.is_error() || supports_error_instruction())
        {
            print_instruction(
                if message.is_error() { "error" } else { "warning" },
                &message.body(),
            );
        }
    }
}
