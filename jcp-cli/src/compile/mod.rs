//! `cargo jcp build` and its relatives: Cargo, with messages and panics that name the sources.

mod harness;
mod invocation;
mod relay;
pub(crate) mod rustc_wrapper;
mod signals;
mod streams;
mod summary;
mod workspace_copy;

use std::io::{self, IsTerminal};
use std::process::{ExitStatus, Stdio};

use cargo_metadata::Message;
use jcp_core::{Diagnostic, Kind};

pub(crate) use self::invocation::Invocation;
pub(crate) use self::workspace_copy::WorkspaceCopy;

use self::relay::{Phase, Relay};
use self::signals::Signals;
use crate::remap::{DiagnosticRewriter, Style};
use crate::report::{Failure, Outcome, Reporter};
use crate::support::cargo_config::WarningLevel;
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::Workspace;

const CARGO_FAILURE: u8 = 101;

pub(crate) fn run(command: &str, invocation: &Invocation, reporter: &mut Reporter) -> Outcome {
    let is_interactive =
        command == "run" && io::stdout().is_terminal() && !invocation.has_format("json");
    if is_interactive {
        return run_at_terminal(invocation, reporter);
    }

    let mut relay = relay_for(invocation, reporter)?;
    // Cargo would start the program before jcp can refuse the warnings.
    if relay.warning_level == WarningLevel::Deny && runs_programs(command, invocation) {
        build_without_running(command, invocation, &mut relay)?;
    }
    let mut signals = if runs_programs(command, invocation) { Signals::catch() } else { None };
    build(command, invocation, &mut |_| {}, &mut relay, signals.as_mut())
}

fn runs_programs(command: &str, invocation: &Invocation) -> bool {
    matches!(command, "test" | "bench" | "run") && !invocation.has(&["--no-run"])
}

/// Runs Cargo. `observe` sees each of its JSON messages.
pub(crate) fn pass_through(
    command: &str,
    invocation: &Invocation,
    observe: &mut dyn FnMut(&Message),
    reporter: &mut Reporter,
) -> Outcome {
    let mut relay = relay_for(invocation, reporter)?;
    build(command, invocation, observe, &mut relay, None)
}

/// Sets up the relay for the message format that the user has asked for.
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
    let renders_diagnostics = !prints_json || invocation.has_format("render-diagnostics");
    let style = Style {
        colour: if renders_diagnostics {
            invocation.uses_colour()
        } else {
            invocation.has_format("ansi")
        },
        short: invocation.has_format("short"),
    };
    let mut rewriter =
        DiagnosticRewriter::new(invocation.workspace_root().unwrap_or_default(), style);
    rewriter.item_notes.features = invocation.feature_request();
    rewriter.item_notes.target = invocation.packages().target;
    Ok(Relay {
        rewriter,
        prints_json,
        renders_diagnostics,
        is_quiet: invocation.is_quiet(),
        // For those who ask for its JSON, Cargo ignores the setting too.
        warning_level: if renders_diagnostics {
            WarningLevel::configured(&invocation.values(&["--config"]))
        } else {
            WarningLevel::Warn
        },
        has_warned: false,
        remaps_stdout: false,
        phase: Phase::Building { unfinished_line: Vec::new() },
        summary: Default::default(),
        reporter,
    })
}

