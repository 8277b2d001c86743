//! After `cargo jcp fmt` or `cargo jcp clippy --fix`, every variant of a random program prints what
//! it printed before. `JCP_SEED` picks other programs.

use fastrand::Rng;

use crate::support::{INCLUDE_ROOT, Scratch};

const FEATURES: &str = "[features]\na = []\nb = []";
const FEATURE_SETS: [&str; 4] = ["", "-F a", "-F b", "-F a,b"];
const CONDITIONS: [&str; 6] = ["a", "b", "!a", "!b", "a && b", "a || !b"];
const FUNCTIONS: usize = 4;

/// rustfmt or clippy wants to change each of these. `COND` becomes a condition, and `K` a digit.
const STATEMENTS: [&str; 10] = [
    "let mut x = K; out.push(format!(\"{x}\"));",
    "let mut y = K;\n//#if COND\ny += 1;\n//#endif\nout.push(format!(\"{y}\"));",
    "let w = u32::MAX - K; out.push(format!(\"{:x}\", w as u8));",
    "let w = word(); out.push(format!(\"{:x}\", w as u8));",
    "let n = [1, K].to_vec().iter()\n//#if COND\n.filter(|n| **n > 1)\n//#endif\n.count();\nout.push(n.to_string());",
    "let p: &[u16] = &[\n//#if COND\n//#//\n//#endif\n80,\nK,\n];\nout.push(format!(\"{p:?}\"));",
    "match out.len() % 2 { 0 => { log(&mut out) } _ => { out.push(\"odd\".into()) } }",
    "let z = (K); out.push(z.to_string());",
    "//#if COND\n//$out.push((K).to_string());\n//#endif",
    "if (out.len() > K) == true { out.push(/*#if COND*/ \"+\".to_owned() + & /*#endif*/ K.to_string()); }",
];

/// What goes around a function. `NAME` becomes its name.
const WRAPPERS: [(&str, &str); 4] = [
    ("", ""),
    ("//#if COND\n//#replace \"u32\" with \"u8\"\n//#endif\n", ""),
    ("//#if COND\n//#replace \"log(&mut out)\" with \"\"\n//#endif\n", ""),
    (
        "//#for ty in [\"u8\", \"u32\"]\n//#replace \"u32\" with ty\n//#replace \"NAME\" with \"NAME\" + ty\n",
        "//#end\n",
    ),
];

/// Plain code, except for a type that depends on a feature.
const COMMON: &str = "#[jcp_macros::conditioned]
//#if a
//#replace \"u8\" with \"u32\"
//#endif
fn word() -> u8 {
    u8::MAX
}
#[allow(dead_code)]
fn log(out: &mut Vec<String>) {
    out.push(word().to_string());
}
";

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn fill_in(rng: &mut Rng, template: &str) -> String {
    template.replace("COND", pick(rng, &CONDITIONS)).replace('K', &rng.u8(..4).to_string())
}

/// A function with its markers. Its calls are added to `calls`.
fn function(rng: &mut Rng, name: &str, calls: &mut String) -> String {
    let mut body = String::new();
    for _ in 0..rng.usize(2..5) {
        let mut statement = pick(rng, &STATEMENTS).to_owned();
        if rng.usize(..4) == 0 {
            statement = format!("//#if {}\n{statement}\n//#endif", pick(rng, &CONDITIONS));
        }
        body += &format!("{}{}\n", " ".repeat(rng.usize(..6)), fill_in(rng, &statement));
    }

    let (before, after) = pick(rng, &WRAPPERS);
    let suffixes: &[&str] = if after.is_empty() { &[""] } else { &["u8", "u32"] };
    for suffix in suffixes {
        *calls += &format!("println!(\"{{:?}}\", {name}{suffix}());\n");
    }
    let before = fill_in(rng, before).replace("NAME", name);
    let start = "let mut out = Vec::<String>::new(); out.extend([String::new()]);";
    format!("{before}fn {name}( )->Vec<String>{{\n{start}\n{body}return out;\n}}\n{after}")
}

/// A program with some functions behind each front end.
fn program(name: &str, seed: u64) -> Scratch {
    let seed = std::env::var("JCP_SEED").map_or(seed, |text| text.parse().unwrap());
    let rng = &mut Rng::with_seed(seed);
    let mut calls = String::new();
    let [mut items, mut file, mut tree] = [const { String::new() }; 3];
    for number in 0..FUNCTIONS {
        items += "#[jcp_macros::conditioned]\n";
        items += &function(rng, &format!("item{number}"), &mut calls);
        file += &(function(rng, &format!("file{number}"), &mut calls) + "//#restore\n");
        tree += &(function(rng, &format!("tree{number}"), &mut calls) + "//#restore\n");
    }

    let manifest = format!("[dependencies]\njcp-macros.path = '$JCP/jcp-macros'\n{FEATURES}");
    let scratch = Scratch::with_script(name, &manifest, &tree);
    let call = "jcp_macros::preprocess_file!(\"file.rs\");";
    let main = format!("{INCLUDE_ROOT}\n{call}\n{COMMON}{items}fn main() {{\n{calls}}}\n");
    scratch.write("file.rs", file).write("src/main.rs", main);
    scratch
}

#[track_caller]
fn assert_keeps_every_variant(scratch: &Scratch, command: &str) {
    let sources = || ["src/main.rs", "file.rs", "conditioned/root.rs"].map(|own| scratch.read(own));
    let printed = || FEATURE_SETS.map(|set| scratch.cargo(&format!("run {set}")).ok().stdout);
    let old_sources = sources();
    let expected = printed();

    scratch.cargo_jcp(command).ok();
    assert_eq!(printed(), expected, "see {}", scratch.root.display());
    for (old, new) in old_sources.iter().zip(sources()) {
        assert_ne!(*old, new, "nothing was changed");
    }
}

#[test]
fn formatting_keeps_what_every_variant_prints() {
    let scratch = program("random-fmt", 1);
    assert_keeps_every_variant(&scratch, "fmt");
    scratch.cargo_jcp("fmt --check").ok();
}

#[test]
fn fixing_keeps_what_every_variant_prints() {
    let scratch = program("random-fix", 2);
    assert_keeps_every_variant(&scratch, "clippy --fix --allow-no-vcs --allow-dirty");
}
