//! The grammar of line starts and token markers, shared by expansion, switching and analysis.

use std::path::Path;

use super::Syntax;
use crate::support::diagnostic::Span;
use crate::support::search::{self, Line, has_at, skip_space, skip_word};
use crate::syntax::FileType;
use crate::{Diagnostic, Kind, Options, Result};

/// A line comment followed by `#` or `$`.
#[derive(Clone, Copy)]
pub struct Lead {
    pub comment: &'static str,
    /// Whether white space stands between the two.
    pub spaced: bool,
    /// The position after the `#` or `$`.
    pub rest: usize,
}

/// The comment and `sign` at `at`, if the line has them there.
pub(crate) fn lead(text: &str, at: usize, end: usize, sign: u8, syntax: &Syntax) -> Option<Lead> {
    let comment = match syntax.own_comment {
        _ if has_at(text, at, "//") => "//",
        Some(own) if has_at(text, at, own) => own,
        _ => return None,
    };
    let after = at + comment.len();
    let mut sign_at = skip_space(text, after, end);
    // `##$` is the dollar marker of `#` comments, since `#$` alone is common in scripts.
    if comment == "#" && sign == b'$' {
        if !has_at(text, sign_at, "#") {
            return None;
        }
        sign_at += 1;
    }
    let spaced = after < end && !matches!(text.as_bytes()[after], b'#' | b'$');
    (sign_at < end && text.as_bytes()[sign_at] == sign).then_some(Lead {
        comment,
        spaced,
        rest: sign_at + 1,
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// `//#t{`
    Open,
    /// `//#}t{`
    Invert,
    /// `//#t}`
    Close,
    /// `//#t*`
    File,
    /// `//#t:`
    Prefix,
}

#[derive(Clone, Copy)]
pub struct Marker<'a> {
    pub role: Role,
    pub token: &'a str,
    pub negated: bool,
    /// The comment that the marker is written with.
    #[cfg_attr(not(feature = "switch"), allow(dead_code))]
    pub comment: &'static str,
    /// The token's name.
    pub span: Span,
}

/// The token marker that follows `lead`, if it is one.
pub(crate) fn token_marker(text: &str, lead: Lead, end: usize) -> Option<Marker<'_>> {
    let bytes = text.as_bytes();
    let sign = if lead.rest < end { bytes[lead.rest] } else { return None };
    let start = lead.rest + matches!(sign, b'!' | b'}') as usize;
    let mut at = skip_word(text, start, end);
    // Cargo's feature names may hold these, and may start with a digit.
    while at > start && at < end && matches!(bytes[at], b'-' | b'+' | b'.') {
        at = skip_word(text, at + 1, end);
    }
    if at == start || at == end {
        return None;
    }
    let role = match (sign, bytes[at]) {
        (b'}', b'{') => Role::Invert,
        (b'}', _) | (b'!', b':') => return None,
        (_, b'{') => Role::Open,
        (_, b'}') => Role::Close,
        (_, b':') => Role::Prefix,
        (_, b'*') if !bytes[start].is_ascii_digit() || is_first_line(text, start) => Role::File,
        _ => return None,
    };
    let token = &text[start..at];
    let span = Span::new(start, at);
    Some(Marker { role, token, negated: sign == b'!', comment: lead.comment, span })
}

fn is_first_line(text: &str, at: usize) -> bool {
    search::line_around(text.as_bytes(), 0, at).start == 0
}

/// The start of a line, read with the prefixes of enclosing blocks taken off.
pub struct Head<'a> {
    /// Indentation that stood before a prefix.
    pub kept: Vec<Span>,
    /// The position after the last prefix.
    pub rest: usize,
    /// The first position from `rest` on that is not white space.
    pub body: usize,
    /// The depth of the outermost block whose prefix the line has.
    #[cfg_attr(not(feature = "switch"), allow(dead_code))]
    pub owner: Option<usize>,
    pub hash: Option<Lead>,
    pub marker: Option<Marker<'a>>,
}

/// The token blocks that are open, outermost first. It enforces how they may nest.
#[derive(Default)]
pub struct OpenBlocks<'a>(pub Vec<Marker<'a>>);

impl<'a> OpenBlocks<'a> {
    fn depth_of(&self, token: &str) -> Option<usize> {
        self.0.iter().position(|open| open.token == token)
    }

    pub fn head(&self, text: &'a str, line: Line, syntax: &Syntax) -> Head<'a> {
        let mut kept = Vec::new();
        let mut rest = line.start;
        let mut owner = None;
        loop {
            let body = skip_space(text, rest, line.end);
            let hash = lead(text, body, line.end, b'#', syntax);
            let mut marker = match hash {
                Some(hash) if !hash.spaced || syntax.whitespace => {
                    token_marker(text, hash, line.end)
                }
                _ => None,
            };
            if let Some(prefix) = marker.take_if(|marker| matches!(marker.role, Role::Prefix))
                && let Some(depth) = self.depth_of(prefix.token)
            {
                if body > rest {
                    kept.push(Span::new(rest, body));
                }
                owner = Some(owner.map_or(depth, |outer: usize| outer.min(depth)));
                rest = prefix.span.end + 1;
                continue;
            }
            return Head { kept, rest, body, owner, hash, marker };
        }
    }

    /// Takes in a marker, or says why it cannot stand here.
    pub fn apply(&mut self, marker: Marker<'a>, line: Line, syntax: &Syntax) -> Result<()> {
        let token = marker.token;
        let fault = |message: String, hint: String| {
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint).at(marker.span))
        };
        match (marker.role, self.0.last()) {
            (Role::File, _) if line.start > 0 => fault(
                format!("the file token `{token}` is not on line 1"),
                format!("move it to the top, or write a block: `//#{token}{{` … `//#{token}}}`"),
            ),
            (Role::File | Role::Prefix, _) => Ok(()),
            (Role::Open, _) if self.depth_of(token).is_some() => fault(
                format!("block `{token}` is nested in itself"),
                format!("close the outer block first, with `//#{token}}}`"),
            ),
            (Role::Open, _) => {
                syntax.check_nesting(self.0.len() + 1).map_err(|error| error.at(marker.span))?;
                self.0.push(marker);
                Ok(())
            }
            (Role::Close, _) if marker.negated => {
                fault("a closing marker takes no `!`".into(), format!("write `//#{token}}}`"))
            }
            (_, Some(inner)) if inner.token == token => {
                if matches!(marker.role, Role::Close) {
                    self.0.pop();
                }
                Ok(())
            }
            (_, Some(inner)) => fault(
                format!(
                    "this marker is for `{token}`, but the innermost block is `{}`",
                    inner.token
                ),
                format!("blocks cannot overlap: close it first, with `//#{}}}`", inner.token),
            ),
            (_, None) => fault(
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
pub fn file_token<'a>(text: &'a str, syntax: &Syntax) -> Option<Marker<'a>> {
    let line = search::line_around(text.as_bytes(), 0, 0);
    OpenBlocks::default().head(text, line, syntax).marker.filter(|marker| marker.role == Role::File)
}

/// Whether a file starts with a file token. Faults in it are left to those who read it next.
pub fn has_file_token(path: &Path, options: &Options) -> bool {
    let Ok(bytes) = options.host.read(path, options.limits.size) else { return false };
    let syntax = Syntax::new(options, FileType::of(path));
    crate::support::decode::decode(path, bytes, options.encoding)
        .is_ok_and(|decoded| file_token(&decoded.text, &syntax).is_some())
}
