//! Asks rustc whether the values in `cfg(…)` are ones that a target can have.

use std::process::Command;

use jcp_core::__private::CfgUse;
use jcp_core::{Diagnostic, Kind, Severity};
use serde_json::Value;

use crate::support::toolchain::rustc;

/// A warning for each use with a value that rustc does not expect. `declared` names may have any.
pub(super) fn misspelt(mut uses: Vec<CfgUse>, declared: &[String]) -> Vec<Diagnostic> {
    uses.retain(|found| found.cfg.value.is_some() && !declared.contains(&found.cfg.name));
    let line = |found: &CfgUse| {
        let value = found.cfg.value.as_deref().unwrap_or_default();
        format!("#[cfg({} = {value:?})] const _: () = ();\n", found.cfg.name)
    };
    let said =
        if uses.is_empty() { None } else { compile(&String::from_iter(uses.iter().map(line))) };
    let warning = |message: Value| {
        message["message"].as_str().filter(|text| text.contains("condition value"))?;
        let line = usize::try_from(message["spans"][0]["line_start"].as_u64()?).ok()?;
        let found = uses.get(line.checked_sub(1)?)?;
        let children = message["children"].as_array()?;
        let similar =
            children.iter().find_map(|child| child["spans"][0]["suggested_replacement"].as_str());
        let hint = match similar.filter(|value| value.starts_with('"')) {
            Some(value) => format!("did you mean {value}?"),
            None => children.first()?["message"].as_str()?.to_owned(),
        };
        let warning =
            Diagnostic::new(Kind::UnknownName, format!("no target has `cfg({})`", found.cfg));
        Some(
            warning
                .with_severity(Severity::Warning)
                .with_hint(hint)
                .with_location(found.location.clone()),
        )
    };
    said.unwrap_or_default().lines().filter_map(|line| warning(line.parse().ok()?)).collect()
}

/// rustc's messages, or `None` where there is no compiler.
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
