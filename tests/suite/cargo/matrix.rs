//! What `cargo jcp matrix` plans, and what it claims afterwards.

use crate::support::{INCLUDE_ROOT, Scratch};

const FEATURES: &str = "[features]\na = []\nb = []\nc = []";
const BOTH_SIDES: &str = "\n//#if b\nconst _: u8 = 1;\n//#else\nconst _: u8 = 2;\n//#endif\n";

pub fn planned(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let lines = scratch.cargo_jcp(&format!("matrix {arguments}")).ok().stdout;
    lines.lines().map(|line| line.split(" --features ").nth(1).unwrap_or("").to_owned()).collect()
}

#[test]
fn the_plan_follows_the_cfgs_that_lead_to_a_source() {
    let call = "jcp_macros::preprocess_file!(\"x.rs\");";
    let item = format!("#[jcp_macros::conditioned]\nmod item {{{BOTH_SIDES}}}");
    let dependency = format!("[dependencies]\njcp-macros.path = '$JCP/jcp-macros'\n{FEATURES}");
    let scratch = Scratch::with_script("gated", &dependency, "");
    scratch.write("src/main.rs", "mod outer { #[cfg(feature = \"a\")] mod inner; }\nfn main() {}");
    scratch.write("x.rs", BOTH_SIDES);
    for (code, root) in [(call, ""), (&item, ""), (INCLUDE_ROOT, BOTH_SIDES)] {
        scratch.write("src/outer/inner.rs", code).write("conditioned/root.rs", root);
        assert_eq!(planned(&scratch, ""), ["", "a,b,c", "a"], "{code}");
        scratch.cargo_jcp("matrix check").ok().says("3 builds compiled 3 of 3 branches");
    }
    scratch
        .write("conditioned/root.rs", format!("#[cfg(feature = \"c\")]\nmod m {{{BOTH_SIDES}}}"));
    assert_eq!(planned(&scratch, ""), ["", "a,b,c", "a,c", "a"]);
}

#[test]
fn a_run_counts_only_what_rustc_has_read() {
    let scratch =
        Scratch::with_script("unread", FEATURES, "#[cfg(test)]\nmod checks;\nfn main() {}");
    scratch.write("conditioned/checks.rs", BOTH_SIDES).write("conditioned/orphan.rs", BOTH_SIDES);
    let ran = scratch.cargo_jcp("matrix check").ok().says("compiled 0 of 5 branches");
    ran.says("orphan.rs:2:4: no build has compiled this branch")
        .says("checks.rs:2:4: only tests compile");
    scratch.cargo_jcp("matrix test").ok().says("compiled 3 of 5 branches").lacks("checks.rs:");
}

#[test]
fn a_condition_without_else_has_an_off_side() {
    let scratch = Scratch::with_script("off-side", "[features]\ndefault = ['a']\na = []", "");
    for root in [
        "//#if a\nfn main() {}\n//#endif\n",
        "/*#if a*/ fn main() {} /*#endif*/\n",
        "//#a{\nfn main() {}\n//#a}\n",
        "//#if !a\n//#else\nfn main() {}\n//#endif\n",
    ] {
        scratch.write("conditioned/root.rs", root);
        scratch
            .cargo_jcp("matrix check")
            .exits(1)
            .says("FAILED  -p off-side --no-default-features\n");
    }
}

#[test]
fn declared_rules_bind_the_plan_and_lint() {
    let rules = "[package.metadata.jcp]\nmutually-exclusive-features = [['a', 'b']]\nat-least-one-of = [['a', 'b']]";
    let root = "//#if a\nconst X: u8 = 1;\n//#endif\n//#if b\nconst X: u8 = 2;\n//#endif\n/*#if a == b*/ ( /*#endif*/";
    let scratch = Scratch::with_script("ruled", &format!("{FEATURES}\n{rules}"), root);
    assert_eq!(planned(&scratch, ""), ["a", "b"]);
    scratch.cargo_jcp("lint").exits(1).says("checked 2 variants").says("no feature set reaches");
    scratch.edit("Cargo.toml", "of = [['a'", "of = [['d'");
    scratch.cargo_jcp("matrix").exits(1).says("`d`, which is not a feature");
}

#[test]
fn pairs_find_what_two_conditions_break_together() {
    let root = "//#if a\nconst X: u8 = 1;\n//#endif\n//#if b && c\nconst _: u8 = X;\n//#endif\nfn main() {}";
    let scratch = Scratch::with_script("paired", FEATURES, root);
    scratch.cargo_jcp("matrix check").ok();
    scratch
        .cargo_jcp("matrix check --pairs")
        .exits(1)
        .says("FAILED  -p paired --no-default-features --features b,c\n");
}

