//! Runs the examples of the language reference.
//!
//! After its language, a code block says what it is: `file=NAME`, a source (`example`, or
//! `example=NAME`, then flags), or what the last source gives (`output`, `messages`, `wrote=NAME`).

use crate::support::{Folder, Ran, repository};

#[test]
fn every_example_gives_the_result_shown() {
    let page = std::fs::read_to_string(repository().join("docs/language.md")).unwrap();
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
