//! The steps from joined sections to the bytes of an output.

use std::path::{Path, PathBuf};

use super::buffer::{Buffer, merged};
use super::comments::Spacing;
use super::sections::Assembled;
use super::{LineMap, Output, comments, filler};
use crate::parse::Document;
use crate::support::decode::{NAME_THE_ENCODING, encode_raw};
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::paths;
use crate::support::search::line_around;
use crate::syntax::FileType;
use crate::syntax::foreign::{self, Doubt};
use crate::syntax::lexer::{Lexeme, Lexer};
use crate::{Comments, Diagnostic, Encoding, Kind, Options, Result, Severity};

/// Keeps Rust working when it is compiled away from its source.
pub trait Relocate: Sync {
    /// An offset in `text` after which no string that is a path starts.
    fn reach(&self, text: &str) -> usize;

    /// The edits to those of the `strings` in `text` that are relative paths.
    fn path_edits(&self, text: &str, strings: &[Lexeme], source: &Path, output: &Path)
    -> Vec<Edit>;

    /// The edits to the inner attributes and docs of `text`, if it is brought in by `include!`.
    fn header_edits(
        &self,
        text: &str,
        source: &Document,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Edit>;

    /// The edits that lead an editor from `text` to its source.
    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit>;
}

pub struct Finish<'a> {
    pub options: &'a Options,
    pub relocation: Option<&'a dyn Relocate>,
    pub root: &'a Document,
    pub line_end: &'a str,
}

