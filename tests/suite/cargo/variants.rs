//! `cargo jcp expand`, `lint`, `matrix` and `switch`.

use crate::support::Scratch;

const FEATURES: &str = "[features]\ndefault = ['a']\na = []\nb = []\nc = []\nfull = ['a', 'b']";

#[test]
fn expand_shows_what_the_compiler_sees() {
    let manifest = format!("[dependencies]\njcp-macros.path = '$JCP/jcp-macros'\n{FEATURES}");
    let scratch = Scratch::with_script("shown", &manifest, "/*$$twice(2)$*/ /*$a$*/ /*$b$*/\n");
    scratch.edit(
        "build.rs",
        ".run()",
        r#".function("twice", |_, n| Ok((n[0].as_int()? * 2).into())).run()"#,
    );
    scratch
        .write("src/main.rs", "const Q: &str = jcp_macros::preprocess_str!(\"q.sql\", n = -5);")
        .write("q.sql", "/*$n$*/ /*$b$*/\n");
    scratch.cargo_jcp("expand conditioned/root.rs").prints("4 true false\n");
    scratch
        .cargo_jcp("expand conditioned/root.rs --no-default-features -F b")
        .prints("4 false true\n");
    scratch.cargo_jcp("expand q.sql --features full").prints("-5 true\n");
    scratch
        .cargo_jcp("expand")
        .ok()
        .says("==> conditioned/root.rs as $OUT_DIR/jcp/root.rs")
        .says("==> q.sql");
    scratch
        .cargo_jcp("expand --features b --diff c")
        .ok()
        .says("-4 true false\n+4 true true\n")
        .says("--5 false\n+-5 true\n");
    scratch.cargo_jcp("expand --features nope").exits(2).says("unknown feature `nope`");
    scratch.cargo_jcp("expand build.rs").exits(1).says("no build script or macro call expands");
}

#[test]
fn lint_finds_planted_faults_without_compiling() {
    let root = "fn main() {\n    //#if b && c\n    if true {\n    //#endif\n}\n";
    let scratch = Scratch::with_script("planted", FEATURES, root);
    scratch.edit(
        "build.rs",
        "source(\"conditioned\")",
        "source(\"conditioned\").source(\"more\").define(\"n\", 1)",
    );
    scratch.write(
        "more/dead.rs",
        "//#if full && !b\nfn dead() {}\n//#endif\nconst N: NoSuchType = /*$n$*/;\n",
    );
    scratch.write("more/refused.rs", "//#if a && c\n//#error \"not both\"\n{\n//#endif\n");
    let ran =
        scratch.cargo_jcp("lint").exits(1).says("conditioned/root.rs:3:13").says("features `b,c`");
    ran.says("no feature set reaches this branch")
        .says("more/dead.rs:1:4")
        .says("errors: 2")
        .lacks("refused.rs");
}

#[test]
fn lint_works_when_the_build_script_fails() {
    let scratch = Scratch::with_script(
        "failing",
        FEATURES,
        "//#if aa\n//#endif\n//#if b\n/*$nowhere$*/\n//#endif\n",
    );
    scratch.cargo_jcp("lint").exits(1).says("root.rs:1:7").says("`nowhere`");
    scratch.write("build.rs", "fn main() { broken }");
    scratch
        .cargo_jcp("lint")
        .exits(1)
        .says("the build script of `failing` failed")
        .says("cannot find value `broken`");
}

#[test]
fn forty_independent_features_need_two_builds() {
    let (mut features, mut source) = ("[features]\n".to_owned(), String::new());
    for n in 0..40 {
        features += &format!("f{n} = []\n");
        source +=
            &format!("//#f{n}{{\nconst _: u8 = 1;\n//#}}f{n}{{\nconst _: u8 = 0;\n//#f{n}}}\n");
    }
    let scratch = Scratch::with_macros(
        "forty-in-matrix",
        &features,
        "jcp_macros::preprocess_file!(\"all.rs\");\nfn main() {}",
    );
    scratch
        .write("all.rs", source + "//#if cfg(target_os = \"redox\")\nconst _: u8 = 2;\n//#endif\n");
    let plan = scratch.cargo_jcp("matrix").ok().says("2 builds take 81 of 82 branches");
    let plan = plan.says("all.rs:201:4: needs another target: cfg(target_os = \"redox\")");
    assert_eq!(plan.stdout.lines().count(), 2);
    let json: serde_json::Value =
        serde_json::from_str(&scratch.cargo_jcp("matrix --json").ok().stdout).unwrap();
    let named = |build: usize| json["include"][build]["features"].as_array().unwrap().len();
    assert_eq!(named(0) + named(1), 40);
    scratch.cargo_jcp("lint").ok().says("all pairs");
}

