//! Turns an expansion into the code that the macro gives.

use std::path::Path;

use jcp_core::package::{Call, CallKind, Copies, Position};
use jcp_core::{Expansion, Output, Result, Severity};
use proc_macro::Span;

use super::Request;
use crate::effects;
use crate::package::{Package, compiler};

/// What a call expands to.
pub(super) struct Code {
    pub text: String,
    /// Whether it holds the user's own code, rather than reading all of that from copies.
    pub is_inline: bool,
}

pub(super) struct Emitter<'a> {
    pub request: &'a Request,
    pub call: &'a Call,
    pub package: &'a Package,
}

impl Emitter<'_> {
    pub fn code(&self, expansion: &Expansion) -> Result<Code> {
        let output = expansion.single_output()?;
        let unique = self.unique(output);
        let code = match output {
            _ if self.call.kind == CallKind::Str => {
                Code { text: format!("{:?}", expansion.text()?), is_inline: false }
            }
            Some(output) => self.rust(output, unique)?,
            None => Code { text: String::new(), is_inline: false },
        };
        let position = self.request.position;
        let statements =
            effects::statements(expansion, self.package, position, &|| self.call.evidence());
        let text = position.with_statements(&code.text, &statements, unique);
        if text.is_none() {
            // Version 0.1.0 took such a call, so it cannot become an error.
            eprintln!(
                "{}",
                effects::untrackable()
                    .with_severity(Severity::Warning)
                    .with_note(format!("in the call for `{}`", self.call.path.display()))
            );
        }
        Ok(Code { text: text.unwrap_or(code.text), ..code })
    }

    /// Differs for calls whose copies may differ at one time, and holds no path of this machine.
    ///
    /// If it changed with each edit, so would the crate's metadata, which rustc would write anew.
    fn unique(&self, output: Option<&Output>) -> u64 {
        let site = Span::call_site();
        let root = &self.package.root;
        let file = site.local_file().and_then(|file| std::path::absolute(file).ok());
        let file = file.as_deref().and_then(|file| file.strip_prefix(root).ok());
        let unit = compiler().and_then(|compiler| compiler.unit).unwrap_or_else(|| {
            let package =
                ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME"].map(std::env::var_os);
            let text = output.map(|output| String::from_utf8_lossy(&output.bytes));
            effects::unique((package, text.map(|text| text.replace(&*root.to_string_lossy(), ""))))
        });
        let place = [site.line(), site.column()];
        effects::unique((unit, file.map(Path::as_os_str), place, &self.request.arguments))
    }

    fn rust(&self, output: &Output, unique: u64) -> Result<Code> {
        let position = self.request.position;
        let folder = compiler().and_then(|compiler| compiler.build_folder.as_ref());
        let mut copies = folder.map(|folder| {
            Copies::new(folder, self.call, unique, &self.package.krate)
                .in_package(&self.package.root)
        });
        // A copy is written only once its brackets have passed.
        if !copies.as_mut().is_some_and(|copies| copies.holds(output)) {
            effects::check_brackets(output)?;
        }
        let holds_signatures = !matches!(position, Position::Items | Position::Statements);
        Ok(match copies.and_then(|copies| copies.write(output, position)) {
            Some(text) => Code { text, is_inline: holds_signatures },
            None => Code { text: output.text()?.to_owned(), is_inline: true },
        })
    }
}
