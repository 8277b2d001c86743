//! Snapshots of the help and of the messages. Each test replays one transcript of `tests/messages`.

use crate::support::{Folder, assert_transcript};

macro_rules! transcripts {
    ($($area:ident)*) => {$(
        #[test]
        fn $area() {
            assert_transcript(stringify!($area));
        }
    )*};
}

transcripts! {
    help first_tries counts
    markers expressions values rules data limits encodings settings outputs commands
    lint format macros build_script packages generate eject fix
}

/// The rest of this help is Cargo's, and differs between its versions.
#[test]
fn a_wrapped_command_says_what_it_does_before_cargos_help() {
    let folder = Folder::with(&[]);
    for name in ["build", "check", "clippy", "test", "bench", "run", "fix"] {
        for arguments in [format!("{name} --help"), format!("help {name}")] {
            let help = folder.cargo_jcp_reading(&arguments, "").ok();
            let help = help.says(&format!("Usage: cargo jcp {name}")).says("--manifest-path");
            help.lacks("--log-file");
        }
    }
}

#[test]
fn the_help_of_fix_lists_no_flag_that_it_refuses() {
    let help = Folder::with(&[]).cargo_jcp_reading("fix --help", "").ok();
    help.says("--broken-code").says("--allow-dirty").lacks("edition");
}
