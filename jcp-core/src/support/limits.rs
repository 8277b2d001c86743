//! Bounds that turn absurd input into a quick error.

use crate::{Diagnostic, Kind};

/// A bound on the work for one source file. Set it with [`Setting::Limit`](crate::Setting::Limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in an input, a value or the output: 256 MiB.
    Size,
    /// Levels of blocks, brackets or data: 256. In WebAssembly it is at most 64.
    Nesting,
    /// Levels of `//#include` and `evalfile`: 64. In WebAssembly it is at most 32.
    Includes,
    /// Iterations of all loops together: 10 million.
    Rounds,
}

impl Limit {
    pub(crate) const ALL: [Self; 4] = [Self::Size, Self::Nesting, Self::Includes, Self::Rounds];

    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Size => "max-size",
            Self::Nesting => "max-nesting",
            Self::Includes => "max-includes",
            Self::Rounds => "max-rounds",
        }
    }

    pub(crate) fn exceeded(self, bound: usize, problem: &str) -> Diagnostic {
        let key = self.key();
        let hint = if bound < self.ceiling() {
            format!("if this is intended, raise `{key}` in the settings")
        } else {
            "the stack of this target has no room for more".to_owned()
        };
        Diagnostic::new(Kind::Limit, format!("{problem}: the limit `{key}` is {bound}"))
            .with_hint(hint)
    }

    pub(crate) fn is_cause_of(self, error: &Diagnostic) -> bool {
        error.kind() == Kind::Limit && error.message().contains(self.key())
    }

    /// WebAssembly has no thread with a larger stack than the caller's, which is 1 MiB by default.
    fn ceiling(self) -> usize {
        match self {
            Self::Nesting if cfg!(target_family = "wasm") => 64,
            Self::Includes if cfg!(target_family = "wasm") => 32,
            _ => usize::MAX,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    pub size: usize,
    pub nesting: usize,
    pub includes: usize,
    pub iterations: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            size: 256 << 20,
            nesting: Limit::Nesting.ceiling().min(256),
            includes: Limit::Includes.ceiling().min(64),
            iterations: 10_000_000,
        }
    }
}

impl Limits {
    pub fn set(&mut self, limit: Limit, bound: usize) {
        let bound = bound.min(limit.ceiling());
        match limit {
            Limit::Size => self.size = bound,
            Limit::Nesting => self.nesting = bound,
            Limit::Includes => self.includes = bound,
            Limit::Rounds => self.iterations = bound,
        }
    }

    /// A stack size that fits the deepest allowed input, even without optimisation.
    pub fn stack_size(&self) -> usize {
        const BASE_BYTES: usize = 8 << 20;
        const BYTES_PER_NESTING_LEVEL: usize = 32 << 10;
        const BYTES_PER_INCLUDE: usize = 64 << 10;

        let nesting = self.nesting.saturating_mul(BYTES_PER_NESTING_LEVEL);
        let includes = self.includes.saturating_mul(BYTES_PER_INCLUDE);
        nesting.saturating_add(includes).saturating_add(BASE_BYTES).min(isize::MAX as usize / 2)
    }
}
