//! Runs the engine for one call.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::package::{Call, CallKind, Facts, Manifest};
use jcp_core::{Cfg, Diagnostic, Kind, Result};
use proc_macro::TokenStream;

use crate::ask::Request;
use crate::emit::{self, Code, Emitter};

pub(crate) fn expand(request: Request) -> TokenStream {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let code = match &package {
        Some(package) => code(&request, package),
        None => Err(Diagnostic::new(Kind::Settings, "CARGO_MANIFEST_DIR is not set")
            .with_hint("jcp's macros need Cargo")),
    };
    let in_block = |code| {
        if request.kind == CallKind::File || request.resumed {
            code
        } else {
            format!("{{ {code}\n}}")
        }
    };
    match code.map(|code| (in_block(code.text).parse(), code.is_inline)) {
        Ok((Ok(tokens), is_inline)) => crate::hygiene::mark(tokens, request.hygiene, is_inline),
        Ok((Err(error), _)) => emit::error(&format!(
            "{}!({}) does not give Rust tokens: {error}",
            request.kind.name(),
            request.arguments
        )),
        Err(error) => emit::error(&error.relative_to(&package.unwrap_or_default()).body()),
    }
}

fn code(request: &Request, package: &Path) -> Result<Code> {
    let call = Call::parse(request.kind, &request.arguments)?;
    let mut manifest = Manifest::read(&package.join("Cargo.toml"))?;
    let krate = format!("::{}", manifest.crate_name(env!("CARGO_PKG_NAME")));
    let mut options = call.options(&manifest)?;
    Facts::of_package().provide(options.line_map(call.kind != CallKind::Str));

    // A question without an answer is noted, and the result is thrown away.
    let open = Arc::new(Mutex::new(BTreeSet::new()));
    let answers = request.answers.clone();
    let noted = Arc::clone(&open);
    options.extensions().cfg(move |cfg| {
        Ok(answers.get(cfg).copied().unwrap_or_else(|| {
            noted.lock().unwrap_or_else(PoisonError::into_inner).insert(cfg.clone());
            false
        }))
    });
    let mut expansion = call.expand(package, &options);
    let mut open = std::mem::take(&mut *open.lock().unwrap_or_else(PoisonError::into_inner));
    if !open.is_empty() {
        open.extend(manifest.features.iter().map(|feature| Cfg::new("feature", Some(feature))));
        return Ok(Code { text: request.ask(&krate, open), is_inline: false });
    }
    expansion.inputs.files.insert(manifest.path);
    Emitter { request, call: &call, package, krate: &krate }.code(&expansion)
}
