//! A stock rust-analyzer on each front end. `RUST_ANALYZER` names the program.

use serde_json::json;

use crate::support::{Editor, Scratch};

fn editor(scratch: &Scratch, variables: &[(&str, &str)]) -> Editor {
    let program = std::env::var("RUST_ANALYZER").unwrap_or_else(|_| "rust-analyzer".to_owned());
    let mut command = scratch.in_build_environment(&program, "");
    // rust-analyzer downloads the standard library's dependencies. Without them it knows no `String`.
    command.env_remove("CARGO_NET_OFFLINE");
    let mut editor = Editor::start(
        &scratch.root,
        command.envs(variables.iter().copied()),
        json!({"checkOnSave": false}),
    );
    editor.wait_for(|message| message["params"]["quiescent"] == true);
    editor
}

#[track_caller]
fn assert_no_errors(editor: &mut Editor, name: &str) {
    let report = editor.ask_at("diagnostic", name, "|");
    let errors = Vec::from_iter(
        report["items"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|item| item["severity"] == 1 || item["code"] == "unlinked-file"),
    );
    assert!(errors.is_empty(), "{name}: {errors:#?}");
}

#[track_caller]
fn assert_hover(editor: &mut Editor, name: &str, needle: &str, part: &str) {
    let hover = editor.hover(name, needle);
    assert!(hover.contains(part), "{needle}: no {part:?} in {hover:?}");
}

const CLIENT: &str = "//#if !is_async
//#unasync
//#endif
pub struct Client;

impl Client {
    pub async fn get(&self, name: String) -> usize {
        let length = name.len();
        length + length
    }
}
//#for n in 0..2
//$pub const C/*$n$*/: u8 = 0;
//#end
";

/// Checks the editor inside [`CLIENT`], which is the file `name`, and on its caller in src/main.rs.
#[track_caller]
fn check_client(editor: &mut Editor, name: &str) {
    assert_hover(editor, name, "let l|ength", "length: usize");
    assert_eq!(editor.places("definition", name, "= n|ame.len"), [format!("{name}:7")]);
    assert_eq!(editor.places("references", name, "let l|ength").len(), 2);
    editor.completes(name, "name.|len", "push_str");
    assert_hover(editor, "src/main.rs", ".g|et(", "pub fn get");
    assert_hover(editor, "src/main.rs", "::C|1", "C1: u8");
    assert_no_errors(editor, name);
    assert_no_errors(editor, "src/main.rs");
}

const CALLER: &str =
    "fn main() { let _: usize = client::Client.get(String::new()) + usize::from(client::C1); }";

#[test]
#[ignore = "needs rust-analyzer"]
fn it_works_inside_a_tree() {
    let root = "pub mod client;\npub mod plain;\npub mod user;\npub struct Shared(pub u8);\nfn mix(shared: Shared) {\n    user::take(plain::make(), shared);\n}\n";
    let scratch = Scratch::with_script("edited-tree", "[features]\nis_async = []", root);
    scratch
        .write("conditioned/client.rs", CLIENT)
        .write("conditioned/plain.rs", "pub struct Plain;\npub fn make() -> Plain {\n    //#if is_async\n    println!();\n    //#endif\n    Plain\n}\n")
        .write("conditioned/user.rs", "pub fn take(_: crate::plain::Plain, _: crate::Shared) {}\n")
        .write("src/main.rs", format!("{}\n{CALLER}\nfn other() {{ user::take(plain::make(), Shared(1)); }}", scratch.read("src/main.rs")));
    let editor = &mut editor(&scratch, &[]);
    check_client(editor, "conditioned/client.rs");
    editor.completes("conditioned/root.rs", "plain::|make", "Plain");
    assert_hover(editor, "conditioned/root.rs", ", sh|ared)", "Shared");
    assert_no_errors(editor, "conditioned/root.rs");
    assert_eq!(
        editor.places("definition", "src/main.rs", "plain::m|ake"),
        ["conditioned/plain.rs:2"]
    );
    assert_eq!(editor.places("definition", "src/main.rs", "Sh|ared(1)"), ["conditioned/root.rs:4"]);
}

