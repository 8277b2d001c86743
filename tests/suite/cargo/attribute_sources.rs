//! `#[conditioned]` finds and matches the text of its item, wherever and however that is written.

use crate::support::Scratch;

const FEATURES: &str = "[features]\na = []";

#[test]
fn attributes_that_rustc_has_evaluated_are_matched_with_their_text() {
    let main = r#"
#![allow(unexpected_cfgs)]
#![deny(warnings)]
use jcp_macros::conditioned;

#[inline]
#[conditioned]
/// Docs.
#[cfg_attr(docsrs, doc(cfg(feature = "a")))]
#[cfg_attr(all(), doc = "On.", cfg_attr(all(), must_use))]
/// More docs.
#[cfg_attr(any(), doc = "Off.", inline)]
//#replace "1" with "2"
fn two() -> u8 { 1 }

#[conditioned]
mod inner {
    //! Docs.
    #![cfg(all())]
    #![cfg_attr(not(feature = "a"), allow(dead_code))]
    #![cfg_attr(docsrs, doc(cfg(feature = "a")))]
    fn unused() {}
    //#if a
    pub const NAME: &str = "a";
    //#else
    pub const NAME: &str = "plain";
    //#endif
}

#[cfg_attr(all(), conditioned, allow(dead_code))]
//#replace "one" with "unused"
fn one() {}

fn main() { println!("{} {}", two(), inner::NAME); }
"#;
    Scratch::with_macros("evaluated_attributes", FEATURES, main)
        .cargo("run -q")
        .prints("2 plain\n");
}

#[test]
fn markers_may_not_change_the_cfg_of_the_item_itself() {
    let rewritten = "#[jcp_macros::conditioned]\n//#if a\n//#replace \"unix\" with \"windows\"\n//#endif\n\
                     #[cfg(any(unix, all()))]\nfn main() {}\n";
    let scratch = Scratch::with_macros("own_cfg", FEATURES, rewritten);
    scratch.cargo("check").exits(101).says("rustc obeys this `#[cfg]`").says("main.rs:5");

    // rustc drops this module, so no macro runs and only the tools can tell.
    let in_branch =
        "#[jcp_macros::conditioned]\nmod m {\n//#if a\n#![cfg(any())]\n//#endif\n}\nfn main() {}\n";
    scratch.write("src/main.rs", in_branch);
    scratch.cargo_jcp("lint").exits(1).says("rustc obeys this `#[cfg]`").says("main.rs:4");
    scratch.cargo_jcp("eject -o ../own_cfg.copy").exits(1).says("rustc obeys this `#[cfg]`");
}

#[test]
fn doc_tests_get_their_own_markers_from_every_kind_of_docs() {
    let test = |value: u8| {
        format!(
            "```\n#[jcp_macros::conditioned]\n//#replace \"0\" with \"{value}\"\n\
             fn n() -> u8 {{ 0 }}\n# assert_eq!(n(), {value});\n```\n"
        )
    };
    let commented =
        |value| String::from_iter(test(value).lines().map(|line| format!("/// {line}\n")));
    let library = format!(
        "#![doc = include_str!(\"../README.md\")]\n\n{}///\n{}pub fn lines() {{}}\n\n\
         /**\n{}*/\npub fn block() {{}}\n\n#[doc = r#\"\n{}\"#]\npub fn string() {{}}\n",
        commented(1),
        commented(2),
        test(3),
        test(4)
    );

    let scratch = Scratch::with_macros("doc_test_markers", "", "fn main() {}");
    scratch.write("README.md", test(5)).write("src/lib.rs", library);
    scratch.edit("Cargo.toml", "2024", "2021");
    scratch.cargo("test --doc").ok().says("5 passed");
}

#[test]
fn docs_above_the_attribute_get_the_rules_of_each_copy() {
    let library = r#"
/// See [`AsyncClient::get`].
///
/// ```
/// docs_above::AsyncClient.get();
/// ```
#[jcp_macros::conditioned]
//#replace-part "async" with ""
pub struct AsyncClient;
impl Client { pub fn get(&self) {} }
"#;
    let scratch = Scratch::with_macros("docs_above", "", "fn main() {}");
    scratch.write("src/lib.rs", library).cargo("test --doc").ok().says("1 passed");
    scratch.cargo_jcp("expand src/lib.rs").ok().says("/// See [`Client::get`].");
}

#[test]
fn the_macros_work_through_a_crate_that_re_exports_them() {
    let main = r#"
use prelude::{conditioned, preprocess_file};
preprocess_file!("items.rs");

#[conditioned]
fn main() {
    //#if cfg(any(unix, windows))
    let base = 1;
    //#endif
    println!("{} {}", prelude::preprocess_expr!("value.rs"), ITEM);
}
"#;
    let scratch = Scratch::new("through_facade", "[dependencies]\nprelude.path = 'prelude'");
    scratch.manifest(
        "prelude/Cargo.toml",
        "prelude",
        "[dependencies]\njcp-macros.path = '$JCP/jcp-macros'",
    );
    scratch
        .write(
            "prelude/src/lib.rs",
            "pub use jcp_macros::{conditioned, preprocess_expr, preprocess_file};",
        )
        .write("items.rs", "const ITEM: bool = /*$cfg(any(unix, windows)) && !cfg(miri)$*/;\n")
        .write("value.rs", "base + /*#if cfg(any(unix, windows))*/1/*#else*/2/*#endif*/\n")
        .write("src/main.rs", main);
    scratch.cargo("run -q").prints("2 true\n");
    scratch.cargo_jcp("expand").ok().says("const ITEM: bool = true;");
}

#[test]
fn lint_refuses_what_rustc_would_refuse_before_the_macro_runs() {
    let main = "#[jcp_macros::conditioned]\nmod driver;\n\n#[jcp_macros::conditioned]\n\
                fn main() {\n//#if a\nlet n = 1\n//#else\nlet n = 2\n//#endif\n;\n}\n";
    let scratch = Scratch::with_macros("unparsable_item", FEATURES, main);
    scratch.write("src/driver.rs", "");
    let ran = scratch.cargo_jcp("lint").exits(1).says("no attribute macro on `mod name;`");
    ran.says("with all its branches").says("main.rs:9").says("`preprocess_file!`");
}

#[test]
fn every_command_shows_warnings_and_can_deny_them() {
    let source = "//#unasync\nfn main() {\n    let _later = async { println!() };\n}\n";
    let with_macros =
        Scratch::with_macros("denied_item", "", &format!("#[jcp_macros::conditioned]\n{source}"));
    let with_script = Scratch::with_script("denied_tree", "", source);
    for scratch in [&with_macros, &with_script] {
        for command in ["lint", "expand"] {
            scratch.cargo_jcp(command).ok().says("is not awaited here");
            scratch
                .cargo_jcp(&format!("{command} --deny-warnings"))
                .exits(1)
                .says("is not awaited here");
        }
    }

    for command in
        ["expand conditioned -o out", "export conditioned -o out", "export conditioned -o out.zip"]
    {
        with_script.jcp(&format!("{command} --deny-warnings")).exits(1).says("root.rs:3");
    }
    assert!(!with_script.path("out").exists() && !with_script.path("out.zip").exists());
}
