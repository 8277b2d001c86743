//! `cargo jcp package` and `publish`, which run Cargo's command on a copy of the workspace.
//!
//! The copy has the layout, the manifests and the git commit of the original, and Cargo gets the
//! user's own flags. So Cargo selects the packages, resolves what they inherit, and chooses the exit
//! status just as it would for the original.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cargo_metadata::{Metadata, Package};
use clap::{CommandFactory, Parser};
use jcp_core::{Diagnostic, Kind, Severity};

use super::copy::{Converted, LOCK_FILE, PlainCopy, temporary_folder};
use super::files::slashed;
use super::layout::{Layout, root_of};
use super::package::uses_jcp;
use super::selection::selected_by_cargo;
use super::verify::verify;
use super::{git, manifest};
use crate::arguments::cargo::FixedValues;
use crate::compile::{self, Invocation};
use crate::generate::report_stale_files;
use crate::report::{Failure, Level, Outcome, Reporter, WarningFlag};
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::{Member, Workspace};

const OWN_FLAGS: [&str; 5] = ["-D", "--define", "--unset", "--bound", "--deny-warnings"];
const SELECTING_FLAGS: [&str; 4] = ["-p", "--package", "--workspace", "--exclude"];
const CONFIGURING_FLAGS: [&str; 2] = ["--config", "-Z"];

/// The files that Cargo itself writes into a `.crate`.
const ADDED_BY_CARGO: [&str; 3] = [LOCK_FILE, "Cargo.toml.orig", ".cargo_vcs_info.json"];

#[derive(Parser)]
#[command(disable_help_flag = true, help_template = "{options}")]
struct OwnFlags {
    #[command(flatten)]
    fixed: FixedValues,
    #[command(flatten)]
    warnings: WarningFlag,
}

/// Paths from a package's root.
type FileList = BTreeSet<PathBuf>;

/// `command` is `package` or `publish`.
pub(crate) fn run(command: &str, arguments: &[OsString], reporter: &mut Reporter) -> Outcome {
    let all_flags = Invocation::parse(command, arguments);
    if all_flags.has(&["-h", "--help"]) {
        return print_help(command, reporter);
    }
    let OwnFlags { fixed, warnings } = own_flags(&all_flags)?;
    let flags = all_flags.without(&OWN_FLAGS);
    reporter.deny_warnings(&warnings);
    if flags.is_quiet() {
        reporter.level = Level::Quiet;
    }

    let package_flags = flags.packages();
    let workspace = Workspace::load(&package_flags).map_err(|_| cargos_error(&flags))?;
    let selected = selected_packages(command, &workspace.metadata, &flags)?;
    let members = selected.iter().map(|package| Member::new(&workspace, package));
    let mut members = members.collect::<Outcome<Vec<_>>>()?;
    report_stale_files(&workspace, &members, fixed.bound.bound.into(), Severity::Error, reporter);
    if reporter.failed() {
        return Ok(());
    }

    if !flags.has(&["--no-verify", "--list", "-l"]) {
        let checked = selected.iter().map(|package| Member::new(&workspace, package));
        crate::types::verify_members(checked.collect::<Outcome<_>>()?, reporter)?;
        if reporter.failed() {
            return Ok(());
        }
    }

    members.retain(|member| uses_jcp(member, reporter));
    let converted = Vec::from_iter(members.iter().map(|member| member.package));
    if converted.is_empty() {
        return status_of(cargo().arg(command).args(flags.words()));
    }

    // Cargo also refuses a dirty tree or a stale lock file here.
    let mut lists = Vec::new();
    let mut listed = Vec::new();
    let strictness = flags.only(&["--allow-dirty", "--offline", "--locked", "--frozen"]);
    for package in &selected {
        let list = packaged_files(package, package.manifest_path.as_ref(), &strictness, &flags)?;
        listed.extend(list.iter().map(|name| root_of(package).join(name)));
        lists.push(list);
    }

    let metadata = &workspace.metadata;
    let repository = git::repository_of(metadata.workspace_root.as_ref());
    let layout = Layout::for_release(metadata, converted, repository.as_deref());
    let mut copy = PlainCopy::new(&workspace, layout, &listed, &fixed, reporter)?;
    let folder = temporary_folder()?;
    let stage = folder.path();

    // Cargo packages hidden files, and records the commit, only in a repository. Without git,
    // `package_exactly` still gets the files right.
    let is_repository = repository
        .filter(|root| *root == copy.layout.base)
        .and_then(|root| git::clone_without_files(&root, stage))
        .is_some();
    copy.stage(stage)?;
    if is_repository {
        git::add_all(stage);
    }
    for (package, list) in selected.iter().zip(lists) {
        let converted = copy.packages.iter().find(|own| own.member.package == *package);
        let manifest = stage.join(copy.layout.in_copy(package.manifest_path.as_ref()));
        package_exactly(package, &manifest, &wanted_files(list, converted), &flags)?;
    }
    if !flags.has(&["--no-verify", "--list", "-l"]) {
        verify(&copy, stage, &flags.only(&CONFIGURING_FLAGS), reporter)?;
    }

    let mut cargo = cargo();
    cargo
        .arg(command)
        .arg("--manifest-path")
        .arg(stage.join(copy.layout.in_copy(&flags.manifest()?)));
    // The copy differs from its commit, and its lock file loses jcp.
    cargo.arg("--allow-dirty").args(package_flags.offline.then_some("--offline"));
    let rest =
        flags.without(&["--manifest-path", "--allow-dirty", "--offline", "--locked", "--frozen"]);
    cargo.args(by_name(rest.words(), metadata));
    status_of(cargo.env("CARGO_TARGET_DIR", &metadata.target_directory))
}

