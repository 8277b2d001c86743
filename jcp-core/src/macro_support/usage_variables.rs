//! Names the environment variables by which `cargo jcp matrix` and `fix` detect that a macro ran.
//!
//! Each macro call reads a variable that is named after it. rustc lists that variable in the
//! crate's dep-info file. The file outlives the build, so this also works when Cargo finds the
//! crate fresh.

use crate::macro_support::call::Call;
use crate::macro_support::item::{Site, SourceFile};
use crate::support::paths;

/// The macros read their usage variables only while this one is set, since that slows the compiler.
pub const USAGE_SWITCH: &str = "JCP_EVIDENCE";

impl Call {
    /// The variable that shows that this call was expanded.
    pub fn usage_variable(&self) -> String {
        variable(&format!("{self:?}"))
    }
}

impl SourceFile {
    /// The variable that shows that the item at `site` was expanded.
    pub fn usage_variable(&self, site: &Site) -> String {
        // The macro and the command line may reach the package by different paths.
        let path = paths::tidy(&self.path);
        let folder = path.parent().and_then(|folder| folder.file_name());
        variable(&format!("{folder:?} {:?} {:?}", path.file_name(), site.item))
    }
}

/// The hash is FNV-1a. The standard hasher may differ between the compilers that built the macros
/// and the command line.
fn variable(identity: &str) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x0100_0000_01b3;

    let mut hash = OFFSET_BASIS;
    for &byte in identity.as_bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    }
    format!("JCP_READ_{hash:016X}")
}