#[test]
fn a_branch_counts_only_when_its_module_is_declared() {
    let scratch =
        Scratch::with_script("modules", FEATURES, "//#a{\nmod outer;\n//#a}\nfn main() {}\n");
    scratch.write("conditioned/outer.rs", "#[cfg(feature = \"b\")]\npub(crate) mod inner;\n");
    scratch.write(
        "conditioned/outer/inner.rs",
        "//#if c\nfn on() {}\n//#else\nfn off() {}\n//#endif\n",
    );
    let sets = [" --features default", " --features c,default,full", " --features a,b", ""];
    let lines = sets.map(|set| format!("-p modules --no-default-features{set}\n"));
    scratch.cargo_jcp("matrix").prints(&lines.concat());
}

#[test]
fn a_manifest_alone_names_the_sources() {
    let scratch = Scratch::new(
        "manifest-alone",
        &format!("{FEATURES}\n[package.metadata.jcp]\nsource = 'own'"),
    );
    scratch.write("src/lib.rs", "").write("own/a.rs", "//#b{\n(\n//#b}\n");
    scratch.cargo_jcp("lint").exits(1).says("own/a.rs:2:1");
    scratch.cargo_jcp("switch").ok().says("modified 1");
}

#[test]
fn matrix_check_runs_the_plan_in_a_workspace() {
    let scratch = Scratch::new("plain-root", "[workspace]\nmembers = ['member']");
    scratch.manifest(
        "member/Cargo.toml",
        "member",
        &format!("[build-dependencies]\njcp-build.path = '$JCP/jcp-build'\n{FEATURES}"),
    );
    scratch
        .write("src/lib.rs", "")
        .write("member/build.rs", crate::support::BUILD_RS)
        .write("member/src/lib.rs", crate::support::INCLUDE_ROOT);
    scratch.write(
        "member/conditioned/root.rs",
        "//#if c\npub const N: u8 = \"wrong\";\n//#else\npub const N: u8 = 0;\n//#endif\n",
    );
    scratch.cargo_jcp("matrix").ok().says("1 build; there are no branches to count");
    let ran = scratch
        .cargo_jcp("matrix check -p mem*")
        .exits(1)
        .says("--> member/conditioned/root.rs:2:19");
    ran.says("FAILED  -p member --no-default-features --features c,default,full\n")
        .says("ok      -p member --no-default-features --features default\n");
    scratch.edit("member/conditioned/root.rs", "\"wrong\"", "1");
    scratch
        .cargo_jcp("matrix test --manifest-path member/Cargo.toml -- --lib")
        .ok()
        .lacks("FAILED");
    scratch.cargo_jcp("lint --workspace --all-features").ok().says("member: checked 2 variants");
    scratch.cargo_jcp("lint -p other").exits(2).says("no package `other`");
}

#[test]
fn switch_takes_its_tokens_from_cargo() {
    let source = "//#a{\n// a\n//#a}\n//#b{\n// b\n//#b}\nfn main() {}\n";
    let scratch = Scratch::with_script("in-place", FEATURES, source);
    scratch.write("src/own.rs", "//#c*\n");
    scratch.cargo_jcp("switch --check").exits(1).says("+//#b:// b");
    scratch.cargo_jcp("switch").ok();
    assert_eq!(scratch.read("conditioned/root.rs"), source.replace("// b", "//#b:// b"));
    assert_eq!(scratch.names("src"), ["main.rs", "own.rsx"]);
    scratch.cargo_jcp("switch -p in-place --no-default-features --features full,c").ok();
    assert_eq!(scratch.read("conditioned/root.rs"), source);
    assert_eq!(scratch.names("src"), ["main.rs", "own.rs"]);
}
