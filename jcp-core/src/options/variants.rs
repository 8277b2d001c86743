//! Named variants, as far as the expansion of one file needs to know them.
//!
//! A variant is a named list of settings. Expanding a source in a variant is expanding it with
//! those settings applied, so the engine itself knows little more than the variant's name.

use super::{Options, Setting};
use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, Result};

/// The name and settings of a variant.
pub(crate) type NamedVariant = (String, Vec<Setting>);

#[derive(Clone, Default)]
pub(crate) struct VariantChoice {
    /// The names that `variant("…")` accepts.
    pub declared: Vec<String>,
    /// The variant that is being made.
    pub current: Option<String>,
    /// For a macro with the argument `variants`, the variants that each get a copy.
    #[cfg_attr(not(feature = "calls"), allow(dead_code))]
    pub copies: Vec<NamedVariant>,
}

impl VariantChoice {
    /// Answers `variant(name)`.
    pub fn is_current(&self, name: &str) -> Result<bool> {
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

    /// The name of the variant that these options make.
    #[cfg(feature = "analysis")]
    #[doc(hidden)]
    pub fn variant_name(&self) -> Option<&str> {
        self.variants.current.as_deref()
    }

    /// The FROM of each [`Setting::Replace`].
    #[cfg(feature = "analysis")]
    #[doc(hidden)]
    pub fn replace_patterns(&self) -> Vec<String> {
        let pattern = |rule: &Setting| match rule {
            Setting::Replace(from, _) => Some(from.clone()),
            _ => None,
        };
        self.rules.iter().filter_map(pattern).collect()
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
