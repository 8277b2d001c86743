//! Spares the engine where a file of items is exactly as an earlier build has seen it.
//!
//! Only an expansion that depends on nothing but its own source, the manifest and the features is
//! remembered. The memo holds the whole source, which is compared byte for byte.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use jcp_core::__private::Call;
use jcp_core::__private::Position;
use jcp_core::__private::real_path;
use jcp_core::{Expansion, Host, SystemHost};

use super::Request;
use crate::package::{Package, compiler};
use crate::rustc_feedback::unique;

/// A larger source is not worth a second copy.
const MAX_SOURCE_BYTES: usize = 1 << 20;

/// A source as it was read once. As the engine's host, it notes whether anything else is asked for.
#[derive(Clone)]
pub(super) struct Memo(Arc<Reading>);

struct Reading {
    path: PathBuf,
    /// A line about the surroundings, then the source. The call and the features name the copies.
    fingerprint: Vec<u8>,
    source_start: usize,
    has_told_more: AtomicBool,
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
        let mut fingerprint = format!("{:x} {folder:?}\n", surroundings(package)?).into_bytes();
        let source_start = fingerprint.len();
        fingerprint.extend_from_slice(&source);
        let has_told_more = AtomicBool::new(false);
        Some(Self(Arc::new(Reading { path, fingerprint, source_start, has_told_more })))
    }

    pub fn fingerprint(&self) -> &[u8] {
        &self.0.fingerprint
    }

    /// Whether the same fingerprint is sure to give this again, with nothing to say.
    pub fn covers(&self, expansion: &Expansion) -> bool {
        !self.0.has_told_more.load(Ordering::Relaxed)
            && expansion.inputs == self.expansion().inputs
            && expansion.diagnostics.is_empty()
            && expansion.advice.is_empty()
    }

    /// A covered expansion, without its output.
    pub fn expansion(&self) -> Expansion {
        let mut expansion = Expansion::default();
        expansion.inputs.files.insert(self.0.path.clone());
        expansion
    }

    fn noting(&self) -> SystemHost {
        self.0.has_told_more.store(true, Ordering::Relaxed);
        SystemHost
    }
}

/// A number for this build of the macros, the package's place and its manifest.
fn surroundings(package: &Package) -> Option<u64> {
    static SURROUNDINGS: OnceLock<Option<u64>> = OnceLock::new();
    *SURROUNDINGS.get_or_init(|| {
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
            return self.noting().read(path, at_most);
        }
        let source = &self.0.fingerprint[self.0.source_start..];
        Ok(source[..source.len().min(at_most)].to_vec())
    }

    fn modified(&self, path: &Path) -> io::Result<SystemTime> {
        self.noting().modified(path)
    }

    fn env(&self, name: &str) -> Option<OsString> {
        self.noting().env(name)
    }

    fn env_names(&self) -> Vec<String> {
        self.noting().env_names()
    }

    fn now(&self) -> SystemTime {
        self.noting().now()
    }
}