#[test]
fn lint_warns_of_slips() {
    let root = "//#if cfg(target_os = \"linx\") || cfg(target_os = \"redox\")\n//#endif\n//#for n in 3..3\n//#end\n//#for n in -1..=-1\n//#end\n";
    let scratch = Scratch::with_script("slips", "", root);
    let ran = scratch.cargo_jcp("lint").ok().says("no target has `cfg(target_os = \"linx\")`");
    ran.says("did you mean \"linux\"?")
        .says("this range is empty")
        .says("root.rs:3:4")
        .lacks("root.rs:5")
        .lacks("has `cfg(target_os = \"redox");
    scratch.write("free/a.txt", "//#if a != b\nx\n//#endif\n");
    scratch.jcp("lint free").ok().says("checked 4 variants");
}

#[test]
fn each_iteration_has_its_own_branch_and_forbidden_sets_are_skipped() {
    let main = r#"#[cfg(all(feature = "a", feature = "b"))]
compile_error!("choose one");
#[jcp_macros::conditioned]
//#for first in [true, false]
//#if (first && a) || (!first && b)
const _: u8 = 1;
//#endif
//#end
fn main() {}
"#;
    let scratch = Scratch::with_macros("matrix_iterations", FEATURES, main);
    let ran = scratch.cargo_jcp("matrix").ok().says("4 of 4 branches");
    ran.says("--features a\n").says("--features b\n").lacks("a,b");
}

#[test]
fn a_run_says_why_it_has_compiled_nothing_of_a_file() {
    let scratch = Scratch::with_script("matrix_unread", FEATURES, "fn main() {}");
    scratch.write("conditioned/lit.glsl", "//#if a\nfog\n//#endif\n");
    scratch.cargo_jcp("matrix check").ok().says("lit.glsl: none of its branches was compiled");
}

#[test]
fn each_named_variant_is_built_alone_and_named() {
    let variants = "\n[package.metadata.jcp.variants]\none = { when = 'a' }\n\
                    two = { when = 'b', replace = { X = 'Y' } }";
    let main = "#[cfg(feature = \"a\")]\nconst N: u8 = 1;\n\
                #[jcp_macros::conditioned(variants)]\nconst X: u8 = N;\nfn main() {}\n";
    let scratch = Scratch::with_macros("matrix_variants", &[FEATURES, variants].concat(), main);
    scratch.cargo_jcp("matrix").ok().says("has only the variant `two`");
    let failed = "FAILED  -p matrix_variants --no-default-features --features b (variant `two`)";
    scratch.cargo_jcp("matrix check").exits(1).says(failed).says("a,b,c (variants `one`, `two`)");

    let broken = "const X: u8 = 1;\n//#if variant(\"two\") && c\n//$let\n//#endif\n";
    scratch
        .write("src/main.rs", "jcp_macros::preprocess_file!(\"x.rs\", variants);")
        .write("x.rs", broken);
    scratch.cargo_jcp("lint").exits(1).says("in the variant `two`").says("features `b,c`");
}

#[test]
fn plain_conditions_count_beside_markers() {
    let broken = "#[cfg(all(feature = \"a\", not(feature = \"c\")))]\nconst _: u8 = \"text\";\n";
    let item = format!("#[jcp_macros::conditioned]\nfn main() {{{BOTH_SIDES}{broken}}}");
    let beside = format!("#[jcp_macros::conditioned]\nfn main() {{{BOTH_SIDES}}}\n{broken}");
    let root = format!("fn main() {{}}{BOTH_SIDES}{broken}");
    for scratch in [
        Scratch::with_macros("matrix-cfg-inside", FEATURES, &item),
        Scratch::with_macros("matrix-cfg-beside", FEATURES, &beside),
        Scratch::with_script("matrix-cfg-tree", FEATURES, &root),
    ] {
        let ran = scratch.cargo_jcp("matrix check").exits(1).says("E0308");
        ran.says("--features a\n").says("compiled 2 of 3 branches");
    }
}

#[test]
fn a_closure_is_named_as_the_obstacle() {
    let root = "const _: u8 = /*$$one()$*/;\n//#if a\nstruct A;\n//#endif\nfn main() {}";
    let scratch = Scratch::with_script("matrix-closure", FEATURES, root);
    scratch.edit("build.rs", ".run()", ".function(\"one\", |_, _| Ok(1.into())).run()");
    scratch.cargo_jcp("matrix").ok().says("needs a closure of build.rs").lacks("has errors");
}

#[test]
fn an_example_counts_when_the_build_folder_is_elsewhere() {
    let scratch = Scratch::new("matrix-build-dir", FEATURES);
    let example = "fn main() {\n#[cfg(feature = \"a\")]\nprintln!();\n}";
    scratch.write("src/lib.rs", "").write("examples/demo.rs", example);
    scratch.write(".cargo/config.toml", "build.build-dir = 'elsewhere'");
    scratch.cargo_jcp("matrix test").ok().says("compiled 1 of 1 branch");
}