fn status_of(command: &mut Command) -> Outcome {
    compile::outcome(command.status().map_err(cannot_run)?)
}

fn print_help(command: &str, reporter: &mut Reporter) -> Outcome {
    status_of(cargo().args([command, "--help"]))?;
    let own = OwnFlags::command().mut_args(|flag| flag.help_heading(None)).render_help();
    reporter.print(format!(
        "\n`cargo jcp {command}` runs this on a copy without jcp, and also takes:\n{own}"
    ));
    Ok(())
}

fn own_flags(flags: &Invocation) -> Outcome<OwnFlags> {
    let words = [vec!["cargo jcp".into()], flags.only(&OWN_FLAGS)].concat();
    OwnFlags::try_parse_from(words).map_err(|error| {
        let message = error.to_string();
        Failure::usage(message.trim().trim_start_matches("error: "), "`--help` lists the flags")
    })
}

/// Lets Cargo report a workspace or a selection that it rejects, in its own words. Listing files
/// cannot release anything.
fn cargos_error(flags: &Invocation) -> Failure {
    let mut list = cargo();
    list.args(["package", "--list"]).stdout(Stdio::null());
    list.args(
        flags.only(&[&SELECTING_FLAGS[..], &CONFIGURING_FLAGS, &["--manifest-path"]].concat()),
    );
    status_of(&mut list).err().unwrap_or_else(|| {
        Failure::usage("cannot tell which packages Cargo selects", "name each with `-p NAME`")
    })
}

fn selected_packages<'a>(
    command: &str,
    metadata: &'a Metadata,
    flags: &Invocation,
) -> Outcome<Vec<&'a Package>> {
    let selecting = by_name(flags.only(&SELECTING_FLAGS), metadata);
    let selected = selected_by_cargo(metadata, &selecting, temporary_folder()?.path())?;
    let mut selected = selected.ok_or_else(|| cargos_error(flags))?;

    // Cargo skips or refuses a package with `publish = false`, so it need not be convertible.
    if command == "publish" {
        selected.retain(|package| package.publish.as_ref().is_none_or(|to| !to.is_empty()));
    }
    Ok(selected)
}

/// Replaces each package id by `name@version`, since an id holds the path of the original.
fn by_name(mut words: Vec<OsString>, metadata: &Metadata) -> Vec<OsString> {
    for word in &mut words {
        for Package { id, name, version, .. } in &metadata.packages {
            if let Some(flag) = word.to_str().and_then(|word| word.strip_suffix(&id.repr)) {
                *word = format!("{flag}{name}@{version}").into();
            }
        }
    }
    words
}

/// The files that Cargo would package for the manifest at `manifest`.
fn packaged_files(
    package: &Package,
    manifest: &Path,
    strictness: &[OsString],
    flags: &Invocation,
) -> Outcome<FileList> {
    let mut command = cargo();
    command.args(["package", "--list", "--no-metadata", "--manifest-path"]).arg(manifest);
    command.arg(format!("--package={}@{}", package.name, package.version));
    command.args(strictness).args(flags.only(&CONFIGURING_FLAGS));
    command.args(flags.only(&["--exclude-lockfile", "--color"]));

    // The real command repeats any warnings.
    let output = command.output().map_err(cannot_run)?;
    if !output.status.success() {
        anstream::eprint!("{}", String::from_utf8_lossy(&output.stderr));
    }
    compile::outcome(output.status)?;
    let printed = String::from_utf8_lossy(&output.stdout);
    Ok(printed.lines().filter(|name| !ADDED_BY_CARGO.contains(name)).map(PathBuf::from).collect())
}

/// The files that Cargo would package from the `original`, with outputs in place of their sources.
fn wanted_files(original: FileList, converted: Option<&Converted<'_>>) -> FileList {
    let Some(converted) = converted else { return original };
    let mut wanted = original.clone();
    wanted.retain(|name| !converted.removed.contains(name));

    // An output of a file that the user keeps out of the package stays out, unless the code needs it.
    let outputs = converted.generated.iter();
    let outputs = outputs.filter(|file| file.is_used || original.contains(&file.source));
    wanted.extend(outputs.map(|file| file.name.clone()));
    wanted
}

/// Makes sure that Cargo packages just the `wanted` files from the copy's `manifest`.
fn package_exactly(
    package: &Package,
    manifest: &Path,
    wanted: &FileList,
    flags: &Invocation,
) -> Outcome {
    let mut strictness = vec![OsString::from("--allow-dirty")];
    strictness.extend(flags.packages().offline.then(|| "--offline".into()));
    if packaged_files(package, manifest, &strictness, flags)? == *wanted {
        return Ok(());
    }

    manifest::include_only(manifest, wanted)?;
    let found = packaged_files(package, manifest, &strictness, flags)?;
    let Some(name) = found.symmetric_difference(wanted).next() else { return Ok(()) };
    let message = format!(
        "Cargo treats `{}` differently in the copy of `{}` than in the original",
        slashed(name),
        package.name
    );
    let hint = "run `cargo jcp eject`, and package that copy with Cargo";
    Err(Diagnostic::new(Kind::Output, message).with_hint(hint).into())
}
