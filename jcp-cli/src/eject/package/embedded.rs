//! Checks that the text which a program embeds has the same bytes in the copy.

use std::path::Path;

use jcp_core::__private::macros::Call;
use jcp_core::{Diagnostic, Kind, Options, Result};

use super::converter::Converter;
use super::references::References;
use crate::eject::files::{Content, is_rust_file, slashed};
use crate::plain::Alternative;

fn differs(name: &Path, hint: &str) -> Diagnostic {
    let message =
        format!("the copy would embed other bytes for `{}` than the original", slashed(name));
    Diagnostic::new(Kind::Output, message).with_hint(hint)
}

impl Converter<'_> {
    /// Compares each variant of a `preprocess_str!` with what the macro gives under its own `options`.
    pub fn check_string(
        &self,
        call: &Call,
        options: &Options,
        alternatives: &[Alternative],
    ) -> Result<()> {
        for Alternative { example, content, .. } in alternatives {
            let mut options = options.clone();
            let cfgs = example.clone();
            options.extensions().cfg(move |cfg| Ok(cfgs.contains(cfg)));
            if let Ok(bytes) = content
                && call.expand(self.member.root(), &options).text()?.as_bytes() != bytes
            {
                return Err(differs(
                    &call.path,
                    "write it with `jcp expand`, and use `include_str!`",
                ));
            }
        }
        Ok(())
    }

    /// Compares the variants of a text with the file `built`, which the build script has written.
    pub fn check_built_text(
        &self,
        source: &Path,
        built: &Path,
        alternatives: &[Alternative],
    ) -> Result<()> {
        // The script has run without the values that the user has fixed.
        if !self.fixed.define.is_empty() || !self.fixed.unset.is_empty() {
            return Ok(());
        }
        let Ok(bytes) = std::fs::read(built) else { return Ok(()) };
        if alternatives.iter().any(|own| own.content.as_ref() == Ok(&bytes)) {
            return Ok(());
        }
        let hint = "give text another extension than `.rs`, and let the script leave jcp's outputs as they are";
        Err(differs(source, hint))
    }

    /// Refuses a Rust file that is converted, and that code also reads as text. Docs may show the
    /// converted file.
    pub fn check_converted_files(&self, own: &References) -> Result<()> {
        for (name, content) in self.files.iter().filter(|(name, _)| is_rust_file(name)) {
            let is_embedded = |references: &References, name: &Path| {
                references.data.contains(name) && !references.docs.contains(name)
            };
            if let Content::New(bytes) = content
                && (is_embedded(own, name) || self.any_other_member(name, &is_embedded))
                && std::fs::read(self.member.root().join(name)).is_ok_and(|old| old != *bytes)
            {
                return Err(differs(
                    name,
                    "it uses jcp, so it must change: embed a duplicate of it",
                ));
            }
        }
        Ok(())
    }
}
