//! The time from a keystroke to the language server's diagnostics.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;
use std::time::Instant;

use crate::measure::{Goal, verdict};
use crate::{Bench, Result};

const LINES: usize = 5000;
const CHANGES: usize = 51;

fn source() -> String {
    let block = |n: usize| {
        format!(
            "pub fn f{n}(x: u32) -> u32 {{\n    let y = x + {n};\n    //#if a\n    let y = y * 2;\n    \
             //#else\n    let y = y * 3;\n    //#endif\n    y\n}}\n\n"
        )
    };
    (0..LINES / 10).map(block).collect()
}

fn send(server: &mut impl Write, fields: &str) -> Result {
    let message = format!("{{\"jsonrpc\": \"2.0\", {fields}}}");
    Ok(server
        .write_all(format!("Content-Length: {}\r\n\r\n{message}", message.len()).as_bytes())?)
}

/// Reads up to a message that holds `part`.
fn wait_for(server: &mut impl BufRead, part: &str) -> Result<String> {
    loop {
        let mut header = String::new();
        server.read_line(&mut header)?;
        server.read_line(&mut header)?;
        let length =
            header.trim().strip_prefix("Content-Length: ").ok_or("the server has ended")?;
        let mut message = vec![0; length.parse()?];
        server.read_exact(&mut message)?;
        let message = String::from_utf8(message)?;
        if message.contains(part) {
            return Ok(message);
        }
    }
}

pub fn run(bench: &Bench) -> Result {
    let text = source();
    let settings = "[package.metadata.jcp]\nsource = 'conditioned'";
    bench.write(
        "Cargo.toml",
        &format!("[package]\nname = 'edited'\n[features]\na = []\n{settings}"),
    )?;
    bench.write("conditioned/a.rs", &text)?;
    let uri = format!("\"uri\": \"file://{}/conditioned/a.rs\"", bench.folder.display());
    let mut server = bench.jcp("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let input = &mut server.stdin.take().ok_or("no pipe")?;
    let output = &mut BufReader::new(server.stdout.take().ok_or("no pipe")?);
    send(input, r#""id": 1, "method": "initialize", "params": {"capabilities": {}}"#)?;
    wait_for(output, "capabilities")?;
    send(input, r#""method": "initialized", "params": {}"#)?;
    let document = format!(r#"{{{uri}, "languageId": "rust", "version": 0, "text": {text:?}}}"#);
    send(
        input,
        &format!(r#""method": "textDocument/didOpen", "params": {{"textDocument": {document}}}"#),
    )?;
    wait_for(output, "publishDiagnostics")?;
    let mut times = Vec::new();
    for version in 1..=CHANGES {
        // Each change makes an error of its own on the last line, so no answer can be an old one.
        let name = format!("missing_{version}");
        let changed = format!("{text}/*${name}$*/\n");
        let params = format!(
            r#"{{"textDocument": {{{uri}, "version": {version}}}, "contentChanges": [{{"text": {changed:?}}}]}}"#
        );
        let started = Instant::now();
        send(input, &format!(r#""method": "textDocument/didChange", "params": {params}"#))?;
        if !wait_for(output, "publishDiagnostics")?.contains(&name) {
            return Err("the diagnostics are not those of the change".into());
        }
        times.push(started.elapsed().as_secs_f64() * 1000.0);
    }
    server.kill()?;
    server.wait()?;
    times.sort_by(f64::total_cmp);
    verdict(
        "from a change to its diagnostics, 5,000 lines",
        Some(times[CHANGES / 2]),
        "ms",
        Goal::AtMost(20.0),
    );
    Ok(())
}
