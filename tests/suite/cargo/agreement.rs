//! `cargo jcp` says what Cargo and rustc say.

use crate::support::{Ran, Scratch};

#[test]
fn a_dependency_turns_on_its_feature_only_where_it_is_active() {
    let manifest = "[dependencies]\nlog.path = 'log'\n[target.'cfg(target_os = \"redox\")'.dependencies]\nfar = { path = 'far', optional = true }\n\
        [target.'cfg(all())'.dependencies]\nnear = { path = 'near', optional = true }\n[features]\ndefault = ['far/std', 'near/std', 'log/std']\nlog = []";
    let scratch = Scratch::with_script("active", manifest, "/*$far$*/ /*$near$*/ /*$log$*/");
    for name in ["log", "far", "near"] {
        scratch.manifest(&format!("{name}/Cargo.toml"), name, "[features]\nstd = []");
        scratch.write(format!("{name}/src/lib.rs"), "");
    }
    scratch.cargo_jcp("expand conditioned/root.rs").prints("false true false");
}

#[test]
fn cfgs_come_from_cargos_configuration() {
    let scratch = Scratch::with_macros(
        "configured",
        "[profile.dev.package.configured]\ndebug-assertions = false",
        "const _: &str = jcp_macros::preprocess_str!(\"a.txt\");",
    );
    scratch.write("a.txt", "/*$cfg(debug_assertions)$*/");
    scratch.cargo_jcp("expand a.txt").prints("false");

    let scratch =
        Scratch::new("flagged", "[features]\na = []\n[package.metadata.jcp]\nsource = 'own'");
    scratch.write("src/lib.rs", "").write("own/a.txt", "/*$cfg(loom)$*/ /*$a$*/");
    scratch.write(".cargo/config.toml", "build.rustflags = ['--cfg', 'loom']");
    scratch.cargo_jcp("expand own/a.txt -F a --target host-tuple").prints("true true");
}

#[test]
fn messages_name_the_sources_of_a_copied_package() {
    let code = "fn main() { let unused = 1; }";
    let with_macros = Scratch::with_macros(
        "moved-macro",
        "",
        "jcp_macros::preprocess_file!(\"conditioned/root.rs\");",
    );
    with_macros.write("conditioned/root.rs", code);
    for scratch in [Scratch::with_script("moved-script", "", code), with_macros] {
        scratch.cargo_jcp("check").ok().says("--> conditioned/root.rs:1:17");
        scratch.shell("mkdir -p copy && cp -pr Cargo.* src conditioned copy && { cp -p build.rs copy || true; }").ok();
        let mut check = scratch.in_build_environment(crate::support::CARGO_JCP, "jcp check");
        Ran::of(check.current_dir(scratch.path("copy")), "")
            .ok()
            .says("--> conditioned/root.rs:1:17");
    }
}

#[test]
fn a_remapped_path_is_still_found() {
    let scratch = Scratch::with_script("remapped", "", "fn main() { let unused = 1; }");
    // Only this package gets the flag, so that the shared dependencies are not built again.
    let flag = format!("--remap-path-prefix={}=/elsewhere", Scratch::target().display());
    scratch.write("wrap", format!("#!/bin/sh\nexec \"$@\" '{flag}'\n")).set_mode("wrap", 0o755);
    let mut check = scratch.in_build_environment(crate::support::CARGO_JCP, "jcp check");
    check.env("RUSTC_WORKSPACE_WRAPPER", scratch.path("wrap"));
    Ran::of(&mut check, "").ok().says("--> conditioned/root.rs:1:17");
}

#[test]
fn a_rewritten_message_loses_nothing() {
    let root = "macro_rules! preprocess_row { ($e:expr) => { let _: u8 = $e + \"x\"; } }\nfn main() { preprocess_row!(1u8); }\n";
    let scratch = Scratch::with_script("lossless", "", root);
    let ran = scratch.cargo_jcp("check").exits(101).says("--> conditioned/root.rs:1:");
    ran.says("preprocess_row!(1u8)")
        .says("implements `Add<u8>`")
        .says("originates in the macro `preprocess_row`");

    scratch
        .write("conditioned/root.rs", "fn main() { let unused = 1; }")
        .write("tests/more.rs", "");
    let summary = |ran: Ran| {
        let lines = ran.ok().stderr;
        Vec::from_iter(lines.lines().filter(|line| line.contains("Executable")).map(str::to_owned))
    };
    let plain = summary(scratch.cargo("test --no-run"));
    assert_eq!(plain.len(), 2);
    assert_eq!(summary(scratch.cargo_jcp("test --no-run")), plain);
}
