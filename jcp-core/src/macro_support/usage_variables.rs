//! Names by which `cargo jcp matrix` and `cargo jcp fix` tell that a macro ran.
//!
//! The macro asks for an environment variable of that name. rustc lists it among the crate's
//! inputs, and that list outlives the run, so it also speaks for a build that Cargo finds fresh.

use crate::macro_support::call::Call;
use crate::macro_support::item::{Site, SourceFile};
use crate::support::paths;

/// The macros give their evidence only while this variable is set, since it slows the compiler.
pub const EVIDENCE_SWITCH: &str = "JCP_EVIDENCE";

impl Call {
    /// The variable that stands for this call.
    pub fn evidence(&self) -> String {
        variable(&format!("{self:?}"))
    }
}

impl SourceFile {
    /// The variable that stands for an item.
    pub fn evidence(&self, site: &Site) -> String {
        // The macro and the command line may reach the package by different paths.
        let path = paths::tidy(&self.path);
        let folder = path.parent().and_then(|folder| folder.file_name());
        variable(&format!("{folder:?} {:?} {:?}", path.file_name(), site.item))
    }
}

/// This is FNV-1a. The standard hasher may differ between the compilers that built the two sides.
fn variable(identity: &str) -> String {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for &byte in identity.as_bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    }
    format!("JCP_READ_{hash:016X}")
}
