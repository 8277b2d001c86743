//! Has the compiler check the cfgs that Cargo cannot tell a build script for sure.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::__private::{TargetCfgs, declared_panic};
use jcp_core::{Cfg, Diagnostic, Inputs, Kind, Report, Result, Target};

use crate::cargo::{Package, instruct};

/// Whether rustc may see a cfg otherwise than the script, which runs once for all crates of a package.
fn is_uncertain(name: &str) -> bool {
    match name {
        // `CARGO_CFG_PANIC` ignores the profile, and `CARGO_CFG_TARGET_FEATURE` the crate type.
        "panic" | "proc_macro" | "debug_assertions" | "target_feature" | "docsrs" => true,
        // The script itself, or `cargo rustc -- --cfg`, may set a name of the user's.
        _ => !TargetCfgs::is_built_in(name),
    }
}

/// The answers that the sources have got.
#[derive(Clone, Default)]
pub(crate) struct Assumptions(Arc<Mutex<BTreeMap<Cfg, bool>>>);

impl Assumptions {
    pub fn note(&self, cfg: &Cfg, holds: bool) {
        if is_uncertain(&cfg.name) {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(cfg.clone(), holds);
        }
    }

    /// Has rustc check the answers in each output that is included as items. Without one, they are
    /// checked against what the package's files say, which are added to the report's inputs.
    pub fn check(&self, package: &Package, target: &Target, report: &mut Report) -> Result<()> {
        let answers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if answers.is_empty() {
            return Ok(());
        }
        let mut roots = Vec::from_iter(report.outputs.iter().map(|output| &output.path));
        roots.retain(|path| target.editor_roots.contains(path));
        if roots.is_empty() {
            return check_against_settings(&answers, package, &mut report.inputs);
        }
        answers.keys().for_each(expect);
        let checks = compiler_checks(&answers);
        for root in roots {
            let path = target.folder.join(root);
            let append =
                || std::fs::File::options().append(true).open(&path)?.write_all(checks.as_bytes());
            append().map_err(|error| Diagnostic::io("write", &path, &error))?;
        }
        Ok(())
    }
}

/// Keeps rustc from warning of a cfg that only the checks name.
fn expect(cfg: &Cfg) {
    let values = cfg.value.as_ref().map_or(String::new(), |value| format!(", values({value:?})"));
    instruct("rustc-check-cfg", &format!("cfg({}{values})", cfg.name));
}

fn wrong_answer(cfg: &Cfg, holds: bool) -> String {
    format!(
        "jcp-build took `cfg({cfg})` for {holds}, which is wrong for this crate: a build script \
         cannot know it; write `#[cfg({cfg})]`, use jcp-macros, or pass a cfg that the script \
         sets to `Config::cfg`"
    )
}

/// A `compile_error!` for each answer, which is compiled if that is wrong.
fn compiler_checks(answers: &BTreeMap<Cfg, bool>) -> String {
    let mut checks = String::new();
    for (cfg, &holds) in answers {
        let assumed = if holds { cfg.to_string() } else { format!("not({cfg})") };
        // rustdoc and rust-analyzer set cfgs in ways of their own. `docsrs` is for rustdoc alone.
        let docs = if cfg.name == "docsrs" && !holds { "" } else { "doc, doctest, " };
        checks += &format!("\n#[cfg(not(any({assumed}, {docs}rust_analyzer)))]");
        checks += &format!(" compile_error!({:?});", wrong_answer(cfg, holds));
    }
    checks
}

fn check_against_settings(
    answers: &BTreeMap<Cfg, bool>,
    package: &Package,
    inputs: &mut Inputs,
) -> Result<()> {
    for (cfg, &holds) in answers {
        let declared = match cfg.name.as_str() {
            "proc_macro" => Some(package.manifest.is_proc_macro),
            "panic" => declared_panic(&package.manifest, &package.out_dir, inputs)
                .map(|panic| cfg.value == Some(panic)),
            // Cargo has passed on `debug_assertions` since 1.93, and no file sets the others.
            _ => Some(holds),
        };
        match declared {
            Some(truth) if truth != holds => {
                return Err(Diagnostic::new(Kind::Settings, wrong_answer(cfg, holds)));
            }
            Some(_) => {}
            None => {
                let message = format!(
                    "jcp-build took `cfg({cfg})` for {holds}, and cannot see whether Cargo's \
                     command line changes that; include an output as items, or use jcp-macros"
                );
                instruct("warning", &message);
            }
        }
    }
    Ok(())
}
