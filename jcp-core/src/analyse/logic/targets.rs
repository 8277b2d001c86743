//! What holds for the cfgs of every target platform.

use crate::Cfg;

/// The cfgs that have one value for each target.
const SINGLE_VALUED: [&str; 8] = [
    "target_os",
    "target_arch",
    "target_endian",
    "target_env",
    "target_abi",
    "target_pointer_width",
    "target_vendor",
    "panic",
];

const UNIX_SYSTEMS: [&str; 10] = [
    "linux",
    "android",
    "macos",
    "ios",
    "freebsd",
    "openbsd",
    "netbsd",
    "dragonfly",
    "solaris",
    "illumos",
];

/// The family of systems that a cfg puts the target in.
struct Family<'a> {
    name: &'a str,
    /// Whether every target of the family has the cfg, as with `unix` but not `target_os = "linux"`.
    is_whole: bool,
}

fn family(cfg: &Cfg) -> Option<Family<'_>> {
    let whole = |name| Some(Family { name, is_whole: true });
    match (cfg.name.as_str(), cfg.value.as_deref()) {
        (name @ ("unix" | "windows"), None)
        | ("target_family", Some(name @ ("unix" | "windows"))) => whole(name),
        ("target_os", Some("windows")) => whole("windows"),
        ("target_os", Some(system)) if UNIX_SYSTEMS.contains(&system) => {
            Some(Family { name: "unix", is_whole: false })
        }
        _ => None,
    }
}

/// The state that `effect` has on every target where `cause` is on, if that is known.
pub fn implied_state(cause: &Cfg, effect: &Cfg) -> Option<bool> {
    if cause.name == effect.name && SINGLE_VALUED.contains(&cause.name.as_str()) {
        return Some(false);
    }
    let cause = family(cause)?;
    let effect = family(effect)?;
    if cause.name != effect.name { Some(false) } else { effect.is_whole.then_some(true) }
}

/// Returns true if every target has one of the two.
pub fn are_exhaustive(first: &Cfg, second: &Cfg) -> bool {
    let is_endian = |cfg: &Cfg| {
        cfg.name == "target_endian" && matches!(cfg.value.as_deref(), Some("big" | "little"))
    };
    is_endian(first) && is_endian(second)
}
