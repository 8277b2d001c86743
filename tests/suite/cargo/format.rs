//! Conditioned Rust and the real rustfmt.

use crate::support::{Folder, Ran, Scratch, repository, rustfmt};

/// A variant as rustfmt writes it, so that two texts with the same meaning are equal.
fn variant(folder: &Folder, source: &str, flag: &str) -> Option<String> {
    let arguments = format!("expand - --stdin-name a.rs {flag} a --comments remove");
    let expanded = folder.jcp_reading(&arguments, source);
    if expanded.status != Some(0) {
        return None;
    }
    let formatted = rustfmt(folder, &expanded.stdout.replace('\n', " "));
    let text = if formatted.status == Some(0) { formatted.stdout } else { expanded.stdout };
    Some(text.split_whitespace().collect())
}

fn variants(folder: &Folder, source: &str) -> [Option<String>; 2] {
    ["-e", "-d"].map(|flag| variant(folder, source, flag))
}

#[test]
fn no_variant_changes_the_rest_is_formatted_and_lint_knows_where_rustfmt_does_harm() {
    let samples = std::fs::read_to_string(repository().join("tests/cases/rustfmt.toml")).unwrap();
    let folder = Folder::with(&[]);
    let mut harmed = 0;
    for (name, sample) in samples.parse::<toml::Table>().unwrap() {
        let source = format!("fn   before( ){{}}\n{}fn   after( ){{}}\n", sample.as_str().unwrap());
        let formatted = folder.cargo_jcp_reading("fmt --stdin", &source).ok().stdout;
        assert!(
            formatted.starts_with("fn before() {}\n") && formatted.ends_with("\nfn after() {}\n"),
            "{name}:\n{formatted}"
        );
        let expected = variants(&folder, &source);
        assert!(expected.iter().all(Option::is_some), "{name}");
        assert_eq!(variants(&folder, &formatted), expected, "{name}");
        folder.cargo_jcp_reading("fmt --stdin --check", &formatted).ok();

        let is_harmed = variants(&folder, &rustfmt(&folder, &source).ok().stdout) != expected;
        let lint = folder.write("a.rs", &source).jcp("lint a.rs");
        assert_eq!(lint.stderr.contains("rustfmt would"), is_harmed, "{name}:\n{}", lint.stderr);
        harmed += usize::from(is_harmed);
    }
    assert!(harmed >= 12, "{harmed}");
}

#[test]
fn the_package_and_its_conditioned_sources_are_formatted_with_its_configuration() {
    let root = "mod member;\n//#include \"../parts/part.rs\"\nimpl S{\npub /*#if a*/ const /*#endif*/ fn kept( ){}\nfn tidy( ){1;}\n}\nfn main(){}\n";
    let scratch = Scratch::with_script("formatted", "[features]\na = []", root);
    scratch
        .write("rustfmt.toml", "tab_spaces = 2")
        .write("parts/part.rs", "\u{FEFF}struct  S;\r\n")
        .write("conditioned/member.rs", "async fn  f(){}\n")
        .write("conditioned/fragment.rs", "//$fn f() {\nlet  x = 1;\n//$}\n")
        .write("tests/plain.rs", "mod  inner{fn f( ){}}\n");
    let before = scratch.contents("conditioned");
    scratch
        .cargo_jcp("fmt --check")
        .exits(1)
        .says("+  fn tidy() {")
        .says("+++ parts/part.rs")
        .says("would change");
    assert_eq!(scratch.contents("conditioned"), before);

    scratch
        .cargo_jcp("fmt")
        .ok()
        .says("conditioned/root.rs:4:1: left as it is")
        .says("conditioned/fragment.rs:2:1")
        .says("does not parse");
    assert_eq!(
        scratch.read("conditioned/root.rs"),
        "mod member;\n//#include \"../parts/part.rs\"\nimpl S {\n  pub /*#if a*/ const /*#endif*/ fn kept( ){}\n  fn tidy() {\n    1;\n  }\n}\nfn main() {}\n"
    );
    assert_eq!(scratch.read("parts/part.rs"), "\u{FEFF}struct S;\r\n");
    assert_eq!(scratch.read("conditioned/member.rs"), "async fn f() {}\n");
    assert_eq!(scratch.read("conditioned/fragment.rs"), before["fragment.rs"]);
    assert_eq!(scratch.read("tests/plain.rs"), "mod inner {\n  fn f() {}\n}\n");
    scratch.cargo_jcp("fmt --check").ok();
    scratch.write("tests/plain.rs", "fn (").cargo_jcp_reading("fmt -", "fn (").exits(1);
    scratch.cargo_jcp("fmt").exits(1).says("tests/plain.rs");
}

