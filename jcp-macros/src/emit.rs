//! Turns an expansion into the code that the macro gives.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use jcp_core::package::{Call, CallKind, Copies, Position};
use jcp_core::{Diagnostic, Expansion, Kind, Output, Result, Severity};
use proc_macro::{Span, TokenStream};

use crate::ask::Request;

/// Deeper code would overflow the compiler's stack.
const MAX_BRACKET_DEPTH: usize = 1000;

pub(crate) fn error(message: &str) -> TokenStream {
    format!("::core::compile_error! {{ {message:?} }}").parse().unwrap_or_default()
}

/// What a call expands to.
pub(crate) struct Code {
    pub text: String,
    /// Whether it holds the user's own code, rather than reading all of that from copies.
    pub is_inline: bool,
}

pub(crate) struct Emitter<'a> {
    pub request: &'a Request,
    pub call: &'a Call,
    pub package: &'a Path,
    pub krate: &'a str,
}

impl Emitter<'_> {
    pub fn code(&self, expansion: &Expansion) -> Result<Code> {
        let position = self.request.position;
        let site = Span::call_site();
        let identity = (
            self.package,
            site.file(),
            site.line(),
            site.column(),
            &self.request.arguments,
            &self.request.answers,
        );
        let unique = BuildHasherDefault::<DefaultHasher>::default().hash_one(identity);
        let (code, is_inline) = match expansion.single_output()? {
            _ if self.call.kind == CallKind::Str => (format!("{:?}", expansion.text()?), false),
            Some(output) => self.rust(output, position, unique)?,
            None => (String::new(), false),
        };
        let (statements, attributes) = self.side_effects(expansion);
        Ok(Code {
            text: position.add_statements(&code, &statements, &attributes, unique),
            is_inline,
        })
    }

    fn rust(&self, output: &Output, position: Position, unique: u64) -> Result<(String, bool)> {
        if output.check_brackets()? > MAX_BRACKET_DEPTH {
            let message = format!(
                "`{}` nests brackets more than {MAX_BRACKET_DEPTH} deep",
                self.call.path.display()
            );
            return Err(Diagnostic::new(Kind::Limit, message)
                .with_hint("the compiler cannot take that: flatten the code"));
        }
        let copies =
            build_folder().map(|folder| Copies::new(&folder, self.call, unique, self.krate));
        match copies.and_then(|copies| copies.write(output, position)) {
            Some(code) => {
                Ok((code, matches!(position, Position::Members | Position::TraitMembers)))
            }
            None => Ok((output.text()?.to_owned(), true)),
        }
    }

    /// Code that makes rustc record the inputs and show the warnings: as statements, and as
    /// attributes for where no statement can stand.
    fn side_effects(&self, expansion: &Expansion) -> (String, String) {
        let mut statements = String::new();
        let mut attributes = String::new();
        for file in expansion.inputs.files.iter().filter_map(|file| file.to_str()) {
            statements += &format!("let _ = ::core::include_bytes!({file:?});");
            if std::fs::read_to_string(file).is_ok() {
                attributes += &format!(
                    "#[cfg_attr(not(any(doc, doctest, clippy)), doc = ::core::include_str!({file:?}))]"
                );
            }
        }
        for variable in &expansion.inputs.variables {
            statements += &format!("let _ = ::core::option_env!({variable:?});");
        }
        // A deprecation would fail a crate that denies warnings.
        for advice in &expansion.advice {
            eprintln!("{}", advice.clone().relative_to(self.package));
        }
        for message in &expansion.diagnostics {
            let message = message.clone().relative_to(self.package);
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
        (statements, attributes)
    }
}

/// The folder that Cargo builds this profile in. Inside an editor there is none.
fn build_folder() -> Option<PathBuf> {
    let deps = std::env::args_os()
        .find_map(|argument| argument.to_str()?.strip_prefix("dependency=").map(PathBuf::from))?;
    std::path::absolute(deps.parent()?).ok()
}
