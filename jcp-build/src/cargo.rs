//! The build script's side of Cargo's protocol: it reads environment variables, and prints
//! `cargo::` instructions.

use std::env;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use jcp_core::__private::cargo::Manifest;
use jcp_core::__private::files::real_path;
use jcp_core::{Diagnostic, Event, Kind, Listener, Result, Warning};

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

    /// Shows a warning about the build as a whole, unless the manifest accepts it.
    pub fn warn(&self, name: Warning, message: &str) {
        let warning = Diagnostic::new(Kind::Settings, message).into_warning(name);
        if !self.manifest.settings.options.accepts(&warning) {
            print_instruction("warning", &warning.body());
        }
    }

    /// When Cargo started the script. It compares each watched file with that time.
    pub fn start_of_script(&self) -> Option<SystemTime> {
        let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
        // The second place is that of Cargo 1.100.
        modified(&self.out_dir.with_file_name("invoked.timestamp"))
            .or_else(|| modified(&self.out_dir.with_file_name("run/invoked.timestamp")))
    }
}

/// How many threads Cargo allows.
pub(crate) fn jobs() -> Option<usize> {
    let cores = std::thread::available_parallelism().ok()?.get();
    Some(env::var("NUM_JOBS").ok()?.parse::<usize>().ok()?.min(cores))
}

/// False under Bazel, Buck2 or Nix, which run a build script with only some of Cargo's variables.
pub(crate) fn is_run_by_cargo() -> bool {
    env::var_os("CARGO").is_some() && env::var_os("CARGO_CFG_FEATURE").is_some()
}

/// Returns true if Cargo runs the script and accepts `cargo::` lines. It refuses them if the package's `rust-version`
/// is too old, and the older `cargo:` form has no `error`.
pub(crate) fn supports_error_instruction() -> bool {
    let promised = env::var("CARGO_PKG_RUST_VERSION").unwrap_or_default();
    let minor = promised.split('.').nth(1).unwrap_or("0").parse().unwrap_or(0);
    env::var_os("OUT_DIR").is_some()
        && is_run_by_cargo()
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
