//! Reads a selected file, and decides whether it is text.

use std::sync::Arc;

use super::plan::{Handling, SelectedFile};
use crate::parse::{Document, PassRequirements, Syntax, estimate_requirements};
use crate::support::decode::{check_size, decode, is_binary, is_wide, read_bounded};
use crate::syntax::FileType;
use crate::{Diagnostic, Result};

/// A file up to this size is read in one go. A larger one is first checked for being binary.
const FIRST_READ_BYTES: usize = 1 << 20;

impl SelectedFile {
    pub fn file_type(&self) -> FileType {
        FileType::of_or(&self.path, FileType::of(&self.outputs[0]))
    }

    /// The bytes, or `None` if the file is to be copied.
    fn read(&self) -> Result<Option<Vec<u8>>> {
        let host = &*self.options.host;
        let limit = self.options.limits.size;
        if self.handling == Handling::Copy {
            return Ok(None);
        }
        let bytes = host
            .read(&self.path, FIRST_READ_BYTES)
            .map_err(|error| Diagnostic::io("read", &self.path, &error))?;
        if self.handling == Handling::Detect
            && is_binary(&bytes, self.options.encoding)
            && self.file_type() != FileType::Rust
        {
            return Ok(None);
        }
        if bytes.len() == FIRST_READ_BYTES {
            return read_bounded(host, &self.path, limit).map(Some);
        }
        check_size(&self.path, &bytes, limit).map(|()| Some(bytes))
    }

    /// What the file requires of the run, without parsing it. Errors are left to the pass that
    /// parses it.
    pub fn estimate_requirements(&self) -> PassRequirements {
        match self.read() {
            Ok(Some(bytes)) if is_wide(&bytes, self.options.encoding) => {
                decode(&self.path, bytes, self.options.encoding)
                    .map(|decoded| estimate_requirements(decoded.text.as_bytes()))
                    .unwrap_or_default()
            }
            Ok(Some(bytes)) => estimate_requirements(&bytes),
            _ => PassRequirements::default(),
        }
    }

    /// The text, even of a file that is only copied.
    pub fn text(&self) -> Result<String> {
        let bytes = read_bounded(&*self.options.host, &self.path, self.options.limits.size)?;
        Ok(decode(&self.path, bytes, self.options.encoding)?.text)
    }

    /// The parsed file, or `None` if it is to be copied.
    pub fn parse(&self) -> Result<Option<Arc<Document>>> {
        let syntax = Syntax::new(&self.options, self.file_type());
        self.read()?
            .map(|bytes| Document::parse(&self.path, bytes, syntax).map(Arc::new))
            .transpose()
    }
}
