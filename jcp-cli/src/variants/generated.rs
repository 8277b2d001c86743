//! The sources of `cargo jcp generate`, as trees.

use jcp_core::__private::cargo::Manifest;
use jcp_core::{Result, Setting, Settings, Source};

/// The settings of each entry of `[[package.metadata.jcp.generate]]`.
pub(crate) fn generate_trees(manifest: &Manifest) -> Vec<Result<Settings>> {
    let package = &manifest.settings;
    let tree = |entry: &jcp_core::Generate| {
        let mut settings = match &entry.variant {
            Some(name) => package.for_variant(name)?,
            None => package.clone(),
        };
        settings.sources = vec![Source::new(&entry.from)];
        settings.selection = Default::default();
        // The variant is generated whatever its condition says.
        settings.options.set(Setting::When("true".to_owned()));
        Ok(settings)
    };
    package.generate.iter().map(tree).collect()
}
