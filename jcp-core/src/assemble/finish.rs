//! Turns the joined sections into the bytes of an output: filler, relocation, comment removal,
//! header and encoding, in that order.

use std::path::{Path, PathBuf};

use super::buffer::{Buffer, merge_sorted};
use super::comments::Spacing;
use super::filler::Gap;
use super::sections::Assembled;
use super::{LineMap, Output, comments, filler};
use crate::parse::Document;
use crate::support::decode::{NAME_THE_ENCODING, encode_raw};
use crate::support::diagnostic::Span;
use crate::support::edit::Edit;
use crate::support::paths;
use crate::support::search::line_around;
use crate::syntax::file_type::leading_lines_length;
use crate::syntax::foreign::{self, ScanError};
use crate::syntax::lexer::Lexer;
use crate::syntax::{FileType, Language};
use crate::{Comments, Diagnostic, Encoding, Kind, Options, Result, Warning};

/// Keeps Rust working when it is compiled away from its source.
pub trait Relocate: Sync {
    /// The edits that keep the relative paths in `text` pointing at the same files.
    fn path_edits(&self, text: &str, source: &Path, output: &Path) -> Vec<Edit>;

    /// The edits to the inner attributes and docs of `text`, if it is brought in by `include!`.
    fn header_edits(
        &self,
        text: &str,
        source: &Document,
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Vec<Edit>;

    /// The edits that let an editor navigate from `text` to its source.
    fn editor_edits(&self, text: &str, source: &Document, output: &Path) -> Vec<Edit>;
}

/// The settings for finishing the outputs of the source `root`.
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
            let exact = Language::of(&path, &self.root.path, self.root.syntax.file_type);
            let filler = filler::plain(&buffer.text, &gaps, exact, self.line_end);
            buffer = buffer.edited(&filler);
        } else if !gaps.is_empty() || self.relocation.is_some() {
            buffer = self.fill_and_relocate_rust(buffer, &gaps, &path, warnings);
        }

        let buffer = self.remove_comments(buffer, language)?;
        let Buffer { text, segments } =
            if self.options.header { self.with_header(buffer, language) } else { buffer };
        let bytes = self.encode(text, language, has_raw_bytes, warnings)?;
        let map = map.map(|map| LineMap { segments, ..map });
        Ok(Output { path, bytes, map })
    }

    fn fill_and_relocate_rust(
        &self,
        buffer: Buffer,
        gaps: &[Gap],
        output: &Path,
        warnings: &mut Vec<Diagnostic>,
    ) -> Buffer {
        let text = &buffer.text;
        let last_gap = gaps.last().map_or(0, |gap| gap.at);
        let lexemes = Lexer::rust_strings(text).before(last_gap);
        let filler = filler::rust(text, gaps, &lexemes, self.line_end);
        let Some(relocation) = self.relocation else { return buffer.edited(&filler) };

        let paths = relocation.path_edits(text, &self.root.path, output);
        let buffer = buffer.edited(&merge_sorted(filler, paths, |edit| edit.span.start));

        let edits = relocation.header_edits(&buffer.text, self.root, output, warnings);
        let buffer = buffer.edited(&edits);
        if !self.options.editor_links {
            return buffer;
        }
        let edits = relocation.editor_edits(&buffer.text, self.root, output);
        buffer.edited(&edits)
    }

    fn with_header(&self, buffer: Buffer, language: FileType) -> Buffer {
        let folder = self.options.script_folder.as_deref().unwrap_or(Path::new(""));
        let source = self.root.path.strip_prefix(folder).unwrap_or(&self.root.path);
        // An absolute path would make the output differ from one checkout to the next.
        let name = if source.has_root() {
            Path::new(source.file_name().unwrap_or_default())
        } else {
            source
        };
        let name = paths::to_text(&paths::tidy(name)).replace(['\n', '\r', '*', '\\'], "_");
        let notice = format!("@generated from {name} by jcp. Edit that file instead.");
        let Some(comment) = language.comment(&notice) else { return buffer };

        let first = line_around(buffer.text.as_bytes(), 0, 0);
        let leading =
            buffer.text[..leading_lines_length(&buffer.text)].trim_end_matches(['\r', '\n']);
        let edit = match first.end {
            // An empty first line has room for the comment, so the lines keep their numbers.
            0 if first.next > 0 => Edit::insert(0, comment),
            _ if !leading.is_empty() => {
                Edit::insert(leading.len(), [self.line_end, &comment].concat())
            }
            _ => Edit::insert(0, comment + self.line_end),
        };
        buffer.edited(&[edit])
    }

    fn remove_comments(&self, buffer: Buffer, language: FileType) -> Result<Buffer> {
        let options = self.options;
        let rules = options.dialect_rules();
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
            Spacing::Least => comments::lex_comments(text, language),
            Spacing::Native => foreign::comments(text, language)
                .map_err(|error| self.unsafe_removal_error(text, &error))?,
        };

        let keep_lines = !rules.comments_out_dropped_lines
            && options.keep_lines.unwrap_or(language == FileType::Rust);
        let edits =
            comments::removals(text, &found, spacing, language, options.comments, keep_lines);
        Ok(buffer.edited(&edits))
    }

    fn unsafe_removal_error(&self, text: &str, scan_error: &ScanError) -> Diagnostic {
        let error = Diagnostic::new(
            Kind::Syntax,
            format!("comments cannot be removed safely: {}", scan_error.cause),
        )
        .with_hint(
            "rewrite this line, or set `files.\"PATTERN\".comments = \"keep\"` for this file",
        );
        // There may be no line map, but the line is most likely a copy of one in the source.
        let line = line_around(text.as_bytes(), 0, scan_error.offset);
        let found = self.root.text().find(&text[line.start..line.end]);
        let start = found.map_or(0, |start| start + scan_error.offset - line.start);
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
            None if options.dialect_rules().normalises_text => Encoding::UTF_8,
            None => source.encoding,
        };
        let byte_order_mark = source.byte_order_mark && encoding == source.encoding;
        let encoding_error = |message: String, hint: &str| {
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
                return Err(encoding_error(message, NAME_THE_ENCODING));
            }
            return Ok(encode_raw(&text, byte_order_mark));
        }

        let (bytes, lacking) = encoding.encode(text, byte_order_mark);
        if let Some(c) = lacking {
            let message = format!(
                "the output holds `{c}` (U+{:04X}), which {} lacks",
                u32::from(c),
                encoding.name()
            );
            let error =
                encoding_error(message, "set `output-encoding` to one that has it, such as UTF-8");
            if !options.dialect_rules().lenient_outputs {
                return Err(error);
            }
            warnings.push(error.into_warning(Warning::LostCharacter));
        }
        Ok(bytes)
    }
}
