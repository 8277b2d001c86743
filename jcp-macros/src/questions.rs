//! Asks the compiler about cfgs, which Cargo does not tell a macro.
//!
//! The macro expands to an item under a second attribute macro, followed by one
//! `#[cfg_attr(QUESTION, __jcp_on(NUMBER))]` for each question. That macro then receives only those
//! that hold.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::package::Facts;
use jcp_core::{Cfg, Expansion, Options};
use proc_macro::{Delimiter, TokenStream, TokenTree};

use crate::package::{Package, compiler};

#[derive(Clone, Default, Hash)]
pub(crate) struct Answers(BTreeMap<Cfg, bool>);

/// The code that asks.
pub(crate) struct Questions {
    /// For the second macro's arguments.
    pub state: String,
    /// For its item.
    pub probes: String,
}

impl Answers {
    /// Runs `expand` with the answers so far. If it needs others, its result is thrown away.
    pub fn expand(
        &self,
        package: &Package,
        options: &mut Options,
        expand: impl FnOnce(&Options) -> Expansion,
    ) -> Result<Expansion, Questions> {
        let open = Arc::new(Mutex::new(BTreeSet::new()));
        let noted = Arc::clone(&open);
        let answers = self.clone();
        Facts::of_package().provide(options);
        options.extensions().cfg(move |cfg| {
            Ok(answers.get(cfg).unwrap_or_else(|| {
                noted.lock().unwrap_or_else(PoisonError::into_inner).insert(cfg.clone());
                false
            }))
        });
        let expansion = expand(options);
        let mut open = std::mem::take(&mut *open.lock().unwrap_or_else(PoisonError::into_inner));
        if open.is_empty() {
            return Ok(expansion);
        }
        // The true answers may lead to other features, each of which would cost another round.
        let features =
            package.manifest.features.iter().map(|feature| Cfg::new("feature", Some(feature)));
        open.extend(features.filter(|feature| self.get(feature).is_none()));
        open.extend(self.0.keys().cloned());
        Err(ask(&open))
    }

    fn get(&self, cfg: &Cfg) -> Option<bool> {
        match compiler().and_then(|compiler| compiler.features.as_ref()) {
            Some(features) if cfg.name == "feature" => Some(features.contains(cfg)),
            _ => self.0.get(cfg).copied(),
        }
    }

    /// Reads the `state` of [`Questions`], and takes the probes that hold off the start of `item`.
    pub fn take(state: impl Iterator<Item = TokenTree>, item: &mut Vec<TokenTree>) -> Option<Self> {
        let mut holding = BTreeSet::new();
        while let [_, TokenTree::Group(attribute), ..] = &item[2 * holding.len()..]
            && let Some(number) = attribute.stream().to_string().strip_prefix("__jcp_on")
        {
            holding.insert(number.trim_matches(['(', ')', ' ']).parse::<usize>().ok()?);
        }
        item.drain(..2 * holding.len());
        let mut answers = BTreeMap::new();
        for (number, question) in state.enumerate() {
            let mut parts = parenthesised(question)?.into_iter().map(|part| part.to_string());
            let name = parts.next()?;
            let value = parts.next().and_then(|literal| jcp_core::plumbing::string_value(&literal));
            answers.insert(Cfg::new(&name, value.as_deref()), holding.contains(&number));
        }
        Some(Self(answers))
    }
}

fn ask(questions: &BTreeSet<Cfg>) -> Questions {
    let mut state = String::new();
    let mut probes = String::new();
    for (number, question) in questions.iter().enumerate() {
        let value = question.value.as_ref().map_or(String::new(), |value| format!("{value:?}"));
        state += &format!("({} {value})", question.name);
        probes += &format!("#[cfg_attr({question}, __jcp_on({number}))]");
    }
    Questions { state, probes }
}

pub(crate) fn parenthesised(token: TokenTree) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => {
            Some(group.stream())
        }
        _ => None,
    }
}
