//! [`Generate`], one entry of `[[package.metadata.jcp.generate]]`.

use std::path::PathBuf;

/// A source from which `cargo jcp generate` writes ordinary files, which the author commits.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generate {
    /// The conditioned file or folder.
    pub from: PathBuf,
    /// The file or folder to write.
    pub to: PathBuf,
    /// The variant to apply, whatever its `when` says.
    pub variant: Option<String>,
}

#[cfg(feature = "toml")]
impl Generate {
    /// Reads a table whose paths are relative to `base`.
    pub(super) fn from_value(value: &crate::Value, base: &std::path::Path) -> crate::Result<Self> {
        const KEYS: [&str; 3] = ["from", "to", "variant"];
        let table = value.as_table()?;
        if let Some((key, _)) =
            table.entries().iter().find(|(key, _)| !KEYS.contains(&key.as_str()))
        {
            return Err(crate::options::setting::unknown_setting(key, &KEYS));
        }

        let path = |key: &str| {
            let missing = || {
                crate::Diagnostic::new(
                    crate::Kind::Settings,
                    format!("an entry of `generate` has no `{key}`"),
                )
                .with_hint("write `from = \"src/asynch\"` and `to = \"src/blocking\"`")
            };
            let text = table.get(key).ok_or_else(missing)?.as_str()?;
            crate::Result::Ok(base.join(crate::support::paths::from_source(text)))
        };
        let variant = table.get("variant").map(|name| name.as_str().map(str::to_owned));
        Ok(Self { from: path("from")?, to: path("to")?, variant: variant.transpose()? })
    }
}
