//! Parses the two command lines, and calls the folder that does each command's work.

pub(crate) mod cargo_jcp;
mod help;
pub(crate) mod jcp;
mod manual;

use std::ffi::OsString;

/// Parses the arguments. On wrong usage or `--help` the program ends here.
fn parse<T: clap::Parser>(program: &str, arguments: Vec<OsString>) -> T {
    let is_switch = arguments.first().is_some_and(|first| first == "switch");
    let arguments = if is_switch { separate_letters(arguments) } else { arguments };
    T::parse_from(std::iter::once(program.into()).chain(arguments))
}

/// `switch` has the command line of JEnable, an older tool. Its combined letters take their values
/// in turn, which clap cannot parse: `-edt a b` becomes `-e a -d b -t`.
fn separate_letters(arguments: Vec<OsString>) -> Vec<OsString> {
    const LETTERS: &str = "edbtpmvq";
    const LETTERS_WITH_VALUES: &str = "edb";

    let mut separate = Vec::new();
    let mut rest = arguments.into_iter();
    while let Some(argument) = rest.next() {
        let letters = argument.to_str().and_then(|argument| argument.strip_prefix('-'));
        match letters {
            // What follows `--` is no flag.
            Some("-") => separate.extend(std::iter::once(argument).chain(&mut rest)),
            Some(letters)
                if !letters.is_empty() && letters.chars().all(|c| LETTERS.contains(c)) =>
            {
                for letter in letters.chars() {
                    separate.push(format!("-{letter}").into());
                    if LETTERS_WITH_VALUES.contains(letter) {
                        separate.extend(rest.next());
                    }
                }
            }
            _ => separate.push(argument),
        }
    }
    separate
}
