//! Turns an expansion into the code that the macro gives.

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
        let statements = effects::statements(expansion, self.package, &self.call.evidence());
        let text = self.request.position.with_statements(&code.text, &statements, unique);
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

    /// Differs for calls whose copies may differ, and holds no path of this machine.
    fn unique(&self, output: Option<&Output>) -> u64 {
        let site = Span::call_site();
        let file =
            site.local_file().and_then(|file| std::path::absolute(file).ok()).unwrap_or_default();
        let file = file.strip_prefix(&self.package.root).ok();
        let package =
            ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME"].map(std::env::var_os);
        let content = output.map(|output| {
            String::from_utf8_lossy(&output.bytes)
                .replace(&*self.package.root.to_string_lossy(), "")
        });
        effects::unique((
            package,
            file,
            site.line(),
            site.column(),
            &self.request.arguments,
            content,
        ))
    }

    fn rust(&self, output: &Output, unique: u64) -> Result<Code> {
        effects::check_brackets(output)?;
        let position = self.request.position;
        let folder = compiler().and_then(|compiler| compiler.build_folder.as_ref());
        let copies = folder.map(|folder| {
            Copies::new(folder, self.call, unique, &self.package.krate)
                .in_package(&self.package.root)
        });
        let holds_signatures = !matches!(position, Position::Items | Position::Statements);
        Ok(match copies.and_then(|copies| copies.write(output, position)) {
            Some(text) => Code { text, is_inline: holds_signatures },
            None => Code { text: output.text()?.to_owned(), is_inline: true },
        })
    }
}
