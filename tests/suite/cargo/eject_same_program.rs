//! The copy that `cargo jcp eject` writes does what the original does.

use crate::support::Scratch;

#[track_caller]
fn assert_same_output(scratch: &Scratch, eject: &str, run: &str, expected: &str) {
    scratch.cargo(run).prints(expected);
    let copy = scratch.root.with_extension("plain");
    let _ = std::fs::remove_dir_all(&copy);
    scratch.cargo_jcp(&format!("eject --no-verify -o '{}' {eject}", copy.display())).ok();
    // Cargo could take a build of the original for one of the copy.
    let flags =
        format!("--manifest-path '{0}/Cargo.toml' --target-dir '{0}/target'", copy.display());
    scratch.cargo(&format!("{run} {flags}")).prints(expected);
}

#[test]
fn a_string_has_no_byte_order_mark() {
    let main = "fn main() { print!(\"{}\", jcp_macros::preprocess_str!(\"q.sql\")); }";
    let scratch = Scratch::with_macros("same-string", "[features]\nsoft = []", main);
    scratch.write("q.sql", "\u{FEFF}a\n--#if soft\nb\n--#endif\nc\n");
    assert_same_output(&scratch, "", "run", "a\nc\n");
    scratch.edit("src/main.rs", "\"q.sql\"", "\"q.sql\", keep_lines(true)");
    assert_same_output(&scratch, "", "run", "a\n\n\n\nc\n");
}

#[test]
fn a_text_keeps_its_filler_and_header_under_an_ordinary_script() {
    let root = "fn main() { print!(\"{}\", include_str!(\"a.glsl\")); }";
    let manifest = "[features]\nfog = []\n[package.metadata.jcp]\nkeep-lines = true";
    let scratch = Scratch::with_script("same-text", manifest, root);
    let script = "use jcp_build::{Config, Errors};\nfn main() -> Result<(), Errors> {\n\
                  let mut config = Config::new();\nconfig.source(\"conditioned\");\n\
                  config.try_run()?;\nOk(())\n}";
    scratch
        .write("build.rs", script)
        .write("conditioned/a.glsl", "//#if fog\nfog\n//#endif\nend\n");
    assert_same_output(&scratch, "", "run", "\n\n\nend\n");
    assert!(!scratch.root.with_extension("plain").join("build.rs").exists());

    scratch.edit("Cargo.toml", "keep-lines", "header");
    let header = "// @generated from conditioned/a.glsl by jcp. Edit that file instead.";
    assert_same_output(&scratch, "", "run", &format!("{header}\nend\n"));
}

#[test]
fn a_text_that_the_script_changes_is_refused() {
    let root = "fn main() { print!(\"{}\", include_str!(\"a.txt\")); }";
    let scratch = Scratch::with_script("same-changed-text", "", root);
    let script = "fn main() {\n//#!ejected{\njcp_build::Config::new().run();\n\
                  let file = std::env::var(\"OUT_DIR\").unwrap() + \"/jcp/a.txt\";\n\
                  std::fs::write(file, \"other\").unwrap();\n//#ejected}\n}";
    scratch.write("build.rs", script).write("conditioned/a.txt", "/*$1$*/\n");
    scratch
        .cargo_jcp("eject --no-verify -o out")
        .exits(1)
        .says("other bytes for `conditioned/a.txt`");
}

#[test]
fn an_attribute_macro_sees_only_the_code_that_is_on() {
    let main = "#![allow(dead_code)]\nstruct S;\n#[jcp_macros::conditioned]\n#[counting::functions]\n\
                impl S {\nfn a() {}\n//#if extra\nfn b() {}\n//#endif\n}\nfn main() { print!(\"{COUNT}\"); }";
    let manifest = "counting.path = 'counting'\n[features]\nextra = []";
    let scratch = Scratch::with_macros("same-attribute", manifest, main);
    scratch.manifest("counting/Cargo.toml", "counting", "[lib]\nproc-macro = true");
    let counting = r#"use proc_macro::TokenStream;
        #[proc_macro_attribute]
        pub fn functions(_: TokenStream, item: TokenStream) -> TokenStream {
            let text = item.to_string();
            format!("{text}\nconst COUNT: u8 = {};", text.matches("fn").count()).parse().unwrap()
        }"#;
    scratch.write("counting/src/lib.rs", counting);
    assert_same_output(&scratch, "--workspace", "run", "1");
    assert_same_output(&scratch, "--workspace", "run -F extra", "2");
}

#[test]
fn a_source_that_another_member_reads_stays() {
    let main = "fn main() { print!(\"{}\", jcp_macros::preprocess_str!(\"sql/q.sql\")); }";
    let scratch = Scratch::with_macros("same-sibling", "[workspace]\nmembers = ['app']", main);
    scratch.manifest("app/Cargo.toml", "same-sibling-app", "");
    let reader = "fn main() { print!(\"{}\", include_str!(\"../../sql/q.sql\")); }";
    scratch.write("sql/q.sql", "/*$4 * 4$*/").write("app/src/main.rs", reader);
    assert_same_output(&scratch, "--workspace", "run -p same-sibling-app", "/*$4 * 4$*/");
    assert_same_output(&scratch, "--workspace", "run -p same-sibling", "16");

    scratch.edit("app/src/main.rs", "sql/q.sql", "src/main.rs");
    scratch.cargo_jcp("eject --workspace -o out").exits(1).says("other bytes for `src/main.rs`");
}
