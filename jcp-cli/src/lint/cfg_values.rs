//! Asks rustc whether the values in `cfg(…)` are ones that a target can have.

use std::process::Command;

use cargo_metadata::diagnostic::Diagnostic as RustcDiagnostic;
use jcp_core::__private::analysis::CfgUse;
use jcp_core::{Diagnostic, Kind, Warning};

use crate::support::toolchain::rustc;

/// A warning for each use with a value that rustc does not expect. The names in `declared` may
/// have any value.
pub(super) fn misspelt(mut uses: Vec<CfgUse>, declared: &[String]) -> Vec<Diagnostic> {
    uses.retain(|found| found.cfg.value.is_some() && !declared.contains(&found.cfg.name));
    if uses.is_empty() {
        return Vec::new();
    }

    // Each use gets one line, so a diagnostic's line number tells which use it is about.
    let line = |found: &CfgUse| {
        let value = found.cfg.value.as_deref().unwrap_or_default();
        format!("#[cfg({} = {value:?})] const _: () = ();\n", found.cfg.name)
    };
    let output = compile(&String::from_iter(uses.iter().map(line))).unwrap_or_default();
    output.lines().filter_map(|line| warning(&serde_json::from_str(line).ok()?, &uses)).collect()
}

/// Our own warning for one of rustc's, if that is about an unexpected value.
fn warning(diagnostic: &RustcDiagnostic, uses: &[CfgUse]) -> Option<Diagnostic> {
    if !diagnostic.message.contains("condition value") {
        return None;
    }
    let found = uses.get(diagnostic.spans.first()?.line_start.checked_sub(1)?)?;

    let children = &diagnostic.children;
    let similar =
        children.iter().find_map(|child| child.spans.first()?.suggested_replacement.as_ref());
    let hint = match similar.filter(|value| value.starts_with('"')) {
        Some(value) => format!("did you mean {value}?"),
        None => children.first()?.message.clone(),
    };
    let warning = Diagnostic::new(Kind::UnknownName, format!("no target has `cfg({})`", found.cfg));
    Some(
        warning
            .into_warning(Warning::UnknownCfgValue)
            .with_hint(hint)
            .with_location(found.location.clone()),
    )
}

/// rustc's diagnostics as JSON lines, or `None` where there is no compiler.
fn compile(code: &str) -> Option<String> {
    let folder = tempfile::tempdir().ok()?;
    let source = folder.path().join("cfgs.rs");
    std::fs::write(&source, code).ok()?;
    let mut command = Command::new(rustc());
    command.args([
        "--crate-type=lib",
        "--emit=metadata",
        "--check-cfg=cfg()",
        "--error-format=json",
    ]);
    command.arg("--out-dir").arg(folder.path()).arg(source);
    String::from_utf8(command.output().ok()?.stderr).ok()
}
