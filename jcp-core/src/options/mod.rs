//! [`Options`], which say how one file is processed. `settings` says which files are.

mod dialect;
pub mod extensions;
mod front_end;
pub mod setting;
mod tokens;
pub(crate) mod variants;

use std::collections::BTreeSet;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use dialect::{Dialect, DialectRules};
pub use extensions::{Cfg, Extensions};
pub use front_end::FrontEnd;
pub use setting::{Comments, Setting};
pub use tokens::{TokenState, Tokens};

use crate::support::diagnostic::did_you_mean;
use crate::support::limits::Limits;
use crate::support::map::Map;
use crate::{Diagnostic, Encoding, Host, Kind, LineEnd, SystemHost, Value, Warning};

/// How one file is processed: tokens, variables, dialect, encodings, limits and extensions.
#[derive(Clone)]
pub struct Options {
    pub(crate) tokens: Tokens,
    /// By lower-case name.
    pub(crate) defines: Map<Value>,
    pub(crate) dialect: Dialect,
    pub(crate) keep_lines: Option<bool>,
    pub(crate) comments: Comments,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) output_encoding: Option<Encoding>,
    pub(crate) line_end: Option<LineEnd>,
    pub(crate) keep_last_line_end: bool,
    pub(crate) whitespace: bool,
    pub(crate) preserve_indent: bool,
    pub(crate) blocks: bool,
    pub(crate) unknown_false: bool,
    pub(crate) rustfmt_warnings: bool,
    pub(crate) editor_links: bool,
    pub(crate) header: bool,
    /// The folder in which a build script has named the sources by relative paths.
    pub(crate) script_folder: Option<PathBuf>,
    pub(crate) include_path: Vec<PathBuf>,
    /// The folder of the settings file, where the folders of `include_path` start.
    pub(crate) settings_folder: PathBuf,
    pub(crate) when: Option<String>,
    pub(crate) unasync: bool,
    /// Each [`Setting::Replace`], [`Setting::ReplacePart`] and [`Setting::ReplaceDocs`], in order.
    pub(crate) rules: Vec<Setting>,
    pub(crate) allowed: Vec<Warning>,
    pub(crate) variants: variants::VariantChoice,
    /// Set by eject. Reading the environment, the clock or the source's path is then an error.
    pub(crate) hermetic: Option<Hermetic>,
    pub(crate) front_end: FrontEnd,
    pub(crate) limits: Limits,
    pub(crate) line_map: bool,
    pub(crate) extensions: Extensions,
    pub(crate) host: Arc<dyn Host>,
    /// Every setting applied so far, so that a build record can store the options and restore them.
    pub(crate) history: Vec<Setting>,
}

#[derive(Clone)]
pub(crate) struct Hermetic {
    /// The special variables that read as undefined instead of failing.
    pub unset: Vec<String>,
}

