//! jcp-build under real Cargo.

use crate::support::{Ran, Scratch};

#[test]
fn features_and_optional_dependencies_are_tokens() {
    let manifest = "[dependencies]\nsame-file = { version = '1', optional = true }\n[features]\ndefault = ['a-b']\na-b = []\na_b = []";
    let root = r#"fn main() {
        //#a-b{
        print!("dash ");
        //#a-b}
        //#a_b{
        print!("underscore ");
        //#a_b}
        //#same-file{
        print!("dependency");
        //#}same-file{
        print!("alone");
        //#same-file}
    }"#;
    let scratch = Scratch::with_script("tokens", manifest, root);
    scratch.cargo("run").prints("dash alone");
    scratch.cargo("run --no-default-features -F a_b,same-file").prints("underscore dependency");
}

#[test]
fn cfgs_cargo_variables_and_manifest_settings_reach_the_source() {
    let manifest = "[package.metadata.jcp]\nenable = ['fast', 'loud']\ndefine = { size = 4, name = 'manifest' }";
    let root = r#"fn main() {
        //#if cfg(any(unix, windows)) && !cfg(target_os = "none") && version(cargo.rustc) >= version("1.80")
        print!("/*$cargo.pkg.name$*/ /*$cargo.pkg.version$*/ /*$cargo.profile$*/ ");
        //#endif
        print!("/*$fast$*/ /*$loud$*/ /*$size$*/ /*$name$*/");
    }"#;
    let scratch = Scratch::with_script("facts", manifest, root);
    scratch.edit("build.rs", ".run()", r#".disable("loud").define("name", "call").run()"#);
    scratch.cargo("run").prints("facts 1.2.3 debug true false 4 call");
    scratch.edit("Cargo.toml", "size = 4", "size = 5");
    scratch.cargo("run").prints("facts 1.2.3 debug true false 5 call");
    scratch.edit("Cargo.toml", "enable", "enabel");
    scratch.cargo("build").exits(101).says("Cargo.toml:8:1").says("did you mean `enable`?");
}

