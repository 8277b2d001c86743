//! Fixes reach the sources, and only those that suit every variant.

use crate::support::Scratch;

const FEATURES: &str = "[features]\na = []";
const FIX: &str = "fix --allow-no-vcs --allow-dirty";
const BODY: &str = "fn main() {
    let mut free = 1;
    let mut needed = 1;
    //#if a
    needed += 1;
    //#endif
    print!(\"{free}{needed}\");
}
";

#[test]
fn a_fix_that_another_branch_cannot_do_with_is_withheld() {
    let script = Scratch::with_script("fixed-script", FEATURES, BODY);
    let call =
        Scratch::with_macros("fixed-call", FEATURES, "jcp_macros::preprocess_file!(\"x.rs\");");
    call.write("x.rs", format!("\u{FEFF}{}", BODY.replace('\n', "\r\n")));
    let item = Scratch::with_macros(
        "fixed-item",
        FEATURES,
        &format!("{}#[jcp_macros::conditioned]\n{BODY}", "// Far from the start.\n".repeat(20)),
    );
    for (scratch, file) in [(script, "conditioned/root.rs"), (call, "x.rs"), (item, "src/main.rs")]
    {
        let before = String::from_utf8(scratch.bytes(file)).unwrap();
        let ran = scratch.cargo_jcp(FIX).ok().says(&format!("fixed {file} (1 fix)"));
        ran.says("is not applied: the build with features `a` does not ask for it");
        assert_eq!(scratch.bytes(file), before.replace("mut free", "free").as_bytes());
    }
}

#[test]
fn a_fix_must_compile_everywhere_that_it_can_matter() {
    let root = "fn main() {\n    let mut x = 1;\n    //#if cfg(target_os = \"redox\")\n    x += 1;\n    //#endif\n    print!(\"{x}\");\n}\n";
    let scratch = Scratch::with_script("unfixed", FEATURES, root);
    scratch.cargo_jcp(FIX).ok().says("no build here compiles the variant with `cfg(target_os");
    assert_eq!(scratch.read("conditioned/root.rs"), root);

    let main = format!("use std::fs::File;\nuse std::io::Stdin;\n{}", crate::support::INCLUDE_ROOT);
    scratch
        .write("src/main.rs", &main)
        .write("conditioned/root.rs", "fn main() {\n//#if a\nlet _: File;\n//#endif\n}");
    scratch.cargo_jcp(FIX).ok().says("the build with features `a` does not ask for it");
    assert_eq!(scratch.read("src/main.rs"), main.replace("use std::io::Stdin;\n", ""));
}

#[test]
fn clippy_fixes_too_and_cargo_guards_a_dirty_tree() {
    let scratch = Scratch::with_script(
        "clipped",
        "",
        "fn one() -> u8 {\n    return 1;\n}\nfn main() { one(); }\n",
    );
    crate::support::Ran::of(&mut scratch.command("git", "init -q"), "").ok();
    scratch.cargo_jcp("clippy --fix").exits(101).says("--allow-dirty");
    scratch.cargo_jcp("clippy --fix --allow-dirty -- -D warnings").ok();
    assert_eq!(
        scratch.read("conditioned/root.rs"),
        "fn one() -> u8 {\n    1\n}\nfn main() { one(); }\n"
    );
}

#[test]
fn an_edited_output_is_made_again() {
    let scratch =
        Scratch::with_script("overwritten", "", "fn main() { let mut x = 1; print!(\"{x}\"); }");
    scratch.cargo(FIX).ok();
    scratch.cargo("run").prints("1").says("does not need to be mutable");
    scratch.assert_fresh("");
    std::fs::write(scratch.out_dir().join("jcp/root.rs"), "fn main() {}").unwrap();
    scratch.cargo("run").prints("1");
    scratch.assert_fresh("");
}

const CLIPPY_FIX: &str = "clippy --fix --allow-no-vcs --allow-dirty";

#[test]
fn a_fix_that_only_some_copies_ask_for_is_withheld() {
    let main = r#"#![allow(dead_code)]
trait Low { fn low(self) -> u8; }
#[jcp_macros::conditioned]
//#for ty in ["u8", "u32"]
//#replace "u32" with ty
impl Low for u32 {
    fn low(self) -> u8 { self as u8 }
}
//#end

#[jcp_macros::conditioned]
//#if a
//#replace "u8" with "u32"
//#endif
type Word = u8;
fn plain(word: Word) -> String { format!("{:x}", word as u8) }

fn main() {}
"#;
    let scratch = Scratch::with_macros("some-copies", FEATURES, main);
    let ran = scratch.cargo_jcp(CLIPPY_FIX).ok().says("does not ask for it once for each");
    ran.says("the build with features `a` does not ask for it");
    assert_eq!(scratch.read("src/main.rs"), main);
}

#[test]
fn text_that_a_rule_has_removed_stays() {
    let main = r#"#![allow(dead_code)]
#[jcp_macros::conditioned]
//#if !cfg(target_arch = "wasm32")
//#unasync
//#endif
mod store {
    async fn get() -> Option<u8> { None }
    async fn has() -> bool {
        match get().await { Some(_) => true, None => false }
    }
}
fn main() {}
"#;
    let scratch = Scratch::with_macros("removed-text", "", main);
    scratch.cargo_jcp(CLIPPY_FIX).ok().says("is not applied");
    assert_eq!(scratch.read("src/main.rs"), main);
}

