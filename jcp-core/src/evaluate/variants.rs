//! Applies what settings add to a source: the condition `when`, the rules, and the variant's name.

use std::path::Path;

use super::{Context, Expansion};
use crate::rewrite::Flavour;
use crate::support::diagnostic::Span;
use crate::{Diagnostic, Result, Setting};

impl Context<'_> {
    /// Evaluates the setting `when`. It is true if there is none.
    pub(super) fn when_holds(&mut self) -> Result<bool> {
        let Some(condition) = &self.job.options.when else { return Ok(true) };
        let whole = Span::new(0, condition.len());
        let value = self.evaluate_text(condition, whole);

        let origin = match &self.job.options.variants.current {
            Some(name) => format!("variants.{name}.when"),
            None => "when".to_owned(),
        };
        let holds = value.and_then(|value| value.as_bool().map_err(|error| error.at(whole)));
        holds.map_err(|error| error.locate(Path::new(&origin), condition))
    }

    /// Starts the rules of the settings, as if they stood before the first line.
    pub(super) fn start_rules_from_settings(&mut self) -> Result<()> {
        let options = self.job.options;
        if options.rules.is_empty() && !options.unasync {
            return Ok(());
        }

        self.log_rules_for_observer();
        let assembly = &mut self.file.assembly;
        let mut directive = assembly.directive(&self.document, Span::default());
        directive.is_setting = true;

        // One variant may cover Rust and other files, and only Rust has an async form.
        if options.unasync && assembly.rules.flavour == Flavour::Rust {
            assembly.rules.unasync(directive.clone())?;
        }
        for rule in &options.rules {
            let (started, from) = match rule {
                Setting::Replace(from, to) => {
                    (assembly.rules.replace(from, to, directive.clone()), from)
                }
                Setting::ReplacePart(from, to) => {
                    (assembly.rules.replace_part(from, to, directive.clone()), from)
                }
                Setting::ReplaceDocs(from, to) => {
                    (assembly.rules.replace_docs(from, to, directive.clone()), from)
                }
                _ => continue,
            };
            started
                .map_err(|error| error.with_note(format!("in the settings' rule for `{from}`")))?;
        }
        Ok(())
    }
}

impl Expansion {
    /// Records in the messages and line maps which variant this is.
    pub(super) fn name_variant(&mut self, name: &str) {
        for messages in [&mut self.diagnostics, &mut self.advice] {
            let named = |message: Diagnostic| message.with_note(format!("in the variant `{name}`"));
            *messages = std::mem::take(messages).into_iter().map(named).collect();
        }
        for map in self.outputs.iter_mut().filter_map(|output| output.map.as_mut()) {
            map.put_in_variant(name);
        }
    }
}
