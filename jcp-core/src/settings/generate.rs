//! [`Generate`], one entry of `[[package.metadata.jcp.generate]]`.

use std::path::PathBuf;

use crate::Setting;

/// A source from which `cargo jcp generate` writes ordinary files, which the author commits.
///
/// An entry that names several variants is read as one `Generate` for each.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Generate {
    /// The conditioned file or folder.
    pub from: PathBuf,
    /// The file or folder to write.
    pub to: PathBuf,
    /// The variant to apply.
    pub variant: Option<String>,
    /// Whether the entry names the variant through a list or a family. It is then left out if its
    /// `when` is false in every build.
    pub is_from_list: bool,
    /// The entry's own variables and rules, which override those of the variant.
    pub settings: Vec<Setting>,
}

impl Eq for Generate {}

#[cfg(feature = "toml")]
impl Generate {
    /// Reads a table whose paths are relative to `base`. `options` know the families.
    pub(super) fn read(
        value: &crate::Value,
        base: &std::path::Path,
        options: &crate::Options,
    ) -> crate::Result<Vec<Self>> {
        use crate::options::setting::{strings, unknown_setting};
        use crate::support::paths::from_source;
        use crate::{Diagnostic, Kind};

        const PLACEHOLDER: &str = "{variant}";
        const KEYS: [&str; 9] = [
            "from",
            "to",
            "variant",
            "define",
            "replace",
            "replace-part",
            "replace-docs",
            "allow",
            "unasync",
        ];
        let table = value.as_table()?;
        let mut settings = Vec::new();
        for (key, value) in table.entries() {
            match key.as_str() {
                "from" | "to" | "variant" => {}
                key if KEYS.contains(&key) => settings.extend(Setting::parse(key, value)?),
                key => return Err(unknown_setting(key, &KEYS)),
            }
        }

        let text = |key: &str| {
            let missing = || {
                Diagnostic::new(Kind::Settings, format!("an entry of `generate` has no `{key}`"))
                    .with_hint("write `from = \"src/asynch\"` and `to = \"src/blocking\"`")
            };
            table.get(key).ok_or_else(missing)?.as_str()
        };
        let from = base.join(from_source(text("from")?));
        let to = text("to")?;
        let entry = Self {
            from,
            to: base.join(from_source(to)),
            variant: None,
            is_from_list: false,
            settings,
        };
        let Some(written) = table.get("variant") else { return Ok(vec![entry]) };

        let names = options.variants.members(&strings(written)?);
        if names.is_empty() || names.len() > 1 && !to.contains(PLACEHOLDER) {
            let message = format!("{} variants cannot be generated as `{to}`", names.len());
            return Err(Diagnostic::new(Kind::Settings, message).with_hint(
                "name one variant, or several and a `to` such as \"src/{variant}.rs\"",
            ));
        }
        let mut entries = Vec::new();
        for name in names {
            entries.push(Self {
                to: base.join(from_source(&to.replace(PLACEHOLDER, &name))),
                is_from_list: written.as_str() != Ok(&name),
                variant: Some(name),
                ..entry.clone()
            });
        }
        Ok(entries)
    }
}
