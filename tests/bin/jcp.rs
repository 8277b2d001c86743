//! The `jcp` program.

fn main() -> std::process::ExitCode {
    jcp_cli::jcp(std::env::args_os().skip(1).collect())
}
