//! [`FrontEnd`]: how jcp was started, which decides what a hint tells the user to write.

/// The program that has made the [`Options`](super::Options).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrontEnd {
    /// A user's own program.
    Library,
    /// A macro, a build script or `cargo jcp`.
    Package,
    /// A subcommand of `jcp`.
    CommandLine,
    /// `jcp` with java-comment-preprocessor's flags.
    ClassicCommandLine,
}

impl FrontEnd {
    /// The hint for an unknown token. `similar` suggests a known name.
    pub(crate) fn token_hint(self, similar: Option<String>) -> String {
        match self {
            Self::CommandLine => {
                after(similar, "turn it on with `-e NAME`, or off with `-d NAME`".to_owned())
            }
            Self::Library => {
                after(similar, "declare it with the setting `enable` or `disable`".to_owned())
            }
            Self::Package | Self::ClassicCommandLine => similar.unwrap_or_else(|| {
                "add it to `[features]` in Cargo.toml, or to the setting `enable` or `disable`"
                    .to_owned()
            }),
        }
    }

    /// The hint for an unknown `name` that may be meant as a token or as a variable.
    pub(crate) fn name_hint(self, name: &str, similar: Option<String>) -> String {
        let advice = match self {
            Self::CommandLine if similar.is_some() => {
                "declare it with `-e`, `-d` or `-D`".to_owned()
            }
            Self::CommandLine => format!(
                "turn it on with `-e {name}` or off with `-d {name}`, or set it with `-D {name}=VALUE`; text needs double quotes"
            ),
            Self::ClassicCommandLine => {
                format!("set it with `/P:{name}=VALUE`, or test for it with `//#ifdefined {name}`")
            }
            Self::Library => {
                "declare it with the setting `enable`, `disable` or `define`; text needs double quotes"
                    .to_owned()
            }
            Self::Package => {
                return similar.unwrap_or_else(|| {
                    format!(
                        "add it to `[features]` in Cargo.toml, or set it with `//#local {name} = …`; text needs double quotes"
                    )
                });
            }
        };
        after(similar, advice)
    }

    /// The hint for a `cfg(…)` that nothing answers.
    pub(crate) fn cfg_hint(self) -> &'static str {
        match self {
            Self::Library => "test a token instead, or answer it with `Extensions::cfg`",
            _ => "name a target with `--target` or `--cfg`, or use `cargo jcp`",
        }
    }
}

fn after(similar: Option<String>, advice: String) -> String {
    match similar {
        Some(similar) => format!("{similar} If not, {advice}"),
        None => advice,
    }
}
