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
    scratch.cargo_jcp(FIX).ok().says("no build here compiles the branch at conditioned/root.rs:3");
    assert_eq!(scratch.read("conditioned/root.rs"), root);

    let main = format!("use std::fs::File;\nuse std::io::Stdin;\n{}", crate::support::INCLUDE_ROOT);
    scratch
        .write("src/main.rs", &main)
        .write("conditioned/root.rs", "fn main() {\n//#if a\nlet _: File;\n//#endif\n}");
    scratch.cargo_jcp(FIX).ok().says("it breaks the build with features `a`");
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
