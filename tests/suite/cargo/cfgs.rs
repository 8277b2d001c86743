//! Under jcp-build, `cfg(…)` is what the compiler says, or the build stops.

use crate::support::{INCLUDE_ROOT, Scratch};

fn comparison(cfgs: &[&str]) -> String {
    let check = |cfg: &&str| format!("const _: () = assert!(/*$cfg({cfg})$*/ == cfg!({cfg}));\n");
    cfgs.iter().map(check).collect()
}

#[test]
fn each_built_in_cfg_agrees_in_each_profile() {
    let cfgs = [
        "unix",
        "windows",
        "debug_assertions",
        "proc_macro",
        "miri",
        "panic = \"unwind\"",
        "panic = \"abort\"",
        "target_abi = \"\"",
        "target_arch = \"x86_64\"",
        "target_endian = \"little\"",
        "target_env = \"gnu\"",
        "target_family = \"unix\"",
        "target_feature = \"sse2\"",
        "target_has_atomic = \"ptr\"",
        "target_os = \"linux\"",
        "target_pointer_width = \"64\"",
        "target_vendor = \"unknown\"",
    ];
    let scratch = Scratch::with_script("built-in", "", &(comparison(&cfgs) + "fn main() {}"));
    scratch.cargo("check").ok();

    // Before 1.93, Cargo hides from the script what its command line sets.
    let version = scratch.cargo("-V").ok().stdout;
    let minor: u32 = version.split('.').nth(1).unwrap().parse().unwrap();
    let ran = scratch.cargo("check --config profile.dev.package.built-in.debug-assertions=false");
    if minor >= 93 {
        ran.ok();
    } else {
        ran.exits(101).says("took `cfg(debug_assertions)` for true");
    }
}

#[test]
fn an_answer_that_is_wrong_stops_the_build() {
    let root = "const _: bool = /*$cfg(panic = \"abort\") || cfg(proc_macro)$*/;\nfn main() {}";
    let scratch = Scratch::with_script("unknowable", "", root);
    scratch.cargo("check").ok().lacks("warning");
    scratch
        .cargo("rustc -- -Cpanic=abort")
        .exits(101)
        .says("took `cfg(panic = \"abort\")` for false");
    scratch.edit(
        "Cargo.toml",
        "[build-dependencies]",
        "[lib]\nproc-macro = true\n[build-dependencies]",
    );
    scratch
        .write("src/lib.rs", INCLUDE_ROOT)
        .cargo("check --lib")
        .exits(101)
        .says("`cfg(proc_macro)`");
}

#[test]
fn a_cfg_that_is_set_behind_the_scripts_back_stops_the_build() {
    let manifest = "[lints.rust.unexpected_cfgs]\nlevel = 'forbid'\ncheck-cfg = ['cfg(late)']";
    let root = "const _: bool = /*$cfg(late) || cfg(late = \"x\")$*/;\nfn main() {}";
    let scratch = Scratch::with_script("behind", manifest, root);
    scratch.cargo("check").ok().lacks("warning");
    scratch.cargo("doc --no-deps").ok();
    scratch.cargo("rustc -- --cfg late").exits(101).says("took `cfg(late)` for false");
    scratch.edit("build.rs", "fn main() {", "fn main() { println!(\"cargo::rustc-cfg=late\");");
    scratch.cargo("check").exits(101).says("took `cfg(late)` for false");
    scratch.edit("build.rs", ".run()", ".cfg(\"late\", true).run()");
    scratch.cargo("check").ok();
}

#[test]
fn docs_rs_builds_a_source_that_tests_its_cfg() {
    let root = "//#if cfg(docsrs)\npub struct Guide;\n//#endif\nfn main() {}";
    let scratch = Scratch::with_script("on-docs-rs", "", root);
    scratch.cargo("check").ok().says("took `cfg(docsrs)` for false, and will do so on docs.rs");
    scratch.cargo("rustdoc -- --cfg docsrs").ok();
}

/// Cargo before 1.93 does not tell the script, and no check for rustc fits into an expression.
#[test]
fn debug_assertions_follow_the_profile() {
    let scratch = Scratch::with_script("asserting", "", "/*$cfg(debug_assertions)$*/");
    let value = INCLUDE_ROOT.trim_end_matches(';');
    scratch.write("src/main.rs", format!("fn main() {{ print!(\"{{}}\", {value}) }}"));
    scratch.cargo("run").prints("true");

    let profile = "[profile.dev.package.asserting]\ndebug-assertions = false\n[workspace]";
    scratch.edit("Cargo.toml", "[workspace]", profile);
    scratch.cargo("run").prints("false");
}

#[test]
fn a_wrong_answer_in_a_text_stops_the_build_too() {
    let scratch = Scratch::with_script("unknowable-text", "", "");
    let main =
        r#"fn main() { print!("{}", include_str!(concat!(env!("OUT_DIR"), "/jcp/a.txt"))) }"#;
    scratch.write("src/main.rs", main);
    scratch.write("conditioned/a.txt", "/*$cfg(panic = \"abort\")$*/ /*$cfg(proc_macro)$*/");
    scratch.cargo("run").prints("false false").says("cannot see whether Cargo's command line");
    let manifest = scratch.read("Cargo.toml");
    scratch.write("Cargo.toml", format!("{manifest}\n[lib]\nproc-macro = true"));
    scratch.write("src/lib.rs", "").cargo("check").exits(101).says("`cfg(proc_macro)` for false");
    scratch.write("Cargo.toml", format!("{manifest}\n[profile.dev]\npanic = 'abort'"));
    scratch.cargo("check").exits(101).says("took `cfg(panic = \"abort\")` for false");
    scratch.write(".cargo/config.toml", "profile.dev.panic = 'unwind'");
    scratch.cargo("run").prints("false false").lacks("warning");
}

#[test]
fn own_cfgs_keep_their_spelling() {
    let manifest = "[lints.rust.unexpected_cfgs]\nlevel = 'deny'\ncheck-cfg = ['cfg(LOUD, has_values)', 'cfg(mode, values(\"a\", \"a,b\"))']";
    let root =
        comparison(&["LOUD", "has_values", "mode = \"a\"", "mode = \"a,b\""]) + "fn main() {}";
    let scratch = Scratch::with_script("spelled", manifest, &root);
    scratch
        .write(".cargo/config.toml", "build.rustflags = ['--cfg', 'LOUD', '--cfg=mode=\"a,b\"']");
    // With a target, the flags do not reach jcp-build itself.
    scratch.cargo(&format!("check --target {}", crate::support::host_triple())).ok();
}

#[test]
fn a_path_in_an_inline_module_starts_at_its_folder() {
    let root = "mod a { #[path = \"x.rs\"] pub mod x; }\nfn main() { print!(\"{}\", a::x::N); }";
    let scratch =
        Scratch::with_macros("inline-path", "", "jcp_macros::preprocess_file!(\"own/root.rs\");");
    scratch.write("own/root.rs", root).write("own/x.rs", "pub const N: u8 = 0;");
    scratch.write("own/a/x.rs", "pub const N: u8 = 1;").cargo("run").prints("1");
    scratch.edit("own/root.rs", "mod a {", "mod a { #![path = \"b\"]");
    scratch.write("own/b/x.rs", "pub const N: u8 = 2;").cargo("run").prints("2");
}
