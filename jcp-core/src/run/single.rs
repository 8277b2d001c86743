//! Expands one source, or evaluates one expression, in memory.

use std::path::Path;
use std::sync::Arc;

use crate::evaluate::{Cache, Job, Passes};
use crate::parse::Document;
use crate::support::decode::check_size;
use crate::support::paths;
use crate::support::threads::on_large_stack;
use crate::syntax::FileType;
use crate::{Expansion, Inputs, Limit, Options, Result, Value};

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
    let mut expansion = on_own_stack(path, source, options).unwrap_or_else(|| {
        on_large_stack(options.limits.stack_size(), || {
            expand(path, source, options, &Cache::default())
        })
        .unwrap_or_else(Expansion::failed)
    });
    let Inputs { files, missing, .. } = &mut expansion.inputs;
    for paths in [files, missing] {
        for path in std::mem::take(paths) {
            paths.insert(paths::normalise(&path));
        }
    }
    expansion
}

/// Starting a thread takes longer than expanding a shader. `None` if the source needs a thread.
fn on_own_stack(path: &Path, source: Option<&[u8]>, options: &Options) -> Option<Expansion> {
    // A closure may count its calls, so it gets no first try. The classic dialect may hide the
    // error that asks for a second one.
    if options.extensions.may_keep_state() || options.dialect_rules().defers_syntax_errors {
        return None;
    }
    let mut cache = Cache::default();
    cache.has_small_stack = true;
    let expansion = expand(path, source, options, &cache);
    let is_too_deep =
        |error| Limit::Nesting.is_cause_of(error) || Limit::Includes.is_cause_of(error);
    (!expansion.error().is_some_and(is_too_deep)).then_some(expansion)
}

fn expand(path: &Path, source: Option<&[u8]>, options: &Options, cache: &Cache) -> Expansion {
    let parsed = match source {
        None => cache.document(path, options, FileType::Other),
        Some(source) => check_size(path, source, options.limits.size).and_then(|()| {
            let syntax = cache.syntax(options, FileType::of(path));
            Document::parse(path, source.to_vec(), syntax).map(Arc::new)
        }),
    };

    let output = Path::new(path.file_name().unwrap_or_default());
    let job = Job::new(options, cache);
    // The file that is read may have another name, if `jcp switch` has renamed it.
    let (mut expansion, read) = match &parsed {
        Ok(document) => (Passes { document, output, job }.both(), &*document.path),
        Err(error) => (Expansion::failed(error.clone()), path),
    };
    if source.is_none() {
        expansion.inputs.files.insert(read.to_owned());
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
