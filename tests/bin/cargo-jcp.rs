//! The program behind `cargo jcp`.

fn main() -> std::process::ExitCode {
    jcp_cli::cargo_jcp(std::env::args_os().skip(1).collect())
}
