//! The two dialects. Each is a row of [`DialectRules`], so no other code asks which dialect it is
//! in.

use crate::value::Numbers;

/// Which flavour of the language a source is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// jcp's own dialect, which is strict and designed for Rust.
    #[default]
    Native,
    /// The dialect of java-comment-preprocessor (JCP) 7.3.0.
    Classic,
}

/// Everything in which the dialects differ.
pub struct DialectRules {
    /// Extensions processed by default; `None` for every text file.
    pub extensions: Option<&'static [&'static str]>,
    /// Line ends become the system's, the last line gets one, and output is UTF-8.
    pub normalises_text: bool,
    /// Line numbers are kept by `//JCP!` comments rather than filler, and only on request.
    pub comments_out_dropped_lines: bool,
    /// `&&` and `||` short-circuit, and mixing them may need brackets.
    pub short_circuits: bool,
    pub numbers: Numbers,
    /// `strlen` counts UTF-16 code units rather than characters.
    pub counts_utf16: bool,
    /// `str2java` and `str2go` drop the empty lines that end a text which they split.
    pub splits_as_java: bool,
    /// Substituted values are scanned for markers, and `$*/` ends a substitution even in a string.
    pub rescans: bool,
    /// `//#define` and `//#undef` reach later files.
    pub shares_definitions: bool,
    /// A malformed expression is an error only when it is evaluated.
    pub defers_syntax_errors: bool,
    /// A condition may have several `//#else`, each of which inverts it.
    pub else_repeats: bool,
    /// A comment may follow a directive on its line.
    pub allows_trailing_comments: bool,
    /// Directive names match by prefix, and every other `//#…` is an error.
    pub claims_every_marker: bool,
    /// What jcp adds to JCP is available: `//#elif`, `//#for`, inline conditions, and behaviour
    /// that depends on the file's type.
    pub additions: bool,
    /// Blanking a dollar marker writes the indentation twice.
    pub doubles_indent: bool,
    /// A later output silently replaces an earlier one, `/x` is relative to the target, and `?`
    /// stands for characters that the output encoding lacks.
    pub lenient_outputs: bool,
}

const NATIVE: DialectRules = DialectRules {
    extensions: None,
    normalises_text: false,
    comments_out_dropped_lines: false,
    short_circuits: true,
    numbers: Numbers::Rust,
    counts_utf16: false,
    splits_as_java: false,
    rescans: false,
    shares_definitions: false,
    defers_syntax_errors: false,
    else_repeats: false,
    allows_trailing_comments: true,
    claims_every_marker: false,
    additions: true,
    doubles_indent: false,
    lenient_outputs: false,
};

const CLASSIC: DialectRules = DialectRules {
    extensions: Some(&["java", "txt", "htm", "html", "rs"]),
    normalises_text: true,
    comments_out_dropped_lines: true,
    short_circuits: false,
    numbers: Numbers::Java,
    counts_utf16: true,
    splits_as_java: true,
    rescans: true,
    shares_definitions: true,
    defers_syntax_errors: true,
    else_repeats: true,
    allows_trailing_comments: false,
    claims_every_marker: true,
    additions: false,
    doubles_indent: true,
    lenient_outputs: true,
};

impl Dialect {
    pub(crate) fn rules(self) -> &'static DialectRules {
        match self {
            Self::Native => &NATIVE,
            Self::Classic => &CLASSIC,
        }
    }
}
