//! The variants of `[package.metadata.jcp.variants]`, through each front end and tool.

use crate::support::Scratch;

const TABLE: &str = r#"
[features]
default = ["sync"]
sync = []
async = []

[package.metadata.jcp.variants]
nonblocking = { when = "async", define = { size = 1 } }
blocking = { when = "sync", unasync = true, replace-part = { async = "" }, define = { size = 2 } }
"#;

/// Prints what `read_async` and `read` give, where they exist.
const MAIN: &str = r#"
fn main() {
    #[cfg(feature = "async")]
    {
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        print!("{:?} ", std::pin::pin!(read_async()).poll(&mut context));
    }
    #[cfg(feature = "sync")]
    print!("{:?}", read());
}
"#;

const READ: &str = r#"async fn read_async() -> u8 {
    let base = async { 10 }.await;
    //#if variant("blocking")
    let base = base * 2;
    //#endif
    base + /*$size$*/ /*-*/ 0
}
"#;

fn check_all_feature_sets(scratch: &Scratch) {
    scratch.cargo("run -q").prints("22");
    scratch.cargo("run -q -F async").prints("Ready(11) 22");
    scratch.cargo("run -q -F async --no-default-features").prints("Ready(11) ");
}

#[test]
fn the_attribute_makes_a_copy_for_each_variant_that_is_on() {
    let main = format!("/// Reads.\n#[jcp_macros::conditioned(variants)]\n{READ}{MAIN}");
    let scratch = Scratch::with_macros("variant_items", TABLE, &main);
    check_all_feature_sets(&scratch);
    scratch
        .cargo_jcp("expand -F async")
        .ok()
        .says("/// Reads.\nasync fn read_async")
        .says("fn read()");
    scratch.cargo_jcp("lint --deny-warnings").ok();
    scratch.cargo_jcp("matrix").ok().says("--no-default-features --features async\n");
    check_all_feature_sets(&scratch.ejected(""));

    // The build notices an edit to the table, even while no variant is on.
    scratch.write("src/main.rs", main.replace(MAIN, "fn main() { print!(\"{}\", read()); }"));
    scratch.cargo("check --no-default-features").exits(101);
    scratch.edit("Cargo.toml", "when = \"sync\"", "when = \"!async\"");
    scratch.cargo("run -q --no-default-features").prints("22");
}

#[test]
fn each_variant_reads_an_item_with_its_own_marker_syntax() {
    let table = r#"
[package.metadata.jcp.variants]
strict = {}
spaced = { whitespace = true, replace = { size = "spaced_size" } }
"#;
    let main = r#"#[jcp_macros::conditioned(variants)]
fn size() -> usize {
    [
        // #if false
        1,
        // #endif
        2,
    ]
    .len()
}
fn main() { print!("{} {}", size(), spaced_size()); }
"#;
    Scratch::with_macros("variant_syntax", table, main).cargo("run -q").prints("2 1");
}

#[test]
fn file_macros_make_all_variants_or_the_named_one() {
    let main = format!("jcp_macros::preprocess_file!(\"read.rs\", variants);\n{MAIN}");
    let scratch = Scratch::with_macros("variant_calls", TABLE, &main);
    scratch.write("read.rs", READ);
    check_all_feature_sets(&scratch);
    check_all_feature_sets(&scratch.ejected(""));

    scratch.edit("read.rs", "base * 2", "base * missing");
    let ran = scratch.cargo_jcp("check -F async").exits(101);
    ran.says("read.rs:4").says("in the variant `blocking`");

    let named = "fn main() { print!(\"{}\", jcp_macros::preprocess_str!(\"size.txt\", variant(nonblocking))); }";
    scratch.write("size.txt", "/*$size$*/");
    scratch.write("src/main.rs", named).cargo("run -q").prints("1");
    scratch.edit("src/main.rs", "variant(nonblocking)", "variant(nonbloking)");
    scratch.cargo("check").exits(101).says("did you mean `nonblocking`?");
    scratch.edit("src/main.rs", "variant(nonbloking)", "variants");
    scratch.cargo("check").exits(101).says("choose one with `variant(name)`");
}

#[test]
fn a_build_script_writes_each_variant_to_its_own_folder() {
    let scratch = Scratch::with_script("variant_trees", TABLE, READ);
    scratch.edit("build.rs", ".run()", ".variants().run()");
    let include =
        |name| format!("include!(concat!(env!(\"OUT_DIR\"), \"/jcp/{name}/root.rs\"));\n");
    scratch.write("src/main.rs", include("blocking") + &include("nonblocking") + MAIN);
    check_all_feature_sets(&scratch);
    scratch.cargo_jcp("lint --deny-warnings").ok();
    check_all_feature_sets(&scratch.ejected(""));

    // The folder of a renamed variant goes, so that nothing compiles stale code.
    scratch.edit("Cargo.toml", "nonblocking =", "waiting =");
    scratch.cargo("check").exits(101).says("nonblocking/root.rs");
}

#[test]
fn errors_name_the_variant() {
    let main = "#[jcp_macros::conditioned(variants)]\nfn main() {\n//#if variant(\"bloking\")\n//#endif\n}\n";
    let scratch = Scratch::with_macros("variant_errors", TABLE, main);
    let ran = scratch.cargo("check").exits(101).says("unknown variant `bloking`");
    ran.says("did you mean `blocking`?").says("in the variant `blocking`");

    scratch.edit("src/main.rs", "bloking", "blocking");
    scratch.edit("Cargo.toml", "when = \"sync\"", "when = \"synk\"");
    scratch.cargo("check").exits(101).says("variants.blocking.when").says("`sync`");
    scratch.cargo_jcp("lint").exits(1).says("variants.blocking.when");
}

#[test]
fn without_a_table_the_word_variants_is_still_a_variable() {
    let main = "#[jcp_macros::conditioned(variants)]\nfn main() {\n//#if variants\nprint!(\"on\");\n//#endif\n}\n";
    let scratch = Scratch::with_macros("variants_variable", "", main);
    scratch.cargo("run").prints("on").lacks("warning");
    scratch.write("src/main.rs", "#[jcp_macros::conditioned(variants)]\nfn main() {}\n");
    scratch.cargo_jcp("lint").ok().says("declares no variants");
}

#[test]
fn lint_reports_a_rule_in_the_manifest_that_matches_nothing() {
    let manifest = "[[package.metadata.jcp.generate]]\nfrom = 'src/a.rs'\nto = 'src/b.rs'\n\
                    replace = { 'rt::fss' = 'std::fs', 'rt::net' = 'std::net' }\nreplace-docs = { Old = 'New' }";
    let scratch = Scratch::new("unused-manifest-rule", manifest);
    scratch.write("src/lib.rs", "").write("src/a.rs", "/// Old.\npub use rt::{fs, net};\n");
    scratch.cargo_jcp("generate").ok();
    assert!(scratch.read("src/b.rs").contains("/// New."));
    scratch
        .cargo_jcp("lint")
        .ok()
        .says("`rt::fss` in Cargo.toml matches nothing")
        .lacks("rt::net")
        .lacks("Old");
}
