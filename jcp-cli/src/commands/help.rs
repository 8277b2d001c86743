//! The help that clap cannot write by itself: commands in groups, and Cargo's help for the commands
//! that take Cargo's arguments.

use clap::Command;

use crate::compile;
use crate::report::{Outcome, Reporter};
use crate::support::toolchain::{cannot_run, cargo};

/// A heading, and the names of the subcommands under it.
pub(super) type Group = (&'static str, &'static [&'static str]);

/// The flags of `cargo fix` that `cargo jcp fix` refuses.
const REFUSED_BY_FIX: [&str; 2] = ["--edition", "--edition-idioms"];

/// A help template that lists the subcommands of `program` in `groups`. Their descriptions must
/// not hold a `{`, which starts a placeholder there.
pub(super) fn grouped_template(program: &Command, groups: &[Group]) -> String {
    let heading = program.get_styles().get_header();
    let literal = program.get_styles().get_literal();
    let width = program.get_subcommands().map(|command| command.get_name().len()).max();
    let width = width.unwrap_or(0);

    let mut template = "{about}\n\n{usage-heading} {usage}\n\n".to_owned();
    for (title, names) in groups {
        template += &format!("{heading}{title}:{heading:#}\n");
        for command in names.iter().filter_map(|name| program.find_subcommand(name)) {
            let name = command.get_name();
            let about = command.get_about().unwrap_or_default();
            template += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
        template += "\n";
    }
    template + &format!("{heading}Options:{heading:#}\n{{options}}{{after-help}}")
}

/// Prints what `command` does, and then the help of the Cargo command whose arguments it takes.
pub(super) fn print_with_cargos(command: &Command, reporter: &mut Reporter) -> Outcome {
    let name = command.get_name();
    let output = cargo().args([name, "--help"]).output().map_err(cannot_run)?;
    eprint!("{}", String::from_utf8_lossy(&output.stderr));
    compile::outcome(output.status)?;

    let refused: &[&str] = if name == "fix" { &REFUSED_BY_FIX } else { &[] };
    let cargos = without_flags(&String::from_utf8_lossy(&output.stdout), refused);
    let about = command.get_long_about().or(command.get_about()).unwrap_or_default();
    reporter.print(format!(
        "{about}\n\nUsage: cargo jcp {name} [ARGUMENTS]...\n\n\
         The arguments are those of `cargo {name}`, whose help follows.\n\n{cargos}"
    ));
    Ok(())
}

/// Removes the entries of `flags` from a help text, with the further lines of their descriptions.
fn without_flags(help: &str, flags: &[&str]) -> String {
    let mut kept = String::new();
    let mut is_removing = false;
    for line in help.split_inclusive('\n') {
        let plain = anstream::adapter::strip_str(line).to_string();
        let first_word = plain.split_whitespace().next();
        if first_word.is_none_or(|word| word.starts_with('-')) {
            is_removing = first_word.is_some_and(|word| flags.contains(&word));
        }
        if !is_removing {
            kept += line;
        }
    }
    kept
}