#[test]
fn the_filter_gives_back_what_it_cannot_format() {
    let ran = Folder::with(&[]).cargo_jcp_reading("fmt -", "fn f( {\n").exits(1);
    assert_eq!(ran.says("does not parse").stdout, "fn f( {\n");
}

#[test]
fn a_build_warns_of_deleted_markers_and_still_passes() {
    let root = "pub /*#if a*/ const /*#endif*/ fn f() {}\npub trait T { fn g(& /*#if a*/ mut /*#endif*/ self) {} }\nimpl T for\n//#if a\n&\n//#endif\nu8 {}\nfn main() {\n    for /*#if a*/ mut /*#endif*/ _x in [\"pub /*#if a*/ fn /*#endif*/\"] {}\n}\n";
    let scratch = Scratch::with_script(
        "fragile",
        "[features]\na = []\n[lints.rust]\nwarnings = 'deny'",
        root,
    );
    let ran: Ran =
        scratch.cargo("build").ok().says("root.rs:1:5").says("root.rs:2:22").says("root.rs:4:1");
    assert_eq!(ran.stderr.matches("rustfmt silently deletes").count(), 3);
    scratch.edit(
        "Cargo.toml",
        "[features]",
        "[package.metadata.jcp]\nrustfmt-warnings = false\n[features]",
    );
    scratch.cargo("build").ok().lacks("rustfmt");
}

#[test]
fn the_rust_in_the_manual_is_stable_under_plain_rustfmt() {
    let folder = Folder::with(&[]);
    let mut checked = 0;
    for page in ["docs/rust.md", "docs/publishing.md"] {
        let text = std::fs::read_to_string(repository().join(page)).unwrap();
        for block in text.split("```").filter_map(|block| block.strip_prefix("rust\n")) {
            rustfmt(&folder, block).prints(block);
            checked += 1;
        }
    }
    assert!(checked >= 2);
}

#[test]
fn an_error_on_replaced_text_names_its_rule() {
    let root = "//#for ty in [\"u8\", \"u9\"]\n//#replace \"u8\" with ty\nconst _: Option<u8> = None;\n//#end\nfn main() {}\n";
    Scratch::with_script("rule-note", "", root)
        .cargo_jcp("check")
        .exits(101)
        .says("conditioned/root.rs:3:17")
        .says("rewritten by the rule `//#replace \"u8\" with ty` at conditioned/root.rs:2:4")
        .says("in iteration 2");
}

