//! Verifies the cfgs that a build script cannot know for certain. Where possible rustc checks them,
//! so that a wrong guess fails the build instead of producing the wrong variant.

use std::env;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::__private::cargo::{TargetCfgs, declared_panic};
use jcp_core::{Cfg, Diagnostic, Inputs, Kind, Report, Result, Target, Warning};

use crate::cargo::{Package, is_run_by_cargo, print_instruction};
use crate::debug_assertions;

/// docs.rs passes `--cfg docsrs` to rustdoc alone. `DOCS_RS` cannot stand in for it, since it is
/// also set while the package is built as a dependency there.
const DOCSRS_WARNING: &str = "jcp-build took `cfg(docsrs)` for false, and will do so on docs.rs too, \
    since only rustdoc gets that cfg; write `#[cfg(docsrs)]`, use jcp-macros, or give the answer to \
    `Config::cfg`";

/// Returns true if rustc may see another value of a cfg than the script does, which runs once for
/// all crates of a package.
fn is_uncertain(name: &str) -> bool {
    match name {
        // `CARGO_CFG_PANIC` ignores the profile, and `CARGO_CFG_TARGET_FEATURE` the crate type.
        "panic" | "proc_macro" | "debug_assertions" | "target_feature" | "docsrs" => true,
        // The script itself, or `cargo rustc -- --cfg`, may set a name of the user's.
        // Other build systems do not tell the script of every built-in one.
        _ => !TargetCfgs::is_built_in(name) || !is_run_by_cargo(),
    }
}

/// The uncertain cfgs that the sources have tested, in order, with the value that each was given.
#[derive(Clone, Default)]
pub(crate) struct AssumedCfgs(Arc<Mutex<Vec<(Cfg, bool)>>>);

impl AssumedCfgs {
    pub fn record(&self, cfg: &Cfg, holds: bool) {
        if is_uncertain(&cfg.name) {
            let mut assumed = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            if let Err(position) = assumed.binary_search_by(|(known, _)| known.cmp(cfg)) {
                assumed.insert(position, (cfg.clone(), holds));
            }
        }
    }

    /// Appends checks for rustc to each output that is included as items. If there is no such
    /// output, checks against the package's files instead, and adds those to the report's inputs.
    pub fn check(&self, package: &Package, target: &Target, report: &mut Report) -> Result<()> {
        let assumed = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if assumed.is_empty() {
            return Ok(());
        }
        // The workspace's lints may be what declares a cfg.
        crate::watch::watch_workspace_manifest(package);
        if assumed.contains(&(Cfg::new("docsrs", None), false)) {
            package.warn(Warning::AssumedCfg, DOCSRS_WARNING);
        }

        let mut roots = Vec::from_iter(report.outputs.iter().map(|output| &output.path));
        roots.retain(|path| target.editor_roots.contains(path));
        if roots.is_empty() {
            return check_against_settings(&assumed, package, &mut report.inputs);
        }
        for (cfg, _) in assumed.iter() {
            declare_to_rustc(cfg);
        }
        let checks = compiler_checks(&assumed);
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
fn declare_to_rustc(cfg: &Cfg) {
    let values = cfg.value.as_ref().map_or(String::new(), |value| format!(", values({value:?})"));
    print_instruction("rustc-check-cfg", &format!("cfg({}{values})", cfg.name));
}

fn wrong_cfg_message(cfg: &Cfg, holds: bool) -> String {
    format!(
        "jcp-build took `cfg({cfg})` for {holds}, which is wrong for this crate: a build script \
         cannot know it; write `#[cfg({cfg})]`, use jcp-macros, or pass a cfg that the script \
         sets to `Config::cfg`"
    )
}

/// A `compile_error!` for each cfg, which is compiled only if the assumed value is wrong.
fn compiler_checks(assumed: &[(Cfg, bool)]) -> String {
    let mut checks = String::new();
    for &(ref cfg, holds) in assumed {
        let predicate = if holds { cfg.to_string() } else { format!("not({cfg})") };
        // rustdoc and rust-analyzer set cfgs differently, so they are exempt.
        checks += &format!("\n#[cfg(not(any({predicate}, doc, doctest, rust_analyzer)))]");
        checks += &format!(" compile_error!({:?});", wrong_cfg_message(cfg, holds));
    }
    checks
}

fn check_against_settings(
    assumed: &[(Cfg, bool)],
    package: &Package,
    inputs: &mut Inputs,
) -> Result<()> {
    for &(ref cfg, holds) in assumed {
        let variable = format!("CARGO_CFG_{}", cfg.name.to_uppercase());
        if cfg.name.starts_with("target_") && !is_run_by_cargo() && env::var_os(&variable).is_none()
        {
            let message = format!("`cfg({cfg})` is not known, since {variable} is not set");
            return Err(Diagnostic::new(Kind::Settings, message)
                .with_hint("set that variable, or give the answer to `Config::cfg`"));
        }
        let declared = match cfg.name.as_str() {
            "proc_macro" => Some(package.manifest.is_proc_macro),
            "panic" => declared_panic(&package.manifest, &package.out_dir, inputs)
                .map(|panic| cfg.value == Some(panic)),
            "debug_assertions" if debug_assertions::on_old_cargo(package).is_some() => None,
            // Cargo has said what it knows of these, and no file sets them.
            _ => Some(holds),
        };
        match declared {
            Some(actual) if actual != holds => {
                return Err(Diagnostic::new(Kind::Settings, wrong_cfg_message(cfg, holds)));
            }
            Some(_) => {}
            None => {
                let message = format!(
                    "jcp-build took `cfg({cfg})` for {holds}, and cannot see whether Cargo's \
                     command line changes that; include an output as items, or use jcp-macros"
                );
                package.warn(Warning::AssumedCfg, &message);
            }
        }
    }
    Ok(())
}
