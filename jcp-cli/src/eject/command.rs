//! `cargo jcp eject`.

use jcp_core::Severity;

use super::copy::{PlainCopy, temporary_folder};
use super::layout::{Layout, Shape, root_of};
use super::output_folder::OutputFolder;
use super::selection::add_members_between;
use super::verify::verify;
use crate::arguments::cargo::Eject;
use crate::generate::report_stale_files;
use crate::report::{Outcome, Reporter, printable_path};
use crate::support::words::count;
use crate::workspace::Workspace;

pub(crate) fn run(arguments: &Eject, reporter: &mut Reporter) -> Outcome {
    reporter.deny_warnings(&arguments.warnings);
    let workspace = Workspace::load(&arguments.packages)?;
    // A wrong folder is reported before the slow steps, and is looked at again after them.
    OutputFolder::read(&arguments.output)?;

    let bound = arguments.fixed.bound.bound.into();
    report_stale_files(&workspace, &workspace.members()?, bound, Severity::Warning, reporter);

    let layout = choose_layout(&workspace, reporter)?;
    let mut copy = PlainCopy::new(&workspace, layout, &[], &arguments.fixed, reporter)?;
    let stage = temporary_folder()?;
    copy.stage(stage.path())?;
    if !arguments.no_verify {
        verify(&copy, stage.path(), &[], reporter)?;
        crate::types::verify_members(workspace.members()?, reporter)?;
        if reporter.failed() {
            return Ok(());
        }
    }

    OutputFolder::read(&arguments.output)?.replace(&copy.files, reporter)?;
    let folder = printable_path(&arguments.output);
    reporter.status(&format!("wrote {} to {folder}", count(copy.files.len(), "file")));
    Ok(())
}

fn choose_layout<'a>(workspace: &'a Workspace<'a>, reporter: &mut Reporter) -> Outcome<Layout<'a>> {
    let metadata = &workspace.metadata;
    let mut packages = Vec::from_iter(workspace.members()?.iter().map(|member| member.package));
    let selected = packages.len();
    add_members_between(metadata, &mut packages);
    for added in &packages[selected..] {
        let name = &added.name;
        reporter.status(&format!("`{name}` is copied too, since it depends on a copied package"));
    }

    let layout = Layout::for_eject(metadata, packages)?;
    for member in metadata.workspace_packages() {
        let is_nested = layout.packages.iter().any(|own| root_of(member).starts_with(root_of(own)));
        if layout.shape == Shape::Extracted && is_nested && !layout.packages.contains(&member) {
            let name = &member.name;
            reporter.status(&format!("the member `{name}` is left out; `--workspace` copies it"));
        }
    }
    Ok(layout)
}
