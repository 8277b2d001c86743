//! `--check` of `expand` and `export`: compares outputs with the disk, and writes nothing.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use jcp_core::{Change, Content, Leftovers, Settings, Target};
use walkdir::WalkDir;

use crate::report::{Reporter, check_failed, printable_path};
use crate::support::files::diff;
use crate::support::words::count;

/// Runs a job in memory, and reports what a real run into `target` would change.
pub(crate) fn compare_folder(settings: &Settings, mut target: Target, reporter: &mut Reporter) {
    target.dry_run = true;
    reporter.reserve_stdout();
    let report = jcp_core::run(settings, &target, reporter);

    let mut stale = 0;
    for output in &report.outputs {
        let new = match &output.change {
            Change::Withheld(Content::Bytes(bytes)) => bytes.clone(),
            _ => std::fs::read(&output.source).unwrap_or_default(),
        };
        stale +=
            usize::from(print_difference(&target.folder.join(&output.path), Some(&new), reporter));
    }

    // A file that a real run would remove is stale too.
    let outputs =
        BTreeSet::from_iter(report.outputs.iter().map(|output| target.folder.join(&output.path)));
    let removed: Vec<PathBuf> = if target.leftovers == Leftovers::Remove && report.succeeded() {
        let entries = WalkDir::new(&target.folder).sort_by_file_name().into_iter().flatten();
        entries
            .filter(|entry| !entry.file_type().is_dir())
            .map(walkdir::DirEntry::into_path)
            .collect()
    } else {
        report.switched_off.iter().map(|name| target.folder.join(name)).collect()
    };
    for path in removed.iter().filter(|path| !outputs.contains(*path)) {
        stale += usize::from(print_difference(path, None, reporter));
    }
    report_stale(stale, reporter);
}

/// Reports whether `path` has the content `new`. For `None`, the file must not exist.
pub(crate) fn compare_file(path: &Path, new: Option<&[u8]>, reporter: &mut Reporter) {
    let stale = usize::from(print_difference(path, new, reporter));
    report_stale(stale, reporter);
}

/// Prints the difference between the file and `new`, and returns whether there is any.
fn print_difference(path: &Path, new: Option<&[u8]>, reporter: &mut Reporter) -> bool {
    let old = std::fs::read(path).ok();
    if old.as_deref() == new {
        return false;
    }

    let name = |content: Option<&[u8]>| {
        if content.is_some() { printable_path(path) } else { "/dev/null".to_owned() }
    };
    let texts = [old.as_deref(), new].map(|content| str::from_utf8(content.unwrap_or_default()));
    reporter.print(match texts {
        [Ok(before), Ok(after)] if before != after => {
            diff(&name(old.as_deref()), before, &name(new), after)
        }
        _ => format!("Files {} and {} differ\n", name(old.as_deref()), name(new)),
    });
    true
}

fn report_stale(stale: usize, reporter: &mut Reporter) {
    if stale > 0 {
        let verb = if stale == 1 { "is" } else { "are" };
        reporter.message(&check_failed(format!("{} {verb} stale", count(stale, "output"))));
    }
}
