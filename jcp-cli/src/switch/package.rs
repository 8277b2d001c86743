//! `cargo jcp switch`: switches a package's sources in place, to match its features.

use std::collections::BTreeSet;
use std::path::PathBuf;

use jcp_core::Options;

use super::SwitchRun;
use crate::arguments::cargo::Switch;
use crate::report::{Failure, Outcome, Reporter};
use crate::support::files::relative_to_cwd;
use crate::workspace::{Member, Workspace, check_features};

pub(crate) fn run(arguments: &Switch, reporter: &mut Reporter) -> Outcome {
    let workspace = Workspace::load(&arguments.packages)?;
    let members = workspace.members()?;
    check_features(&arguments.features, &members)?;
    if members.len() > 1 && !arguments.paths.is_empty() {
        return Err(Failure::usage(
            "paths can be named only when one package is selected",
            "select it with `-p`",
        ));
    }
    members.iter().try_for_each(|member| switch(member, arguments, reporter))
}

fn switch(member: &Member<'_>, arguments: &Switch, reporter: &mut Reporter) -> Outcome {
    let mut trees = member.trees(&arguments.features)?;
    // Several trees may set their own tokens differently, so those are left to `-e` and `-d`.
    let mut options: Options = match &trees[..] {
        [only] => only.settings.options.clone(),
        _ => member.manifest.settings.options.clone(),
    };
    let enabled = member.enabled_features(&arguments.features);
    for feature in &member.manifest.features {
        if options.tokens().get(feature).is_none() {
            options.tokens().set(feature, enabled.contains(feature));
        }
    }

    let calls =
        if arguments.paths.is_empty() { member.macro_uses(reporter).calls } else { Vec::new() };
    let mut switching = SwitchRun::new(&arguments.flags, options, reporter)?;
    if !arguments.paths.is_empty() {
        switching.switch_paths(&arguments.paths)?;
        return switching.finish();
    }

    // Without paths, the conditioned sources and `src` are switched.
    let mut files = BTreeSet::<PathBuf>::new();
    for tree in &mut trees {
        arguments.flags.patterns.apply(&mut tree.settings.selection);
        files.extend(tree.settings.files()?);
    }
    let src = member.root().join("src");
    for path in
        calls.iter().map(|call| member.root().join(&call.path)).chain(src.is_dir().then_some(src))
    {
        files.extend(switching.find(&path)?);
    }
    let files = Vec::from_iter(files.iter().map(|file| relative_to_cwd(file)));
    switching.switch_files(&files, member.package.name.as_str().as_ref())?;
    switching.finish()
}
