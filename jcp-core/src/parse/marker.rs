//! The grammar of line starts and token markers, shared by expansion, switching and analysis.
//!
//! A marker is a comment that jcp obeys. A token marker, such as `//#tls{`, names a jcp token: an
//! on/off flag such as a Cargo feature.

use std::path::Path;

use super::Syntax;
use crate::support::diagnostic::Span;
use crate::support::search::{self, Line, has_at, skip_space, skip_word};
use crate::syntax::FileType;
use crate::{Diagnostic, Kind, Options, Result};

/// The `//#` or `//$` that opens a line marker. The comment prefix may be another language's.
#[derive(Clone, Copy)]
pub struct Opener {
    /// The comment prefix, such as `//`.
    pub comment: &'static str,
    /// Whether white space follows the comment prefix, as in `// #if`.
    pub spaced: bool,
    /// The offset after the `#` or `$`.
    pub end: usize,
}

/// The opener at `at`, if the line has a comment prefix there that is followed by `punct`.
pub(crate) fn marker_opener(
    text: &str,
    at: usize,
    end: usize,
    punct: u8,
    syntax: &Syntax,
) -> Option<Opener> {
    let comment = match syntax.language_comment {
        _ if has_at(text, at, "//") => "//",
        Some(own) if has_at(text, at, own) => own,
        _ => return None,
    };

    let after = at + comment.len();
    let mut punct_at = skip_space(text, after, end);
    // `##$` is the dollar marker of `#` comments, since `#$` alone is common in scripts.
    if comment == "#" && punct == b'$' {
        if !has_at(text, punct_at, "#") {
            return None;
        }
        punct_at += 1;
    }

    let spaced = after < end && !matches!(text.as_bytes()[after], b'#' | b'$');
    (punct_at < end && text.as_bytes()[punct_at] == punct).then_some(Opener {
        comment,
        spaced,
        end: punct_at + 1,
    })
}

/// What a token marker does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenRole {
    /// `//#t{`
    Open,
    /// `//#}t{`
    Invert,
    /// `//#t}`
    Close,
    /// `//#t*`
    File,
    /// `//#t:`, with which `jcp switch` comments out each line of a block that is off.
    Prefix,
}

#[derive(Clone, Copy)]
pub struct TokenMarker<'a> {
    pub role: TokenRole,
    pub token: &'a str,
    pub negated: bool,
    /// The comment prefix that the marker is written with.
    #[cfg_attr(not(feature = "switch"), allow(dead_code))]
    pub comment: &'static str,
    /// The token's name.
    pub span: Span,
}

/// The token marker that follows `opener`, if it is one.
pub(crate) fn token_marker(text: &str, opener: Opener, end: usize) -> Option<TokenMarker<'_>> {
    let bytes = text.as_bytes();
    let punct = if opener.end < end { bytes[opener.end] } else { return None };
    let start = opener.end + matches!(punct, b'!' | b'}') as usize;
    let mut at = skip_word(text, start, end);
    // Cargo's feature names may hold these, and may start with a digit.
    while at > start && at < end && matches!(bytes[at], b'-' | b'+' | b'.') {
        at = skip_word(text, at + 1, end);
    }
    if at == start || at == end {
        return None;
    }

    let role = match (punct, bytes[at]) {
        (b'}', b'{') => TokenRole::Invert,
        (b'}', _) | (b'!', b':') => return None,
        (_, b'{') => TokenRole::Open,
        (_, b'}') => TokenRole::Close,
        (_, b':') => TokenRole::Prefix,
        (_, b'*') if !bytes[start].is_ascii_digit() || is_first_line(text, start) => {
            TokenRole::File
        }
        _ => return None,
    };
    let token = &text[start..at];
    let span = Span::new(start, at);
    Some(TokenMarker { role, token, negated: punct == b'!', comment: opener.comment, span })
}

fn is_first_line(text: &str, at: usize) -> bool {
    search::line_around(text.as_bytes(), 0, at).start == 0
}

/// The start of a line, with the `//#t:` prefixes of the enclosing token blocks stripped.
pub struct LineStart<'a> {
    /// Indentation before a prefix, which stays in the output.
    pub kept: Vec<Span>,
    /// The offset after the last prefix.
    pub rest: usize,
    /// The first offset from `rest` on that is not white space.
    pub body: usize,
    /// The depth of the outermost block whose prefix the line has.
    #[cfg_attr(not(feature = "switch"), allow(dead_code))]
    pub owner: Option<usize>,
    /// The `//#` at `body`, if there is one.
    pub hash: Option<Opener>,
    /// The token marker at `body`, if there is one.
    pub marker: Option<TokenMarker<'a>>,
}

