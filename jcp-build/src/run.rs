//! Runs a [`Config`]: expands the sources, saves the records for `cargo jcp`, and tells Cargo what
//! to watch.

use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::{IncrementalRun, Record, included_outputs};
use jcp_core::{
    Diagnostic, Event, Kind, Leftovers, Listener, Report, Result, Setting, Settings, Source,
    Target, Written,
};

use crate::cargo::{CargoReporter, Package, jobs, print_instruction, supports_error_instruction};
use crate::cfg_checks::AssumedCfgs;
use crate::folders::{check_output, check_variant_name, claim};
use crate::watch::{watch, watch_optional, watch_outputs, watch_workspace_manifest};
use crate::{Config, Errors};

impl Config {
    /// Runs the job. Messages go to Cargo, and after an error the script ends and the build fails.
    pub fn run(&self) {
        let config = Self { shows_report: false, ..self.clone() };
        if let Err(errors) = config.try_run_with(&mut CargoReporter) {
            // Cargo fails the build for the errors. With a failing status it would also dump the
            // script's whole output.
            if supports_error_instruction() {
                std::process::exit(0);
            }
            eprint!("{errors}");
            std::process::exit(1);
        }
    }

    /// Runs the job, and leaves errors and [warnings](Report::warnings) to the caller.
    ///
    /// Cargo is still told what to watch.
    pub fn try_run(&self) -> std::result::Result<Report, Errors> {
        self.try_run_with(&mut jcp_core::Silent)
    }

    /// As [`Self::try_run`], with a listener for the events.
    pub fn try_run_with(&self, listener: &mut dyn Listener) -> std::result::Result<Report, Errors> {
        let report =
            self.package.clone().and_then(|package| self.execute(&package, listener)).map_err(
                |error| {
                    listener.event(&Event::Message(&error));
                    Errors(vec![error])
                },
            )?;
        if report.succeeded() {
            Ok(report)
        } else {
            Err(Errors(report.errors().cloned().collect()))
        }
    }

    fn execute(&self, package: &Package, listener: &mut dyn Listener) -> Result<Report> {
        Setting::check_tokens(&self.own_settings)?;
        let output = self.settings.output.clone().unwrap_or_else(|| "jcp".into());
        check_output(&output)?;
        warn_of_workspace_settings(package);

        let code = package.base.join("src");
        let included = if self.included.is_none() { included_outputs(&code) } else { Vec::new() };
        let report = if self.writes_variants {
            self.execute_variants(package, &output, &included, listener)?
        } else {
            self.execute_into(package, self.settings.clone(), output, &included, listener)?
        };

        // Any file there may start to include an output, which changes what is added to it.
        let is_rust = |output: &Written| output.path.extension().is_some_and(|end| end == "rs");
        if self.included.is_none() && (!included.is_empty() || report.outputs.iter().any(is_rust)) {
            watch_optional(package, &code);
        }
        Ok(report)
    }

    /// Runs the job once for each variant. The report's paths start at `output`.
    fn execute_variants(
        &self,
        package: &Package,
        output: &Path,
        included: &[PathBuf],
        listener: &mut dyn Listener,
    ) -> Result<Report> {
        if self.settings.variants.is_empty() {
            return Err(Diagnostic::new(
                Kind::Settings,
                "`.variants()` is called, but the package declares none",
            )
            .with_hint("declare them under `[package.metadata.jcp.variants]`"));
        }

        let mut report = Report::default();
        for (name, _) in &self.settings.variants {
            check_variant_name(name)?;
            let mut settings = self.settings.for_variant(name)?;
            settings.options.set_all(&self.own_settings);
            let own =
                self.execute_into(package, settings, output.join(name), included, listener)?;
            report.append(own, Path::new(name));
        }
        Ok(report)
    }

    fn execute_into(
        &self,
        package: &Package,
        mut settings: Settings,
        output: PathBuf,
        included: &[PathBuf],
        listener: &mut dyn Listener,
    ) -> Result<Report> {
        if settings.sources.is_empty() {
            settings.sources.push(Source::new(package.base.join("conditioned")));
        }

        let target = self.target(package, &output, included);
        if !self.dry_run {
            claim(package, &output, &settings.sources)?;
            Record::save_settings(&package.out_dir, &output, &settings, &self.cfgs)?;
        }

        settings.threads = jobs();
        let assumed_cfgs = AssumedCfgs::default();
        package.provide(settings.options.line_map(true), &self.cfgs, assumed_cfgs.clone())?;
        if self.dry_run {
            let report = jcp_core::run(&settings, &target, listener);
            watch(package, &settings.sources, &report.inputs);
            return Ok(report);
        }

        let mut run = IncrementalRun::new(&settings, &target, &package.out_dir, &output);
        run.restores_maps = self.shows_report;
        let mut report = run.run(listener);
        self.check_included(&report)?;

        // Cargo is told what to watch even if the check fails, so that a fix reruns the script.
        let checked = assumed_cfgs.check(package, &target, &mut report);
        watch(package, &settings.sources, &report.inputs);
        checked?;

        run.save(&report, &|| watch_outputs(package, &output, &report, &run))?;
        Ok(report)
    }

    fn check_included(&self, report: &Report) -> Result<()> {
        let is_output = |path: &&PathBuf| report.outputs.iter().any(|output| output.path == **path);
        match self.included.iter().flatten().find(|path| !is_output(path)) {
            Some(path) if report.succeeded() => {
                let message = format!("`.included` names `{}`, which is no output", path.display());
                Err(Diagnostic::new(Kind::Settings, message)
                    .with_hint("give the path from the output folder, such as \"root.rs\""))
            }
            _ => Ok(()),
        }
    }

    /// `included` has the outputs that `src/` includes as items, by their paths from `OUT_DIR`.
    fn target(&self, package: &Package, output: &Path, included: &[PathBuf]) -> Target {
        let mut target = Target::new(package.out_dir.join(output));
        target.leftovers = Leftovers::Remove;
        target.package = Some(package.root.clone());
        target.dry_run = self.dry_run;

        target.editor_roots = self.included.clone().unwrap_or_default();
        target.editor_roots.extend(
            included.iter().filter_map(|path| path.strip_prefix(output).ok()).map(Path::to_owned),
        );
        if !target.editor_roots.is_empty() {
            print_instruction("rustc-check-cfg", "cfg(rust_analyzer)");
        }
        target
    }
}

fn warn_of_workspace_settings(package: &Package) {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        if let Some(warning) = package.manifest.workspace_settings_warning() {
            print_instruction("warning", &warning.body());
            // The warning has to go when the table does.
            watch_workspace_manifest(package);
        }
    });
}
