//! The flags and settings that Cargo has gained since the oldest one that jcp supports.

use crate::support::Scratch;

#[test]
fn the_manifest_has_a_short_flag_and_unknown_flags_reach_cargo_as_written() {
    let mut scratch = Scratch::with_macros("newer-flags", "", "fn main() { print!(\"ran\") }");
    scratch.enter("..");
    scratch.cargo_jcp("run -qm newer-flags/Cargo.toml").prints("ran");
    scratch.cargo_jcp("fmt -m newer-flags/Cargo.toml").ok();
    scratch.enter("newer-flags");
    scratch.cargo_jcp("run --from-the-future value").says("'--from-the-future'");
}

/// An older Cargo ignores the setting, and so must jcp.
#[test]
fn build_warnings_has_the_effect_that_it_has_under_cargo() {
    let main = "fn main() { let unused = 1; print!(\"ran\") }";
    let scratch = Scratch::with_script("newer-warnings", "", main);
    for level in ["deny", "allow"] {
        scratch.write(".cargo/config.toml", format!("build.warnings = '{level}'"));
        for command in ["check", "run", "check --config 'build.warnings=\"warn\"'"] {
            let [own, cargos] = [scratch.cargo_jcp(command), scratch.cargo(command)]
                .map(|ran| (ran.status, ran.stdout, ran.stderr.contains("unused variable")));
            assert_eq!(own, cargos, "{command} with {level}");
        }
    }
}
