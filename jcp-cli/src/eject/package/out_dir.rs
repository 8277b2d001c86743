//! Points the uses of the build script's outputs at what has become of those outputs.

use std::path::Path;

use jcp_core::__private::cargo::{OutDirUse, out_dir_uses};
use jcp_core::__private::rust::{Position, TokenList, string_value};
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Diagnostic, Kind, Result};

use super::converter::{Converter, TreeOutput};
use super::splice::{as_block, as_choice, as_items, include_call};
use crate::support::edits::apply_edits;

impl Converter<'_> {
    /// Replaces each `include!(concat!(env!("OUT_DIR"), …))` of an output, and its like.
    pub fn without_out_dir(&self, text: &str, name: &Path) -> Result<String> {
        if self.output_folders.is_empty() || !text.contains("OUT_DIR") {
            return Ok(text.to_owned());
        }

        let list = TokenList::new(text);
        let mut uses = out_dir_uses(text);
        uses.retain(|found| self.is_in_output_folder(&found.path));
        let mut edits = Vec::new();
        for found in &uses {
            let edit = self.replace_use(found, &list, name);
            edits.push(edit.map_err(|error| self.locate(error, name, text, found.call))?);
        }

        if uses.is_empty()
            && let Some(span) = self.computed_use(&list, name)
        {
            return Err(self.locate(unclear_use(), name, text, span));
        }
        Ok(apply_edits(text, edits))
    }

    pub fn is_in_output_folder(&self, path: &Path) -> bool {
        self.output_folders.iter().any(|folder| path.starts_with(folder))
    }

    fn replace_use(&self, found: &OutDirUse, list: &TokenList<'_>, name: &Path) -> Result<Edit> {
        let tokens = list.position_at(found.call.start)..list.position_at(found.call.end);
        let output = self.outputs.get(&found.path).ok_or_else(unclear_use)?;
        match (found.include.as_str(), output) {
            ("", _) => Err(unclear_use()),
            (include, TreeOutput::Files(choices)) => {
                Ok(as_choice(list, tokens, include, choices, name))
            }
            ("include", TreeOutput::Rust(file)) => {
                Ok(Edit { span: found.call, text: include_call("include", file, name) })
            }
            ("include", TreeOutput::Inlined(code)) if found.position == Some(Position::Items) => {
                Ok(as_items(list, tokens, code))
            }
            ("include", TreeOutput::Inlined(code)) => Ok(as_block(list, tokens, code)),
            (_, TreeOutput::Rust(_) | TreeOutput::Inlined(_)) => {
                let message = "this reads a Rust output as text, which `#[cfg]` would change";
                Err(Diagnostic::new(Kind::Output, message)
                    .with_hint("give the source another extension, such as `.rs.txt`"))
            }
        }
    }

    /// A use of `OUT_DIR` that may lead to an output in some other way, as `Path::join` does.
    fn computed_use(&self, list: &TokenList<'_>, name: &Path) -> Option<Span> {
        // What the script itself reads has been checked, or the user has marked it.
        let mut scripts = self.member.package.targets.iter().filter(|own| own.is_custom_build());
        if scripts.any(|script| self.name_of(script.src_path.as_ref()) == name) {
            return None;
        }

        let variable = list.all().find(|&at| list.is(at, "\"OUT_DIR\""))?;
        let names_folder = |text: String| {
            let path = text.trim_start_matches("{}").trim_start_matches('/');
            self.is_in_output_folder(Path::new(path))
        };
        let mut strings = list.all().filter_map(|at| string_value(list.text(at)));
        (!self.has_script || strings.any(names_folder)).then(|| list.span(variable))
    }
}

fn unclear_use() -> Diagnostic {
    Diagnostic::new(Kind::Output, "cannot tell which output of jcp this use of `OUT_DIR` needs")
        .with_hint(
            "name one output by a whole literal, in `include!`, `include_str!` or `include_bytes!`",
        )
}
