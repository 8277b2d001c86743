//! `cargo jcp eject`, and `package` and `publish`, which run Cargo on such a copy.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use jcp_core::__private::{package_files, relative_path};
use jcp_core::{Diagnostic, Kind, Result};
use walkdir::WalkDir;

use crate::arguments::cargo::{Eject, FixedValues, PackageFlags};
use crate::compile::Invocation;
use crate::eject::{self, Content, Files, Layout};
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::toolchain::{cannot_run, cargo};
use crate::workspace::{Member, Workspace};

/// Lists the files of a copy, so that a later run may replace them and nothing else.
const RECEIPT: &str = ".ejected";

pub(crate) fn run(arguments: &Eject, reporter: &mut Reporter) -> Outcome {
    let workspace = Workspace::load(&arguments.packages)?;
    let members = workspace.members()?;
    let folder = &arguments.output;
    let earlier = earlier_copy(folder)?;
    let list = |member: &Member<'_>| Ok(versioned_files(member.root()));
    let files = copy(&workspace, &members, &list, &arguments.fixed, reporter)?;
    for name in earlier.iter().filter(|name| !files.contains_key(*name)) {
        std::fs::remove_file(folder.join(name))
            .map_err(|error| Diagnostic::io("remove", &folder.join(name), &error))?;
        // Only empty folders go.
        name.ancestors().skip(1).for_each(|parent| _ = std::fs::remove_dir(folder.join(parent)));
    }
    let receipt = String::from_iter(files.keys().map(|name| format!("{}\n", name.display())));
    jcp_core::replace_file(&folder.join(RECEIPT), &mut |file| {
        std::io::Write::write_all(file, receipt.as_bytes())
    })?;
    write(&files, folder)?;
    reporter.status(&format!("wrote {} files to {}", files.len(), printable_path(folder)));
    Ok(())
}

/// `cargo package` or `cargo publish`.
pub(crate) fn run_on_copy(
    command: &str,
    arguments: &[OsString],
    reporter: &mut Reporter,
) -> Outcome {
    let Release { packages, fixed, passed, excluded } = Release::parse(command, arguments)?;
    if passed.iter().any(|argument| argument == "-h" || argument == "--help") {
        return status_of(cargo().args([command, "--help"]));
    }
    let workspace = Workspace::load(&packages)?;
    let mut members = workspace.members()?;
    members.retain(|member| !excluded.iter().any(|name| member.package.name == *name));
    let list = |member: &Member<'_>| packaged_files(member, &passed);
    let files = copy(&workspace, &members, &list, &fixed, reporter)?;
    // Outside any repository, so that no ignore file hides the copy from Cargo.
    let folder = tempfile::tempdir()
        .map_err(|error| Diagnostic::io("create", &std::env::temp_dir(), &error))?;
    write(&files, folder.path())?;
    let mut cargo = cargo();
    cargo
        .arg(command)
        .arg("--manifest-path")
        .arg(folder.path().join("Cargo.toml"))
        .arg("--workspace")
        .args(&passed);
    status_of(cargo.env("CARGO_TARGET_DIR", &workspace.metadata.target_directory))
}

fn status_of(command: &mut Command) -> Outcome {
    crate::compile::outcome(command.status().map_err(cannot_run)?)
}

/// The arguments of `package` or `publish`: those that select packages or fix values, and the rest.
struct Release {
    packages: PackageFlags,
    excluded: Vec<String>,
    fixed: FixedValues,
    passed: Vec<OsString>,
}

impl Release {
    fn parse(command: &str, arguments: &[OsString]) -> Outcome<Self> {
        #[derive(clap::Parser)]
        struct Own {
            #[command(flatten)]
            packages: PackageFlags,
            #[command(flatten)]
            fixed: FixedValues,
            #[arg(long)]
            exclude: Vec<String>,
        }
        /// These mean nothing for the copy.
        const OWN: [&str; 9] = [
            "-p",
            "--package",
            "--workspace",
            "--manifest-path",
            "--exclude",
            "-D",
            "--define",
            "--unset",
            "--bound",
        ];
        let invocation = Invocation::parse(command, arguments);
        let shared = invocation.only(&["--offline", "--locked"]);
        let own = [vec!["cargo jcp".into()], invocation.only(&OWN), shared].concat();
        let passed = invocation.without(&OWN).words();
        let own: Own = clap::Parser::try_parse_from(own).map_err(|error| {
            Failure::usage(
                error.to_string().trim().trim_start_matches("error: "),
                "the arguments are Cargo's",
            )
        })?;
        Ok(Self { packages: own.packages, excluded: own.exclude, fixed: own.fixed, passed })
    }
}

type ListFiles<'a> = dyn Fn(&Member<'_>) -> Outcome<Vec<PathBuf>> + 'a;

