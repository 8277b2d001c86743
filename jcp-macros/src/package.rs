//! Reads the package that is being compiled and rustc's command line, and caches them for all macro
//! calls in the process.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use jcp_core::__private::cargo::Manifest;
use jcp_core::__private::text::Map;
use jcp_core::{Cfg, Diagnostic, Kind, Result};

pub(crate) struct Package {
    pub root: PathBuf,
    pub manifest: Manifest,
    /// The path of this crate in the package's code. `None` if the package gets the macros through
    /// another crate that re-exports them.
    pub krate: Option<String>,
}

/// The arguments of the compiler that has loaded this crate.
pub(crate) struct Compiler {
    /// The features that are on, or `None` if some arguments are in an `@file`.
    pub features: Option<Vec<Cfg>>,
    /// The folder that Cargo builds this profile in.
    pub build_folder: Option<PathBuf>,
    /// Distinguishes this crate, with its features and profile, from all others in `build_folder`.
    pub unit: Option<u64>,
    /// The file that this crate was loaded from.
    pub macros_library: Option<PathBuf>,
}

/// `None` in an editor, whose macro server serves many crates and outlives edits.
pub(crate) fn compiler() -> Option<&'static Compiler> {
    static COMPILER: OnceLock<Option<Compiler>> = OnceLock::new();
    COMPILER.get_or_init(read_compiler_arguments).as_ref()
}

fn read_compiler_arguments() -> Option<Compiler> {
    let arguments =
        Vec::from_iter(std::env::args_os().map(|argument| argument.to_string_lossy().into_owned()));
    let has_all_arguments = !arguments.iter().any(|argument| argument.starts_with('@'));
    if has_all_arguments
        && !arguments.iter().any(|argument| {
            argument.starts_with("--crate-name") || argument.starts_with("--extern")
        })
    {
        return None;
    }

    let cfgs = arguments.windows(2).filter_map(|pair| {
        if pair[0] == "--cfg" { Some(&*pair[1]) } else { pair[1].strip_prefix("--cfg=") }
    });
    let cfgs = Vec::from_iter(cfgs.map(Cfg::parse));
    let metadata = arguments.iter().find(|argument| argument.starts_with("metadata="));
    // Cargo's hash leaves out the cfgs of RUSTFLAGS.
    let unit = metadata.map(|metadata| crate::rustc_feedback::unique((metadata, &cfgs)));
    let features = cfgs.into_iter().filter(|cfg| cfg.name == "feature").collect();

    let deps = arguments.iter().find_map(|argument| argument.strip_prefix("dependency="));
    let mut externs =
        arguments.iter().filter_map(|argument| Some(Path::new(argument.split_once('=')?.1)));
    let is_own = |path: &&Path| {
        path.file_name().is_some_and(|name| name.to_string_lossy().contains("jcp_macros-"))
    };
    Some(Compiler {
        unit,
        macros_library: externs.find(is_own).map(Path::to_owned),
        features: has_all_arguments.then_some(features),
        build_folder: deps.and_then(|deps| std::path::absolute(Path::new(deps).parent()?).ok()),
    })
}

/// Caches a value computed from each Rust file, for the life of the process.
pub(crate) struct FileCache<T>(Mutex<Map<Option<CachedFile<T>>>>);

struct CachedFile<T> {
    text: String,
    value: Arc<T>,
}

impl<T> FileCache<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Map::new()))
    }

    /// The value for `path`. Under rustc the file is read once. In an editor it is read each time,
    /// and `make` runs again if it has changed.
    pub fn get(&self, path: &Path, make: impl FnOnce(&str) -> Result<T>) -> Result<Arc<T>> {
        let mut entries = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = entries.get(path).and_then(Option::as_ref);
        if let Some(known) = known
            && compiler().is_some()
        {
            return Ok(Arc::clone(&known.value));
        }
        let text =
            std::fs::read_to_string(path).map_err(|error| Diagnostic::io("read", path, &error))?;
        if let Some(known) = known
            && known.text == text
        {
            return Ok(Arc::clone(&known.value));
        }
        let value = Arc::new(make(&text)?);
        entries.insert(path, Some(CachedFile { text, value: Arc::clone(&value) }));
        Ok(value)
    }

    /// Frees the entry of a file that is unlikely to be needed again, so that its memory is reused.
    /// Fresh memory costs as much as reading the file does.
    pub fn release(&self, path: &Path) {
        if let Some(entry) = self.0.lock().unwrap_or_else(PoisonError::into_inner).get_mut(path) {
            *entry = None;
        }
    }
}

impl Package {
    pub fn current() -> Result<Arc<Self>> {
        static COMPILED: OnceLock<Result<Arc<Package>>> = OnceLock::new();
        // An editor serves many packages, and must see edits to the workspace's manifest too.
        if compiler().is_none() {
            return Self::read();
        }
        COMPILED.get_or_init(Self::read).clone()
    }

    fn read() -> Result<Arc<Self>> {
        let root = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from).ok_or_else(|| {
            Diagnostic::new(Kind::Settings, "CARGO_MANIFEST_DIR is not set")
                .with_hint("jcp's macros need Cargo")
        })?;
        let manifest = Manifest::read(&root.join("Cargo.toml"))?;
        let krate =
            manifest.dependency_name(env!("CARGO_PKG_NAME")).map(|name| format!("::{name}"));
        Ok(Arc::new(Self { root, manifest, krate }))
    }
}
