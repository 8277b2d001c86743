//! Runs the cases in `tests/cases`.
//!
//! A case writes `files` into an empty folder and runs jcp there with `args`. The run must exit
//! with 0, with 1 if `fails` is set, or with `status`, and say each of `says`.
//! `expect` is the whole content of the folder
//! `look`, by default `out`. With `any-spacing`, white space is not compared. A `unix-only` case counts
//! on `\n`, or on `:` between paths.

use std::collections::BTreeMap;

use toml::{Table, Value};

use crate::support::{Folder, Ran, is_windows, repository};

const CLASSIC: &str = "classic.toml";

fn strings(list: Option<&Value>) -> impl Iterator<Item = &str> {
    list.into_iter().flat_map(|list| list.as_array().unwrap()).map(|item| item.as_str().unwrap())
}

fn files(table: &Value) -> BTreeMap<String, String> {
    table.clone().try_into().unwrap()
}

fn check(name: &str, case: &Value) {
    let folder = Folder::with(&[]);
    files(&case["files"]).iter().for_each(|(name, text)| _ = folder.write(name, text));
    let ran = Ran::of(folder.jcp_command("").args(strings(case.get("args"))), "");
    let ran = strings(case.get("says")).fold(ran, Ran::says);
    let fails = case.get("fails").is_some_and(|fails| fails.as_bool().unwrap());
    let status = case.get("status").map(|status| status.as_integer().unwrap() as i32);
    ran.exits(status.unwrap_or(fails.into()));
    if let Some(expected) = case.get("expect") {
        let mut found =
            folder.contents(case.get("look").map_or("out", |look| look.as_str().unwrap()));
        let mut expected = files(expected);
        if case.get("any-spacing").is_some() {
            for text in found.values_mut().chain(expected.values_mut()) {
                text.retain(|c| !c.is_whitespace());
            }
        }
        // The classic dialect writes the system's line end, as JCP does.
        if is_windows() && name == CLASSIC {
            for text in found.values_mut().chain(expected.values_mut()) {
                *text = text.replace("\r\n", "\n");
            }
        }
        assert_eq!(found, expected);
    }
}

fn check_all(name: &str) {
    let file: Table = std::fs::read_to_string(repository().join("tests/cases").join(name))
        .unwrap()
        .parse()
        .unwrap();
    let cases = file["case"].as_array().unwrap();
    let applies = |case: &&Value| !(is_windows() && case.get("unix-only").is_some());
    let failed = cases
        .iter()
        .filter(applies)
        .filter(|case| std::panic::catch_unwind(|| check(name, case)).is_err());
    let failed = Vec::from_iter(failed.map(|case| case["name"].as_str().unwrap()));
    assert!(!cases.is_empty() && failed.is_empty(), "failed: {failed:#?}");
}

#[test]
fn native() {
    check_all("native.toml");
}

#[test]
fn native_generation() {
    check_all("native-generation.toml");
}

#[test]
fn classic() {
    check_all(CLASSIC);
}

#[test]
fn switch() {
    check_all("switch.toml");
}

#[test]
fn rewrite() {
    check_all("rewrite.toml");
}
