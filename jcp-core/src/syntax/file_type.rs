//! Works out a file's language from its extension, and the extensions that switch a file on and
//! off.

use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileType {
    Rust,
    Java,
    CSharp,
    Proto,
    /// C, C++ and the shading languages that follow them.
    C,
    Wgsl,
    Kotlin,
    Swift,
    Scala,
    JavaScript,
    TypeScript,
    Go,
    Css,
    Sql,
    Lua,
    /// TOML, YAML, Python, shell and the other languages whose comments start with `#`.
    Hash,
    Other,
}

impl FileType {
    /// The type of `path`. A template extension is skipped, so `a.rs.in` is Rust.
    pub fn of(path: &Path) -> Self {
        match language_extension(path).as_str() {
            "rs" | "rsx" => Self::Rust,
            "java" | "javx" => Self::Java,
            "cs" => Self::CSharp,
            "proto" => Self::Proto,
            "c" | "h" | "cc" | "cpp" | "cxx" | "hpp" | "glsl" | "vert" | "frag" | "comp"
            | "geom" | "hlsl" | "metal" | "cl" | "cu" => Self::C,
            "wgsl" => Self::Wgsl,
            "kt" | "kts" => Self::Kotlin,
            "swift" => Self::Swift,
            "scala" => Self::Scala,
            "js" | "mjs" => Self::JavaScript,
            "ts" => Self::TypeScript,
            "go" => Self::Go,
            "css" => Self::Css,
            "sql" => Self::Sql,
            "lua" => Self::Lua,
            "toml" | "yaml" | "yml" | "py" | "sh" | "bash" | "zsh" | "properties" | "ini"
            | "env" | "mk" | "dockerfile" => Self::Hash,
            _ if has_hash_name(path) => Self::Hash,
            _ => Self::Other,
        }
    }

    /// The type of `path`, or `fallback` if its extension is unknown.
    pub fn of_or(path: &Path, fallback: Self) -> Self {
        match Self::of(path) {
            Self::Other => fallback,
            known => known,
        }
    }

    /// One line of `text` as a comment, or `None` if the language is unknown.
    pub fn comment(self, text: &str) -> Option<String> {
        match self {
            Self::Other => None,
            Self::Css => Some(format!("/* {text} */")),
            _ => Some(format!("{} {text}", self.language_comment().unwrap_or("//"))),
        }
    }

    /// The language's line comment prefix, if that is not `//`. Markers may start with either.
    pub fn language_comment(self) -> Option<&'static str> {
        match self {
            Self::Sql | Self::Lua => Some("--"),
            Self::Hash => Some("#"),
            _ => None,
        }
    }
}

/// True for a name such as `Makefile`, `Dockerfile.dev` or `.env`, whose start tells its language.
fn has_hash_name(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let stem = name.trim_start_matches('.').split('.').next().unwrap_or_default();
    matches!(stem, "dockerfile" | "containerfile" | "makefile" | "gnumakefile")
        || stem == "env" && name.starts_with('.')
}

/// One line of `text` as a comment in the file `path`, or `None` if its language is unknown.
pub fn comment_for(path: &Path, text: &str) -> Option<String> {
    FileType::of(path).comment(text)
}

/// The length of the lines that lose their meaning unless they start the file, such as a shebang.
pub fn leading_lines_length(text: &str) -> usize {
    // Without spaces, and in lower case.
    const STARTS: [&str; 11] = [
        "#version",
        "@charset",
        "--no-transaction",
        "--atlas:",
        "#-*-",
        "#coding",
        "#vim:",
        "#syntax=",
        "#escape=",
        "#cloud-config",
        "//swift-tools-version",
    ];
    let mut length = 0;
    for line in text.split_inclusive('\n') {
        let line_start = line.replace([' ', '\t'], "").to_ascii_lowercase();
        let is_shebang = line.starts_with("#!") && !line_start.starts_with("#![");
        if !is_shebang && !STARTS.iter().any(|start| line_start.starts_with(start)) {
            break;
        }
        length += line.len();
    }
    length
}

/// The extension that names the language, which may come before a template extension.
pub(super) fn language_extension(path: &Path) -> String {
    let last = extension(path);
    if matches!(last.as_str(), "in" | "inc" | "tpl" | "jcp") {
        return language_extension(Path::new(path.file_stem().unwrap_or_default()));
    }
    last
}

/// The extension in lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Whether a file token (`//#t*`) switches its file on or off.
#[derive(Clone, Copy)]
pub enum FileSwitch {
    On,
    Off,
}

/// The name that `jcp switch` renames `path` to. Only Java and Rust files have one.
pub fn switched_name(path: &Path, state: FileSwitch) -> Option<PathBuf> {
    let new = match (extension(path).as_str(), state) {
        ("java" | "javx", FileSwitch::On) => "java",
        ("java" | "javx", FileSwitch::Off) => "javx",
        ("rs" | "rsx", FileSwitch::On) => "rs",
        ("rs" | "rsx", FileSwitch::Off) => "rsx",
        _ => return None,
    };
    let old = path.extension()?.to_str()?;
    Some(if old.eq_ignore_ascii_case(new) {
        path.to_owned()
    } else if old.bytes().all(|byte| byte.is_ascii_uppercase()) {
        path.with_extension(new.to_ascii_uppercase())
    } else {
        path.with_extension(new)
    })
}
