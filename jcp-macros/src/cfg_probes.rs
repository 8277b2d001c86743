//! Asks the compiler about cfgs, which Cargo does not tell a macro.
//!
//! The macro expands to an item under a second attribute macro, followed by one
//! `#[cfg_attr(QUESTION, __jcp_on(NUMBER))]` for each question. That macro then receives only those
//! that hold.

use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::__private::Facts;
use jcp_core::{Cfg, Expansion, Options};
use proc_macro::{Delimiter, TokenStream, TokenTree};

use crate::package::{Package, compiler};

/// They are few, and a list is far less to compile than a map.
#[derive(Clone, Default)]
pub(crate) struct Answers(Vec<Answer>);

#[derive(Clone)]
struct Answer {
    cfg: Cfg,
    holds: bool,
}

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
        let open = Arc::new(Mutex::new(Vec::new()));
        let noted = Arc::clone(&open);
        let answers = self.clone();
        Facts::of_package().provide(options);
        options.extensions().cfg(move |cfg| {
            Ok(answers.get(cfg).unwrap_or_else(|| {
                add_question(&mut noted.lock().unwrap_or_else(PoisonError::into_inner), cfg);
                false
            }))
        });
        let expansion = expand(options);
        let mut open = std::mem::take(&mut *open.lock().unwrap_or_else(PoisonError::into_inner));
        if open.is_empty() {
            return Ok(expansion);
        }
        // The true answers may lead to other features, each of which would cost another round.
        for feature in &package.manifest.features {
            let feature = Cfg::new("feature", Some(feature));
            if self.get(&feature).is_none() {
                add_question(&mut open, &feature);
            }
        }
        for answer in &self.0 {
            add_question(&mut open, &answer.cfg);
        }
        Err(ask(&open))
    }

    fn get(&self, cfg: &Cfg) -> Option<bool> {
        match compiler().and_then(|compiler| compiler.features.as_ref()) {
            Some(features) if cfg.name == "feature" => Some(features.contains(cfg)),
            _ => Some(self.0.iter().find(|answer| answer.cfg == *cfg)?.holds),
        }
    }

    /// Reads the `state` of [`Questions`], and takes the probes that hold off the start of `item`.
    pub fn take(state: impl Iterator<Item = TokenTree>, item: &mut Vec<TokenTree>) -> Option<Self> {
        let mut holding = Vec::new();
        while let [_, TokenTree::Group(attribute), ..] = &item[2 * holding.len()..]
            && let Some(number) = attribute.stream().to_string().strip_prefix("__jcp_on")
        {
            holding.push(number.trim_matches(['(', ')', ' ']).parse::<usize>().ok()?);
        }
        item.drain(..2 * holding.len());
        let mut answers = Vec::new();
        for (number, question) in state.enumerate() {
            let mut parts = parenthesised(question)?.into_iter().map(|part| part.to_string());
            let name = parts.next()?;
            let value =
                parts.next().and_then(|literal| jcp_core::__private::string_value(&literal));
            let cfg = Cfg::new(&name, value.as_deref());
            answers.push(Answer { cfg, holds: holding.contains(&number) });
        }
        Some(Self(answers))
    }
}

fn add_question(questions: &mut Vec<Cfg>, cfg: &Cfg) {
    if !questions.contains(cfg) {
        questions.push(cfg.clone());
    }
}

fn ask(questions: &[Cfg]) -> Questions {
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
