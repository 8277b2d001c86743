//! The objects of `--message-format json`.

use std::path::Path;

use jcp_core::{Change, Diagnostic, Location, Report};
use serde_json::{Value, json};

pub(crate) fn location(location: &Location) -> Value {
    json!({"file": location.path.to_string_lossy(), "line": location.line, "column": location.column})
}

pub(crate) fn file(source: &Path, action: &str) -> Value {
    json!({"reason": "file", "source": source.to_string_lossy(), "action": action})
}

pub(super) fn message(message: &Diagnostic) -> Value {
    json!({
        "reason": "message",
        "severity": message.severity().to_string(),
        "name": message.warning().map(jcp_core::Warning::name),
        "message": message.message(),
        "location": message.location().map(location),
        "included_from": Vec::from_iter(message.chain().iter().map(location)),
        "notes": message.notes(),
        "hint": message.hint(),
        "rendered": anstream::adapter::strip_str(&super::render::styled(message)).to_string(),
    })
}

/// The last event of a run.
pub(super) fn finished(report: &Report) -> Value {
    let outputs = report.outputs.iter().map(|output| {
        json!({
            "source": output.source.to_string_lossy(),
            "path": output.path.to_string_lossy(),
            "written": output.change == Change::Written,
        })
    });
    // The name of a missing input may be a secret that an include took from the environment.
    let inputs = report.inputs.files.iter().filter(|path| path.exists());
    json!({
        "reason": "finished",
        "success": report.succeeded(),
        "processed": report.processed,
        "copied": report.copied,
        "left_out": report.left_out,
        "inputs": Vec::from_iter(inputs.map(|path| path.to_string_lossy())),
        "outputs": Vec::from_iter(outputs),
        "removed": Vec::from_iter(report.removed.iter().map(|path| path.to_string_lossy())),
    })
}
