//! The table of warnings. `//#allow`, the setting `allow` and the manual all read it.

use super::{Diagnostic, Kind, did_you_mean};
use crate::Result;

macro_rules! warnings {
    ($($variant:ident $name:literal $meaning:literal)*) => {
        /// The name of a warning, by which `//#allow` and [`Setting::Allow`](crate::Setting::Allow)
        /// accept it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Warning {
            $(#[doc = $meaning] $variant,)*
        }

        /// Each warning with its name and meaning, in the order of the variants.
        pub const WARNINGS: &[(Warning, &str, &str)] = &[$((Warning::$variant, $name, $meaning),)*];
    };
}

warnings! {
    MarkerIsText "marker-is-text" "A line looks like a marker, but stays text."
    RustfmtMarker "rustfmt-marker" "rustfmt would delete or move a marker, or cannot check it."
    SourceWarning "source-warning" "The source itself warns, with `//#warning` or `//#abort`, or a build script's function does."
    RedefinedGlobal "redefined-global" "`//#define` sets a global that has a value already."
    FloatVersion "float-version" "Two floats are compared that have the other order as versions."
    EmptyRange "empty-range" "A `//#for` has a range without items."
    DeadBranch "dead-branch" "No variant takes a branch."
    UnknownCfgValue "unknown-cfg-value" "No target has the value that a `cfg(…)` tests."
    UnusedAllow "unused-allow" "An `//#allow` accepts no warning."
    Unchecked "unchecked" "Lint cannot check a variant."
    ShortRow "short-row" "A row of a table has fewer cells than the header."
    GuessedHeader "guessed-header" "A table may have another header or separator than the one that was taken."
    GuessedQuotes "guessed-quotes" "The quotes in a TSV file may be text, or may enclose cells."
    TableComment "table-comment" "A line of a table starts with `#`, and may be a comment."
    RepeatedKey "repeated-key" "A JSON object has one key twice."
    DocCodeBlock "doc-code-block" "A substituted value starts a code block in a doc comment."
    UnusedRule "unused-rule" "A rule matches nothing, or a `//#restore` or `//#keep` affects no rule."
    NameInString "name-in-string" "A rule changes a name, but not a string that holds it."
    RulePrecedence "rule-precedence" "What a rule writes is not a whole expression where it lands."
    NameCollision "name-collision" "A rule makes one scope define a name twice."
    StoredFuture "stored-future" "A future is stored or passed on, but blocking code runs it where it is made."
    LateDrop "late-drop" "A value is dropped before a future runs, but in blocking code only after it."
    ConcurrentFutures "concurrent-futures" "Futures run side by side, which blocking code cannot do."
    UnconvertedFuture "unconverted-future" "Blocking code still has a future or a stream, and nothing polls it."
    AsyncDocs "async-docs" "The docs of a blocking item speak of awaiting or futures."
    InnerAttribute "inner-attribute" "An inner attribute stands in a file that `include!` reads."
    DroppedDocs "dropped-docs" "A file that `include!` reads loses its `//!` docs and their doc tests."
    IncludedMacro "included-macro" "A path names an exported macro of an included file, which rustc refuses."
    RewrittenOutput "rewritten-output" "A source writes one output twice."
    LostCharacter "lost-character" "The output's encoding lacks a character."
    // From here on, only the setting accepts them. See `has_directive`.
    NoVariants "no-variants" "A macro asks for `variants`, but the package declares none."
    UncoveredMarker "uncovered-marker" "No `#[conditioned]` covers a marker, so it is only a comment."
    SkippedFile "skipped-file" "A file, folder or macro call cannot be read or parsed, and is skipped."
    UnusedPattern "unused-pattern" "An `include` pattern matches no file."
    UnpackagedSource "unpackaged-source" "`cargo package` would leave out a source that the build needs."
    WorkspaceSettings "workspace-settings" "The workspace has a table for jcp, which is not read."
    UntrackedInput "untracked-input" "Cargo would not rebuild a macro call when its inputs change."
    AssumedCfg "assumed-cfg" "jcp has to assume the value of a cfg."
    BuildScript "build-script" "The build script has warned or runs in every build, or a copy keeps what it computed for this build."
    StaleOutput "stale-output" "A generated file differs from what its source gives."
    LeftoverFile "leftover-file" "A file in an output folder is not an output, or has been set aside."
    FailedBuild "failed-build" "A build that jcp runs as a check fails for a reason of its own."
}

impl Warning {
    /// The name as it is written, such as `stored-future`.
    pub fn name(self) -> &'static str {
        let (_, name, _) = WARNINGS[self as usize];
        name
    }

    /// False for a warning that is about no line of a conditioned source. Only the setting accepts it.
    #[doc(hidden)]
    pub fn has_directive(self) -> bool {
        (self as usize) < Self::NoVariants as usize
    }
}

impl std::str::FromStr for Warning {
    type Err = Diagnostic;

    fn from_str(written: &str) -> Result<Self> {
        for (warning, name, _) in WARNINGS {
            if *name == written {
                return Ok(*warning);
            }
        }
        let similar = did_you_mean(written, &mut WARNINGS.iter().map(|(_, name, _)| *name));
        let hint = similar.unwrap_or_else(|| "each warning prints its name in a note".to_owned());
        Err(Diagnostic::quoting(Kind::UnknownName, "unknown warning {}", written).with_hint(hint))
    }
}