#[test]
fn it_is_never_stale_and_never_rebuilds_for_nothing() {
    let root = "//#include \"../parts/name.txt\"\n//#ifdef env.JCP_MOOD\nconst MOOD: &str = /*$str2rust(env.JCP_MOOD)$*/;\n//#else\nconst MOOD: &str = \"-\";\n//#endif\nfn main() { print!(\"{NAME} {MOOD}\") }\n";
    let scratch = Scratch::with_script("fresh", "", root);
    scratch.edit("build.rs", ".run()", r#".optional_source("extra").run()"#);
    scratch
        .write("parts/name.txt", "const NAME: &str = \"one\";\n")
        .write("conditioned/steady.txt", "same");
    scratch.cargo("run").prints("one -");
    scratch.write("notes.md", "no input");
    scratch.assert_fresh("");

    let out = scratch.out_dir().join("jcp");
    scratch.age(out.join("steady.txt"));
    scratch.edit("parts/name.txt", "one", "two");
    scratch.cargo("run").prints("two -");
    Ran::of(scratch.cargo_command("run").env("JCP_MOOD", "\"glad\""), "").prints("two \"glad\"");
    assert!(scratch.is_untouched(out.join("steady.txt")));

    scratch.write("conditioned/deep/new.txt", "new").remove(out.join("steady.txt"));
    scratch.cargo("build").ok();
    assert_eq!(scratch.names(&out), ["deep/new.txt", "root.rs", "steady.txt"]);
    scratch.remove("conditioned/deep/new.txt");
    scratch.cargo("build").ok();
    assert_eq!(scratch.names(&out), ["root.rs", "steady.txt"]);
    scratch.assert_fresh("");

    scratch.write("extra/late.txt", "late");
    scratch.cargo("build").ok();
    assert_eq!(scratch.names(&out), ["late.txt", "root.rs", "steady.txt"]);
}

#[test]
fn every_faulty_file_is_reported_with_place_and_hint() {
    let scratch =
        Scratch::with_script("faults", "[features]\nserde = []", "//#include \"../part.txt\"\n");
    scratch
        .write("part.txt", "\n//#sedre{\n//#sedre}\n")
        .write("conditioned/b.rs", "//#iff serde\n");
    scratch
        .write("conditioned/c.rs", "//#if cfg(test)\n//#endif\n")
        .write("conditioned/d.rs", "/*$uper(\"a\")$*/");
    let ran =
        scratch.cargo("build").exits(101).says("part.txt:2:4").says("2 | //#sedre{").says("^^^^^");
    let ran = ran
        .says("included from conditioned/root.rs:1:4")
        .says("did you mean `serde`?")
        .says("did you mean `if`?");
    ran.says("a build script cannot see `cfg(test)`").says("did you mean `upper`?");
}

#[test]
fn a_failed_build_is_repaired_by_the_next() {
    let scratch = Scratch::with_script("repair", "", "//#include \"../late.txt\"\n");
    scratch.cargo("build").exits(101).says("late.txt");
    scratch.cargo("build").exits(101).says("late.txt");
    scratch.write("late.txt", "fn main() { print!(\"late\") }");
    scratch.cargo("run").prints("late");
}

#[test]
fn a_package_that_promises_an_old_rust_still_builds() {
    let scratch = Scratch::with_script("old-promise", "", "//#warning \"careful\"\nfn main() {}\n");
    scratch.edit("Cargo.toml", "edition = '2024'", "edition = '2018'\nrust-version = '1.68'");
    scratch.cargo("build").ok().says("careful");
    scratch.assert_fresh("");
    scratch.write("conditioned/root.rs", "//#oops\n");
    scratch.cargo("build").exits(101).says("conditioned/root.rs:1:4");
}

#[test]
fn text_cannot_forge_an_instruction() {
    let root = "//#warning \"one\\ncargo::rustc-env=FORGED=1\\rcargo::rustc-env=FORGED=2\"\nfn main() { print!(\"{:?}\", option_env!(\"FORGED\")) }";
    let scratch = Scratch::with_script("forgery", "", root);
    #[cfg(unix)]
    scratch
        .write("conditioned/a.txt", "//#include \"../x\\ncargo::rustc-env=FORGED=3\"\n")
        .write("x\ncargo::rustc-env=FORGED=3", "");
    scratch.cargo("run").prints("None").says("warning: forgery@1.2.3: one");
}

#[test]
fn a_file_that_is_switched_off_still_compiles() {
    let scratch =
        Scratch::with_script("switched-off", "[features]\nnet = []", "mod net;\nfn main() {}\n");
    scratch.write("conditioned/net.rs", "//#net*\ncompile_error!(\"net is on\");\n");
    scratch.cargo("check").ok();
    scratch.cargo("check -F net").exits(101).says("net is on");
}

#[test]
fn try_run_gives_the_report_or_the_errors() {
    let scratch = Scratch::with_script("try-run", "", "//#warning \"careful\"\nfn main() {}\n");
    scratch.write("bad/a.txt", "//#if 1\n//#endif\n").write("bad/b.txt", "//#endif\n").write("build.rs", r#"
        use jcp_build::{Config, Dialect, Mapper};
        fn main() {
            let report = Config::new().try_run().unwrap();
            assert!(report.inputs.files.contains(std::path::Path::new("conditioned/root.rs")));
            assert_eq!(report.outputs[0].path.to_str(), Some("root.rs"));
            assert_eq!(report.warnings().next().unwrap().message(), "careful");
            let errors = Config::new().source("bad").output("bad").try_run().unwrap_err();
            assert_eq!(errors.iter().count(), 2);
            let error = |config: &mut Config| config.try_run().unwrap_err().to_string();
            assert!(error(Config::new().output("../outside")).contains("not a folder inside OUT_DIR"));
            assert!(error(Config::new().output("x").include("*.{rs,sql}")).contains("`globs` feature"));
            assert_eq!(Config::new().output("ant").include("**/*.rs").try_run().unwrap().processed, 1);
            assert!(error(Config::new().output("y").source("missing")).contains("optional"));
            let mut classic = Config::new();
            classic.source("old").output("old").dialect(Dialect::Classic).rename(Mapper::glob("*.txt", "*.out")).run();
        }"#);
    scratch.write("old/a.txt", "/*$true || true && false$*/");
    assert_eq!(scratch.read(scratch.out_dir().join("old/a.out")).trim_end(), "false");
}

#[test]
fn the_macros_put_no_syn_or_serde_into_the_lock_file() {
    let scratch = Scratch::with_macros("lean-lock", "", "fn main() {}");
    scratch.cargo("update --workspace").ok();
    let lock = scratch.read("Cargo.lock");
    assert!(
        lock.contains("toml_parser") && !lock.contains("syn") && !lock.contains("serde"),
        "{lock}"
    );
}

#[test]
fn the_default_build_compiles_no_heavy_part() {
    let tree = Scratch::with_script("lean", "", "")
        .cargo("tree --prefix none --format {p}")
        .ok()
        .says("walkdir");
    for heavy in [
        "globset",
        "serde_json",
        "roxmltree",
        "encoding_rs",
        "miniz_oxide",
        "regex",
        "syn ",
        "memchr",
        "log ",
    ] {
        assert!(!tree.stdout.contains(heavy), "{heavy} in\n{}", tree.stdout);
    }
}

#[test]
fn absurd_input_ends_in_an_error_in_an_unoptimised_script() {
    let scratch = Scratch::with_script("absurd", "", "//#while true\n//#end\n");
    scratch.write(
        "conditioned/brackets.txt",
        format!("/*${}1{}$*/", "(".repeat(100_000), ")".repeat(100_000)),
    );
    scratch.write("conditioned/blocks.txt", "//#if true\n".repeat(100_000));
    scratch.write("conditioned/cycle.txt", "/*$evalfile(\"cycle.txt\")$*/");
    scratch.write(
        "conditioned/double.txt",
        "//#local s = \"x\"\n//#while true\n//#local s = s + s\n//#end\n",
    );
    scratch
        .cargo("build")
        .exits(101)
        .says("never ends")
        .says("max-nesting")
        .says("max-includes")
        .says("max-size");
}

#[test]
fn a_setting_for_a_pattern_reaches_only_its_files_and_the_most_specific_wins() {
    let scratch = Scratch::with_script("set-for", "", "fn main() {}");
    let calls = r#".define("n", 1)
        .set_for("sql/users.sql", jcp_build::Setting::Define("n".into(), 3.into()))
        .set_for("**/*.sql", jcp_build::Setting::Define("n".into(), 2.into()))
        .run()"#;
    scratch.edit("build.rs", ".run()", calls);
    let names = ["notes.txt", "sql/orders.sql", "sql/users.sql"];
    for name in names {
        scratch.write(format!("conditioned/{name}"), "/*$n$*/");
    }
    let out = scratch.out_dir().join("jcp");
    assert_eq!(names.map(|name| scratch.read(out.join(name))), ["1", "2", "3"]);
}
