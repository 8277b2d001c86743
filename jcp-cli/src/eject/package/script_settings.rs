//! Checks that a build script which computes its settings gives jcp the same ones in every build.
//! The copy holds the settings of one build only.

use std::path::Path;

use jcp_core::__private::cargo::Record;
use jcp_core::__private::rust::{TokenList, declarations, string_value};
use jcp_core::{Diagnostic, Kind, Location, Warning};

use super::script_cfgs::check_answers;
use crate::arguments::cargo::FeatureFlags;
use crate::report::{Outcome, Reporter};
use crate::workspace::{Member, ScriptRun};

/// The script is built and run once for each combination of the features that it tests.
const MAX_FEATURES: usize = 6;

/// The starts of the variables through which Cargo tells a script about the target and profile.
const BUILD_VARIABLES: [&str; 6] =
    ["CARGO_CFG_", "TARGET", "HOST", "PROFILE", "OPT_LEVEL", "DEBUG"];

/// `text` is the script at `path`.
pub(super) fn check_settings_are_fixed(
    member: &Member<'_>,
    path: &Path,
    text: &str,
    reporter: &mut Reporter,
) -> Outcome {
    let list = TokenList::new(text);
    let hint = "test the features and cfgs in the conditioned sources instead";
    let features = tested_features(member, &list);
    if features.len() > MAX_FEATURES {
        let message = format!(
            "`{}` computes settings for jcp and may test {} features, too many to try each combination",
            path.display(),
            features.len()
        );
        let hint =
            "give jcp only literal settings, and test the features in the conditioned sources";
        return Err(Diagnostic::new(Kind::Limit, message).with_hint(hint).into());
    }

    // A library that the script calls may test features too, so all of them are tried once.
    let mut builds = vec![FeatureFlags { all_features: true, ..Default::default() }];
    for mask in 0..1_usize << features.len() {
        let on = features.iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
        let features = on.map(|(_, feature)| feature.clone()).collect();
        builds.push(FeatureFlags { features, no_default_features: true, all_features: false });
    }
    let settings_under = |features: &FeatureFlags| -> Outcome<Vec<String>> {
        let Some(run) = member.run_script(features)? else { return Ok(Vec::new()) };
        check_answers(&run, path, &list)?;
        settings_of(&run)
    };
    let usual = settings_under(&FeatureFlags::default())?;
    for build in &builds {
        if settings_under(build)? != usual {
            let message = "the settings that the build script gives jcp depend on the features";
            return Err(Diagnostic::new(Kind::Settings, message).with_hint(hint).into());
        }
    }

    let asks_about_build = |&at: &usize| {
        let is_variable =
            |name: String| BUILD_VARIABLES.iter().any(|start| name.starts_with(start));
        string_value(list.text(at)).is_some_and(is_variable)
            || list.is(at, "cfg")
                && !["cfg ( feature", "cfg ! ( feature", "cfg ( _ ( feature"]
                    .iter()
                    .any(|test| list.matches(at, test))
                && !list.is(at.wrapping_sub(1), ".")
    };
    if let Some(at) = list.all().find(asks_about_build) {
        let message =
            "if a setting for jcp depends on this, the copy keeps the value of this build";
        let warning = Diagnostic::new(Kind::Settings, message)
            .into_warning(Warning::BuildScript)
            .with_location(Location::new(path, text, list.span(at).range()));
        reporter.messages([&warning.with_hint(hint)]);
    }
    Ok(())
}

/// The features that the script may test. These are all features if it computes their names, or has
/// code in other files.
fn tested_features(member: &Member<'_>, list: &TokenList<'_>) -> Vec<String> {
    let strings = Vec::from_iter(list.all().filter_map(|at| string_value(list.text(at))));
    let variable =
        |feature: &str| format!("CARGO_FEATURE_{}", feature.to_uppercase().replace('-', "_"));
    let mut features = Vec::from_iter(member.package.features.keys().cloned());

    let is_computed = |string: &String| {
        (string.contains("CARGO_FEATURE") || string == "CARGO_CFG_FEATURE")
            && !features.iter().any(|feature| variable(feature) == *string)
    };
    if !strings.iter().any(is_computed) && declarations(list.text).is_empty() {
        features
            .retain(|feature| strings.contains(feature) || strings.contains(&variable(feature)));
    }
    features
}

/// The lines of the records that a run of the script has left.
fn settings_of(run: &ScriptRun) -> Outcome<Vec<String>> {
    let mut lines = Vec::new();
    for record in walkdir::WalkDir::new(Record::folder(&run.out_dir)).sort_by_file_name() {
        let Ok(record) = record else { continue };
        if record.path().extension().is_some_and(|extension| extension == "toml") {
            lines.extend(jcp_core::read_text(record.path())?.lines().map(str::to_owned));
        }
    }
    // The script's own cfgs become `#[cfg]`, so their values may differ.
    lines.retain(|line| !line.starts_with("cfgs = "));
    Ok(lines)
}