/// The token blocks that are open, outermost first. It enforces how they may nest.
#[derive(Default)]
pub struct OpenBlocks<'a>(pub Vec<TokenMarker<'a>>);

impl<'a> OpenBlocks<'a> {
    fn depth_of(&self, token: &str) -> Option<usize> {
        self.0.iter().position(|open| open.token == token)
    }

    pub fn line_start(&self, text: &'a str, line: Line, syntax: &Syntax) -> LineStart<'a> {
        let mut kept = Vec::new();
        let mut rest = line.start;
        let mut owner = None;
        loop {
            let body = skip_space(text, rest, line.end);
            let hash = marker_opener(text, body, line.end, b'#', syntax);
            let mut marker = match hash {
                Some(hash) if !hash.spaced || syntax.whitespace => {
                    token_marker(text, hash, line.end)
                }
                _ => None,
            };

            if let Some(prefix) = marker.take_if(|marker| matches!(marker.role, TokenRole::Prefix))
                && let Some(depth) = self.depth_of(prefix.token)
            {
                if body > rest {
                    kept.push(Span::new(rest, body));
                }
                owner = Some(owner.map_or(depth, |outer: usize| outer.min(depth)));
                rest = prefix.span.end + 1;
                continue;
            }
            return LineStart { kept, rest, body, owner, hash, marker };
        }
    }

    /// Opens, inverts or closes a block, or fails if `marker` is not allowed here.
    pub fn apply(&mut self, marker: TokenMarker<'a>, line: Line, syntax: &Syntax) -> Result<()> {
        let token = marker.token;
        let syntax_error = |message: String, hint: String| {
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint).at(marker.span))
        };

        match (marker.role, self.0.last()) {
            (TokenRole::File, _) if line.start > 0 => syntax_error(
                format!("the file token `{token}` is not on line 1"),
                format!("move it to the top, or write a block: `//#{token}{{` … `//#{token}}}`"),
            ),
            (TokenRole::File | TokenRole::Prefix, _) => Ok(()),
            (TokenRole::Open, _) if self.depth_of(token).is_some() => syntax_error(
                format!("block `{token}` is nested in itself"),
                format!("close the outer block first, with `//#{token}}}`"),
            ),
            (TokenRole::Open, _) => {
                syntax.check_nesting(self.0.len() + 1).map_err(|error| error.at(marker.span))?;
                self.0.push(marker);
                Ok(())
            }
            (TokenRole::Close, _) if marker.negated => syntax_error(
                "a closing marker takes no `!`".into(),
                format!("write `//#{token}}}`"),
            ),
            (_, Some(inner)) if inner.token == token => {
                if matches!(marker.role, TokenRole::Close) {
                    self.0.pop();
                }
                Ok(())
            }
            (_, Some(inner)) => syntax_error(
                format!(
                    "this marker is for `{token}`, but the innermost block is `{}`",
                    inner.token
                ),
                format!("blocks cannot overlap: close it first, with `//#{}}}`", inner.token),
            ),
            (_, None) => syntax_error(
                format!("block `{token}` is not open"),
                format!("open it above, with `//#{token}{{`"),
            ),
        }
    }

    /// Fails if a block is still open.
    pub fn finish(&self) -> Result<()> {
        let Some(open) = self.0.last() else { return Ok(()) };
        Err(Diagnostic::new(Kind::Syntax, format!("block `{}` is never closed", open.token))
            .with_hint(format!("close it with `//#{}}}`", open.token))
            .at(open.span))
    }
}

/// The file token on line 1.
pub fn file_token<'a>(text: &'a str, syntax: &Syntax) -> Option<TokenMarker<'a>> {
    let line = search::line_around(text.as_bytes(), 0, 0);
    OpenBlocks::default()
        .line_start(text, line, syntax)
        .marker
        .filter(|marker| marker.role == TokenRole::File)
}

/// Returns true if the file starts with a file token. An unreadable file has none; whoever reads it
/// next reports the error.
pub fn has_file_token(path: &Path, options: &Options) -> bool {
    let Ok(bytes) = options.host.read(path, options.limits.size) else { return false };
    let syntax = Syntax::new(options, FileType::of(path));
    crate::support::decode::decode(path, bytes, options.encoding)
        .is_ok_and(|decoded| file_token(&decoded.text, &syntax).is_some())
}
