//! Works out `cfg(debug_assertions)` under a Cargo that does not tell build scripts.

use std::env;
use std::process::Command;
use std::sync::OnceLock;

use jcp_core::__private::cargo::declared_debug_assertions;

use crate::cargo::{FLAG_SEPARATOR, Package};

/// Cargo sets `CARGO_CFG_DEBUG_ASSERTIONS` since 1.93.
const FIRST_MINOR_THAT_TELLS: u32 = 93;

/// The value that the flags for rustc and the profile give. `None` if Cargo has told the value.
pub(crate) fn on_old_cargo(package: &Package) -> Option<bool> {
    static VALUE: OnceLock<Option<bool>> = OnceLock::new();
    *VALUE.get_or_init(|| {
        if env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some()
            || cargo_minor_version().is_some_and(|minor| minor >= FIRST_MINOR_THAT_TELLS)
        {
            return None;
        }

        let name = env::var("CARGO_PKG_NAME").unwrap_or_default();
        let declared = || declared_debug_assertions(&package.manifest, &package.out_dir, &name);
        // `PROFILE` names the built-in profile that this one inherits from.
        let by_default = env::var("PROFILE").is_ok_and(|profile| profile == "debug");
        Some(from_rustflags().or_else(declared).unwrap_or(by_default))
    })
}

fn cargo_minor_version() -> Option<u32> {
    let output = Command::new(env::var_os("CARGO")?).arg("-V").output().ok()?;
    String::from_utf8_lossy(&output.stdout).split('.').nth(1)?.parse().ok()
}

/// The last `-C debug-assertions` among the flags.
fn from_rustflags() -> Option<bool> {
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").ok()?.replace('_', "-");
    let mut value = None;
    for flag in flags.split(FLAG_SEPARATOR) {
        let option = flag.trim_start_matches("--codegen=").trim_start_matches("-C");
        if let Some(rest) = option.strip_prefix("debug-assertions") {
            value = Some(matches!(rest, "" | "=y" | "=yes" | "=on" | "=true"));
        }
    }
    value
}
