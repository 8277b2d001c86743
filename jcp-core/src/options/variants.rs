//! Named variants, as far as the expansion of one file needs to know them.
//!
//! A variant is a named list of settings. Expanding a source in a variant is expanding it with
//! those settings applied, so the engine itself knows little more than the variant's name.

use super::{Options, Setting};
use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, Result, Value};

/// The name and settings of a variant.
pub(crate) type NamedVariant = (String, Vec<Setting>);

#[derive(Clone, Default)]
pub(crate) struct VariantChoice {
    /// The names that `variant("…")` accepts.
    pub declared: Vec<String>,
    /// For each of `declared`, a table of its `name` and the variables that it defines.
    pub tables: Vec<Value>,
    /// The name of each family as it is written, and the names of its members.
    pub families: Vec<(String, Vec<String>)>,
    /// The variant that is being made.
    pub current: Option<String>,
    /// For a macro with the argument `variants`, the variants that each get a copy.
    #[cfg_attr(not(feature = "calls"), allow(dead_code))]
    pub copies: Vec<NamedVariant>,
}

impl VariantChoice {
    pub fn declare(&mut self, variants: &[NamedVariant]) {
        self.declared = names_of(variants);
        self.tables.clear();
        for (name, settings) in variants {
            let mut entries = vec![("name".to_owned(), name.as_str().into())];
            for setting in settings {
                match setting {
                    Setting::Define(key, value) if key != "name" => {
                        entries.retain(|(earlier, _)| earlier != key);
                        entries.push((key.clone(), value.clone()));
                    }
                    _ => {}
                }
            }
            self.tables.push(Value::table(entries));
        }
    }

    /// `names` without repetitions, and with the members of each family in place of its name.
    pub fn members(&self, names: &[String]) -> Vec<String> {
        let mut members = Vec::new();
        for name in names {
            for member in self.family(name).unwrap_or(std::slice::from_ref(name)) {
                if !members.contains(member) {
                    members.push(member.clone());
                }
            }
        }
        members
    }

    fn family(&self, name: &str) -> Option<&[String]> {
        self.families.iter().find(|(family, _)| family == name).map(|(_, members)| &members[..])
    }

    /// Answers `variant(name)`. The name of a family stands for any of its members.
    pub fn is_current(&self, name: &str) -> Result<bool> {
        if let Some(members) = self.family(name) {
            return Ok(self.current.as_ref().is_some_and(|current| members.contains(current)));
        }
        if !self.declared.iter().any(|declared| declared == name) {
            return Err(unknown_variant(name, &self.declared));
        }
        Ok(self.current.as_deref() == Some(name))
    }
}

/// The variant called `name`, or an error that suggests another.
pub(crate) fn find_variant<'a>(
    variants: &'a [NamedVariant],
    name: &str,
) -> Result<&'a NamedVariant> {
    let found = variants.iter().find(|(declared, _)| declared == name);
    found.ok_or_else(|| unknown_variant(name, &names_of(variants)))
}

pub(crate) fn names_of(variants: &[NamedVariant]) -> Vec<String> {
    variants.iter().map(|(name, _)| name.clone()).collect()
}

pub(crate) const HOW_TO_DECLARE: &str = "declare variants under `[package.metadata.jcp.variants]`, \
                                         or under `[variants]` in a settings file";

fn unknown_variant(name: &str, declared: &[String]) -> Diagnostic {
    let hint = match did_you_mean(name, &mut declared.iter().map(String::as_str)) {
        Some(suggestion) => suggestion,
        None if declared.is_empty() => HOW_TO_DECLARE.to_owned(),
        None => format!("the variants are: {}", declared.join(", ")),
    };
    Diagnostic::quoting(Kind::UnknownName, "unknown variant {}", name).with_hint(hint)
}

impl Options {
    pub(crate) fn enter_variant(&mut self, (name, settings): &NamedVariant) -> &mut Self {
        self.variants.current = Some(name.clone());
        self.set_all(settings)
    }

    /// True if the settings rewrite or repeat the text, even where it has no marker.
    pub(crate) fn changes_plain_text(&self) -> bool {
        self.unasync || !self.rules.is_empty() || !self.variants.copies.is_empty()
    }

    /// The options of each copy that a macro makes. Without `variants`, it makes one.
    #[cfg(feature = "calls")]
    #[doc(hidden)]
    pub fn copies(&self) -> Vec<Self> {
        let mut base = self.clone();
        let variants = std::mem::take(&mut base.variants.copies);
        if variants.is_empty() {
            return vec![base];
        }

        let copy = |variant| {
            let mut options = base.clone();
            options.enter_variant(variant);
            options
        };
        variants.iter().map(copy).collect()
    }
}
