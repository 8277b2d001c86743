//! Caches what a run reads once and shares between files: includes, data files and the current
//! time.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use crate::parse::{Document, Syntax, marker};
use crate::support::decode::read_bounded;
use crate::support::limits::Limits;
use crate::support::map::Map;
use crate::syntax::FileType;
use crate::syntax::file_type::{FileSwitch, switched_name};
use crate::value::Data;
use crate::{Limit, Options, Result};

/// The cached includes are dropped beyond this size, so that memory does not grow with the source
/// tree.
const MAX_DOCUMENT_BYTES: usize = 8 << 20;

/// Within these limits, an expansion needs so little stack that it can use the caller's.
const SHALLOW_NESTING: usize = 12;
const SHALLOW_INCLUDES: usize = 6;

#[derive(Default)]
pub struct Cache {
    documents: Mutex<Documents>,
    data: Mutex<Map<Data>>,
    pub now: OnceLock<SystemTime>,
    /// Whether the run is on its caller's stack. That lowers the limits, and rules out data files,
    /// whose parsers recurse beyond any limit of jcp.
    pub has_small_stack: bool,
}

#[derive(Default)]
struct Documents {
    parsed: Map<Arc<Document>>,
    bytes: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Parses the file at `path`. If `jcp switch` has renamed it to turn it off, parses the renamed
/// file.
pub fn read_document(path: &Path, options: &Options, syntax: Syntax) -> Result<Document> {
    let read = |path: &Path| {
        Document::parse(path, read_bounded(&*options.host, path, options.limits.size)?, syntax)
    };
    let renamed = || {
        let off = switched_name(path, FileSwitch::Off)?;
        let is_missing = options.host.read(path, 0).is_err();
        (is_missing && marker::has_file_token(&off, options)).then_some(off)
    };
    read(path).or_else(|error| renamed().map_or(Err(error), |off| read(&off)))
}

impl Cache {
    /// The limits of `options`, as far as the stack allows them.
    pub fn limits(&self, options: &Options) -> Limits {
        let mut limits = options.limits;
        if self.has_small_stack {
            limits.nesting = limits.nesting.min(SHALLOW_NESTING);
            limits.includes = limits.includes.min(SHALLOW_INCLUDES);
        }
        limits
    }

    pub fn syntax(&self, options: &Options, file_type: FileType) -> Syntax {
        Syntax { nesting: self.limits(options).nesting, ..Syntax::new(options, file_type) }
    }

    /// The parsed file. It has the type `fallback` if its extension is unknown.
    pub fn document(
        &self,
        path: &Path,
        options: &Options,
        fallback: FileType,
    ) -> Result<Arc<Document>> {
        let syntax = self.syntax(options, FileType::of_or(path, fallback));
        if let Some(document) =
            lock(&self.documents).parsed.get(path).filter(|known| known.syntax == syntax)
        {
            return Ok(Arc::clone(document));
        }

        let document = Arc::new(read_document(path, options, syntax)?);
        let mut documents = lock(&self.documents);
        if documents.bytes > MAX_DOCUMENT_BYTES {
            *documents = Documents::default();
        }
        documents.bytes += document.text().len();
        documents.parsed.insert(path, Arc::clone(&document));
        Ok(document)
    }

    /// The data in a file, read as `format` describes. The lock is held while `load` runs, so each file is parsed once.
    pub fn data(&self, path: &Path, format: &str, load: &dyn Fn() -> Result<Data>) -> Result<Data> {
        if self.has_small_stack {
            return Err(Limit::Nesting.exceeded(0, "a data file needs a larger stack"));
        }
        let mut key = crate::support::paths::resolve(path).into_os_string();
        key.push(format!("\0{format}"));
        let mut data = lock(&self.data);
        if let Some(value) = data.get(&key) {
            return Ok(value.clone());
        }
        let value = load()?;
        data.insert(key, value.clone());
        Ok(value)
    }
}
