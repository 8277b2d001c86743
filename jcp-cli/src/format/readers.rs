//! The sources whose variants hold the text of a file: the file itself, and those that include it.

use std::cell::OnceCell;
use std::path::Path;

use jcp_core::{Options, Result};

use super::replace_patterns::ReplacePatterns;
use crate::variants::{EditedFiles, Expansions, Uses, resolved};

pub(super) struct Readers<'a> {
    uses: &'a Uses,
    unsaved: EditedFiles,
    /// Filled in when the first file changes, and so before anything is written.
    expansions: OnceCell<Result<Expansions<'a>>>,
    /// The texts of files that may include the file, although none of `uses` shows that.
    pub possible_includers: Vec<String>,
}

impl<'a> Readers<'a> {
    pub fn new(uses: &'a Uses, unsaved: EditedFiles) -> Self {
        Self { uses, unsaved, expansions: OnceCell::new(), possible_includers: Vec::new() }
    }

    /// All variants from before formatting.
    pub fn expansions(&self) -> Result<&Expansions<'a>> {
        self.expansions
            .get_or_init(|| self.uses.expand(&self.unsaved))
            .as_ref()
            .map_err(Clone::clone)
    }

    /// Adds the rules that may act on the file at `path` in a variant that cannot be compared.
    pub fn add_unchecked_rules(
        &self,
        path: &Path,
        options: &Options,
        patterns: &mut ReplacePatterns,
    ) -> Result<()> {
        let path = resolved(path);
        let mut texts = self.possible_includers.clone();
        let mut is_covered = false;

        for source in self.expansions()?.sources() {
            let reads_file = source.files.contains(&path);
            is_covered |= reads_file;
            if source.incomplete.is_some() {
                let own =
                    Vec::from_iter(source.files.iter().flat_map(|file| self.unsaved.text(file)));
                // An expansion that has failed may not have reached the include.
                let may_include = self.uses.whole_files.contains_key(&path)
                    && own.iter().any(|text| text.contains("#include"));
                if reads_file || may_include {
                    texts.extend(own);
                    patterns.add_unchecked_literals(&source.replace_patterns);
                }
            }
        }

        if !is_covered || !texts.is_empty() {
            texts.extend(self.unsaved.text(&path));
        }
        texts.iter().for_each(|text| patterns.add_unchecked(text, options));
        Ok(())
    }
}
