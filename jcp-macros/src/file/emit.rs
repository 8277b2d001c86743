//! Turns an expansion into the Rust code that the macro returns.

use std::path::Path;

use jcp_core::__private::macros::{Call, CallKind, Copies};
use jcp_core::__private::rust::Position;
use jcp_core::{Expansion, Output, Result, Warning};
use proc_macro::Span;

use super::Request;
use super::memo::Memo;
use crate::package::{Package, compiler};
use crate::rustc_feedback;

/// What a call expands to.
pub(super) struct Emitted {
    pub text: String,
    /// Whether the text holds the user's own code, rather than reading all of it from copies.
    pub is_inline: bool,
}

pub(super) struct Emitter<'a> {
    pub request: &'a Request,
    pub call: &'a Call,
    pub package: &'a Package,
    pub memo: Option<Memo>,
}

impl Emitter<'_> {
    pub fn code(&self, expansion: &Expansion) -> Result<Emitted> {
        let output = expansion.single_output()?;
        let unique = self.unique(output);
        let code = match output {
            _ if self.call.kind == CallKind::Str => {
                Emitted { text: format!("{:?}", expansion.text()?), is_inline: false }
            }
            Some(output) => self.rust(output, expansion, unique)?,
            None => Emitted { text: String::new(), is_inline: false },
        };
        Ok(self.tracked(code, expansion, unique))
    }

    /// The code from an earlier build, if the source and its environment are unchanged.
    pub fn recalled(&self) -> Option<Emitted> {
        let memo = self.memo.as_ref()?;
        let unique = self.unique(None);
        let text = self.copies(unique)?.recall(memo.fingerprint())?;
        Some(self.tracked(Emitted { text, is_inline: false }, &memo.expansion(), unique))
    }

    /// Adds the hidden statements that report inputs and warnings to rustc.
    fn tracked(&self, code: Emitted, expansion: &Expansion, unique: u64) -> Emitted {
        let position = self.request.position;
        let statements = rustc_feedback::statements(expansion, self.package, position, &|| {
            self.call.usage_variable()
        });
        let text = position.with_statements(&code.text, &statements, unique);
        if text.is_none() {
            // Version 0.1.0 accepted such a call, so it cannot become an error.
            let warning = rustc_feedback::untrackable()
                .into_warning(Warning::UntrackedInput)
                .with_note(format!("in the call for `{}`", self.call.path.display()));
            if !self.package.manifest.settings.options.accepts(&warning) {
                eprintln!("{warning}");
            }
        }
        Emitted { text: text.unwrap_or(code.text), ..code }
    }

    /// A key that differs between calls whose copies may differ. It depends on no path of this
    /// machine.
    ///
    /// It should not change with each edit, since the crate's metadata would change too.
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
        let location = [site.line(), site.column()];
        rustc_feedback::unique((unit, file.map(Path::as_os_str), location, &self.request.arguments))
    }

    fn copies(&self, unique: u64) -> Option<Copies<'_>> {
        let folder = compiler()?.build_folder.as_ref()?;

        // A copy of items is read by `include!`. Any other copy needs a macro of this crate.
        let krate = match &self.package.krate {
            Some(krate) => krate,
            None if self.request.position == Position::Items => "",
            None => return None,
        };
        let copies = Copies::new(folder, self.call, unique, krate);
        Some(copies.in_package(&self.package.root))
    }

    fn rust(&self, output: &Output, expansion: &Expansion, unique: u64) -> Result<Emitted> {
        rustc_feedback::check_brackets(output)?;
        let position = self.request.position;
        let memo = self.memo.as_ref().filter(|memo| memo.covers(expansion));
        let copies =
            self.copies(unique).map(|copies| copies.made_from(memo.map(Memo::fingerprint)));
        let holds_signatures = !matches!(position, Position::Items | Position::Statements);
        Ok(match copies.and_then(|copies| copies.write(output, position)) {
            Some(text) => Emitted { text, is_inline: holds_signatures },
            None => Emitted { text: output.text()?.to_owned(), is_inline: true },
        })
    }
}
