//! Has the compiler check the cfgs that Cargo cannot tell a build script for sure.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::{Cfg, Diagnostic, Report, Result, Target};

use crate::cargo::instruct;

/// The script runs once for all crates of a package, and `CARGO_CFG_PANIC` ignores the profile.
const UNCERTAIN: [&str; 3] = ["panic", "proc_macro", "debug_assertions"];

/// The answers that the sources have got.
#[derive(Clone, Default)]
pub(crate) struct Assumptions(Arc<Mutex<BTreeMap<String, bool>>>);

impl Assumptions {
    pub fn note(&self, cfg: &Cfg, holds: bool) {
        if UNCERTAIN.contains(&cfg.name.as_str()) {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(cfg.to_string(), holds);
        }
    }

    /// Ends each output that is included as items with a `compile_error!` for each wrong answer.
    pub fn add_checks(&self, target: &Target, report: &Report) -> Result<()> {
        let answers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut checks = String::new();
        for (cfg, &holds) in answers.iter() {
            let assumed = if holds { cfg.clone() } else { format!("not({cfg})") };
            let message = format!(
                "jcp-build took `cfg({cfg})` for {holds}, which is wrong for this crate: a build script cannot know it; \
                 write `#[cfg({cfg})]`, or use jcp-macros"
            );
            // rustdoc and rust-analyzer set these cfgs in ways of their own.
            checks += &format!(
                "\n#[cfg(not(any({assumed}, doc, doctest, rust_analyzer)))] compile_error!({message:?});"
            );
        }
        if checks.is_empty() {
            return Ok(());
        }
        let roots = Vec::from_iter(
            report.outputs.iter().filter(|output| target.editor_roots.contains(&output.path)),
        );
        for root in &roots {
            let path = target.folder.join(&root.path);
            let append =
                || std::fs::File::options().append(true).open(&path)?.write_all(checks.as_bytes());
            append().map_err(|error| Diagnostic::io("write", &path, &error))?;
        }
        // Cargo has passed on `debug_assertions` since 1.93.
        for cfg in answers.keys().filter(|cfg| roots.is_empty() && *cfg != "debug_assertions") {
            let message = format!(
                "a build script cannot know `cfg({cfg})`, and src/ includes no output as items, where rustc could check it; use jcp-macros"
            );
            instruct("warning", &message);
        }
        Ok(())
    }
}
