//! Finds the files that Rust code may read, so that none of them is removed from the copy.
//!
//! The search errs on the side of keeping: any string that could be the path of a file, or of a
//! folder around it, counts.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::macros::{CallKind, SourceFile};
use jcp_core::__private::rust::{TokenKind, TokenList, declarations, inline_folder, string_value};

use super::splice::attribute_around;
use crate::eject::files::{self, folder_of, is_rust_file, tidy};
use crate::eject::layout::{Layout, Shape, root_of};

/// Paths from the package's root.
#[derive(Default)]
pub(in crate::eject) struct References {
    /// Where rustc may look for a module, and the files of `include!`.
    pub code: BTreeSet<PathBuf>,
    /// The files of `include_str!` and `include_bytes!`.
    pub data: BTreeSet<PathBuf>,
    /// Those of `data` that an attribute includes, as `#[doc = include_str!(…)]` does.
    pub docs: BTreeSet<PathBuf>,
    /// The files and folders that any other string may name.
    named: BTreeSet<PathBuf>,
}

/// What the original code of each member names, by the member's folder.
pub(in crate::eject) type MemberReferences = BTreeMap<PathBuf, References>;

pub(in crate::eject) fn references_of_members(layout: &Layout<'_>) -> MemberReferences {
    let mut members = MemberReferences::new();
    // A published package cannot read the files of another.
    if layout.shape == Shape::Release || layout.members().len() == 1 {
        return members;
    }
    let roots = Vec::from_iter(layout.members().into_iter().map(root_of));
    for &root in &roots {
        let mut references = References::default();
        for name in files::list(root).keys().filter(|name| is_rust_file(name)) {
            let file = root.join(name);
            let owner = file.ancestors().find(|folder| roots.contains(folder));
            if owner == Some(root)
                && let Ok(text) = jcp_core::read_text(&file)
            {
                references.add(name, &text, &|path| root.join(path).exists());
            }
        }
        members.insert(root.to_owned(), references);
    }
    members
}

impl References {
    /// Returns true if the code may read the file `name`.
    pub fn covers(&self, name: &Path) -> bool {
        self.code.contains(name)
            || self.data.contains(name)
            || name.ancestors().any(|path| self.named.contains(path))
    }

    /// Adds what the file `name` and its doc tests refer to. `exists` tells whether a path is a file
    /// or folder of the package.
    pub fn add(&mut self, name: &Path, text: &str, exists: &dyn Fn(&Path) -> bool) {
        if is_rust_file(name) || !text.contains("```") {
            self.add_code(name, text, exists);
        }
        if text.contains("```") || text.contains("~~~") {
            self.add_code(name, &SourceFile::new(name, text).doc_tests().text, exists);
        }
    }

    fn add_code(&mut self, name: &Path, text: &str, exists: &dyn Fn(&Path) -> bool) {
        let list = TokenList::new(text);
        self.add_modules(name, &list);

        for at in list.all().filter(|&at| list.is_kind(at, TokenKind::Literal)) {
            let Some(value) = string_value(list.text(at)) else { continue };
            let path = tidy(&folder_of(name).join(&value));
            let is_first_argument = list.is(at.wrapping_sub(2), "!");
            match if is_first_argument { list.text(at.wrapping_sub(3)) } else { "" } {
                "include" => _ = self.code.insert(path),
                "include_str" | "include_bytes" => {
                    if attribute_around(&list, at).is_some() {
                        self.docs.insert(path.clone());
                    }
                    self.data.insert(path);
                }
                // Only jcp reads the file of one of its macros.
                called if CallKind::named(called).is_some() => {}
                _ if list.is(at.wrapping_sub(3), "\"OUT_DIR\"") => {}
                _ if value.starts_with("cargo:") => {}
                _ => self.add_string(name, &value, exists),
            }
        }
    }

    fn add_modules(&mut self, name: &Path, list: &TokenList<'_>) {
        // Which of the two applies depends on how the file itself was declared.
        let folders = [folder_of(name).to_owned(), name.with_extension("")];
        for module in declarations(list.text) {
            let inline = inline_folder(list, module.offset);
            for folder in folders.iter().map(|folder| folder.join(&inline)) {
                let paths = module.path.iter().chain(&module.conditional_paths);
                self.code.extend(paths.map(|path| tidy(&folder.join(path))));
                if module.path.is_none() {
                    self.code.insert(tidy(&folder.join(format!("{}.rs", module.name))));
                    self.code.insert(tidy(&folder.join(&module.name).join("mod.rs")));
                }
            }
        }

        // `mod $name;` in a macro may declare any file in the folder.
        let is_computed = |at| list.matches(at, "mod $ _ ;");
        if list.all().any(is_computed) {
            self.named.insert(folder_of(name).to_owned());
        }
    }

    fn add_string(&mut self, name: &Path, value: &str, exists: &dyn Fn(&Path) -> bool) {
        // A path may be one part of a format string or a pattern.
        for part in value.split(['{', '}', '*']) {
            let part = part.strip_prefix("$CARGO_MANIFEST_DIR").unwrap_or(part);
            let part = Path::new(part.trim_start_matches('/'));
            if part.file_name().is_none() {
                continue;
            }

            for base in [Path::new(""), folder_of(name)] {
                let path = tidy(&base.join(part));
                if exists(&path) {
                    self.named.insert(path);
                } else if folder_of(part).file_name().is_some() {
                    // The rest of the file's name is computed.
                    self.named.insert(folder_of(&path).to_owned());
                }
            }
        }
        self.named.remove(Path::new(""));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_name_a_file_keeps_it() {
        let exists = |path: &Path| ["data", "data/a.rs"].map(Path::new).contains(&path);
        for (code, is_kept) in [
            ("#[path = \"../data/a.rs\"] mod a;", true),
            ("include!(\"../data/a.rs\");", true),
            ("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/data/a.rs\"))", true),
            ("read_dir(\"./data\")", true),
            ("format!(\"{root}/data/{name}.rs\")", true),
            ("concat!(\"data/a\", \".rs\")", true),
            ("include_dir!(\"$CARGO_MANIFEST_DIR/data\")", true),
            ("/// ```\n/// include!(\"../data/a.rs\");\n/// ```", true),
            ("preprocess_file!(\"data/a.rs\");", false),
            ("include!(concat!(env!(\"OUT_DIR\"), \"/data/a.rs\"));", false),
            ("mod a; // data/a.rs\nprint!(\"no data/{}\", \"..\");", false),
        ] {
            let mut references = References::default();
            references.add(Path::new("src/lib.rs"), code, &exists);
            assert_eq!(references.covers(Path::new("data/a.rs")), is_kept, "{code}");
        }
    }
}
