//! Analyses the sources that the macros read.

use std::path::Path;
use std::sync::Arc;

use super::analysis::Analysis;
use super::inspect::{Depth, Inspection, inspect_document};
use crate::evaluate::Cache;
use crate::macro_support::call::Call;
use crate::macro_support::call::variants::missing_table;
use crate::macro_support::item::{Site, SourceFile};
use crate::parse::Document;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Options, Result};

impl Analysis {
    /// Adds the file behind a macro call in the package at `package`, once for each copy that the
    /// call makes.
    #[doc(hidden)]
    pub fn add_call(&mut self, package: &Path, call: &Call, options: Options) -> Result<()> {
        let path = package.join(&call.path);
        let file_type = call.file_type();
        let parse = |options: &Options| {
            Cache::default()
                .document(&path, options, file_type)
                .map_err(|error| call.explain_path(error))
        };
        self.add_copies(&options, &parse, file_type, &call.usage_variable())
    }

    /// Adds an item under `#[conditioned]`, with [its options](SourceFile::options), once for each
    /// copy that the attribute makes.
    #[doc(hidden)]
    pub fn add_item(&mut self, file: &SourceFile, site: &Site, options: Options) -> Result<()> {
        let parse = |options: &Options| file.document(site, options).map(Arc::new);
        self.add_copies(&options, &parse, FileType::Rust, &file.usage_variable(site))
    }

    /// Each copy is parsed anew, because a variant's settings may change the syntax.
    fn add_copies(
        &mut self,
        options: &Options,
        parse: &(dyn Fn(&Options) -> Result<Arc<Document>> + Sync),
        file_type: FileType,
        name: &str,
    ) -> Result<()> {
        for options in options.copies() {
            let document = on_large_stack(options.limits.stack_size(), || parse(&options))?;
            if let Ok(document) = &document {
                self.diagnostics.extend(missing_table(&options, document));
            }
            self.add_document(document, options, file_type == FileType::Rust, name.to_owned());
        }
        Ok(())
    }
}

/// What an editor shows of an item, with [its options](SourceFile::options).
pub fn inspect_item(file: &SourceFile, site: &Site, options: &Options, depth: Depth) -> Inspection {
    inspect_document(&|| file.document(site, options), options, depth)
}
