//! Keeps the paths in Rust code working when the package moves.

use std::path::{Component, Path, PathBuf};

use jcp_core::__private::files::{real_path, relative_path};
use jcp_core::__private::rust::{TokenKind, TokenList, inline_folder, string_value};
use jcp_core::__private::text::Edit;

use super::converter::{Converter, Generated};
use crate::eject::files::{Content, folder_of, slashed, tidy};
use crate::support::edits::apply_edits;

/// The folder for included files that lie outside the copied packages.
const OUTSIDE_FOLDER: &str = "outside";

impl Converter<'_> {
    pub fn with_portable_paths(&mut self, text: &str, name: &Path) -> String {
        if !text.contains("path") && !text.contains("include_") {
            return text.to_owned();
        }

        let list = TokenList::new(text);
        let mut edits = Vec::new();
        for at in list.all().filter(|&at| list.is_kind(at, TokenKind::Literal)) {
            let Some(value) = string_value(list.text(at)) else { continue };
            let follows = |tokens: &[&str]| {
                at.checked_sub(tokens.len()).is_some_and(|first| {
                    (first..at).map(|at| list.text(at)).eq(tokens.iter().copied())
                })
            };

            let new = if follows(&["path", "="]) {
                self.relative_module_path(Path::new(&value), &list, at, name)
            } else if follows(&["include_str", "!", "("]) || follows(&["include_bytes", "!", "("]) {
                let file = self.bring_along(&folder_of(name).join(value));
                file.map(|file| slashed(&relative_path(folder_of(name), &file)))
            } else if follows(&["\"CARGO_MANIFEST_DIR\"", ")", ","]) && list.is(at + 1, ")") {
                let file = self.bring_along(Path::new(value.trim_start_matches('/')));
                file.map(|file| format!("/{}", slashed(&file)))
            } else {
                None
            };
            edits.extend(new.map(|path| Edit { span: list.span(at), text: format!("{path:?}") }));
        }
        apply_edits(text, edits)
    }

    /// jcp makes a `#[path]` absolute if it cannot know where the code is compiled. That is known now.
    fn relative_module_path(
        &mut self,
        path: &Path,
        list: &TokenList<'_>,
        literal: usize,
        name: &Path,
    ) -> Option<String> {
        let module = path.strip_prefix(real_path(self.member.root()).ok()?).ok()?;
        let inline = inline_folder(list, list.span(literal).start);
        if inline == Path::new("") {
            return Some(slashed(&relative_path(folder_of(name), module)));
        }

        let mut targets = self.member.package.targets.iter();
        let owns_folder = name.ends_with("mod.rs")
            || targets.any(|target| self.name_of(target.src_path.as_ref()) == name);
        let own_folder = if owns_folder { folder_of(name).into() } else { name.with_extension("") };
        let folder = tidy(&own_folder.join(inline));

        // The path starts with `..`, which the system follows only from a folder that exists.
        if !self.files.keys().any(|file| file.starts_with(&folder)) {
            let file = folder.join(".gitkeep");
            self.files.insert(file.clone(), Content::New(Vec::new()));
            let generated = Generated { name: file.clone(), source: name.into(), is_used: true };
            self.generated.insert(file, generated);
        }
        Some(slashed(&relative_path(&folder, module)))
    }

    /// Adds a file of the package that git ignores, but that the build needs.
    pub fn add_if_ignored(&mut self, name: &Path) {
        let original = self.member.root().join(name);
        if name.is_relative() && !name.starts_with("..") && original.is_file() {
            self.files.entry(name.to_owned()).or_insert(Content::Copy(original));
        }
    }

    /// Adds an included file that the copy lacks. Returns its name there, if that is a new one.
    fn bring_along(&mut self, name: &Path) -> Option<PathBuf> {
        let name = tidy(name);
        let original = tidy(&self.member.root().join(&name));
        if name.is_absolute() || self.files.contains_key(&name) || !original.is_file() {
            return None;
        }
        self.add_if_ignored(&name);
        if !self.layout.must_bring_along(&original) {
            return None;
        }

        let below = name.components().filter(|part| *part != Component::ParentDir);
        let new = Path::new(OUTSIDE_FOLDER).join(PathBuf::from_iter(below));
        let content = self.files.entry(new.clone()).or_insert(Content::Copy(original.clone()));
        matches!(content, Content::Copy(known) if *known == original).then_some(new)
    }
}
