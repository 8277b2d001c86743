//! `cargo jcp matrix` on crates that have only plain `#[cfg]`.

use std::collections::BTreeSet;

use super::matrix::planned;
use crate::support::Scratch;

const FEATURES: &str = "[features]\na = []\nb = []\nc = []";

/// Writes `@a` as `feature = "a"`.
fn rust(code: &str) -> String {
    ('a'..='f').fold(code.to_owned(), |code, name| {
        code.replace(&format!("@{name}"), &format!("feature = \"{name}\""))
    })
}

fn library(name: &str, manifest: &str, code: &str) -> Scratch {
    let scratch = Scratch::new(name, manifest);
    scratch.write("src/lib.rs", rust(code));
    scratch
}

#[test]
fn each_way_to_write_a_condition_gets_its_build() {
    let scratch = library("cfg-forms", FEATURES, "");
    scratch.write("src/inner.rs", rust("#[cfg(not(@b))] fn f() {}"));
    let wrapper = "macro_rules! on { ($($i:item)*) => { $( #[cfg(@a)] #[cfg_attr(docsrs, doc(cfg(@c)))] $i )* } }";
    for code in [
        "#[cfg(@a)] mod inner;",
        "#[cfg(@a)] struct S { #[cfg(not(@b))] field: u8 }",
        "#[cfg(@a)] fn f(x: u8) { match x { #[cfg(not(@b))] 0 => {} _ => {} } }",
        "fn f<#[cfg(@b)] T>() { #[cfg(all(@a, not(@b)))] g(); }",
        "#[cfg_attr(@a, cfg_attr(not(@b), derive(Clone)))] struct S;",
        "#[cfg_attr(@a, path = \"inner.rs\")] mod other;",
        "mod m { #![cfg(@a)] #[cfg(not(@b))] fn f() {} }",
        "cfg_if::cfg_if! { if #[cfg(@b)] {} else if #[cfg(@a)] { fn f() {} } else {} }",
        "cfg_select! { @b => {} @a => { fn f() {} } _ => {} }",
        &format!("{wrapper} on! {{ mod inner; }}"),
        &format!(
            "{wrapper} macro_rules! too {{ ($($i:item)*) => {{ on! {{ $($i)* }} }} }} too! {{ mod inner; }}"
        ),
        "macro_rules! f { (#![$m:meta] $($i:item)*) => { $(#[cfg($m)] $i)* } } f! { #![@a] mod inner; }",
    ] {
        scratch.write("src/lib.rs", rust(code));
        assert_eq!(planned(&scratch, ""), ["", "a,b,c", "a"], "{code}");
    }

    scratch.write("src/lib.rs", "").write("examples/e.rs", rust("#[cfg(not(@b))] fn main() {}"));
    let example = "[[example]]\nname = 'e'\nrequired-features = ['a']\n[features]";
    scratch.edit("Cargo.toml", "[features]", example);
    assert_eq!(planned(&scratch, ""), ["", "a,b,c", "a"]);
}

#[test]
fn a_run_claims_only_what_it_has_compiled() {
    let code = "#[cfg(@a)] fn a() {}\n#[cfg(target_os = \"redox\")] fn r() {}\n#[cfg(target_os = \"redox\")] fn s() {}
#[cfg(docsrs)] fn d() {}\nconst _: &str = stringify!(#[cfg(@b)]);\n#[cfg(scripted)] fn b() {}
macro_rules! declare { ($name:ident) => { mod $name; } }\ndeclare!(unseen);";
    let scratch = library("cfg-claims", FEATURES, code);
    let script =
        r#"if std::env::var("CARGO_FEATURE_C").is_ok() { println!("cargo::rustc-cfg=scripted") }"#;
    scratch.write(
        "build.rs",
        format!("fn main() {{ println!(\"cargo::warning=heed me\"); {script} }}"),
    );
    scratch.write("src/unseen.rs", rust("#[cfg(@a)] fn a() {}"));
    (scratch.cargo_jcp("matrix check").ok().says("2 builds compiled 2 of 5 branches"))
        .says("src/lib.rs:2:3 and 1 more: needs another target: cfg(target_os = \"redox\")")
        .says("heed me")
        .says("src/lib.rs:4:3: needs another cfg: cfg(docsrs)")
        .says("src/lib.rs:5:30: not counted")
        .says("src/unseen.rs: its `#[cfg]`s are not covered");
}

#[test]
fn an_error_is_shown_once_with_its_smallest_set() {
    let code =
        "#[cfg(@a)] const X: u8 = 1;\n#[cfg(@b)] const X: u8 = 2;\n#[cfg(@c)] const _: u8 = LOST;";
    let scratch = library("cfg-errors", FEATURES, code);
    for flags in ["", "--each-condition"] {
        let ran = scratch.cargo_jcp(&format!("matrix check {flags}")).exits(1);
        assert_eq!(ran.stderr.matches("error[").count(), 2, "{}", ran.stderr);
        ran.says("repeat it: cargo check -p cfg-errors --no-default-features --features a,b\n")
            .says("repeat it: cargo check -p cfg-errors --no-default-features --features c\n");
    }
}

