//! Runs the examples of the language reference.
//!
//! After its language, a code block says what it is: `file=NAME`, a source (`example`, or
//! `example=NAME`, then flags), or what the last source gives (`output`, `messages`, `wrote=NAME`).

use crate::support::{Folder, Ran, assert_snapshot, repository};

#[test]
fn every_example_gives_the_result_shown() {
    ["docs/language.md", "docs/functions.md", "docs/warnings.md", "docs/heritage.md"]
        .into_iter()
        .for_each(run_examples);
}

#[test]
fn the_tables_of_functions_are_the_editors_help() {
    let vocabulary =
        jcp_core::__private::editor::Vocabulary::new("a.rs".as_ref(), &Default::default());
    let row = |usage: &str, text: &str| format!("| `{usage}` | {text} |");
    let mut rows =
        Vec::from_iter(vocabulary.functions.iter().map(|help| row(&help.usage, help.text)));

    let pages = read("docs/functions.md") + &read("docs/heritage.md");
    let tables = pages.split("| Function | Result |\n|---|---|\n").skip(1);
    let mut listed =
        Vec::from_iter(tables.flat_map(|table| table.lines().take_while(|line| !line.is_empty())));
    rows.sort();
    listed.sort_unstable();
    assert_eq!(listed, rows);
}

/// The example compiles and tests both forms.
#[test]
fn the_rules_of_the_recipe_are_those_of_the_example() {
    let recipe = read("docs/recipes/blocking-and-async.md");
    let (_, rules) =
        recipe.split_once("```toml\n[package.metadata.jcp.variants.blocking.replace]").unwrap();
    let (rules, _) = rules.split_once("```").unwrap();
    assert!(read("examples/blocking-rules/Cargo.toml").ends_with(rules));
}

fn read(name: &str) -> String {
    std::fs::read_to_string(repository().join(name)).unwrap()
}

#[test]
fn the_table_of_warnings_is_the_engines() {
    let rows = jcp_core::__private::text::WARNINGS.iter().map(|(warning, name, meaning)| {
        format!("| `{name}`{} | {meaning} |\n", if warning.has_directive() { "" } else { " \\*" })
    });
    assert_table("docs/warnings.md", "| Name | Meaning |\n|---|---|\n", rows.collect());
}

/// Checks that the table which starts with `header` has exactly these `rows`.
fn assert_table(name: &str, header: &str, rows: String) {
    let page = read(name);
    let (before, table) = page.split_once(header).unwrap();
    let after = table.split_inclusive('\n').skip_while(|line| line.starts_with('|'));
    assert_snapshot(name, &format!("{before}{header}{rows}{}", String::from_iter(after)));
}

fn run_examples(page: &str) {
    let page = read(page);
    let (folder, mut unchecked) = (Folder::with(&[]), None::<Ran>);
    for block in page.split("```").skip(1).step_by(2) {
        let (heading, text) = block.split_once('\n').unwrap();
        let mut words = heading.splitn(3, ' ').skip(1);
        let (role, flags) = (words.next().unwrap(), words.next().unwrap_or_default());
        match (role.split_once('=').unwrap_or((role, "example.txt")), unchecked.take()) {
            (("file", name), None) => _ = folder.write(name, text),
            (("example", name), None) => {
                unchecked = Some(
                    folder.write(name, text).jcp(&format!("expand {name} -e tls -d trace {flags}")),
                );
            }
            (("output", _), Some(ran)) => _ = ran.prints(text),
            (("messages", _), Some(ran)) => {
                let fails = text.lines().any(|line| line.starts_with("error"));
                text.lines().fold(ran.exits(fails.into()), Ran::says);
            }
            (("wrote", name), Some(ran)) => {
                ran.ok();
                assert_eq!(folder.read(name), text);
            }
            _ => panic!("this block is out of place:\n{block}"),
        }
    }
    assert!(unchecked.is_none() && folder.path("example.txt").exists());
}
