//! What a macro tells rustc beside its code: the inputs that it read, warnings and errors.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use jcp_core::{Diagnostic, Expansion, Kind, Output, Result, Severity};
use proc_macro::TokenStream;

use crate::package::Package;

/// Deeper code would overflow the compiler's stack.
pub(crate) const MAX_BRACKET_DEPTH: usize = 1000;

pub(crate) fn error(message: &str) -> TokenStream {
    format!("::core::compile_error! {{ {message:?} }}").parse().unwrap_or_default()
}

pub(crate) fn report(error: Diagnostic) -> TokenStream {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    self::error(&error.relative_to(package.as_ref()).body())
}

/// A number for names that must differ from one call to another, and be the same in every build.
pub(crate) fn unique(identity: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(identity)
}

pub(crate) fn check_brackets(output: &Output) -> Result<()> {
    if output.check_brackets()? > MAX_BRACKET_DEPTH {
        let message = format!(
            "`{}` nests brackets more than {MAX_BRACKET_DEPTH} deep",
            output.path.display()
        );
        return Err(Diagnostic::new(Kind::Limit, message)
            .with_hint("the compiler cannot take that: flatten the code"));
    }
    Ok(())
}

/// Statements that make rustc record the inputs and show the warnings.
pub(crate) fn statements(expansion: &Expansion, package: &Package, evidence: &str) -> String {
    let mut statements = format!("let _ = ::core::option_env!({evidence:?});");
    for file in expansion
        .inputs
        .files
        .iter()
        .chain([&package.manifest.path])
        .filter_map(|file| file.to_str())
    {
        statements += &format!("let _ = ::core::include_bytes!({file:?});");
    }
    for variable in &expansion.inputs.variables {
        statements += &format!("let _ = ::core::option_env!({variable:?});");
    }
    // A deprecation would fail a crate that denies warnings.
    for advice in &expansion.advice {
        eprintln!("{}", advice.clone().relative_to(&package.root));
    }
    for message in &expansion.diagnostics {
        let message = message.clone().relative_to(&package.root);
        if message.severity() == Severity::Note {
            eprintln!("{message}");
        } else {
            // Stable Rust has no other way for a macro to warn.
            statements += &format!(
                "{{ #[deprecated = {:?}] struct JcpWarning; let _ = JcpWarning; }}",
                message.body()
            );
        }
    }
    statements
}

/// For a macro that gives nothing in a trait's `impl`, where Rust allows no item beside the trait's.
pub(crate) fn untrackable() -> Diagnostic {
    Diagnostic::new(
        Kind::Output,
        "this gives no member, so rustc cannot be told of the files and variables that it read",
    )
    .with_hint("put the macro on the whole `impl`, or around it")
}
