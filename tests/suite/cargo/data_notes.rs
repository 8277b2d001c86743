//! rustc's messages under `cargo jcp` name the rule, the loop iteration and the row of data.

use crate::support::Scratch;

const TABLE: &str = "code,name\n7,one\n8,two\n\n8,three\n";

fn with_csv(scratch: Scratch) -> Scratch {
    let manifest = scratch.read("Cargo.toml");
    let dependency = if manifest.contains("jcp-build") { "jcp-build" } else { "jcp-macros" };
    let key = format!("{dependency}.path");
    scratch.edit("Cargo.toml", &key, &format!("{dependency}.features = ['csv']\n{key}"));
    scratch.write("table.csv", TABLE);
    scratch
}

const LOOKUP: &str = r#"
fn name(code: u8) -> u8 {
    match code {
        //#for row in load("../table.csv")
        //#replace "1" with row.code
        //#replace "one" with row.name
        1 => one(),
        //#end
        _ => 0,
    }
}
fn one() -> u8 { 1 }
fn three() -> u8 { 3 }
fn main() { name(0); }
"#;

#[test]
fn through_a_build_script() {
    let scratch = with_csv(Scratch::with_script("notes-script", "", LOOKUP));
    let ran = scratch.cargo_jcp("check").exits(101);
    ran.says(
        "note: in iteration 2 of the loop at conditioned/root.rs:4:12, for the row at table.csv:3",
    );
}

#[test]
fn under_the_attribute() {
    let source = format!("#[jcp_macros::conditioned]{LOOKUP}");
    let scratch = with_csv(Scratch::with_macros("notes-attribute", "", &source));
    scratch
        .cargo_jcp("check")
        .exits(101)
        .says("note: rewritten by the rule `//#replace \"one\" with row.name` at src/main.rs:6:12")
        .says("note: probably in iteration 2 of the loop at src/main.rs:4:12, for the row at table.csv:3");

    scratch.write("src/main.rs", source + "fn two() -> u8 { 2 }");
    scratch
        .cargo_jcp("check")
        .ok()
        .says("unreachable pattern")
        .says("table.csv:5")
        .lacks("table.csv:2");

    scratch.edit("src/main.rs", "row.code", "str2int(row.name)");
    scratch.cargo("check").exits(101).says("loop at src/main.rs:4:12, for the row at table.csv:2");
}

#[test]
fn a_note_gives_the_variable_of_the_loop() {
    let item = "fn main() {\n//#for ty in [\"u8\",\n//#  \"u33\"]\n//#replace \"u8\" with ty\nlet _: u8;\n//#end\n}\n";
    let note = "where `ty = \"u33\"`";
    Scratch::with_script("values-script", "", item).cargo_jcp("check").exits(101).says(note);

    let scratch =
        Scratch::with_macros("values-macros", "", &format!("#[jcp_macros::conditioned]\n{item}"));
    scratch.cargo_jcp("check").exits(101).says(note);
    scratch.write("src/main.rs", "jcp_macros::preprocess_file!(\"main.rs.in\");");
    scratch.write("main.rs.in", item);
    scratch.cargo_jcp("check").exits(101).says(note);
}
