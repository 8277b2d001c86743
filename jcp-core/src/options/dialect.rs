//! The two dialects, as rows of rules for one engine.

use crate::value::Numbers;

/// Which flavour of the language a source is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// jcp's own: strict, and at home in Rust.
    #[default]
    Native,
    /// java-comment-preprocessor 7.3.0.
    Classic,
}

/// Everything in which the dialects differ.
pub struct Rules {
    /// Extensions processed by default; `None` for every text file.
    pub extensions: Option<&'static [&'static str]>,
    /// Line ends become the system's, the last line gets one, and output is UTF-8.
    pub normalises_text: bool,
    /// Line numbers are kept by `//JCP!` comments rather than filler, and only on request.
    pub comments_dropped_lines: bool,
    /// `&&` and `||` stop early, and mixing them may need brackets.
    pub short_circuits: bool,
    pub numbers: Numbers,
    pub counts_utf16: bool,
    /// `str2java` and `str2go` drop the empty lines that end a text which they split.
    pub splits_as_java: bool,
    /// Substituted values are scanned for markers, and `$*/` ends a substitution even in a string.
    pub rescans: bool,
    /// `//#define` and `//#undef` reach later files.
    pub shares_definitions: bool,
    /// A faulty expression counts only when it is evaluated.
    pub defers_syntax_errors: bool,
    pub else_repeats: bool,
    pub allows_remarks: bool,
    /// Directive names match by prefix, and every other `//#…` is an error.
    pub claims_every_marker: bool,
    /// `//#elif`, `//#for`, inline conditions, and what depends on the file's type.
    pub additions: bool,
    /// Blanking a dollar marker writes the indentation twice.
    pub doubles_indent: bool,
    /// A later output replaces an earlier one, `/x` starts at the target, and `?` stands for
    /// characters that the output encoding lacks.
    pub lenient_outputs: bool,
}

const NATIVE: Rules = Rules {
    extensions: None,
    normalises_text: false,
    comments_dropped_lines: false,
    short_circuits: true,
    numbers: Numbers::Rust,
    counts_utf16: false,
    splits_as_java: false,
    rescans: false,
    shares_definitions: false,
    defers_syntax_errors: false,
    else_repeats: false,
    allows_remarks: true,
    claims_every_marker: false,
    additions: true,
    doubles_indent: false,
    lenient_outputs: false,
};

const CLASSIC: Rules = Rules {
    extensions: Some(&["java", "txt", "htm", "html", "rs"]),
    normalises_text: true,
    comments_dropped_lines: true,
    short_circuits: false,
    numbers: Numbers::Java,
    counts_utf16: true,
    splits_as_java: true,
    rescans: true,
    shares_definitions: true,
    defers_syntax_errors: true,
    else_repeats: true,
    allows_remarks: false,
    claims_every_marker: true,
    additions: false,
    doubles_indent: true,
    lenient_outputs: true,
};

impl Dialect {
    pub(crate) fn rules(self) -> &'static Rules {
        match self {
            Self::Native => &NATIVE,
            Self::Classic => &CLASSIC,
        }
    }
}
