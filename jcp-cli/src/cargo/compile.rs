//! `cargo jcp build` and its relatives: Cargo, with the compiler's messages rewritten.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::PathBuf;
use std::process::{ExitStatus, Stdio};

use anstream::{AutoStream, ColorChoice};
use serde_json::Value;

use super::messages::{Rewriter, Style};
use super::{cannot_run, cargo};
use crate::report::{Failure, Outcome, Reporter};

pub(crate) const COMMANDS: [&str; 5] = ["build", "check", "clippy", "test", "run"];

/// Cargo's arguments, with those that matter here picked out.
#[derive(Default)]
struct Invocation {
    /// Before `--`, without `--message-format`.
    own: Vec<OsString>,
    /// From `--` on.
    trailing: Vec<OsString>,
    formats: Vec<String>,
    colour: Option<String>,
    manifest: Option<OsString>,
}

impl Invocation {
    fn parse(arguments: &[OsString]) -> Self {
        let end = arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len());
        let mut invocation = Self { trailing: arguments[end..].to_vec(), ..Self::default() };
        let mut rest = arguments[..end].iter();
        while let Some(argument) = rest.next() {
            let text = argument.to_str().unwrap_or_default();
            let (flag, attached) = text
                .split_once('=')
                .map_or((text, None), |(flag, value)| (flag, Some(value.into())));
            let value = attached.clone().or_else(|| rest.clone().next().cloned());
            let word =
                value.as_ref().map(|value: &OsString| value.to_string_lossy().to_lowercase());
            match (flag, word) {
                ("--message-format", Some(formats)) => {
                    invocation.formats.extend(formats.split(',').map(str::to_owned));
                    if attached.is_none() {
                        rest.next();
                    }
                    continue;
                }
                ("--color", word) => invocation.colour = word,
                ("--manifest-path", _) => invocation.manifest = value,
                _ => {}
            }
            invocation.own.push(argument.clone());
        }
        invocation
    }

    fn has_format(&self, part: &str) -> bool {
        self.formats.iter().any(|format| format.contains(part))
    }

    fn uses_colour(&self) -> bool {
        match self.colour.clone().or_else(|| std::env::var("CARGO_TERM_COLOR").ok()).as_deref() {
            Some("always") => true,
            Some("never") => false,
            _ => AutoStream::choice(&io::stderr()) != ColorChoice::Never,
        }
    }

    /// The folder that the paths in rustc's messages start from.
    fn workspace_root(&self) -> Option<PathBuf> {
        let mut command = cargo();
        command.args(["locate-project", "--workspace", "--message-format=plain"]);
        command.args(
            self.manifest
                .iter()
                .flat_map(|manifest| ["--manifest-path".as_ref(), manifest.as_os_str()]),
        );
        let manifest =
            PathBuf::from(String::from_utf8(command.output().ok()?.stdout).ok()?.trim_end());
        manifest.parent().map(PathBuf::from)
    }
}

pub(crate) fn pass_through(
    command: &str,
    arguments: &[OsString],
    reporter: &mut Reporter,
) -> Outcome {
    let mut invocation = Invocation::parse(arguments);
    if let Some(unknown) = invocation
        .formats
        .iter()
        .find(|format| !matches!(format.as_str(), "human" | "short") && !format.starts_with("json"))
    {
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
    let format = [
        "--message-format=json",
        if style.colour { ",json-diagnostic-rendered-ansi" } else { "" },
        if style.short { ",json-diagnostic-short" } else { "" },
    ];
    // The tests write to this program's pipe, and would not colour on their own.
    let says_colour = invocation
        .trailing
        .iter()
        .any(|argument| argument.to_string_lossy().starts_with("--color"));
    if command == "test" && renders && style.colour && io::stdout().is_terminal() && !says_colour {
        invocation
            .trailing
            .splice(..invocation.trailing.len().min(1), ["--".into(), "--color=always".into()]);
    }
    let mut child = cargo()
        .args([command, &format.concat()])
        .args(invocation.own.iter().chain(&invocation.trailing))
        .stdout(Stdio::piped())
        .spawn()
        .map_err(cannot_run)?;
    let rewriter = Rewriter::new(invocation.workspace_root().unwrap_or_default(), style);
    let mut relay = Relay { rewriter, prints_json, renders, seen: Default::default(), reporter };
    let relayed =
        child.stdout.take().map_or(Ok(()), |output| relay.run(&mut BufReader::new(output)));
    let status = child.wait().map_err(cannot_run)?;
    relayed.map_err(cannot_run)?;
    if status.success() { Ok(()) } else { Err(Failure::Status(exit_code(status))) }
}

pub(super) fn exit_code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return u8::try_from(128 + signal).unwrap_or(1);
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)
}

/// Passes Cargo's standard output on.
struct Relay<'a> {
    rewriter: Rewriter,
    prints_json: bool,
    renders: bool,
    /// A library and its tests give the same messages, which Cargo shows once.
    seen: std::collections::HashSet<String>,
    reporter: &'a mut Reporter,
}

impl Relay<'_> {
    fn run(&mut self, output: &mut dyn BufRead) -> io::Result<()> {
        let mut line = Vec::new();
        let mut building = true;
        while building && output.read_until(b'\n', &mut line)? > 0 {
            let mut parser = serde_json::Deserializer::from_slice(&line);
            // A span nests once for each macro call that it came through.
            parser.disable_recursion_limit();
            let message: Value = parser.into_iter().next().and_then(Result::ok).unwrap_or_default();
            building = message["reason"] != "build-finished";
            match message["reason"].as_str() {
                Some("compiler-message") => self.compiler_message(message),
                Some(_) if !self.prints_json => {}
                _ => _ = self.reporter.print(&line),
            }
            line.clear();
        }
        // What follows is the program's own output, which need not come in lines.
        loop {
            let chunk = output.fill_buf()?;
            let length = chunk.len();
            if length == 0 || !self.reporter.print(chunk) {
                return Ok(());
            }
            output.consume(length);
        }
    }

    fn compiler_message(&mut self, mut message: Value) {
        self.rewriter.rewrite(&mut message["message"]);
        if !self.renders {
            self.reporter.print(format!("{message}\n"));
        } else if let Some(rendered) = message["message"]["rendered"].as_str()
            && self.seen.insert(rendered.to_owned())
        {
            // If standard error is closed, nobody is left to tell.
            let _ = io::stderr().write_all(rendered.as_bytes());
        }
    }
}
