//! Runs a [`Config`]: expands the sources, saves the records for `cargo jcp`, and tells Cargo what
//! to watch.

use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use jcp_core::__private::cargo::{IncrementalRun, Record};
use jcp_core::{
    Diagnostic, Event, Kind, Leftovers, Listener, Report, Result, Setting, Settings, Source, Target,
};

use crate::cargo::{CargoReporter, Package, jobs, print_instruction, supports_error_instruction};
use crate::cfg_checks::AssumedCfgs;
use crate::{Config, Errors};

/// The output folder of each run so far, with its sources. A run removes all other files from its
/// folder, so two runs must not share one.
static CLAIMED: Mutex<Vec<(PathBuf, Vec<Source>)>> = Mutex::new(Vec::new());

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
        if self.writes_variants {
            return self.execute_variants(package, &output, listener);
        }
        self.execute_into(package, self.settings.clone(), output, listener)
    }

    /// Runs the job once for each variant. The report's paths start at `output`.
    fn execute_variants(
        &self,
        package: &Package,
        output: &Path,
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
            let own = self.execute_into(package, settings, output.join(name), listener)?;
            report.append(own, Path::new(name));
        }

        if !self.dry_run {
            self.remove_other_variants(&package.out_dir.join(output))?;
        }
        Ok(report)
    }

    /// The folder of a variant that has been renamed would otherwise keep stale code compiling.
    fn remove_other_variants(&self, folder: &Path) -> Result<()> {
        for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
            if self.settings.variants.iter().any(|(name, _)| entry.file_name() == **name) {
                continue;
            }
            let path = entry.path();
            let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
            let removed = if is_folder {
                std::fs::remove_dir_all(&path)
            } else {
                std::fs::remove_file(&path)
            };
            removed.map_err(|error| Diagnostic::io("remove", &path, &error))?;
        }
        Ok(())
    }

    fn execute_into(
        &self,
        package: &Package,
        mut settings: Settings,
        output: PathBuf,
        listener: &mut dyn Listener,
    ) -> Result<Report> {
        if settings.sources.is_empty() {
            settings.sources.push(Source::new(package.base.join("conditioned")));
        }

        let target = self.target(package, &output);
        if !self.dry_run {
            claim(package, &output, &settings.sources)?;
            Record::save_settings(&package.out_dir, &output, &settings, &self.cfgs)?;
        }

        settings.threads = jobs();
        let assumed_cfgs = AssumedCfgs::default();
        package.provide(settings.options.line_map(true), &self.cfgs, assumed_cfgs.clone());
        if self.dry_run {
            let report = jcp_core::run(&settings, &target, listener);
            crate::watch::watch(package, &settings.sources, &report.inputs);
            return Ok(report);
        }

        let mut run = IncrementalRun::new(&settings, &target, &package.out_dir, &output);
        run.restores_maps = self.shows_report;
        let mut report = run.run(listener);

        // Cargo is told what to watch even if the check fails, so that a fix reruns the script.
        let checked = assumed_cfgs.check(package, &target, &mut report);
        crate::watch::watch(package, &settings.sources, &report.inputs);
        checked?;

        run.save(&report, &|| crate::watch::watch_outputs(package, &output, &report, &run))?;
        Ok(report)
    }

    fn target(&self, package: &Package, output: &Path) -> Target {
        let mut target = Target::new(package.out_dir.join(output));
        target.leftovers = Leftovers::Remove;
        target.package = Some(package.root.clone());
        target.dry_run = self.dry_run;

        let included = jcp_core::__private::cargo::included_outputs(&package.root.join("src"));
        target.editor_roots.extend(
            included.iter().filter_map(|path| path.strip_prefix(output).ok()).map(Path::to_owned),
        );
        if !target.editor_roots.is_empty() {
            print_instruction("rustc-check-cfg", "cfg(rust_analyzer)");
        }
        target
    }
}

fn check_variant_name(name: &str) -> Result<()> {
    if Path::new(name).file_name().is_some_and(|file_name| file_name == name) {
        return Ok(());
    }
    Err(Diagnostic::new(Kind::Settings, format!("the variant `{name}` cannot name a folder"))
        .with_hint("give it a plain name, such as `blocking`"))
}

fn check_output(output: &Path) -> Result<()> {
    let plain = output.components().all(|part| matches!(part, Component::Normal(_)));
    if !plain || output.as_os_str().is_empty() || output.starts_with(Record::folder(Path::new("")))
    {
        return Err(Diagnostic::new(
            Kind::Settings,
            format!("the output `{}` is not a folder inside OUT_DIR", output.display()),
        )
        .with_hint("give a plain name, such as \"generated\""));
    }
    Ok(())
}

/// Reserves the folder `output` for this run. The first run of a script also clears the old
/// records.
fn claim(package: &Package, output: &Path, sources: &[Source]) -> Result<()> {
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    if claimed.is_empty() {
        Record::clear(&package.out_dir);
    }
    let overlaps = |other: &Path| other.starts_with(output) || output.starts_with(other);
    if claimed.iter().any(|(other, read)| overlaps(other) && (other != output || read != sources)) {
        return Err(Diagnostic::new(
            Kind::Settings,
            format!("an earlier run in this script also writes to `{}`", output.display()),
        )
        .with_hint("give each run its own `.output(…)`, or one run several `.source(…)` calls"));
    }
    claimed.push((output.to_owned(), sources.to_vec()));
    Ok(())
}