impl Finish<'_> {
    pub fn output(
        &self,
        path: PathBuf,
        assembled: Assembled,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Output> {
        let Assembled { mut buffer, gaps, map, has_raw_bytes } = assembled;
        let language = FileType::of_or(&path, self.root.syntax.file_type);
        if language != FileType::Rust {
            buffer = buffer.edited(&filler::plain(&gaps, self.line_end));
        } else if !gaps.is_empty() || self.relocation.is_some() {
            let text = &buffer.text;
            let last_path = self.relocation.map_or(0, |relocation| relocation.reach(text));
            let last_gap = gaps.last().map_or(0, |gap| gap.at);
            let lexemes = Lexer::rust_strings(text).before(last_path.max(last_gap));
            let mut edits = filler::rust(text, &gaps, &lexemes, self.line_end);
            if let Some(relocation) = self.relocation {
                let paths = relocation.path_edits(text, &lexemes, &self.root.path, &path);
                edits = merged(edits, paths, |edit| edit.span.start);
            }
            buffer = buffer.edited(&edits);
            if let Some(relocation) = self.relocation {
                let edits = relocation.header_edits(&buffer.text, self.root, &path, warnings);
                buffer = buffer.edited(&edits);
                if self.options.editor_links {
                    let edits = relocation.editor_edits(&buffer.text, self.root, &path);
                    buffer = buffer.edited(&edits);
                }
            }
        }
        let buffer = self.remove_comments(buffer, language)?;
        let Buffer { text, segments } =
            if self.options.header { self.with_header(buffer, language) } else { buffer };
        let bytes = self.encode(text, language, has_raw_bytes, warnings)?;
        let map = map.map(|map| LineMap { segments, ..map });
        Ok(Output { path, bytes, map })
    }

    fn with_header(&self, buffer: Buffer, language: FileType) -> Buffer {
        let source = &self.root.path;
        // An absolute path would make the output differ from one checkout to the next.
        let name = if source.has_root() {
            Path::new(source.file_name().unwrap_or_default())
        } else {
            source
        };
        let name = paths::to_text(&paths::tidy(name)).replace(['\n', '\r', '*', '\\'], "_");
        let remark = format!("@generated from {name} by jcp. Edit that file instead.");
        let comment = match language {
            FileType::Other => return buffer,
            FileType::Css => format!("/* {remark} */"),
            _ => format!("{} {remark}", language.own_comment().unwrap_or("//")),
        };
        let first = line_around(buffer.text.as_bytes(), 0, 0);
        let is_shebang = buffer.text.starts_with("#!") && !buffer.text.starts_with("#![");
        let edit = match first.end {
            // Filler has room for it, and the lines keep their numbers.
            0 if first.next > 0 => Edit::insert(0, comment),
            _ if is_shebang => Edit::insert(first.end, [self.line_end, &comment].concat()),
            _ => Edit::insert(0, comment + self.line_end),
        };
        buffer.edited(&[edit])
    }

    fn remove_comments(&self, buffer: Buffer, language: FileType) -> Result<Buffer> {
        let options = self.options;
        let rules = options.rules();
        let language = match language {
            _ if options.comments == Comments::Keep => return Ok(buffer),
            FileType::Rust | FileType::C => language,
            // JCP reads every file as Java.
            _ if !rules.additions => FileType::Java,
            FileType::Hash | FileType::Lua | FileType::Other => return Ok(buffer),
            _ => language,
        };
        let text = &buffer.text;
        let spacing = if rules.additions && language != FileType::Rust {
            Spacing::Native
        } else {
            Spacing::Least
        };
        let found = match spacing {
            Spacing::Least => comments::lexed(text, language),
            Spacing::Native => {
                foreign::comments(text, language).map_err(|doubt| self.refusal(text, &doubt))?
            }
        };
        let keep_lines = !rules.comments_dropped_lines
            && options.keep_lines.unwrap_or(language == FileType::Rust);
        let edits =
            comments::removals(text, &found, spacing, language, options.comments, keep_lines);
        Ok(buffer.edited(&edits))
    }

    fn refusal(&self, text: &str, doubt: &Doubt) -> Diagnostic {
        let error = Diagnostic::new(
            Kind::Syntax,
            format!("comments cannot be removed safely: {}", doubt.cause),
        )
        .with_hint("reword this place, or set `comments = \"keep\"` for the file under `files`");
        // There may be no line map, but the line is most likely a copy of the source's.
        let line = line_around(text.as_bytes(), 0, doubt.offset);
        let found = self.root.text().find(&text[line.start..line.end]);
        let start = found.map_or(0, |start| start + doubt.offset - line.start);
        self.root.locate(error.at(Span::empty(start)))
    }

    fn encode(
        &self,
        text: String,
        language: FileType,
        has_raw_bytes: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<u8>> {
        let options = self.options;
        let source = &self.root.source;
        let encoding = match options.output_encoding {
            _ if language == FileType::Rust => Encoding::UTF_8,
            Some(given) => given,
            None if options.rules().normalises_text => Encoding::UTF_8,
            None => source.encoding,
        };
        let mark = source.byte_order_mark && encoding == source.encoding;
        let fault = |message: String, hint: &str| {
            self.root.locate(
                Diagnostic::new(Kind::Encoding, message).with_hint(hint).at(Span::default()),
            )
        };
        if has_raw_bytes && crate::support::decode::raw::find(&text).is_some() {
            if language == FileType::Rust
                || encoding != Encoding::UTF_8 && encoding != source.encoding
                || encoding.is_utf16()
            {
                let message =
                    format!("bytes that are not UTF-8 cannot be written as {}", encoding.name());
                return Err(fault(message, NAME_THE_ENCODING));
            }
            return Ok(encode_raw(&text, mark));
        }
        let (bytes, lacking) = encoding.encode(text, mark);
        if let Some(c) = lacking {
            let message = format!(
                "the output holds `{c}` (U+{:04X}), which {} lacks",
                u32::from(c),
                encoding.name()
            );
            let problem = fault(message, "set `output-encoding` to one that has it, such as UTF-8");
            if !options.rules().lenient_outputs {
                return Err(problem);
            }
            warnings.push(problem.with_severity(Severity::Warning));
        }
        Ok(bytes)
    }
}