#[test]
#[ignore = "needs rust-analyzer"]
fn it_works_inside_a_file_behind_a_macro() {
    let main = format!(
        "mod client {{ jcp_macros::preprocess_file!(\"conditioned/client.rs\"); }}\njcp_macros::preprocess_file!(\"conditioned/plain.rs\");\nstruct S;\nimpl S {{ jcp_macros::preprocess_file!(\"conditioned/member.rs\"); }}\n{CALLER}\nfn other() {{ plain(); S.member(); }}"
    );
    let scratch = Scratch::with_macros("edited-file", "[features]\nis_async = []", &main);
    scratch
        .write("conditioned/client.rs", CLIENT)
        .write("conditioned/member.rs", "fn member(&self) -> u8 { 1 }")
        .write(
            "conditioned/plain.rs",
            "\nfn plain() {\n    //#if is_async\n    String::new().len();\n    //#endif\n}\n",
        );
    let editor = &mut editor(&scratch, &[]);
    check_client(editor, "conditioned/client.rs");
    editor.completes("conditioned/plain.rs", ").|len", "push_str");
    assert_hover(editor, "src/main.rs", "S.m|ember", "-> u8");
    assert_eq!(
        editor.places("definition", "src/main.rs", "{ pl|ain()"),
        ["conditioned/plain.rs:2"]
    );
}

#[test]
#[ignore = "needs rust-analyzer"]
fn it_works_inside_an_item_with_and_without_source_text() {
    let main = format!(
        "#[jcp_macros::conditioned]\nmod client {{\n{CLIENT}fn off() {{\n//#if is_async\nlet text = String::new();\n//#endif\n}}\n}}\n{CALLER}"
    );
    let scratch = Scratch::with_macros("edited-item", "[features]\nis_async = []", &main);
    let name = "src/main.rs";
    for gives_text in [false, true] {
        let editor = &mut editor(
            &scratch,
            if gives_text { &[("RUST_ANALYZER_USE_POSTCARD", "1")] } else { &[] },
        );
        assert_hover(editor, name, ".g|et(String", "pub fn get");
        assert_eq!(editor.places("definition", name, ".g|et(String"), ["src/main.rs:9"]);
        assert_eq!(editor.places("references", name, "let l|ength").len(), 2);
        editor.completes(name, "name.|len", "push_str");
        assert_no_errors(editor, name);

        editor.type_in(name, &main.replace("length + length", "name.\n        length"));
        editor.completes(name, "name.|\n", "push_str");
        editor.type_in(name, &main.replace("let length", "let unsaved = 1;\n        let length"));
        assert_hover(editor, name, ".g|et(String", "pub fn get");
        editor.type_in(name, &main.replace("new();\n", "new(); text.le;\n"));
        editor.completes(name, "text.le|", "len");
        if gives_text {
            editor.type_in(name, &main.replace("#if !is_async", "#if is_async"));
            assert_hover(editor, name, ".g|et(String", "pub async fn get");
        }
    }
}

#[test]
#[ignore = "needs rust-analyzer"]
fn an_item_that_no_marker_changes_is_found_from_its_source_and_its_callers() {
    let bits = "pub trait Bits { const N: u32; }
//#for ty in [\"u8\", \"u16\"]
//#replace \"u8\" with ty
impl Bits for u8 { const N: u32 = u8::BITS; }
//#end
pub struct Word(pub u8);
impl Word { pub fn get(&self) -> u8 { self.0 } }
";
    let root = "pub mod bits;\npub fn top() {}\n";
    let scratch = Scratch::with_script("renamed-tree", "", root);
    let main =
        "fn main() {\n    let _ = <u16 as bits::Bits>::N;\n    bits::Word(1).get();\n    top();\n}";
    scratch.write("conditioned/bits.rs", bits);
    scratch.write("src/main.rs", format!("{}\n{main}", scratch.read("src/main.rs")));
    scratch.cargo("check").ok();

    let editor = &mut editor(&scratch, &[]);
    for (source, definition, line, usage) in [
        ("conditioned/bits.rs", "trait B|its", 3, "::B|its"),
        ("conditioned/bits.rs", "fn g|et", 4, ".g|et"),
        ("conditioned/root.rs", "fn t|op", 5, "t|op()"),
    ] {
        let references = editor.places("references", source, definition);
        assert!(
            references.contains(&format!("src/main.rs:{line}")),
            "{definition}: {references:?}"
        );
        assert!(editor.places("definition", "src/main.rs", usage)[0].starts_with(source));
    }
    assert_no_errors(editor, "src/main.rs");
}