fn copy(
    workspace: &Workspace<'_>,
    members: &[Member<'_>],
    list: &ListFiles<'_>,
    fixed: &FixedValues,
    reporter: &mut Reporter,
) -> Outcome<Files> {
    let workspace_root = workspace.metadata.workspace_root.as_std_path();
    let layout = Layout { workspace_root, packages: members.iter().map(Member::root).collect() };
    let mut files = Files::new();
    for member in members {
        let place = if members.len() == 1 {
            PathBuf::new()
        } else {
            relative_path(workspace_root, member.root())
        };
        if place.starts_with("..") {
            return Err(Failure::usage(
                format!("`{}` lies outside the workspace's folder", member.package.name),
                "select it alone, with `-p`",
            ));
        }
        let own = eject::package(member, &list(member)?, &layout, fixed, reporter).map_err(
            |failure| match failure {
                Failure::Error(error) => {
                    error.relative_to(&std::env::current_dir().unwrap_or_default()).into()
                }
                other => other,
            },
        )?;
        files.extend(own.into_iter().map(|(name, content)| (place.join(name), content)));
    }
    if !files.contains_key(Path::new("Cargo.toml")) {
        files.insert("Cargo.toml".into(), Content::New(eject::workspace_manifest(&layout)?));
    }
    for name in ["Cargo.lock", "rustfmt.toml", ".rustfmt.toml"] {
        if workspace_root.join(name).is_file() {
            files.entry(name.into()).or_insert(Content::Copy(workspace_root.join(name)));
        }
    }
    Ok(files)
}

fn write(files: &Files, folder: &Path) -> Result<()> {
    for (name, content) in files {
        jcp_core::replace_file(&folder.join(name), &mut |file| match content {
            Content::New(bytes) => std::io::Write::write_all(file, bytes),
            Content::Copy(source) => {
                std::io::copy(&mut std::fs::File::open(source)?, file)?;
                file.set_permissions(source.metadata()?.permissions())
            }
        })?;
    }
    if files.contains_key(Path::new("Cargo.lock")) {
        // This drops jcp from the lock file, and keeps all versions. If it cannot, the first build will.
        let mut update = cargo();
        update
            .args(["update", "--workspace", "--offline", "--quiet", "--manifest-path"])
            .arg(folder.join("Cargo.toml"));
        let _ = update.output();
    }
    Ok(())
}

/// The files that an earlier run has left in `folder`. Any other there is an error.
fn earlier_copy(folder: &Path) -> Result<Vec<PathBuf>> {
    let receipt = std::fs::read_to_string(folder.join(RECEIPT)).unwrap_or_default();
    // What a build or version control has added to the copy stays.
    let is_addition = |entry: &walkdir::DirEntry| {
        !receipt.is_empty()
            && entry.depth() == 1
            && [RECEIPT, "target", ".git", "Cargo.lock"]
                .iter()
                .any(|name| entry.file_name() == *name)
    };
    let mut earlier = Vec::new();
    for entry in WalkDir::new(folder)
        .into_iter()
        .filter_entry(|entry| !is_addition(entry))
        .flatten()
        .filter(|entry| !entry.file_type().is_dir())
    {
        let name = entry.path().strip_prefix(folder).unwrap_or(entry.path());
        if !receipt.lines().any(|line| Path::new(line) == name) {
            let message = format!(
                "refusing to write to `{}`: it holds `{}`, which is no part of an ejected copy",
                folder.display(),
                entry.path().display()
            );
            return Err(
                Diagnostic::new(Kind::Output, message).with_hint("name a new or empty folder")
            );
        }
        earlier.push(name.to_owned());
    }
    Ok(earlier)
}

/// A package's files, without those that git ignores, build folders, other packages and copies.
fn versioned_files(root: &Path) -> Vec<PathBuf> {
    let git = Command::new("git")
        .args(["ls-files", "-z", "--cached", "--others", "--exclude-standard"])
        .current_dir(root)
        .output();
    let listed =
        git.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
    let listed = std::collections::BTreeSet::from_iter(listed.split('\0').map(Path::new));
    let is_excluded = |path: &Path| path.ends_with(".git") || path == root.join("target");
    let names =
        package_files(root, &is_excluded).into_iter().map(|path| relative_path(root, &path));
    // Git knows nothing of a package that it ignores as a whole.
    let is_versioned = listed.contains(Path::new("Cargo.toml"));
    names
        .filter(|name| {
            !is_versioned
                || name
                    .ancestors()
                    .any(|part| !part.as_os_str().is_empty() && listed.contains(part))
        })
        .collect()
}

/// The files that Cargo would package from the original. It also refuses a dirty tree here.
fn packaged_files(member: &Member<'_>, passed: &[OsString]) -> Outcome<Vec<PathBuf>> {
    let mut command = cargo();
    command.args([
        "package",
        "--list",
        "--no-metadata",
        "--manifest-path",
        member.package.manifest_path.as_str(),
        "-p",
        &member.package.id.repr,
    ]);
    command.args(passed.iter().filter(|argument| {
        matches!(argument.to_str(), Some("--allow-dirty" | "--offline" | "--locked" | "--frozen"))
    }));
    let output = command.stderr(Stdio::inherit()).output().map_err(cannot_run)?;
    crate::compile::outcome(output.status)?;
    let names = Vec::from_iter(String::from_utf8_lossy(&output.stdout).lines().map(PathBuf::from));
    Ok(names.into_iter().filter(|name| member.root().join(name).is_file()).collect())
}