#[test]
fn an_item_stays_if_its_format_would_change_a_variant() {
    let manifest = "[features]\na = []\n[package.metadata.jcp.variants]
quiet = { replace = { note = '', 'note()' = '' } }";
    let arm = "    match 1 {\n        1 => { note() }\n        _ => {}\n    }\n";
    let kept = format!(
        "#[jcp_macros::conditioned]
fn commented() -> Vec<u16> {{
    vec![80].into_iter().chain([
        //#if a
        //#//
        //#endif
        80,
        443,
    ]).collect()
}}
#[jcp_macros::conditioned]
//#if a
//#replace \"note()\" with \"\"
//#endif
fn ruled() {{\n{arm}}}
#[jcp_macros::conditioned(variants)]
fn varied() {{\n{arm}}}
jcp_macros::preprocess_file!(\"outer.rs\");
"
    );
    let included = format!("fn included() {{\n{arm}}}\n");
    let scratch = Scratch::with_macros("kept-variants", manifest, &format!("{kept}fn  main(){{}}"));
    scratch.write("outer.rs", "//#replace \"note()\" with \"\"\n//#include \"inner.rs\"\n");
    scratch.write("inner.rs", format!("{included}fn  other(){{}}"));

    scratch.cargo_jcp("fmt").ok().says("formatting would change the variant `quiet`");
    assert_eq!(scratch.read("src/main.rs"), format!("{kept}fn main() {{}}\n"));
    assert_eq!(scratch.read("inner.rs"), format!("{included}fn other() {{}}\n"));
}

#[test]
fn the_rules_of_a_generated_variant_count_even_in_the_filter() {
    let manifest = "[package.metadata.jcp]
variants.quiet = { when = 'false', replace = { 'note()' = '' } }
generate = [{ from = 'src/lib.rs', to = 'src/quiet.rs', variant = 'quiet' }]";
    let kept = "fn f() {\n    match 1 {\n        1 => { note() }\n        _ => {}\n    }\n}\n";
    let source = format!("{kept}fn  g(){{}}");
    let expected = format!("{kept}fn g() {{}}\n");

    let scratch = Scratch::new("kept-generated", manifest);
    scratch
        .write("src/lib.rs", &source)
        .cargo_jcp_reading("fmt --stdin", &source)
        .prints(&expected);
    scratch.cargo_jcp("fmt").ok().says("the variant `quiet`");
    assert_eq!(scratch.read("src/lib.rs"), expected);
}

#[test]
fn cargo_fmt_accepts_what_is_written() {
    let scratch = Scratch::new("like-cargo-fmt", "[workspace]\nmembers = ['part']");
    let untidy = "pub fn f() { let _x = 1; let _y = 2; }\n";
    scratch.manifest("part/Cargo.toml", "part", "");
    scratch
        .write("rustfmt.toml", "newline_style = 'Unix'")
        .write("src/main.rs", "mod sub;\r\nfn main() {}\r\n")
        .write("src/sub/rustfmt.toml", "tab_spaces = 2")
        .write("src/sub/mod.rs", untidy)
        .write("part/src/lib.rs", untidy);

    scratch.cargo_jcp("fmt").ok();
    scratch.cargo("fmt --check").ok();
    scratch.cargo_jcp("fmt -- --config-path src/sub/rustfmt.toml").ok();
    assert!(scratch.read("part/src/lib.rs").contains("\n  let _x"));
}

#[test]
fn a_file_beside_the_manifest_gets_the_configured_line_ends() {
    let scratch = Scratch::new("line-ends-of-script", "");
    scratch.write("src/lib.rs", "\n").write("build.rs", "fn main() {}\r\n");
    scratch.write("rustfmt.toml", "newline_style = 'Unix'").cargo_jcp("fmt").ok();
    assert_eq!(scratch.bytes("build.rs"), b"fn main() {}\n");
}

#[test]
fn a_source_that_the_program_embeds_as_text_is_left_alone() {
    let untidy = "fn f(){ let x=1; }\n";
    let embed = |name| {
        format!("const _: &str = include_str!(concat!(env!(\"OUT_DIR\"), \"/jcp/{name}\"));\n")
    };
    let scratch = Scratch::with_script("embedded-text", "", &(embed("one.rs") + untidy));
    scratch.write("src/main.rs", embed("two.rs") + crate::support::INCLUDE_ROOT);
    scratch.write("conditioned/one.rs", untidy).write("conditioned/two.rs", untidy);
    scratch.cargo_jcp("fmt").ok();
    assert_eq!(
        [scratch.read("conditioned/one.rs"), scratch.read("conditioned/two.rs")],
        [untidy; 2]
    );
    assert!(!scratch.read("conditioned/root.rs").contains(untidy));
}