#[test]
fn members_that_must_be_handled_and_names_inside_macros_get_their_builds() {
    let features = "[features]\nalloc = []\nstd = ['alloc']\nx = []";
    let scratch = library("matrix-members", features, "");
    let cfg = |feature: &str| format!("#[cfg(feature = {feature:?})]");
    let [alloc, std, x] = ["alloc", "std", "x"].map(cfg);
    for code in [
        format!("pub struct S {{ {alloc} pub a: u8 }} {x} pub const C: S = S {{ {std} a: 1 }};"),
        format!(
            "pub enum E {{ A, {alloc} B }} {x} pub fn f(e: E) {{ match e {{ E::A => {{}} {std} E::B => {{}} }} }}"
        ),
        format!("pub trait T {{ {alloc} fn m(); }} {x} impl T for u8 {{ {std} fn m() {{}} }}"),
        format!(
            "#[cfg(any(not(feature = \"alloc\"), feature = \"std\"))] pub fn f() {{}}
             #[macro_export] macro_rules! call {{ () => {{ f() }} }} {x} pub fn g() {{ call!() }}"
        ),
    ] {
        scratch.write("src/lib.rs", code);
        scratch.cargo_jcp("matrix --each-condition").ok().says("--features alloc,x\n");
    }
}

#[test]
fn a_source_of_generate_that_rustc_also_reads_has_no_uncovered_branch() {
    let manifest = "[package.metadata.jcp]\nvariants.v = {}\n\
        generate = [{ from = 'src/a.rs', to = 'src/b.rs', variant = 'v' }]";
    let scratch = library("matrix-generate-source", manifest, "pub mod a;\npub mod b;");
    let source = "//#if variant(\"v\")\n//$pub struct B;\n//#else\npub struct A;\n//#endif\n";
    scratch.write("src/a.rs", source).cargo_jcp("generate").ok();
    scratch.cargo_jcp("matrix check").ok().says("1 of 1 branch").lacks("no build has");
}

#[test]
fn a_dev_dependency_hides_no_error() {
    let manifest = "[dependencies]\nbase.path = 'base'\n[dev-dependencies]\nbase = { path = 'base', features = ['a'] }";
    let scratch = library("cfg-dev", manifest, "pub use base::A;");
    scratch.manifest("base/Cargo.toml", "base", FEATURES);
    scratch.write("base/src/lib.rs", rust("#[cfg(@a)] pub struct A;"));
    scratch.cargo("test").ok();
    scratch.cargo_jcp("matrix test").exits(1).says("E0432");

    // The first resolver gives even `cargo check` the features of dev-dependencies.
    scratch.edit("Cargo.toml", "2024", "2018");
    scratch.cargo("check").ok();
    let repeat = "matrix check -p cfg-dev --only=";
    scratch.cargo_jcp("matrix check").exits(1).says("--> src/lib.rs:1:9").says(repeat);
    scratch.cargo_jcp(repeat).exits(1).says("E0432");
    scratch.write("src/lib.rs", "#[cfg(true)] pub struct B;");
    scratch.cargo_jcp("matrix check").ok().says("compiled 1 of 1 branch");
}

#[test]
fn features_are_left_out_and_the_plan_is_split() {
    let code = "#[cfg(@a)] fn a() {}\n#[cfg(@b)] fn b() {}\n#[cfg(@c)] fn c() {}";
    let scratch = library("cfg-excluded", &format!("{FEATURES}\nd = ['c']"), code);
    let whole = planned(&scratch, "--each-condition");
    let parts =
        [1, 2].map(|part| planned(&scratch, &format!("--each-condition --partition {part}/2")));
    assert_eq!((parts.concat(), parts[0].len()), (whole, 2));
    scratch.cargo_jcp("matrix --partition 3/2").exits(2);

    assert_eq!(planned(&scratch, "--exclude-features c"), ["", "a,b"]);
    scratch.cargo_jcp("matrix --exclude-features z").exits(2).says("unknown feature `z`");
    let setting = "[package.metadata.jcp]\nexclude-features = ['a']\n[features]";
    scratch.edit("Cargo.toml", "[features]", setting);
    assert_eq!(planned(&scratch, "--exclude-features c"), ["", "b"]);
    scratch.cargo_jcp("matrix").ok().says("needs a feature that is excluded");
    scratch.edit("Cargo.toml", "['a']", "['z']");
    scratch.cargo_jcp("matrix").exits(1).says("`z`, which is not a feature");
}

