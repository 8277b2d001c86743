//! Runs a compiled build script with the variables that Bazel, Buck2 and Nix give it.

use crate::support::{Ran, Scratch};

const ROOT: &str = "//#if with_tls\nstruct Tls;\n//#endif\n//#if cfg(unix)\nstruct Unix;\n//#endif\n\
    //#if cfg(feature = \"with-tls\")\nstruct Cfg;\n//#endif\nfn main() {}\n";

#[test]
fn features_cfgs_and_errors_get_through() {
    let scratch = Scratch::with_script("other-build-systems", "[features]\nwith-tls = []", ROOT);
    let messages = scratch.cargo("check --message-format=json").ok().json_lines();
    let script = messages.iter().rfind(|message| message["target"]["kind"][0] == "custom-build");
    let script = script.unwrap()["filenames"][0].as_str().unwrap();
    let run = |variables: &[(&str, &str)]| {
        let mut command = scratch.command(script, "");
        command.env_clear().env("CARGO_MANIFEST_DIR", &scratch.root);
        Ran::of(command.env("OUT_DIR", scratch.path("out")).envs(variables.to_vec()), "")
    };
    let structs = || {
        let text = scratch.read("out/jcp/root.rs");
        Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("struct "))).concat()
    };

    // Bazel also names a Cargo, and writes `unix` as Cargo does.
    let tls = ("CARGO_FEATURE_WITH_TLS", "1");
    run(&[tls, ("CARGO", "cargo"), ("CARGO_CFG_UNIX", "")]).ok().lacks("cargo::");
    assert_eq!(structs(), "Tls;Unix;Cfg;");
    run(&[("CARGO_CFG_UNIX", "1")]).ok();
    assert_eq!(structs(), "Unix;");

    // rustc checks a cfg that the script may not have been told of.
    run(&[]).ok();
    assert!(scratch.read("out/jcp/root.rs").contains("took `cfg(unix)` for false"));

    // Without an output that can hold a check, the script must be told.
    scratch.write("src/main.rs", "").write("conditioned/root.rs", "/*$cfg(target_abi = \"\")$*/");
    run(&[]).exits(1).says("CARGO_CFG_TARGET_ABI is not set");

    scratch.write("conditioned/root.rs", "//#error \"choose a backend\"");
    assert!(run(&[("CARGO", "cargo")]).exits(1).stderr.contains("choose a backend"));

    scratch.edit("Cargo.toml", "with-tls = []", "with-tls = []\nwith_tls = []");
    run(&[tls]).exits(1).says("may mean the feature `with-tls` or `with_tls`");
}
