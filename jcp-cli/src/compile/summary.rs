//! What Cargo keeps track of when it shows messages itself.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use serde_json::Value;

use crate::support::toolchain::relative_to_cwd;

#[derive(Default)]
pub(super) struct Summary {
    shown: HashSet<String>,
    executables: BTreeSet<Executable>,
}

/// In the order in which Cargo lists them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Executable {
    package: String,
    rank: usize,
    description: String,
}

impl Summary {
    /// A library and its tests give the same messages, which Cargo shows once.
    pub fn is_new(&mut self, rendered: &str) -> bool {
        self.shown.insert(rendered.to_owned())
    }

    pub fn note(&mut self, message: &Value) {
        self.executables.extend(executable(message));
    }

    pub fn executables(&self, colour: bool) -> String {
        let label = if colour { "\x1b[1m\x1b[92m  Executable\x1b[0m" } else { "  Executable" };
        self.executables.iter().map(|file| format!("{label} {}\n", file.description)).collect()
    }
}

fn executable(artifact: &Value) -> Option<Executable> {
    if artifact["profile"]["test"] != true {
        return None;
    }
    let file = artifact["executable"].as_str()?;
    let manifest = artifact["manifest_path"].as_str()?;
    let source = Path::new(artifact["target"]["src_path"].as_str()?);
    let source = source.strip_prefix(Path::new(manifest).parent()?).unwrap_or(source);
    let kind = artifact["target"]["kind"][0].as_str()?;
    let rank = ["bin", "test", "bench", "example"].iter().position(|known| *known == kind);
    let prefix = if matches!(kind, "test" | "bench") { "" } else { "unittests " };
    Some(Executable {
        package: manifest.to_owned(),
        rank: rank.map_or(0, |rank| rank + 1),
        description: format!(
            "{prefix}{} ({})",
            source.display(),
            relative_to_cwd(Path::new(file)).display()
        ),
    })
}
