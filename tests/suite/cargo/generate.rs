//! `cargo jcp generate`, which writes files for the author to commit.

use crate::support::Scratch;

const MANIFEST: &str = r#"
[features]
loud = []

[package.metadata.jcp.variants]
blocking = { when = "loud", unasync = true, replace-part = { async = "" } }

[[package.metadata.jcp.generate]]
from = "src/asynch"
to = "src/sync/blocking"
variant = "blocking"
"#;

const ROOT: &str = r#"//! A client.

mod async_io;

pub async fn greet_async() -> String {
    // A comment that stays.
    let name = async_io::name().await;
    //#if variant("blocking")
    //$let name = name.repeat(2);
    //#else
    let name = name.repeat(3);
    //#endif
    //#if loud
    let name = name.to_uppercase();
    //#endif
    name
}
"#;

fn package(name: &str) -> Scratch {
    let scratch = Scratch::new(name, MANIFEST);
    let main = "#[allow(dead_code)]\nmod asynch;\nmod sync {\n  pub mod blocking;\n}\n\n\
                fn main() {\n  print!(\"{}\", sync::blocking::greet());\n}\n";
    scratch
        .write("rustfmt.toml", "tab_spaces = 2\n")
        .write("src/main.rs", main)
        .write("src/asynch/mod.rs", ROOT.replace("    ", "  "))
        .write(
            "src/asynch/async_io.rs",
            "pub async fn name() -> String {\n  include_str!(\"name.txt\").to_owned()\n}\n",
        )
        .write("src/asynch/name.txt", "ada");
    scratch
}

#[test]
fn the_twin_is_plain_formatted_rust() {
    let scratch = package("generate-twin");
    scratch
        .cargo_jcp("generate --check")
        .exits(1)
        .says("+pub fn greet()")
        .says("2 generated files are stale");
    assert!(!scratch.path("src/sync").exists());

    scratch.cargo_jcp("generate").ok();
    assert_eq!(scratch.names("src/sync/blocking"), ["io.rs", "mod.rs"]);
    let text = scratch.read("src/sync/blocking/mod.rs");
    assert!(text.contains("Source: src/asynch/mod.rs\n\n//! A client.\n"), "{text}");
    assert!(text.contains("  // A comment that stays.\n") && !text.contains("//#"), "{text}");

    scratch.cargo("run").prints("adaada").lacks("warning");
    scratch.cargo("run -F loud").prints("ADAADA");
    scratch.cargo("fmt --check").ok();
    scratch.cargo_jcp("fmt --check").ok().lacks("warning");
    scratch.cargo_jcp("lint").ok().lacks("warning");
    scratch.write("src/sync/blocking/mod.rs", text.replace('\n', "\r\n"));
    scratch.cargo_jcp("generate --check").prints("");

    scratch.edit("src/asynch/mod.rs", "//#if loud", "//#if laud");
    scratch.cargo_jcp("lint").exits(1).says("did you mean `loud`");
    scratch.cargo_jcp("generate").exits(1).says("in the variant `blocking`");
}

#[test]
fn only_files_with_the_header_are_replaced_or_removed() {
    let scratch = package("generate-ownership");
    let by_hand = "pub fn name() -> String {\n  String::new()\n}\n";
    scratch.write("src/sync/blocking/io.rs", by_hand).write("src/sync/blocking/own.rs", "");
    scratch.cargo_jcp("generate --check").exits(1).says("\n-  String::new()\n");
    scratch.cargo_jcp("generate").exits(1).says("io.rs` was not written by");
    assert_eq!(scratch.names("src/sync/blocking"), ["io.rs", "own.rs"]);
    assert_eq!(scratch.read("src/sync/blocking/io.rs"), by_hand);

    scratch.cargo_jcp("generate --force").ok();
    scratch.remove("src/asynch/async_io.rs");
    scratch.cargo_jcp("generate --check").exits(1).says("+++ /dev/null");
    scratch.cargo_jcp("generate --force").ok().says("removed");
    assert_eq!(scratch.names("src/sync/blocking"), ["mod.rs", "own.rs"]);

    std::fs::remove_dir_all(scratch.path("src/asynch")).unwrap();
    scratch.cargo_jcp("generate").ok().says("is gone");
    assert_eq!(scratch.names("src/sync/blocking"), ["own.rs"]);
}

#[test]
fn a_file_at_an_earlier_destination_is_reported_and_kept() {
    let scratch = package("generate-moved");
    scratch.cargo_jcp("generate").ok();
    scratch.edit("Cargo.toml", "src/sync/blocking", "src/blocking");
    scratch.cargo_jcp("generate").ok().says("io.rs` was generated, but no entry writes it");
    scratch.cargo_jcp("generate --check").exits(1).says("no entry writes it").lacks("up to date");

    std::fs::remove_dir_all(scratch.path("src/sync")).unwrap();
    scratch.cargo_jcp("generate --check").ok();
}

