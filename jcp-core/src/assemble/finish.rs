//! The steps from joined sections to the bytes of an output.

use std::path::PathBuf;

use super::buffer::{Buffer, Edit};
use super::lexer::{Lexeme, Lexer};
use super::sections::Assembled;
use super::{LineMap, Output, comments, filler, rust};
use crate::decode::{NAME_THE_ENCODING, encode_raw};
use crate::diagnostic::Span;
use crate::evaluate::Job;
use crate::parse::Document;
use crate::select::FileType;
use crate::{Comments, Diagnostic, Encoding, Kind, Result, Severity};

pub(crate) struct Finish<'a> {
    pub job: Job<'a>,
    pub root: &'a Document,
    pub line_end: &'a str,
}

impl Finish<'_> {
    /// The output, and warnings about it.
    pub fn output(&self, path: PathBuf, assembled: Assembled) -> Result<(Output, Vec<Diagnostic>)> {
        let Assembled { mut buffer, gaps, map, has_raw_bytes } = assembled;
        let language = FileType::of_or(&path, self.root.syntax.file_type);
        let mut warnings = Vec::new();
        if language != FileType::Rust {
            buffer = buffer.edited(&filler::plain(&gaps, self.line_end));
        } else if !gaps.is_empty() || self.job.relocation.is_some() {
            let text = &buffer.text;
            let lexemes: Vec<Lexeme> = Lexer::rust_strings(text).collect();
            let mut edits = filler::rust(text, &gaps, &lexemes, self.line_end);
            if let Some(relocation) = self.job.relocation {
                edits =
                    merged(edits, relocation.path_edits(text, &lexemes, &self.root.path, &path));
            }
            buffer = buffer.edited(&edits);
            if let Some(relocation) = self.job.relocation
                && rust::header::may_have_one(&buffer.text)
                && relocation.is_included_directly(&path)
            {
                let edits = rust::header::edits(&buffer.text, self.root, &mut warnings);
                buffer = buffer.edited(&edits);
            }
        }
        let Buffer { text, segments } = self.remove_comments(buffer, language);
        let bytes = self.encode(text, language, has_raw_bytes, &mut warnings)?;
        let map = map.map(|map| LineMap { segments, ..map });
        Ok((Output { path, bytes, map }, warnings))
    }

    fn remove_comments(&self, buffer: Buffer, language: FileType) -> Buffer {
        let (options, rules) = (self.job.options, self.job.options.rules());
        let language = match language {
            _ if options.comments == Comments::Keep => return buffer,
            FileType::Rust | FileType::C => language,
            // JCP reads every file as Java.
            _ if !rules.additions => FileType::Java,
            FileType::Hash | FileType::Lua | FileType::Other => return buffer,
            _ => language,
        };
        let keep_lines = !rules.comments_dropped_lines
            && options.keep_lines.unwrap_or(language == FileType::Rust);
        let edits = comments::removals(&buffer.text, language, options.comments, keep_lines);
        buffer.edited(&edits)
    }

    fn encode(
        &self,
        text: String,
        language: FileType,
        has_raw_bytes: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<u8>> {
        let (options, source) = (self.job.options, &self.root.source);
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
        if has_raw_bytes && crate::decode::raw::find(&text).is_some() {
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

/// Two ordered lists of edits as one.
fn merged(first: Vec<Edit>, second: Vec<Edit>) -> Vec<Edit> {
    if second.is_empty() {
        return first;
    }
    let (mut all, mut second) = (Vec::new(), second.into_iter().peekable());
    for edit in first {
        while let Some(earlier) = second.next_if(|other| other.span.start < edit.span.start) {
            all.push(earlier);
        }
        all.push(edit);
    }
    all.extend(second);
    all
}
