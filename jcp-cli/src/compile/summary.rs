//! What Cargo does when it shows messages itself, and leaves to its caller when it prints JSON.

use std::collections::{BTreeSet, HashMap, HashSet};

use cargo_metadata::camino::Utf8PathBuf;
use cargo_metadata::diagnostic::Diagnostic;
use cargo_metadata::{Artifact, TargetKind};

use crate::support::files::relative_to_cwd;

/// Cargo lists the library's tests first, and then these.
const LISTING_ORDER: [TargetKind; 4] =
    [TargetKind::Bin, TargetKind::Test, TargetKind::Bench, TargetKind::Example];

#[derive(Default)]
pub(super) struct Summary {
    shown_diagnostics: HashSet<String>,
    /// For each message and its spans, whether jcp has rewritten a diagnostic that had them.
    shown_problems: HashMap<String, bool>,
    test_executables: BTreeSet<TestExecutable>,
}

/// Ordered as Cargo lists them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TestExecutable {
    manifest: Utf8PathBuf,
    /// The position in [`LISTING_ORDER`], or `None` for a library.
    rank: Option<usize>,
    description: String,
}

impl Summary {
    /// A library and its tests give the same diagnostics, which Cargo shows once.
    pub fn is_new(&mut self, rendered: &str) -> bool {
        self.shown_diagnostics.insert(rendered.to_owned())
    }

    /// True if another copy of the same source text has had this diagnostic. Only their notes on
    /// loops and variants would differ.
    pub fn is_repeated(&mut self, diagnostic: &Diagnostic, is_rewritten: bool) -> bool {
        let problem =
            format!("{:?} {} {:?}", diagnostic.level, diagnostic.message, diagnostic.spans);
        let earlier = self.shown_problems.get(&problem).copied();
        *self.shown_problems.entry(problem).or_default() |= is_rewritten;
        earlier.is_some_and(|was_rewritten| was_rewritten || is_rewritten)
    }

    pub fn add_artifact(&mut self, artifact: &Artifact) {
        let Artifact { executable: Some(file), manifest_path, target, profile, .. } = artifact
        else {
            return;
        };
        if !profile.test {
            return;
        }

        let source =
            manifest_path.parent().and_then(|root| target.src_path.strip_prefix(root).ok());
        let source = source.unwrap_or(&target.src_path);
        let prefix = if target.is_test() || target.is_bench() { "" } else { "unittests " };
        self.test_executables.insert(TestExecutable {
            manifest: manifest_path.clone(),
            rank: LISTING_ORDER.iter().position(|kind| target.kind.contains(kind)),
            description: format!("{prefix}{source} ({})", relative_to_cwd(file.as_ref()).display()),
        });
    }

    /// The lines that `cargo test --no-run` ends with.
    pub fn executables(&self, colour: bool) -> String {
        let label = if colour { "\x1b[1m\x1b[92m  Executable\x1b[0m" } else { "  Executable" };
        self.test_executables.iter().map(|file| format!("{label} {}\n", file.description)).collect()
    }
}
