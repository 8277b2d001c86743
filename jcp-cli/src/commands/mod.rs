//! Parses the two command lines, and calls the folder that does each command's work.

pub(crate) mod cargo_jcp;
pub(crate) mod jcp;
mod manual;

use std::ffi::OsString;

/// Parses the arguments. On wrong usage or `--help` the program ends here.
fn parse<T: clap::Parser>(program: &str, arguments: Vec<OsString>) -> T {
    let is_switch = arguments.first().is_some_and(|first| first == "switch");
    let arguments = if is_switch { separate_letters(arguments) } else { arguments };
    T::parse_from(std::iter::once(program.into()).chain(arguments))
}

/// JEnable's combined letters take their values in turn: `-edt a b` is `-e a -d b -t`.
fn separate_letters(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut separate = Vec::new();
    let mut rest = arguments.into_iter();
    while let Some(argument) = rest.next() {
        let letters = argument.to_str().and_then(|argument| argument.strip_prefix('-'));
        match letters {
            Some("-") => separate.extend(std::iter::once(argument).chain(&mut rest)),
            Some(letters)
                if !letters.is_empty() && letters.chars().all(|c| "edbtpmvq".contains(c)) =>
            {
                for letter in letters.chars() {
                    separate.push(format!("-{letter}").into());
                    if "edb".contains(letter) {
                        separate.extend(rest.next());
                    }
                }
            }
            _ => separate.push(argument),
        }
    }
    separate
}