#[test]
fn a_compile_error_in_an_arm_forbids_its_sets() {
    let code = "cfg_select! { @a => {} @b => {} _ => { compile_error!(\"choose one\"); } }";
    assert_eq!(
        planned(&library("cfg-forbidden", FEATURES, code), "--each-condition"),
        ["a,b,c", "b", "a"]
    );
}

/// An older Cargo ignores the setting.
#[test]
fn denied_warnings_fail_a_build_as_under_cargo() {
    let scratch = library("cfg-denied", FEATURES, "#[cfg(@a)] use std::fs::File;");
    scratch.write(".cargo/config.toml", "build.warnings = 'deny'");
    let passes = scratch.cargo("check --features a").status == Some(0);
    scratch.cargo_jcp("matrix check").exits(i32::from(!passes)).says("unused import");
}

/// The number of features of a generated crate. A feature set is a mask of this many bits.
const FEATURE_COUNT: u32 = 6;

/// A predicate, with a bit for each feature set in which it holds.
struct Predicate {
    text: String,
    holds: u64,
}

impl Predicate {
    fn random(random: &mut fastrand::Rng, depth: u32) -> Self {
        if depth == 0 || random.u8(..3) == 0 {
            let feature = random.u32(..FEATURE_COUNT);
            let text = format!("@{}", feature_name(feature));
            let holds: u64 =
                (0..64).filter(|set| set >> feature & 1 == 1).map(|set| 1 << set).sum();
            let is_negated = random.u8(..5) == 0;
            return if is_negated {
                Self { text: format!("not({text})"), holds: !holds }
            } else {
                Self { text, holds }
            };
        }
        let [left, right] = [(); 2].map(|()| Self::random(random, depth - 1));
        let (operator, holds) = if random.bool() {
            ("all", left.holds & right.holds)
        } else {
            ("any", left.holds | right.holds)
        };
        Self { text: format!("{operator}({}, {})", left.text, right.text), holds }
    }
}

fn feature_name(feature: u32) -> char {
    char::from(b'a' + feature as u8)
}

#[test]
fn the_plan_finds_what_the_powerset_finds() {
    let mut errors = 0;
    for seed in 0..24 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut manifest = "[features]\n".to_owned();
        // For each feature, the set of those that it turns on.
        let mut enables = Vec::<u32>::new();
        for feature in 0..FEATURE_COUNT {
            let implied = (feature > 0 && random.u8(..4) == 0).then(|| random.u32(..feature));
            let entry = implied.map_or(String::new(), |other| format!("'{}'", feature_name(other)));
            manifest += &format!("{} = [{entry}]\n", feature_name(feature));
            enables.push(1 << feature | implied.map_or(0, |other| enables[other as usize]));
        }
        let enabled = |set: u32| {
            let on = (0..FEATURE_COUNT).filter(|feature| set >> feature & 1 == 1);
            on.fold(0, |all, feature| all | enables[feature as usize])
        };

        // Each item has two definitions that exclude each other, and a use that may lack both.
        let mut code = String::new();
        let mut failing = Vec::new();
        for item in 0..4 {
            let [first, second, module, user] =
                [2, 1, 0, 2].map(|depth| Predicate::random(random, depth));
            let second_text = format!("all({}, not({}))", second.text, first.text);
            let has_second = random.bool();
            for text in [&first.text, &second_text].into_iter().take(1 + usize::from(has_second)) {
                code += &format!("#[cfg({text})] pub const ITEM{item}: u8 = 0;\n");
            }
            let used = format!("#[cfg({})] pub const _: u8 = crate::ITEM{item};", user.text);
            code += &format!("#[cfg({})] mod m{item} {{ {used} }}\n", module.text);
            let defined = first.holds | if has_second { second.holds } else { 0 };
            failing.push(module.holds & user.holds & !defined);
        }
        let errors_in = |sets: &[u32]| {
            let fails =
                |item: &usize| sets.iter().any(|&set| failing[*item] >> enabled(set) & 1 == 1);
            BTreeSet::from_iter((0..failing.len()).filter(fails))
        };

        let scratch = library("cfg-property", &manifest, &code);
        let bits = |set: &String| {
            set.bytes().filter(|&name| name != b',').map(|name| 1 << (name - b'a')).sum()
        };
        let plan = Vec::from_iter(planned(&scratch, "--each-condition").iter().map(bits));
        let expected = errors_in(&Vec::from_iter(0..1 << FEATURE_COUNT));
        assert_eq!(errors_in(&plan), expected, "seed {seed}:\n{manifest}{code}");
        errors += expected.len();

        // Once, rustc confirms that the masks tell which builds fail.
        if seed == 0 {
            let said = scratch.cargo_jcp("matrix check --each-condition").exits(1).stderr;
            let is_reported =
                |item: &usize| said.contains(&format!("cannot find value `ITEM{item}`"));
            assert_eq!(BTreeSet::from_iter((0..failing.len()).filter(is_reported)), expected);
        }
    }
    assert!(errors > 24, "only {errors} errors were planted");
}
