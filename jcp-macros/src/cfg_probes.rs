//! Has rustc evaluate cfgs, since Cargo does not pass them to a macro.
//!
//! The macro expands to an item under a second attribute macro, followed by one probe for each cfg:
//! `#[cfg_attr(CFG, __jcp_on(NUMBER))]`. The second macro then receives only the probes whose cfg
//! holds.

use std::sync::{Arc, Mutex, PoisonError};

use jcp_core::__private::cargo::Facts;
use jcp_core::{Cfg, Expansion, Options};
use proc_macro::{Delimiter, TokenStream, TokenTree};

use crate::package::{Package, compiler};

/// The first argument of a macro that has called itself to learn some cfgs.
pub(crate) const RESUME: &str = "__jcp_resume";

/// The cfgs that rustc has evaluated. They are few, and a list compiles much faster than a map.
#[derive(Clone, Default)]
pub(crate) struct CfgAnswers(Vec<Answer>);

#[derive(Clone)]
struct Answer {
    cfg: Cfg,
    holds: bool,
}

/// The code that makes rustc evaluate some cfgs.
pub(crate) struct CfgProbes {
    /// The list of the cfgs, for the second macro's arguments.
    pub state: String,
    /// The `#[cfg_attr]` attributes, for the second macro's item.
    pub probes: String,
    /// The first cfg that has no answer yet.
    pub first: Cfg,
}

impl CfgAnswers {
    /// Runs `expand` with the known cfgs. If it needs others, discards its result and returns the
    /// probes for them.
    pub fn expand(
        &self,
        package: &Package,
        options: &mut Options,
        expand: impl FnOnce(&Options) -> Expansion,
    ) -> Result<Expansion, CfgProbes> {
        let unknown = Arc::new(Mutex::new(Vec::new()));
        let recorded = Arc::clone(&unknown);
        let answers = self.clone();
        Facts::of_package().provide(options);
        options.extensions().cfg(move |cfg| {
            Ok(answers.get(cfg).unwrap_or_else(|| {
                add_unique(&mut recorded.lock().unwrap_or_else(PoisonError::into_inner), cfg);
                false
            }))
        });

        let expansion = expand(options);
        let mut unknown =
            std::mem::take(&mut *unknown.lock().unwrap_or_else(PoisonError::into_inner));
        let Some(first) = unknown.first().cloned() else { return Ok(expansion) };

        // The real values may lead to tests of other features, each of which would cost another
        // expansion.
        for feature in &package.manifest.features {
            let feature = Cfg::new("feature", Some(feature));
            if self.get(&feature).is_none() {
                add_unique(&mut unknown, &feature);
            }
        }
        for answer in &self.0 {
            add_unique(&mut unknown, &answer.cfg);
        }
        Err(probes_for(&unknown, first))
    }

    fn get(&self, cfg: &Cfg) -> Option<bool> {
        match compiler().and_then(|compiler| compiler.features.as_ref()) {
            Some(features) if cfg.name == "feature" => Some(features.contains(cfg)),
            _ => Some(self.0.iter().find(|answer| answer.cfg == *cfg)?.holds),
        }
    }

    /// Reads the `state` of [`CfgProbes`], and removes the probes that hold from the start of
    /// `item`.
    pub fn take(state: impl Iterator<Item = TokenTree>, item: &mut Vec<TokenTree>) -> Option<Self> {
        // An attribute is two token trees: `#` and `[…]`.
        let mut holding = Vec::new();
        while let [_, TokenTree::Group(attribute), ..] = &item[2 * holding.len()..]
            && let Some(number) = attribute.stream().to_string().strip_prefix("__jcp_on")
        {
            holding.push(number.trim_matches(['(', ')', ' ']).parse::<usize>().ok()?);
        }
        item.drain(..2 * holding.len());

        let mut answers = Vec::new();
        for (number, entry) in state.enumerate() {
            answers.push(Answer { cfg: decode(entry)?, holds: holding.contains(&number) });
        }
        Some(Self(answers))
    }

    /// These answers and one more, as Rust tokens that [`Self::parse`] reads.
    pub fn encoded_with(&self, cfg: &Cfg, holds: bool) -> String {
        let known = self.0.iter().map(|answer| (&answer.cfg, answer.holds));
        known
            .chain([(cfg, holds)])
            .map(|(cfg, holds)| format!("{} {holds} ", encode(cfg)))
            .collect()
    }

    pub fn parse(mut tokens: impl Iterator<Item = TokenTree>) -> Option<Self> {
        let mut answers = Vec::new();
        while let Some(entry) = tokens.next() {
            let holds = tokens.next()?.to_string().parse().ok()?;
            answers.push(Answer { cfg: decode(entry)?, holds });
        }
        Some(Self(answers))
    }
}

fn add_unique(cfgs: &mut Vec<Cfg>, cfg: &Cfg) {
    if !cfgs.contains(cfg) {
        cfgs.push(cfg.clone());
    }
}

fn probes_for(cfgs: &[Cfg], first: Cfg) -> CfgProbes {
    let mut state = String::new();
    let mut probes = String::new();
    for (number, cfg) in cfgs.iter().enumerate() {
        state += &encode(cfg);
        probes += &format!("#[cfg_attr({cfg}, __jcp_on({number}))]");
    }
    CfgProbes { state, probes, first }
}

fn encode(cfg: &Cfg) -> String {
    let value = cfg.value.as_ref().map_or(String::new(), |value| format!("{value:?}"));
    format!("({} {value})", cfg.name)
}

fn decode(entry: TokenTree) -> Option<Cfg> {
    let mut parts = parenthesised(entry)?.into_iter().map(|part| part.to_string());
    let name = parts.next()?;
    let value = parts.next().and_then(|literal| jcp_core::__private::rust::string_value(&literal));
    Some(Cfg::new(&name, value.as_deref()))
}

pub(crate) fn parenthesised(token: TokenTree) -> Option<TokenStream> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis => {
            Some(group.stream())
        }
        _ => None,
    }
}