#[test]
fn every_named_variant_must_ask_for_a_fix() {
    let manifest = "[features]\na = []\n[package.metadata.jcp.variants]
narrow = { when = '!a', replace = { u32 = 'u8' } }
wide = { when = 'a' }";
    let code = "fn main() {
    let mut word = u32::MAX;
    print!(\"{}\", word as u8);
}
";
    let item = format!("#[jcp_macros::conditioned(variants)]\n{code}");
    let item = Scratch::with_macros("fixed-variant-item", manifest, &item);
    let tree = Scratch::with_script("fixed-variant-tree", manifest, code);
    tree.edit("build.rs", ".run()", ".variants().run()");
    let include = |name| crate::support::INCLUDE_ROOT.replace("root", &format!("{name}/root"));
    tree.write("src/main.rs", include("narrow") + &include("wide"));

    for (scratch, file) in [(item, "src/main.rs"), (tree, "conditioned/root.rs")] {
        let before = scratch.read(file);
        let ran = scratch.cargo_jcp(CLIPPY_FIX).ok();
        ran.says("the build with features `a` does not ask for it in the variant `wide`");
        assert_eq!(scratch.read(file), before.replace("mut word", "word"));
    }
}

#[test]
fn the_sources_and_outputs_of_generate_are_left_alone() {
    let manifest = "[[package.metadata.jcp.generate]]\nfrom = 'src/from.rs'\nto = 'src/to.rs'";
    let code = "pub fn f() -> u8 { let mut x = 1; x }\n";
    let scratch = Scratch::new("fixed-generated", manifest);
    scratch.write("src/lib.rs", format!("pub mod from;\npub mod to;\n{code}"));
    scratch.write("src/from.rs", code).write("src/to.rs", code);

    scratch.cargo_jcp(FIX).ok().says("fixed src/lib.rs").says("`cargo jcp generate`");
    assert_eq!([scratch.read("src/from.rs"), scratch.read("src/to.rs")], [code; 2]);
}

#[test]
fn only_selected_packages_change_and_no_trial_touches_a_source() {
    let manifest = "[dependencies]\nbase.path = 'base'\n[workspace]\nmembers = ['base']";
    let scratch = Scratch::new("fixed-selected", manifest);
    let base = "pub fn f() -> u8 { let mut x = 1; x }\n";
    scratch.manifest("base/Cargo.toml", "base", "");
    scratch.write("base/src/lib.rs", base);
    scratch.write("src/main.rs", "fn main() { let mut y = base::f(); print!(\"{y}\") }\n");

    // Each build notes whether its own source is fixed, and whether the real one is.
    let script = r#"fn main() {
        let is_fixed = |root: &str| !std::fs::read_to_string(format!("{root}/src/main.rs")).unwrap().contains("mut");
        let log = std::fs::read_to_string("ROOT.log").unwrap();
        std::fs::write("ROOT.log", format!("{log}{} {}\n", is_fixed("."), is_fixed("ROOT"))).unwrap();
    }"#;
    let log = scratch.root.with_extension("log");
    scratch.write("build.rs", script.replace("ROOT", scratch.root.to_str().unwrap()));
    scratch.write(&log, "");

    scratch.cargo_jcp(&format!("{FIX} -p fixed-selected")).ok().says("fixed src/main.rs (1 fix)");
    assert_eq!(scratch.read("base/src/lib.rs"), base);
    assert!(scratch.read(&log).contains("true false"), "{}", scratch.read(&log));
}

#[test]
fn many_unrelated_features_take_few_builds() {
    let mut features = "[features]\n".to_owned();
    let mut main =
        "#![allow(dead_code)]\nuse std::fs::File;\nfn main() { let mut x = 1; print!(\"{x}\") }\n"
            .to_owned();
    for n in 0..14 {
        features += &format!("f{n} = []\n");
        main += &format!(
            "#[jcp_macros::conditioned]\n//#if f{n}\n//#replace \"u8\" with \"u16\"\n//#endif\nfn g{n}(_: u8) {{}}\n"
        );
    }
    main += "#[cfg(all(feature = \"f3\", not(feature = \"f9\"), feature = \"f12\"))]\nfn rare(_: File) {}\n";
    let scratch = Scratch::with_macros("fixed-unrelated", &features, &main);
    scratch.cargo_jcp(FIX).ok().says("does not ask for it");
    assert_eq!(scratch.read("src/main.rs"), main.replace("mut x", "x"));
}

#[test]
fn a_profile_override_of_the_package_is_no_obstacle() {
    for spec in ["fixed-profile", "fixed-profile@1.2.3"] {
        let scratch = Scratch::new(
            "fixed-profile",
            &format!("[profile.dev.package.'{spec}']\nopt-level = 1"),
        );
        scratch.write("src/lib.rs", "pub fn f() -> u8 { let mut a = 1; a }");
        scratch.cargo_jcp(FIX).ok().says("fixed src/lib.rs (1 fix)");
    }
}
