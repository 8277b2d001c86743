//! Which files an ejected copy has, and what happens to the folder that it is written to.

use crate::support::{INCLUDE_ROOT, Ran, Scratch};

const ANSWER: &str = "#[jcp_macros::conditioned]\nfn main() { print!(\"/*$6 * 7$*/\"); }\n";

#[test]
fn only_the_files_that_nothing_but_jcp_reads_are_removed() {
    let main = r#"pub mod api;
mod ignored;
#[jcp_macros::conditioned]
mod blocking {
    //#unasync
    //#include "api.rs"
    //#include "part.rs"
}
jcp_macros::preprocess_file!("tests/suite.rs");
const TEXTS: [&str; 2] = [jcp_macros::preprocess_str!("a.txt"), include_str!("../a.txt")];
const MADE: &str = jcp_macros::preprocess_str!("b.txt");
fn main() { print!("{} {TEXTS:?} {MADE} {}", blocking::get(), include_str!("../ignored.txt")); }
"#;
    let scratch = Scratch::with_macros("kept_files", "", main);
    scratch
        .write("src/api.rs", "pub async fn get() -> u8 { 1 }\n")
        .write("src/part.rs", "const _: () = ();\n")
        .write("tests/suite.rs", "#[test]\nfn plain() {}\n")
        .write("tests/fixture/Cargo.toml", "[package]\nname = 'fixture'\n[workspace]\n")
        .write("tests/fixture/src/lib.rs", "#[jcp_macros::conditioned] fn untouched() {}")
        .write("a.txt", "/*$1 + 1$*/")
        .write("b.txt", "/*$2 + 2$*/")
        .write("Makefile", "all: b.txt")
        .write(".hidden/kept", "")
        .write("ignored.txt", "needed")
        .write("src/ignored.rs", "")
        .write("secret.txt", "")
        .write(".gitignore", "ignored.*\nsecret.txt\n");
    Ran::of(&mut scratch.command("git", "init -q"), "").ok();

    scratch.cargo_jcp("eject -o out").ok();
    let mut expected = scratch.names("");
    expected.retain(|name| !name.starts_with("out/") && !name.starts_with(".git/"));
    expected.retain(|name| name != "src/part.rs" && name != "secret.txt");
    expected.extend([".ejected", "a-1.txt", "b-1.txt"].map(str::to_owned));
    expected.sort();
    let mut names = scratch.names("out");
    names.sort();
    assert_eq!(names, expected);
    assert!(scratch.read("out/tests/fixture/src/lib.rs").contains("conditioned"));
    scratch
        .cargo("run --manifest-path out/Cargo.toml")
        .prints(r#"1 ["2", "/*$1 + 1$*/"] 4 needed"#);
}

#[test]
fn a_folder_of_shaders_stays_where_it_is() {
    let root = "const LIT: &str = include_str!(\"post/lit.glsl\");\n";
    let scratch = Scratch::with_script("shader_folder", "[features]\nfog = []", root);
    let main = r##"
#[doc = include_str!(concat!(env!("OUT_DIR"), "/jcp/post/lit.glsl"))]
const FULL: &str = concat!("#version 330 ", include_str!(concat!(env!("OUT_DIR"), "/jcp/post/lit.glsl")));
fn main() {
    print!(include_str!(concat!(env!("OUT_DIR"), "/jcp/post/lit.glsl")));
    print!("{LIT}{FULL}{}", include_str!(concat!(env!("OUT_DIR"), "/jcp/size.glsl")));
}"##;
    scratch.edit("build.rs", ".run()", ".source(\"shaders\").run()");
    scratch
        .write("src/main.rs", [INCLUDE_ROOT, main].concat())
        .write("shaders/post/lit.glsl", "//#if fog\nfog\n//#else\nclear\n//#endif\n")
        .write("shaders/size.glsl", "/*$2 * 4$*/");

    let copy = scratch.ejected("");
    assert_eq!(copy.names("shaders"), ["post/lit-1.glsl", "post/lit-2.glsl", "size.glsl"]);
    assert_eq!(copy.names("src"), ["main.rs"]);
    copy.cargo("run").prints("clear\nclear\n#version 330 clear\n8");
    copy.cargo("run -F fog").prints("fog\nfog\n#version 330 fog\n8");
}

#[test]
fn an_edited_copy_is_never_overwritten() {
    let scratch = Scratch::with_macros("edited_copy", "", ANSWER);
    let eject = || scratch.cargo_jcp("eject -o out --no-verify");
    scratch.write("old.txt", "old");
    eject().ok();

    // An untouched copy follows the original, but keeps the user's own lock file.
    scratch.edit("src/main.rs", "6 * 7", "6 * 8");
    scratch.remove("old.txt");
    scratch.edit("out/Cargo.lock", "\nversion = 4", "\n# Mine.\nversion = 4");
    eject().ok();
    assert!(
        scratch.read("out/src/main.rs").contains("48") && !scratch.path("out/old.txt").exists()
    );
    assert!(scratch.read("out/Cargo.lock").contains("# Mine."));

    scratch.edit("out/src/main.rs", "48", "mine");
    scratch.write("new.txt", "new");
    let before = scratch.contents("out");
    eject().exits(1).says("main.rs` has been edited");
    assert_eq!(scratch.contents("out"), before);
}

#[test]
fn the_receipt_of_the_last_release_is_still_read() {
    let scratch = Scratch::with_macros("old_receipt", "", ANSWER);
    let eject = || scratch.cargo_jcp("eject -o out --no-verify");
    let write_old_receipt =
        || scratch.write("out/.ejected", "Cargo.lock\nCargo.toml\nsrc/main.rs\n");
    eject().ok();
    write_old_receipt();
    eject().ok().lacks("warning");

    // It has no checksums, so a file that may have been edited is kept.
    scratch.edit("out/src/main.rs", "42", "mine");
    write_old_receipt();
    eject().ok().says(".ejected-backup");
    assert!(scratch.read("out/.ejected-backup/src/main.rs").contains("mine"));
    assert!(scratch.read("out/src/main.rs").contains("42"));

    write_old_receipt().age("out/.ejected");
    scratch.edit("out/src/main.rs", "42", "later");
    eject().exits(1).says("has been edited");
}

#[test]
fn an_extracted_member_inherits_as_cargo_decides() {
    let scratch = Scratch::new("inheriting", "");
    scratch.write(
        "Cargo.toml",
        "[workspace]\nmembers = ['app', 'dep', 'helper']\nresolver = '2'\n\
         [workspace.package]\nlicense-file = 'LICENSE'\n\
         [workspace.dependencies]\ninheriting-dep.path = 'dep'\n",
    );
    let app = "readme.workspace = true\nlicense-file.workspace = true\n[dependencies]\n\
               jcp-macros.path = '$JCP/jcp-macros'\n\
               inheriting-dep = { workspace = true, default-features = false }\n";
    scratch.manifest("app/Cargo.toml", "inheriting-app", app);
    scratch.edit("app/Cargo.toml", "2024", "2021");
    scratch.manifest("dep/Cargo.toml", "inheriting-dep", "[features]\ndefault = ['std']\nstd = []");
    scratch.manifest(
        "helper/Cargo.toml",
        "inheriting-helper",
        "[dependencies]\ninheriting-app.path = '../app'",
    );
    let main =
        "fn main() { print!(\"{} {}\", inheriting_dep::STD, include_str!(\"../../shared.txt\")); }";
    scratch
        .write("README.md", "workspace")
        .write("LICENSE", "terms")
        .write("shared.txt", "shared")
        .write("app/README.md", "member")
        .write("app/src/main.rs", main)
        .write("app/src/lib.rs", "")
        .write("helper/src/lib.rs", "")
        .write("dep/src/lib.rs", "pub const STD: bool = cfg!(feature = \"std\");");

    // Before edition 2024, Cargo ignores the member's `default-features`.
    let copy = scratch.ejected("-p inheriting-app");
    copy.cargo("run").prints("true shared");
    assert_eq!([copy.read("README.md"), copy.read("LICENSE")], ["member", "terms"]);

    // A dev-dependency that depends on the package must get the copy, not the original.
    let cycle = "[dev-dependencies]\ninheriting-helper.path = '../helper'\n[dependencies]";
    scratch.edit("app/Cargo.toml", "[dependencies]", cycle);
    assert!(scratch.ejected("-p inheriting-app").path("helper/src/lib.rs").exists());
}
