//! Analyses the sources that the macros read.

use std::path::Path;
use std::sync::Arc;

use crate::macro_support::item::{Site, SourceFile};

use crate::analyse::analysis::Analysis;
use crate::analyse::inspect::{Depth, Inspection, inspect_document};
use crate::macro_support::call::Call;
use crate::support::threads::on_large_stack;
use crate::{Options, Result};

impl Analysis {
    /// Adds the file behind a macro call in the package at `package`.
    #[doc(hidden)]
    pub fn add_call(&mut self, package: &Path, call: &Call, options: Options) -> Result<()> {
        self.add_file(&package.join(&call.path), options, call.file_type(), call.usage_variable())
    }

    /// Adds an item under `#[conditioned]`, with [its options](SourceFile::options).
    #[doc(hidden)]
    pub fn add_item(&mut self, file: &SourceFile, site: &Site, options: Options) -> Result<()> {
        let document =
            on_large_stack(options.limits.stack_size(), || file.document(site, &options))?;
        self.add_document(document.map(Arc::new), options, true, file.usage_variable(site));
        Ok(())
    }
}

/// What an editor shows of an item, with [its options](SourceFile::options).
pub fn inspect_item(file: &SourceFile, site: &Site, options: &Options, depth: Depth) -> Inspection {
    inspect_document(&|| file.document(site, options), options, depth)
}
