//! Shell completions and the man page.

use std::io;

use clap::{CommandFactory, Subcommand};
use clap_mangen::Man;
use jcp_core::Diagnostic;

use crate::report::{Outcome, Reporter};

#[derive(Subcommand)]
pub(super) enum Manual {
    /// Print a completion script for a shell
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

pub(super) fn print<Program: CommandFactory>(wanted: &Manual, reporter: &mut Reporter) -> Outcome {
    let mut command = Program::command();
    let mut text = Vec::new();
    match wanted {
        Manual::Completions { shell } => {
            let name = command.get_name().to_owned();
            clap_complete::generate(*shell, &mut command, name, &mut text);
        }
        Manual::Man => man_page(command.disable_help_subcommand(true), &mut text)
            .map_err(|error| Diagnostic::io("write", "the man page".as_ref(), &error))?,
    }
    reporter.print(text);
    Ok(())
}

/// One page, with a section for each subcommand.
fn man_page(mut command: clap::Command, text: &mut Vec<u8>) -> io::Result<()> {
    command.build();
    Man::new(command.clone()).render(text)?;
    for subcommand in command.get_subcommands() {
        let page = Man::new(subcommand.clone());
        let mut section = Vec::new();
        page.render_synopsis_section(&mut section)?;
        page.render_description_section(&mut section)?;
        page.render_options_section(&mut section)?;
        text.extend(format!(".SH \"COMMAND {}\"\n", subcommand.get_name()).bytes());
        text.extend(String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ").bytes());
    }
    Ok(())
}
