//! `cargo jcp build` and its relatives: Cargo, with messages and panics that name the sources.

mod invocation;
mod relay;
mod streams;
mod summary;

use std::io::{self, IsTerminal};
use std::process::{ExitStatus, Stdio};

use cargo_metadata::Message;

pub(crate) use self::invocation::Invocation;

use self::relay::{Phase, Relay};
use crate::remap::{DiagnosticRewriter, Style};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::Workspace;

pub(crate) fn run(command: &str, invocation: &Invocation, reporter: &mut Reporter) -> Outcome {
    let is_interactive = command == "run"
        && io::stdout().is_terminal()
        && !invocation.has_format("json")
        && !invocation.has(&["-h", "--help"]);
    if is_interactive {
        run_at_terminal(invocation, reporter)
    } else {
        pass_through(command, invocation, &mut |_| {}, reporter)
    }
}

/// Runs Cargo. `observe` sees each of its JSON messages.
pub(crate) fn pass_through(
    command: &str,
    invocation: &Invocation,
    observe: &mut dyn FnMut(&Message),
    reporter: &mut Reporter,
) -> Outcome {
    let mut relay = relay_for(invocation, reporter)?;
    build(command, invocation, observe, &mut relay)
}

fn relay_for<'a>(invocation: &Invocation, reporter: &'a mut Reporter) -> Outcome<Relay<'a>> {
    let is_known = |format: &String| {
        matches!(format.as_str(), "human" | "short") || format.starts_with("json")
    };
    if let Some(unknown) = invocation.formats().iter().find(|format| !is_known(format)) {
        return Err(Failure::usage(
            format!("unknown message format `{unknown}`"),
            "choose human, short or json",
        ));
    }
    let prints_json = invocation.has_format("json");
    let renders = !prints_json || invocation.has_format("render-diagnostics");
    let style = Style {
        colour: if renders { invocation.uses_colour() } else { invocation.has_format("ansi") },
        short: invocation.has_format("short"),
    };
    Ok(Relay {
        rewriter: DiagnosticRewriter::new(invocation.workspace_root().unwrap_or_default(), style),
        prints_json,
        renders,
        is_quiet: invocation.is_quiet(),
        maps_output: false,
        phase: Phase::Building,
        summary: Default::default(),
        reporter,
    })
}

fn build(
    command: &str,
    invocation: &Invocation,
    observe: &mut dyn FnMut(&Message),
    relay: &mut Relay<'_>,
) -> Outcome {
    let Style { colour, short } = relay.rewriter.style;
    let mut invocation = invocation.without(&["--message-format"]);
    let colours = if colour { ",json-diagnostic-rendered-ansi" } else { "" };
    let brevity = if short { ",json-diagnostic-short" } else { "" };
    invocation.add(&format!("--message-format=json{colours}{brevity}"));
    // The test harness prints the panics that it has caught on standard output.
    relay.maps_output = matches!(command, "test" | "bench");
    let says_colour =
        invocation.trailing.iter().any(|word| word.to_string_lossy().starts_with("--color"));
    if command == "test" && relay.renders && colour && io::stdout().is_terminal() && !says_colour {
        invocation.trailing.insert(0, "--color=always".into());
    }
    let mut cargo = cargo();
    if invocation.tracks_macros {
        cargo.env(jcp_core::__private::EVIDENCE_SWITCH, "1");
    }
    if matches!(command, "test" | "bench" | "run") && !invocation.has(&["--no-run"]) {
        keep_terminal_looks(&mut invocation);
        cargo.stderr(Stdio::piped());
    }
    cargo.arg(command).args(invocation.words()).stdout(Stdio::piped());
    let status =
        streams::follow(&mut cargo, &mut |piece| relay.pass(piece, observe)).map_err(cannot_run)?;
    if status.success() && invocation.has(&["--no-run"]) {
        relay.list_executables();
    }
    outcome(status)
}

/// Cargo draws plainly into a pipe, though this one ends where its own standard error would.
fn keep_terminal_looks(invocation: &mut Invocation) {
    if invocation.uses_colour() && !invocation.has(&["--color"]) {
        invocation.add("--color=always");
    }
}

/// Cargo's JSON would take the program's standard output, so this builds first and then runs.
fn run_at_terminal(invocation: &Invocation, reporter: &mut Reporter) -> Outcome {
    let mut relay = relay_for(invocation, reporter)?;
    let mut building = invocation.clone();
    building.trailing.clear();
    if !invocation.selects_targets() {
        let packages = invocation.packages();
        let workspace = Workspace::load(&packages)?;
        let default =
            workspace.members()?.iter().find_map(|member| member.package.default_run.clone());
        building.add(&default.map_or("--bins".to_owned(), |name| format!("--bin={name}")));
    }
    build("build", &building, &mut |_| {}, &mut relay)?;
    // The line that says "Running" tells where Cargo's repeated messages end.
    let mut running = invocation.without(&["-q", "--quiet", "--message-format"]);
    running.add("--config=term.quiet=false");
    keep_terminal_looks(&mut running);
    relay.phase = Phase::Repeating(Vec::new());
    let mut cargo = cargo();
    cargo.arg("run").args(running.words()).stderr(Stdio::piped());
    let status = streams::follow(&mut cargo, &mut |piece| relay.pass(piece, &mut |_| {}))
        .map_err(cannot_run)?;
    relay.release_held();
    outcome(status)
}

pub(crate) fn outcome(status: ExitStatus) -> Outcome {
    if status.success() { Ok(()) } else { Err(Failure::Status(exit_code(status))) }
}

fn exit_code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return u8::try_from(128 + signal).unwrap_or(1);
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)
}
