//! Switches the token blocks of one text, by adding and removing the `//#t:` prefix of their lines.

use std::path::Path;

use super::Switcher;
use crate::parse::Syntax;
use crate::parse::marker::{self, LineStart, OpenBlocks, TokenRole};
use crate::support::decode::{self, Decoded};
use crate::support::diagnostic::LineIndex;
use crate::support::search::{self, Line, Seeker};
use crate::syntax::FileType;
use crate::{Diagnostic, Encoding, Kind, Result, Tokens};

/// A switched text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Switched {
    /// The new content, in the encoding and with the line ends of the old.
    pub content: Vec<u8>,
    /// Whether the file as a whole is on, if it has a file token that is declared.
    pub file_on: Option<bool>,
}

impl Switcher {
    /// Switches `content`. `name` determines its file type, and appears in errors.
    pub fn text(&self, name: impl AsRef<Path>, content: &[u8]) -> Result<Switched> {
        let SwitchedBytes { changed, file_on } =
            self.switch_bytes(name.as_ref(), content.to_vec())?;
        Ok(Switched { content: changed.unwrap_or_else(|| content.to_vec()), file_on })
    }

    pub(super) fn switch_bytes(&self, name: &Path, content: Vec<u8>) -> Result<SwitchedBytes> {
        let tokens = &self.options.tokens;
        let syntax = Syntax::new(&self.options, FileType::of(name));
        // Code pages are not converted: their bytes pass through, which cannot damage them.
        let wide = syntax.encoding.filter(|encoding| encoding.is_utf16());
        let Decoded { text, encoding, byte_order_mark, has_raw_bytes } =
            decode::decode(name, content, wide)?;

        let file_on = marker::file_token(&text, &syntax)
            .and_then(|file| Some(tokens.get(file.token)? != file.negated));
        if file_on == Some(false) {
            return Ok(SwitchedBytes { changed: None, file_on });
        }

        let mut rewriter = Rewriter::new(&text, &syntax, tokens);
        if syntax.file_type == FileType::Rust {
            rewriter.exempt = (self.exempt_lines)(&text);
        }
        rewriter.run().map_err(|error| error.locate(name, &text))?;

        // Encoding as plain UTF-16 would add a byte-order mark that the file did not have.
        let encoding = if encoding.name() == "UTF-16" && !byte_order_mark {
            "UTF-16BE".parse::<Encoding>()?
        } else {
            encoding
        };
        let changed = rewriter.finish().map(|new| match has_raw_bytes {
            true => decode::encode_raw(&new, byte_order_mark),
            false => encoding.encode(new, byte_order_mark).0,
        });
        Ok(SwitchedBytes { changed, file_on })
    }
}

pub(super) struct SwitchedBytes {
    /// The new content, or `None` if it is the same as the old.
    pub changed: Option<Vec<u8>>,
    /// See [`Switched::file_on`].
    pub file_on: Option<bool>,
}

/// Markers never get a prefix, so that the blocks stay visible.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LineRole {
    Text,
    Marker,
}

/// The outermost block that is off.
struct OffBlock {
    depth: usize,
    /// The prefix that comments out its lines.
    prefix: String,
}

struct Rewriter<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    tokens: &'a Tokens,
    blocks: OpenBlocks<'a>,
    /// For each open block: on, off, or not declared.
    states: Vec<Option<bool>>,
    off: Option<OffBlock>,
    exempt: Vec<std::ops::RangeInclusive<usize>>,
    lines: Option<LineIndex>,
    new: String,
    /// How much of `text` is accounted for in `new`.
    copied: usize,
    changed: bool,
}

impl<'a> Rewriter<'a> {
    fn new(text: &'a str, syntax: &'a Syntax, tokens: &'a Tokens) -> Self {
        let blocks = OpenBlocks::default();
        Self {
            text,
            syntax,
            tokens,
            blocks,
            states: Vec::new(),
            off: None,
            exempt: Vec::new(),
            lines: None,
            new: String::new(),
            copied: 0,
            changed: false,
        }
    }

    fn run(&mut self) -> Result<()> {
        let bytes = self.text.as_bytes();
        let mut hash = Seeker::new(bytes, b'#');
        let mut at = 0;
        loop {
            // Outside blocks that are off, only lines with a marker or a prefix can change.
            let next = if self.off.is_some() { at } else { hash.seek(bytes, at) };
            if next == bytes.len() {
                return self.blocks.finish();
            }
            let line = search::line_around(bytes, at, next);
            self.line(line)?;
            at = line.next;
        }
    }

    fn line(&mut self, line: Line) -> Result<()> {
        let line_start = self.blocks.line_start(self.text, line, self.syntax);
        let Some(marker) = line_start.marker else {
            // The prefix of a block whose token is not declared is left alone.
            let has_undeclared_prefix = line_start.owner.is_some_and(|owner| {
                self.states[owner].is_none()
                    && self.off.as_ref().is_none_or(|off| owner < off.depth)
            });
            if !has_undeclared_prefix {
                self.set_prefix(&line_start, line, LineRole::Text);
            }
            return Ok(());
        };

        self.blocks.apply(marker, line, self.syntax)?;
        self.set_prefix(&line_start, line, LineRole::Marker);
        match marker.role {
            TokenRole::Open if self.is_exempt(line) => self.states.push(None),
            TokenRole::Open => {
                let state = self.tokens.get(marker.token).map(|enabled| enabled != marker.negated);
                if state.is_none() && self.states.contains(&Some(true)) {
                    let message = format!(
                        "token `{}` is neither enabled nor disabled, but its block is inside one that is on",
                        marker.token
                    );
                    return Err(Diagnostic::new(Kind::UnknownName, message)
                        .with_hint("name it with `-e` or `-d`")
                        .at(marker.span));
                }
                self.states.push(state);
            }
            TokenRole::Invert => {
                if let Some(Some(state)) = self.states.last_mut() {
                    *state = !*state;
                }
            }
            TokenRole::Close => _ = self.states.pop(),
            TokenRole::File | TokenRole::Prefix => {}
        }

        self.off = self.states.iter().position(|state| *state == Some(false)).map(|depth| {
            let block = &self.blocks.0[depth];
            OffBlock { depth, prefix: [block.comment, "#", block.token, ":"].concat() }
        });
        Ok(())
    }

    fn is_exempt(&mut self, line: Line) -> bool {
        !self.exempt.is_empty() && {
            let number =
                self.lines.get_or_insert_with(|| LineIndex::new(self.text)).line(line.start);
            self.exempt.iter().any(|lines| lines.contains(&number))
        }
    }

    /// Removes the old prefixes of a line. A text line in a block that is off gets that block's
    /// prefix.
    fn set_prefix(&mut self, line_start: &LineStart<'_>, line: Line, role: LineRole) {
        let prefix = match &self.off {
            Some(off) if role == LineRole::Text => &off.prefix,
            _ => "",
        };
        if self.text[line.start..line_start.rest] == *prefix {
            return;
        }
        if !self.changed {
            // An eighth more leaves room for the added prefixes.
            self.new.reserve(self.text.len() + self.text.len() / 8);
        }
        self.new.push_str(&self.text[self.copied..line.start]);
        self.new.push_str(prefix);
        for indent in &line_start.kept {
            self.new.push_str(&self.text[indent.range()]);
        }
        self.copied = line_start.rest;
        self.changed = true;
    }

    fn finish(self) -> Option<String> {
        self.changed.then(|| self.new + &self.text[self.copied..])
    }
}
