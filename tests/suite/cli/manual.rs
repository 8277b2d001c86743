//! Help, completions and the man page.

use crate::support::{Folder, Ran};

#[test]
fn both_programs_describe_themselves() {
    let folder = Folder::with(&[]);
    folder.jcp("--help").ok().says("jcp /H");
    folder.jcp("--version").ok().says("jcp 0.");
    folder.jcp("-V").ok().says("jcp 0.");
    for command in ["expand", "switch", "export", "lint"] {
        folder.jcp(&format!("{command} --help")).ok().says("--enable <TOKENS>");
    }
    folder.jcp("completions bash").ok().says("--stdin-name");
    folder.jcp("man").ok().says(".TH jcp 1").says("stdin\\-name");
    let cargo_jcp = |arguments| {
        Ran::of(&mut folder.command(env!("CARGO_BIN_EXE_cargo-jcp-under-test"), arguments), "")
    };
    cargo_jcp("jcp --help").ok().says("cargo jcp").says("clippy");
    cargo_jcp("completions fish").ok().says("manifest-path");
    cargo_jcp("jcp man").ok().says("COMMAND matrix");
}