/// The settings in the order in which they were applied, which determine the other fields.
impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Options")
            .field("settings", &self.history)
            .field("tokens", &self.tokens)
            .field("variants", &self.variants.tables)
            .field("families", &self.variants.families)
            .field("current_variant", &self.variants.current)
            .field("line_map", &self.line_map)
            .field("extensions", &self.extensions)
            .finish_non_exhaustive()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The native dialect, with no tokens or variables.
    pub fn new() -> Self {
        Self {
            tokens: Tokens::default(),
            defines: Map::default(),
            dialect: Dialect::Native,
            keep_lines: None,
            comments: Comments::Keep,
            encoding: None,
            output_encoding: None,
            line_end: None,
            keep_last_line_end: false,
            whitespace: false,
            preserve_indent: false,
            blocks: false,
            unknown_false: false,
            rustfmt_warnings: true,
            editor_links: true,
            header: false,
            script_folder: None,
            include_path: Vec::new(),
            settings_folder: PathBuf::new(),
            when: None,
            unasync: false,
            rules: Vec::new(),
            allowed: Vec::new(),
            variants: Default::default(),
            hermetic: None,
            front_end: FrontEnd::Library,
            limits: Limits::default(),
            line_map: false,
            extensions: Extensions::default(),
            host: Arc::new(SystemHost),
            history: Vec::new(),
        }
    }

    /// Applies one setting. A later setting overrides an earlier one.
    pub fn set(&mut self, setting: Setting) -> &mut Self {
        self.history.push(setting.clone());
        match setting {
            Setting::Enable(token) => _ = self.tokens.set(&token, true),
            Setting::Disable(token) => _ = self.tokens.set(&token, false),
            Setting::Define(name, value) => _ = self.defines.insert(name.to_lowercase(), value),
            Setting::Dialect(dialect) => self.dialect = dialect,
            Setting::KeepLines(keep) => self.keep_lines = Some(keep),
            Setting::Comments(comments) => self.comments = comments,
            Setting::Encoding(encoding) => self.encoding = Some(encoding),
            Setting::OutputEncoding(encoding) => self.output_encoding = Some(encoding),
            Setting::LineEnd(line_end) => self.line_end = Some(line_end),
            Setting::KeepLastLineEnd(keep) => self.keep_last_line_end = keep,
            Setting::Whitespace(allow) => self.whitespace = allow,
            Setting::PreserveIndent(preserve) => self.preserve_indent = preserve,
            Setting::Blocks(allow) => self.blocks = allow,
            Setting::UnknownFalse(allow) => self.unknown_false = allow,
            Setting::RustfmtWarnings(warn) => self.rustfmt_warnings = warn,
            Setting::EditorLinks(link) => self.editor_links = link,
            Setting::Header(add) => self.header = add,
            Setting::When(condition) => self.when = Some(condition),
            Setting::Unasync(unasync) => self.unasync = unasync,
            Setting::Replace(..) | Setting::ReplacePart(..) | Setting::ReplaceDocs(..) => {
                self.rules.push(setting)
            }
            Setting::Allow(warning) => self.allowed.push(warning),
            Setting::IncludePath(folder) => self.include_path.push(folder),
            Setting::Limit(limit, bound) => self.limits.set(limit, bound),
        }
        self
    }

    /// Applies several settings in order.
    pub fn set_all(&mut self, settings: &[Setting]) -> &mut Self {
        for setting in settings {
            self.set(setting.clone());
        }
        self
    }

    /// The tokens, to read or change.
    pub fn tokens(&mut self) -> &mut Tokens {
        &mut self.tokens
    }

    /// The user's functions, action handler, variable providers and text processor.
    pub fn extensions(&mut self) -> &mut Extensions {
        &mut self.extensions
    }

    /// Replaces the source of files, environment variables and the time.
    pub fn host(&mut self, host: impl Host + 'static) -> &mut Self {
        self.host = Arc::new(host);
        self
    }

    /// Whether each output carries a [`LineMap`](crate::LineMap). Off by default.
    pub fn line_map(&mut self, record: bool) -> &mut Self {
        self.line_map = record;
        self
    }

    /// Makes it an error to read a special variable that differs between machines or over time. The
    /// variables in `unset` read as undefined instead.
    #[doc(hidden)]
    pub fn hermetic(&mut self, unset: &[String]) -> &mut Self {
        self.hermetic = Some(Hermetic { unset: unset.to_vec() });
        self
    }

    /// Makes headers name their sources from `folder`, as a build script that runs there does.
    #[cfg(feature = "analysis")]
    #[doc(hidden)]
    pub fn script_folder(&mut self, folder: PathBuf) {
        self.script_folder = Some(folder);
    }

    /// Makes these the options of the Cargo package in `root`.
    #[doc(hidden)]
    pub fn of_package(&mut self, root: &Path) {
        self.front_end = FrontEnd::Package;
        self.settings_folder = root.to_owned();
    }

    /// The file that `//#include` means by `name` in a file of `folder`. Each path that was tried
    /// before it goes to `missing`. If no file exists, the path is the one in `folder`.
    pub(crate) fn find_include(
        &self,
        folder: &Path,
        name: &Path,
        missing: &mut BTreeSet<PathBuf>,
    ) -> PathBuf {
        let beside = folder.join(name);
        if self.include_path.is_empty() {
            return beside;
        }
        let mut candidate = beside.clone();
        let mut folders = self.include_path.iter();
        while let Err(error) = self.host.read(&candidate, 0)
            && matches!(
                error.kind(),
                ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::IsADirectory
            )
        {
            missing.insert(candidate);
            let Some(next) = folders.next() else { return beside };
            candidate = self.settings_folder.join(next).join(name);
        }
        candidate
    }

    /// Makes hints speak of this program's flags.
    #[doc(hidden)]
    pub fn front_end(&mut self, front_end: FrontEnd) -> &mut Self {
        self.front_end = front_end;
        self
    }

    /// Whether the setting `allow` accepts this diagnostic.
    #[doc(hidden)]
    pub fn accepts(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic.warning().is_some_and(|warning| self.allowed.contains(&warning))
    }

    /// The error for a marker that names a token which is not declared.
    pub(crate) fn unknown_token(&self, token: &str) -> Diagnostic {
        let similar = did_you_mean(token, &mut self.tokens.names());
        // The name may be computed from the environment, so only the message may quote it.
        let hint = self.front_end.token_hint(similar);
        Diagnostic::quoting(Kind::UnknownName, "unknown token {}", token).with_hint(hint)
    }

    pub(crate) fn dialect_rules(&self) -> &'static DialectRules {
        self.dialect.rules()
    }

    /// The line end that sources are converted to, if any.
    pub(crate) fn forced_line_end(&self) -> Option<LineEnd> {
        self.line_end.or(self.dialect_rules().normalises_text.then_some(LineEnd::SYSTEM))
    }
}
