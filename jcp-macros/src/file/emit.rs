//! Turns an expansion into the code that the macro gives.

use std::path::Path;

use jcp_core::__private::Position;
use jcp_core::__private::{Call, CallKind, Copies};
use jcp_core::{Expansion, Output, Result, Severity};
use proc_macro::Span;

use super::Request;
use super::memo::Memo;
use crate::package::{Package, compiler};
use crate::rustc_feedback;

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
    pub memo: Option<Memo>,
}

impl Emitter<'_> {
    pub fn code(&self, expansion: &Expansion) -> Result<Code> {
        let output = expansion.single_output()?;
        let unique = self.unique(output);
        let code = match output {
            _ if self.call.kind == CallKind::Str => {
                Code { text: format!("{:?}", expansion.text()?), is_inline: false }
            }
            Some(output) => self.rust(output, expansion, unique)?,
            None => Code { text: String::new(), is_inline: false },
        };
        Ok(self.tracked(code, expansion, unique))
    }

    /// The code that an earlier build has given for the very same source.
    pub fn recalled(&self) -> Option<Code> {
        let memo = self.memo.as_ref()?;
        let unique = self.unique(None);
        let text = self.copies(unique)?.recall(memo.fingerprint())?;
        Some(self.tracked(Code { text, is_inline: false }, &memo.expansion(), unique))
    }

    fn tracked(&self, code: Code, expansion: &Expansion, unique: u64) -> Code {
        let position = self.request.position;
        let statements =
            rustc_feedback::statements(expansion, self.package, position, &|| self.call.evidence());
        let text = position.with_statements(&code.text, &statements, unique);
        if text.is_none() {
            // Version 0.1.0 took such a call, so it cannot become an error.
            eprintln!(
                "{}",
                rustc_feedback::untrackable()
                    .with_severity(Severity::Warning)
                    .with_note(format!("in the call for `{}`", self.call.path.display()))
            );
        }
        Code { text: text.unwrap_or(code.text), ..code }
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
            rustc_feedback::unique((
                package,
                text.map(|text| text.replace(&*root.to_string_lossy(), "")),
            ))
        });
        let place = [site.line(), site.column()];
        rustc_feedback::unique((unit, file.map(Path::as_os_str), place, &self.request.arguments))
    }

    fn copies(&self, unique: u64) -> Option<Copies<'_>> {
        let folder = compiler()?.build_folder.as_ref()?;
        let copies = Copies::new(folder, self.call, unique, &self.package.krate);
        Some(copies.in_package(&self.package.root))
    }

    fn rust(&self, output: &Output, expansion: &Expansion, unique: u64) -> Result<Code> {
        rustc_feedback::check_brackets(output)?;
        let position = self.request.position;
        let memo = self.memo.as_ref().filter(|memo| memo.covers(expansion));
        let copies =
            self.copies(unique).map(|copies| copies.made_from(memo.map(Memo::fingerprint)));
        let holds_signatures = !matches!(position, Position::Items | Position::Statements);
        Ok(match copies.and_then(|copies| copies.write(output, position)) {
            Some(text) => Code { text, is_inline: holds_signatures },
            None => Code { text: output.text()?.to_owned(), is_inline: true },
        })
    }
}
