//! jcp tokens: the named on/off flags that markers test. Under Cargo, each feature is a token.

use crate::support::map::Map;
use crate::{Diagnostic, Kind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenState {
    Known(bool),
    /// Decided by `cfg(feature = "…")` when it is first needed.
    FromCfg,
}

/// The declared tokens. Using any other token is an error.
#[derive(Clone, Debug, Default)]
pub struct Tokens(Map<TokenState>);

impl Tokens {
    /// Tokens from two lists. A token on both is an error.
    pub fn from_lists(enabled: &[String], disabled: &[String]) -> Result<Self> {
        let mut tokens = Self::default();
        for token in enabled {
            if disabled.contains(token) {
                let message = format!("token `{token}` is both enabled and disabled");
                return Err(Diagnostic::new(Kind::Settings, message)
                    .with_hint("take it off one of the lists"));
            }
            tokens.set(token, true);
        }
        for token in disabled {
            tokens.set(token, false);
        }
        Ok(tokens)
    }

    /// Declares `token`, on or off.
    pub fn set(&mut self, token: &str, enabled: bool) -> &mut Self {
        self.0.insert(token, TokenState::Known(enabled));
        self
    }

    /// Declares `token` as a Cargo feature whose state the [cfg source](crate::Extensions::cfg)
    /// knows. A token that is already declared keeps its state.
    pub fn declare_feature(&mut self, token: &str) -> &mut Self {
        self.0.insert(token, self.state(token).unwrap_or(TokenState::FromCfg));
        self
    }

    /// The state that `token` was set to, or `None` if it was not set.
    pub fn get(&self, token: &str) -> Option<bool> {
        match self.state(token)? {
            TokenState::Known(enabled) => Some(enabled),
            TokenState::FromCfg => None,
        }
    }

    pub(crate) fn state(&self, token: &str) -> Option<TokenState> {
        self.0.get(token).copied()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.names()
    }

    /// The token that `name` stands for in an expression. Case is ignored, and `_` also matches
    /// `-`.
    pub(crate) fn spelled(&self, name: &str) -> Result<Option<&str>> {
        // Fast path: an exact match wins, unless a `_` in it could also match another token's `-`.
        if !name.as_bytes().contains(&b'_')
            && let Some(token) = self.0.key(name)
        {
            return Ok(Some(token));
        }

        let same = |a: u8, b: u8| a.eq_ignore_ascii_case(&b) || (a, b) == (b'-', b'_');
        let mut found: Vec<&str> = self
            .names()
            .filter(|token| token.len() == name.len())
            .filter(|token| token.bytes().zip(name.bytes()).all(|(a, b)| same(a, b)))
            .collect();
        if found.len() > 1 && found.iter().any(|token| token.replace('-', "_") == name) {
            found.retain(|token| token.replace('-', "_") == name);
        }
        if let [first, second, ..] = found[..] {
            let message = format!("`{name}` could be the token `{first}` or `{second}`");
            return Err(Diagnostic::new(Kind::UnknownName, message)
                .with_hint(format!("write `feature(\"{first}\")`")));
        }
        Ok(found.pop())
    }
}
