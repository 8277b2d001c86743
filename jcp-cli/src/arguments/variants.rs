//! Turns `--variant`, and `{variant}` in an output's name, into one job for each variant.

use std::path::{Path, PathBuf};

use jcp_core::__private::files::real_path;
use jcp_core::{Setting, Settings};

use super::shared::JobFlags;
use crate::report::{Failure, Outcome, Reporter};

const PLACEHOLDER: &str = "{variant}";

pub(crate) struct VariantJob {
    pub settings: Settings,
    pub output: PathBuf,
}

fn output_of(pattern: &Path, variant: &str) -> PathBuf {
    pattern.to_str().map_or(pattern.to_owned(), |text| text.replace(PLACEHOLDER, variant).into())
}

/// The output of each declared variant.
pub(crate) fn all_outputs(settings: &Settings, pattern: &Path) -> Vec<PathBuf> {
    settings.variants.iter().map(|(name, _)| output_of(pattern, name)).collect()
}

/// With `{variant}` in `output`, a job for each of the `wanted` variants whose `when` holds.
/// Otherwise one job, for the only wanted variant or for none.
pub(crate) fn variant_jobs(
    flags: &JobFlags,
    base: &Settings,
    wanted: &[String],
    output: &Path,
    reporter: &mut Reporter,
) -> Outcome<Vec<VariantJob>> {
    let wanted = &base.variants_named(wanted)[..];
    let overrides = [flags.tokens.settings()?, flags.processing_settings()?].concat();
    let job = |name: &str| -> Outcome<VariantJob> {
        let mut settings = base.for_variant(name).map_err(Failure::Usage)?;
        settings.options.set_all(&overrides);
        Ok(VariantJob { settings, output: output_of(output, name) })
    };

    if !output.to_string_lossy().contains(PLACEHOLDER) {
        return match wanted {
            [] => Ok(vec![VariantJob { settings: base.clone(), output: output.to_owned() }]),
            [name] => {
                let mut job = job(name)?;
                job.settings.options.set(Setting::When("true".to_owned()));
                Ok(vec![job])
            }
            _ => Err(Failure::usage(
                "several variants cannot share one output",
                "put `{variant}` in its name",
            )),
        };
    }
    if base.variants.is_empty() {
        let hint =
            "name variants as `[variants.NAME]` in a settings file, and pass it with `--settings`";
        return Err(Failure::usage("there are no variants", hint));
    }

    let declared = Vec::from_iter(base.variants.iter().map(|(name, _)| name.clone()));
    let mut jobs = Vec::new();
    for name in if wanted.is_empty() { &declared } else { wanted } {
        let mut job = job(name)?;
        if job.settings.when_holds()? {
            exclude_folders(&all_outputs(base, output), &mut job.settings);
            jobs.push(job);
        } else {
            reporter.status(&format!("left out the variant `{name}`, whose `when` does not hold"));
        }
    }
    Ok(jobs)
}

/// Excludes the folders among `outputs` that lie inside a source, so that they are not read again.
pub(crate) fn exclude_folders(outputs: &[PathBuf], settings: &mut Settings) {
    for source in settings.sources.iter().filter_map(|source| real_path(&source.path).ok()) {
        for folder in outputs.iter().filter_map(|path| real_path(path).ok()) {
            if folder.is_dir()
                && folder != source
                && let Ok(name) = folder.strip_prefix(&source)
            {
                settings.selection.exclude.push(format!("{}/", name.display()));
            }
        }
    }
}
