//! The names of the special variables, which jcp itself provides. `evaluate` has their values.

use super::Section;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Special {
    Version,
    SourceName,
    SourceDir,
    SourcePath,
    Line,
    OutPath,
    OutDir,
    OutName,
    /// One section, or all three.
    Buffer(Option<Section>),
    Date,
    Time,
    Timestamp,
    /// Any `env.NAME`.
    Env,
}

const NAMES: [(&str, Special); 20] = [
    ("jcp.version", Special::Version),
    ("jcp.src.name", Special::SourceName),
    ("__filename__", Special::SourceName),
    ("srv_cur_file", Special::SourceName),
    ("jcp.src.dir", Special::SourceDir),
    ("__filefolder__", Special::SourceDir),
    ("jcp.src.path", Special::SourcePath),
    ("__file__", Special::SourcePath),
    ("__line__", Special::Line),
    ("jcp.dst.path", Special::OutPath),
    ("jcp.dst.dir", Special::OutDir),
    ("srv_out_dir", Special::OutDir),
    ("jcp.dst.name", Special::OutName),
    ("jcp.text.buffer.all", Special::Buffer(None)),
    ("jcp.text.buffer.prefix", Special::Buffer(Some(Section::Prefix))),
    ("jcp.text.buffer.middle", Special::Buffer(Some(Section::Middle))),
    ("jcp.text.buffer.postfix", Special::Buffer(Some(Section::Postfix))),
    ("__date__", Special::Date),
    ("__time__", Special::Time),
    ("__timestamp__", Special::Timestamp),
];

impl Special {
    /// The special variable with the lower-case name `key`.
    pub fn named(key: &str) -> Option<Self> {
        match key.as_bytes() {
            [b'e', b'n', b'v', b'.', ..] => Some(Self::Env),
            // Every name in the table starts with one of these, so most variables skip the search.
            [b'j' | b'_' | b's', ..] => NAMES.iter().find(|name| name.0 == key).map(|name| name.1),
            _ => None,
        }
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|name| name.0)
    }
}
