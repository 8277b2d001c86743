//! Skips the expansion of a file of items if an earlier build has expanded exactly the same input.
//!
//! An expansion is remembered only if it depends on nothing but its own source, the manifest and
//! the features. The memo holds the whole source, which is compared byte for byte.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use jcp_core::__private::files::real_path;
use jcp_core::__private::macros::Call;
use jcp_core::__private::rust::Position;
use jcp_core::{Expansion, Host, SystemHost};

use super::Request;
use crate::package::{Package, compiler};
use crate::rustc_feedback::unique;

/// A larger source is not worth a second copy.
const MAX_SOURCE_BYTES: usize = 1 << 20;

/// A snapshot of one source. As the engine's [`Host`], it serves that source and records whether
/// anything else is read.
#[derive(Clone)]
pub(super) struct Memo(Arc<Snapshot>);

struct Snapshot {
    path: PathBuf,
    /// A line that describes the environment, then the source. The call and the features are not
    /// part of it, since they already select the folder of the copies.
    fingerprint: Vec<u8>,
    source_start: usize,
    has_other_inputs: AtomicBool,
}

impl Memo {
    pub fn new(request: &Request, call: &Call, package: &Package) -> Option<Self> {
        let compiler = compiler()?;
        let knows_features = compiler.features.is_some() && compiler.unit.is_some();
        if !knows_features || request.resumed || request.position != Position::Items {
            return None;
        }
        let path = package.root.join(&call.path);
        let source = SystemHost.read(&path, MAX_SOURCE_BYTES).ok()?;
        if source.len() == MAX_SOURCE_BYTES {
            return None;
        }
        // Relative paths in the source are rewritten from its real folder.
        let folder = real_path(path.parent()?).ok()?;
        let mut fingerprint = format!("{:x} {folder:?}\n", environment_hash(package)?).into_bytes();
        let source_start = fingerprint.len();
        fingerprint.extend_from_slice(&source);
        let has_other_inputs = AtomicBool::new(false);
        Some(Self(Arc::new(Snapshot { path, fingerprint, source_start, has_other_inputs })))
    }

    pub fn fingerprint(&self) -> &[u8] {
        &self.0.fingerprint
    }

    /// Returns true if the same fingerprint is certain to produce `expansion` again, without
    /// diagnostics.
    pub fn covers(&self, expansion: &Expansion) -> bool {
        !self.0.has_other_inputs.load(Ordering::Relaxed)
            && expansion.inputs == self.expansion().inputs
            && expansion.diagnostics.is_empty()
            && expansion.advice.is_empty()
    }

    /// An expansion with the inputs of a covered one, but no output.
    pub fn expansion(&self) -> Expansion {
        let mut expansion = Expansion::default();
        expansion.inputs.files.insert(self.0.path.clone());
        expansion
    }

    fn record_other_input(&self) -> SystemHost {
        self.0.has_other_inputs.store(true, Ordering::Relaxed);
        SystemHost
    }
}

/// A hash of this build of the macros, the package's location and its manifest.
fn environment_hash(package: &Package) -> Option<u64> {
    static HASH: OnceLock<Option<u64>> = OnceLock::new();
    *HASH.get_or_init(|| {
        let built = compiler()?.macros_library.as_ref()?.metadata().ok()?.modified().ok()?;
        let manifest = std::fs::read(&package.manifest.path).ok()?;
        Some(unique((
            built,
            real_path(&package.root).ok()?.as_os_str(),
            package.root.as_os_str(),
            manifest,
        )))
    })
}

impl Host for Memo {
    fn read(&self, path: &Path, at_most: usize) -> io::Result<Vec<u8>> {
        if path.as_os_str() != self.0.path.as_os_str() {
            return self.record_other_input().read(path, at_most);
        }
        let source = &self.0.fingerprint[self.0.source_start..];
        Ok(source[..source.len().min(at_most)].to_vec())
    }

    fn modified(&self, path: &Path) -> io::Result<SystemTime> {
        self.record_other_input().modified(path)
    }

    fn env(&self, name: &str) -> Option<OsString> {
        self.record_other_input().env(name)
    }

    fn env_names(&self) -> Vec<String> {
        self.record_other_input().env_names()
    }

    fn now(&self) -> SystemTime {
        self.record_other_input().now()
    }
}