#[test]
fn what_would_lose_or_freeze_something_is_refused() {
    let entry = |from: &str, to: &str| {
        format!("[[package.metadata.jcp.generate]]\nfrom = '{from}'\nto = '{to}'\n")
    };
    for (entries, source, cause) in [
        (String::new(), "", "anything to generate"),
        (entry("src/a.rs", "src/a.rs"), "", "are both"),
        (entry("src/typo.rs", "src/b.rs"), "", "cannot read `src/typo.rs`"),
        (
            entry("src/a.rs", "src/lib.rs") + &entry("src/lib.rs", "src/c.rs"),
            "",
            "both read and written",
        ),
        (
            entry("src/a.rs", "src/b.rs") + &entry("src/lib.rs", "src/b.rs"),
            "",
            "generated from both",
        ),
        (entry("src/a.rs", "src/b.rs"), "//#outname \"c.rs\"\nfn a() {}\n", "outside its `to`"),
        (entry("src/a.rs", "src/b.rs"), "// /*$env.PATH$*/\n", "the same on every machine"),
        (entry("src/a.rs", "src/b.rs"), "fn a( {}\n", "not valid Rust"),
        (entry("src/a.rs", "b.sql"), "//#if cfg(unix)\na\n//#endif\n", "only Rust has"),
        (entry("src/a.rs", "b.txt"), "", "cannot get a header"),
    ] {
        let scratch = Scratch::new("generate-refusals", &entries);
        scratch.write("src/lib.rs", "").write("src/a.rs", source);
        scratch.cargo_jcp("generate --force").exits(1).says(cause);
        assert_eq!(scratch.names("src"), ["a.rs", "lib.rs"]);
        assert_eq!(scratch.read("src/a.rs"), source);
    }
}

#[test]
fn invalid_rust_is_refused_even_if_rustfmt_reads_nothing() {
    let entry = "[[package.metadata.jcp.generate]]\nfrom = 'src/a.rs'\nto = 'src/b.rs'";
    let scratch = Scratch::new("generate-unformatted", entry);
    scratch.write("src/lib.rs", "").write("src/a.rs", "fn a() -> {}\n");
    scratch.write("rustfmt.toml", "disable_all_formatting = true\n");
    scratch.cargo_jcp("generate").exits(1).says("not valid Rust").says("a.rs:1:");
    assert_eq!(scratch.names("src"), ["a.rs", "lib.rs"]);
}

#[test]
fn a_copy_of_a_generated_file_is_the_users() {
    let scratch = package("generate-user-copy");
    let tables = "//#for n in [1, 2]\n//#outname \"t\" + n + \".rs\"\nfn f() {}\n//#flush\n//#end\n//#noautoflush\n";
    scratch.write("src/asynch/tables.rs", tables).cargo_jcp("generate").ok();
    for (name, copy) in [("io.rs", "mine.rs"), ("t2.rs", "t3.rs")] {
        let text = scratch.read(format!("src/sync/blocking/{name}"));
        scratch.write(format!("src/sync/blocking/{copy}"), text);
    }
    // Earlier releases named only the source in the header.
    scratch.edit("src/sync/blocking/t1.rs", " (for src/sync/blocking/t1.rs)", "");
    scratch.cargo_jcp("generate --check").ok().says("mine.rs` has the header of another output");

    scratch
        .write("src/asynch/mine.rs", "")
        .cargo_jcp("generate")
        .exits(1)
        .says("was not written by");
    scratch.remove("src/asynch/mine.rs");
    scratch.remove("src/asynch/async_io.rs");
    scratch.edit("src/asynch/tables.rs", "[1, 2]", "[1]");
    scratch.cargo_jcp("generate --force").ok();
    assert_eq!(scratch.names("src/sync/blocking"), ["mine.rs", "mod.rs", "t1.rs", "t3.rs"]);
}

#[test]
fn expressions_are_generated_and_excluded_files_are_not() {
    let scratch = package("generate-expressions");
    let name = "pub async fn name() -> String {\n\
                format!(\"{:?}{}\", include!(\"list.rs\"), include!(\"number.rs\"))\n}";
    scratch
        .write("src/asynch/list.rs", "[1, 2]\n")
        .write("src/asynch/number.rs", "//#if loud\n//$3\n//#else\n4\n//#endif\n")
        .write("src/asynch/only_async.rs", "fn f() {}\n");
    scratch.write("src/asynch/async_io.rs", name).cargo_jcp("generate").ok();
    scratch.cargo("run").prints("[1, 2]4[1, 2]4");
    scratch.cargo("run -F loud").prints("[1, 2]3[1, 2]3");

    scratch.write("src/asynch/only_async.rs", "//#excludeif variant(\"blocking\")\nfn f() {}\n");
    scratch.cargo_jcp("generate").ok().says("removed");
    assert_eq!(scratch.names("src/sync/blocking"), ["io.rs", "list.rs", "mod.rs", "number.rs"]);
}
