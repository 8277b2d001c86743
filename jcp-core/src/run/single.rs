//! Expands one source, or evaluates one expression, in memory.

use std::path::Path;
use std::sync::Arc;

use crate::evaluate::{Cache, Job, Passes};
use crate::parse::{Document, Syntax};
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Expansion, Options, Result, Value};

/// Runs both passes over one file, which the [host](Options::host) reads.
pub fn expand_file(path: impl AsRef<Path>, options: &Options) -> Expansion {
    expand_alone(path.as_ref(), None, options)
}

/// Runs both passes over `source`. `name` determines its file type, and includes are relative to
/// it.
pub fn expand_text(
    name: impl AsRef<Path>,
    source: impl AsRef<[u8]>,
    options: &Options,
) -> Expansion {
    expand_alone(name.as_ref(), Some(source.as_ref()), options)
}

fn expand_alone(path: &Path, source: Option<&[u8]>, options: &Options) -> Expansion {
    let cache = Cache::default();
    let parse = || match source {
        None => cache.document(path, options, FileType::Other),
        Some(source) => {
            crate::support::decode::check_size(path, source, options.limits.size)?;
            let syntax = Syntax::new(options, FileType::of(path));
            Document::parse(path, source.to_vec(), syntax).map(Arc::new)
        }
    };

    let output = Path::new(path.file_name().unwrap_or_default());
    // The file that is read may have another name, if `jcp switch` has renamed it.
    let mut read = path.to_owned();
    let expanded = on_large_stack(options.limits.stack_size(), || {
        let document = parse()?;
        read.clone_from(&document.path);
        Ok(Passes { document: &document, output, job: Job::new(options, &cache) }.both())
    });
    let mut expansion = expanded.and_then(|result| result).unwrap_or_else(Expansion::failed);
    if source.is_none() {
        expansion.inputs.files.insert(read);
    }
    expansion
}

/// Evaluates one expression. Paths in it are relative to `folder`, and errors name `origin` as its
/// file.
pub fn evaluate(expression: &str, origin: &str, folder: &Path, options: &Options) -> Result<Value> {
    on_large_stack(options.limits.stack_size(), || {
        Job::new(options, &Cache::default()).evaluate(expression, origin, folder)
    })?
}
