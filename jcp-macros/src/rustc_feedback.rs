//! What a macro tells rustc besides its code: the inputs that it read, warnings and errors.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::atomic::{AtomicBool, Ordering};

use jcp_core::__private::macros::USAGE_SWITCH;
use jcp_core::__private::rust::Position;
use jcp_core::{Diagnostic, Expansion, Kind, Output, Result, Severity, Warning};
use proc_macro::TokenStream;

use crate::package::{Package, compiler};

/// Deeper code would overflow the compiler's stack.
pub(crate) const MAX_BRACKET_DEPTH: usize = 1000;

pub(crate) fn error(message: &str) -> TokenStream {
    format!("::core::compile_error! {{ {message:?} }}").parse().unwrap_or_default()
}

pub(crate) fn report(error: Diagnostic) -> TokenStream {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    self::error(&error.relative_to(package.as_ref()).body())
}

/// A hash for generated names, which must differ between calls but be the same in every build.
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
            .with_hint("rustc would overflow its stack: use fewer levels of brackets"));
    }
    Ok(())
}

/// Whether an earlier macro call has reported the inputs that all calls in the crate share.
static IS_CRATE_TRACKED: AtomicBool = AtomicBool::new(false);

/// Statements that make rustc record the inputs and show the warnings. There may be none.
///
/// Each costs the compiler about as much as a small function, so none is repeated without need.
pub(crate) fn statements(
    expansion: &Expansion,
    package: &Package,
    position: Position,
    usage_variable: &dyn Fn() -> String,
) -> String {
    let mut statements = String::new();
    let mut files = Vec::from_iter(&expansion.inputs.files);
    let mut variables = Vec::from_iter(expansion.inputs.variables.iter().cloned());

    if compiler().is_none() || !IS_CRATE_TRACKED.load(Ordering::Relaxed) {
        files.push(&package.manifest.path);
        variables.push(USAGE_SWITCH.to_owned());
        // In other positions the statements go inside the user's item, which another macro may
        // still drop.
        let is_certain = matches!(position, Position::Items | Position::Statements);
        IS_CRATE_TRACKED.store(is_certain, Ordering::Relaxed);
    }
    if std::env::var_os(USAGE_SWITCH).is_some() {
        variables.push(usage_variable());
    }

    for file in files.iter().filter_map(|file| file.to_str()) {
        statements += &format!("let _ = {};", file_dependency(file));
    }
    for variable in &variables {
        statements += &format!("let _ = ::core::option_env!({variable:?});");
    }

    // Advice is only printed, since a deprecation would fail a crate that denies warnings.
    for advice in expansion.advice.iter().chain(&untracked_shadow(expansion, package)) {
        eprintln!("{}", advice.clone().relative_to(&package.root));
    }
    for message in &expansion.diagnostics {
        let message = message.clone().relative_to(&package.root);
        if message.severity() == Severity::Note {
            eprintln!("{message}");
        } else {
            // On stable Rust, a deprecation is the only warning that a macro can raise.
            statements += &format!(
                "{{ #[deprecated = {:?}] struct JcpWarning; let _ = JcpWarning; }}",
                message.body()
            );
        }
    }
    statements
}

/// rustc cannot record that a file does not exist.
fn untracked_shadow(expansion: &Expansion, package: &Package) -> Option<Diagnostic> {
    let missing = expansion.inputs.missing.first()?;
    let message = format!(
        "Cargo will not rebuild this call if `{}` is created, which would replace an included file",
        missing.strip_prefix(&package.root).unwrap_or(missing).display()
    );
    let warning = Diagnostic::new(Kind::Settings, message)
        .with_hint("write the include's path from its own file, or use jcp-build")
        .into_warning(Warning::UntrackedInput);
    (!package.manifest.settings.options.accepts(&warning)).then_some(warning)
}

/// An expression that makes rustc record `file` as an input.
///
/// `env!` expands its error message and then drops it. This keeps the file's text out of the crate,
/// whose metadata rustc would otherwise rewrite after any edit, even to a comment.
fn file_dependency(file: &str) -> String {
    const ALWAYS_SET: &str = "CARGO_PKG_NAME";
    if std::env::var_os(ALWAYS_SET).is_some() && std::fs::read_to_string(file).is_ok() {
        format!("::core::env!({ALWAYS_SET:?}, ::core::include_str!({file:?}))")
    } else {
        format!("::core::include_bytes!({file:?})")
    }
}

/// The error for a macro that expands to nothing in a trait's `impl`, where no hidden item may be
/// added.
pub(crate) fn untrackable() -> Diagnostic {
    Diagnostic::new(
        Kind::Output,
        "this gives no member of the `impl`, so Cargo would not rebuild it when a file or variable that it reads changes",
    )
    .with_hint("put the macro on the whole `impl`, or around it")
}