/// Runs Cargo with JSON messages, whatever format the user is shown.
fn build(
    command: &str,
    invocation: &Invocation,
    observe: &mut dyn FnMut(&Message),
    relay: &mut Relay<'_>,
    signals: Option<&mut Signals>,
) -> Outcome {
    let Style { colour, short } = relay.rewriter.style;
    let mut invocation = invocation.without(&["--message-format"]);
    let ansi_format = if colour { ",json-diagnostic-rendered-ansi" } else { "" };
    let short_format = if short { ",json-diagnostic-short" } else { "" };
    invocation.add(&format!("--message-format=json{ansi_format}{short_format}"));

    // The test harness prints the panics that it has caught on standard output.
    relay.remaps_stdout = matches!(command, "test" | "bench");
    // The harness writes to our pipe, and would turn its colours off.
    let has_colour_flag =
        invocation.trailing.iter().any(|word| word.to_string_lossy().starts_with("--color"));
    if command == "test"
        && relay.renders_diagnostics
        && colour
        && io::stdout().is_terminal()
        && !has_colour_flag
        && harness::runs_only_libtest(&invocation)
    {
        invocation.trailing.insert(0, "--color=always".into());
    }

    let mut cargo = cargo();
    if invocation.tracks_macros {
        cargo.env(jcp_core::__private::macros::USAGE_SWITCH, "1");
    }
    if runs_programs(command, &invocation) {
        keep_colours(&mut invocation);
        cargo.stderr(Stdio::piped());
    }
    cargo.arg(command).args(invocation.words()).stdout(Stdio::piped());

    let status = streams::run_piped(&mut cargo, signals, &mut |piece| relay.pass(piece, observe))
        .map_err(cannot_run)?;
    if status.success() && relay.has_warned && relay.warning_level == WarningLevel::Deny {
        let message = "warnings are denied by `build.warnings` configuration";
        relay.reporter.message(&Diagnostic::new(Kind::Settings, message));
        return Err(Failure::Status(CARGO_FAILURE));
    }
    if status.success() && invocation.has(&["--no-run"]) {
        relay.list_executables();
    }
    outcome(status)
}

/// Cargo turns its colours off for a pipe, but ours may lead to a terminal.
fn keep_colours(invocation: &mut Invocation) {
    if invocation.uses_colour() && !invocation.has(&["--color"]) {
        invocation.add("--color=always");
    }
}

/// Builds what `command` would run.
fn build_without_running(command: &str, invocation: &Invocation, relay: &mut Relay<'_>) -> Outcome {
    let mut building = invocation.clone();
    building.trailing.clear();
    let mut builder = "build";
    if invocation.has(&["--doc"]) {
        // Cargo cannot build doc tests alone.
        building = building.without(&["--doc", "--no-fail-fast"]).without_plain_words();
        building.add("--lib");
    } else if command != "run" {
        builder = command;
        building.add("--no-run");
    } else if !invocation.selects_targets() {
        let packages = invocation.packages();
        let workspace = Workspace::load(&packages)?;
        let default =
            workspace.members()?.iter().find_map(|member| member.package.default_run.clone());
        building.add(&default.map_or("--bins".to_owned(), |name| format!("--bin={name}")));
    }
    build(builder, &building, &mut |_| {}, relay, None)?;
    relay.phase = Phase::Building { unfinished_line: Vec::new() };
    Ok(())
}

/// `cargo run` for a program that must keep the terminal as its standard output. Cargo's JSON needs
/// a pipe there, so this builds first and then runs.
fn run_at_terminal(invocation: &Invocation, reporter: &mut Reporter) -> Outcome {
    let mut relay = relay_for(invocation, reporter)?;
    build_without_running("run", invocation, &mut relay)?;

    // Even with `--quiet`, the "Running" line is needed. It shows where Cargo's repeated messages
    // end.
    let mut running = invocation.without(&["-q", "--quiet", "--message-format"]);
    running.add("--config=term.quiet=false");
    keep_colours(&mut running);
    relay.phase = Phase::Repeating { held_back: Vec::new() };
    let mut cargo = cargo();
    cargo.arg("run").args(running.words()).stderr(Stdio::piped());
    let mut signals = Signals::catch();
    let status = streams::run_piped(&mut cargo, signals.as_mut(), &mut |piece| {
        relay.pass(piece, &mut |_| {})
    })
    .map_err(cannot_run)?;
    relay.release_held();
    outcome(status)
}

/// Fails with the exit code of a program that has failed.
pub(crate) fn outcome(status: ExitStatus) -> Outcome {
    if status.success() { Ok(()) } else { Err(Failure::Status(exit_code(status))) }
}

/// As in a shell, death by a signal gives 128 plus its number.
fn exit_code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return u8::try_from(128 + signal).unwrap_or(1);
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)
}
