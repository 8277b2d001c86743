//! Extensions: functions, actions, variables and text processors that the user writes in Rust.

use std::fmt;
use std::sync::Arc;

use crate::{Context, Result, Value};

pub(crate) type Function = dyn Fn(&mut Context<'_>, &[Value]) -> Result<Value> + Send + Sync;
type Action = dyn Fn(&mut Context<'_>, &[Value]) -> Result<()> + Send + Sync;
type Provider = dyn Fn(&str) -> Result<Option<Value>> + Send + Sync;
type TextProcessor = dyn Fn(&mut Context<'_>, &str) -> Result<String> + Send + Sync;
type CfgSource = dyn Fn(&Cfg) -> Result<bool> + Send + Sync;

/// One configuration option, as `cfg(…)` tests it: `unix`, or `target_os = "linux"`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Cfg {
    /// The name before the `=`.
    pub name: String,
    /// The string after the `=`.
    pub value: Option<String>,
}

impl Cfg {
    /// The option `name` or `name = "value"`.
    pub fn new(name: &str, value: Option<&str>) -> Self {
        Self { name: name.to_owned(), value: value.map(str::to_owned) }
    }

    /// Reads a line of `rustc --print cfg`. The quotes may be left out.
    pub fn parse(text: &str) -> Self {
        match text.split_once('=') {
            Some((name, value)) => Self::new(name.trim(), Some(value.trim().trim_matches('"'))),
            None => Self::new(text.trim(), None),
        }
    }
}

impl fmt::Display for Cfg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{} = {value:?}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

/// Rust code that sources can call. An error is made from a string with `.into()`.
///
/// With a function, action handler or text processor, files are handled one by one in path order.
#[derive(Clone, Default)]
pub struct Extensions {
    pub(crate) functions: Vec<(String, Arc<Function>)>,
    pub(crate) action: Option<Arc<Action>>,
    pub(crate) providers: Vec<Arc<Provider>>,
    pub(crate) text_processor: Option<Arc<TextProcessor>>,
    pub(crate) cfg: Option<Arc<CfgSource>>,
}

/// Closures cannot be shown, so this says which there are.
impl fmt::Debug for Extensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let functions = Vec::from_iter(self.functions.iter().map(|(name, _)| name));
        f.debug_struct("Extensions")
            .field("functions", &functions)
            .field("has_action", &self.action.is_some())
            .field("providers", &self.providers.len())
            .field("has_text_processor", &self.text_processor.is_some())
            .field("has_cfg", &self.cfg.is_some())
            .finish()
    }
}

impl Extensions {
    /// Adds the function `$name(…)`. The name ignores case.
    pub fn function(
        &mut self,
        name: &str,
        function: impl Fn(&mut Context<'_>, &[Value]) -> Result<Value> + Send + Sync + 'static,
    ) -> &mut Self {
        self.functions.insert(0, (name.trim_start_matches('$').to_lowercase(), Arc::new(function)));
        self
    }

    /// Sets the handler of `//#action`.
    pub fn action(
        &mut self,
        handler: impl Fn(&mut Context<'_>, &[Value]) -> Result<()> + Send + Sync + 'static,
    ) -> &mut Self {
        self.action = Some(Arc::new(handler));
        self
    }

    /// Adds a provider of variables. It is asked for each name that no variable has, in lower case.
    pub fn variables(
        &mut self,
        provider: impl Fn(&str) -> Result<Option<Value>> + Send + Sync + 'static,
    ) -> &mut Self {
        self.providers.insert(0, Arc::new(provider));
        self
    }

    /// Sets the function that rewrites each `//$"""` block. It needs
    /// [`Setting::Blocks`](crate::Setting::Blocks).
    pub fn text_processor(
        &mut self,
        processor: impl Fn(&mut Context<'_>, &str) -> Result<String> + Send + Sync + 'static,
    ) -> &mut Self {
        self.text_processor = Some(Arc::new(processor));
        self
    }

    /// Sets the function that decides whether an option in `cfg(…)` is set.
    pub fn cfg(
        &mut self,
        source: impl Fn(&Cfg) -> Result<bool> + Send + Sync + 'static,
    ) -> &mut Self {
        self.cfg = Some(Arc::new(source));
        self
    }

    /// The value that the latest provider which knows `name` gives it.
    pub(crate) fn provide(&self, name: &str) -> Result<Option<Value>> {
        for provider in self.providers.as_slice() {
            if let Some(value) = provider(name)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Returns true if user code runs that may remember earlier files.
    pub(crate) fn may_keep_state(&self) -> bool {
        !self.functions.is_empty() || self.action.is_some() || self.text_processor.is_some()
    }
}
