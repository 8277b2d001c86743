//! What a run remembers of one source: everything that its outputs depend on, and their stamps.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::time::SystemTime;

use super::fields::{Fields, push};
use super::stamp::Stamp;
use crate::run::Outcome;
use crate::select::SelectedFile;
use crate::{Action, Cfg, Inputs, Options};

/// The stored fields of one source.
#[derive(Clone, Copy)]
pub(super) struct ReuseEntry<'a> {
    pub may_declare_modules: bool,
    pub action: Action,
    /// The path and stamp of each file that it has read.
    files: Fields<'a>,
    /// The name and a hash of each environment variable. The value itself may be a secret.
    variables: Fields<'a>,
    /// Each cfg that it has asked for, and the answer.
    cfgs: Fields<'a>,
    /// The path, stamp and line map of each output.
    outputs: Fields<'a>,
}

/// One output of an [`ReuseEntry`].
pub(super) struct StoredOutput<'a> {
    pub path: &'a str,
    pub stamp: &'a str,
    pub map: &'a str,
}

const ACTIONS: [Action; 3] = [Action::Processed, Action::Copied, Action::SwitchedOff];

/// The path, the stamp and the planned output names of a source. It is taken before the source is read.
pub(super) fn key_of(file: &SelectedFile, start: SystemTime) -> Option<String> {
    let mut key = Stamp::of_input(&file.path, start)?;
    for path in std::iter::once(&file.path).chain(&file.outputs) {
        key.push('\0');
        key += path.to_str()?;
    }
    Some(key)
}

pub(super) fn hash_of(value: &dyn Fn(&mut DefaultHasher)) -> String {
    let mut hasher = DefaultHasher::new();
    value(&mut hasher);
    format!("{:x}", hasher.finish())
}

/// `env.name` also finds a variable whose name differs in case.
fn hash_of_variable(name: &str, options: &Options) -> String {
    let mut spellings = options.host.env_names();
    spellings.retain(|other| other.eq_ignore_ascii_case(name));
    hash_of(&|hasher| (options.host.env(name), &spellings).hash(hasher))
}

/// The fields of an entry between its key and its outputs, or `None` if the outcome cannot be reused.
pub(super) fn dependencies_of(
    options: &Options,
    outcome: &Outcome,
    start: SystemTime,
) -> Option<String> {
    // A source with a message is expanded again, which shows the message again.
    let has_messages = !outcome.diagnostics.is_empty() || !outcome.advice.is_empty();
    // The clock is read only after this variable.
    let may_read_clock = outcome.inputs.variables.contains("SOURCE_DATE_EPOCH");
    let may_be_shadowed = !outcome.inputs.missing.is_empty();
    if has_messages || may_be_shadowed || may_read_clock || outcome.questions.is_unrepeatable {
        return None;
    }

    let mut files = String::new();
    for path in &outcome.inputs.files {
        // `jcp switch` has renamed such an include, and a file of the old name would replace it.
        let name = path.to_str().filter(|name| !name.ends_with(['x', 'X']))?;
        push(&mut files, name);
        push(&mut files, &Stamp::of_input(path, start)?);
    }
    let mut variables = String::new();
    for name in &outcome.inputs.variables {
        push(&mut variables, name);
        push(&mut variables, &hash_of_variable(name, options));
    }
    let mut cfgs = String::new();
    for (cfg, holds) in &outcome.questions.cfgs {
        push(&mut cfgs, &cfg.name);
        push(&mut cfgs, &cfg.value.as_ref().map_or(String::new(), |value| format!("={value}")));
        push(&mut cfgs, if *holds { "1" } else { "" });
    }

    let action = ACTIONS.iter().position(|action| *action == outcome.action)?;
    Some(format!(
        "1:{action}{}:{files}{}:{variables}{}:{cfgs}",
        files.len(),
        variables.len(),
        cfgs.len()
    ))
}

impl<'a> ReuseEntry<'a> {
    /// Reads [the key](key_of), a flag, [the dependencies](dependencies_of) and the outputs.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut fields = Fields(text);
        fields.next()?;
        Some(Self {
            may_declare_modules: !fields.next()?.is_empty(),
            action: *ACTIONS
                .get(usize::from(fields.next()?.as_bytes().first()?.wrapping_sub(b'0')))?,
            files: Fields(fields.next()?),
            variables: Fields(fields.next()?),
            cfgs: Fields(fields.next()?),
            outputs: fields,
        })
    }

    /// The files and variables that the source has read, or `None` if one has changed.
    pub fn unchanged_inputs(mut self, options: &Options, start: SystemTime) -> Option<Inputs> {
        let mut inputs = Inputs::default();
        while let Some(path) = self.files.next() {
            let path = PathBuf::from(path);
            if Stamp::of_input(&path, start)? != self.files.next()? {
                return None;
            }
            inputs.files.insert(path);
        }
        while let Some(name) = self.variables.next() {
            if hash_of_variable(name, options) != self.variables.next()? {
                return None;
            }
            inputs.variables.insert(name.to_owned());
        }
        Some(inputs)
    }

    pub fn has_cfgs(&self) -> bool {
        !self.cfgs.0.is_empty()
    }

    /// Asks for the cfgs again, in their order. The source would have asked for each of them too,
    /// up to the first whose answer has changed.
    pub fn has_same_cfgs(mut self, options: &Options) -> bool {
        while let Some(name) = self.cfgs.next() {
            let cfg = Cfg::new(name, self.cfgs.next().and_then(|value| value.strip_prefix('=')));
            let answer = options.extensions.cfg.as_ref().and_then(|source| source(&cfg).ok());
            if answer != Some(self.cfgs.next() == Some("1")) {
                return false;
            }
        }
        true
    }

    pub fn next_output(&mut self) -> Option<StoredOutput<'a>> {
        let fields = &mut self.outputs;
        Some(StoredOutput { path: fields.next()?, stamp: fields.next()?, map: fields.next()? })
    }
}

impl StoredOutput<'_> {
    pub fn path(&self) -> PathBuf {
        self.path.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_keeps_its_action_cfgs_variables_and_outputs() {
        let start = SystemTime::now();
        let answering = |is_on: bool| {
            let mut options = Options::new();
            options.extensions().cfg(move |cfg| Ok(cfg.value.is_some() == is_on));
            options
        };
        let mut outcome = Outcome::new(Action::Copied);
        outcome.inputs.variables.insert("1:NAME".to_owned());
        outcome.questions.cfgs =
            vec![(Cfg::new("a", Some("")), true), (Cfg::new("a", None), false)];
        let dependencies = dependencies_of(&answering(true), &outcome, start).unwrap();

        let stored = format!("3:key0:{dependencies}4:a.rs1:s0:");
        let mut entry = ReuseEntry::parse(&stored).unwrap();
        assert_eq!((entry.action, entry.may_declare_modules), (Action::Copied, false));
        assert!(entry.has_same_cfgs(&answering(true)) && !entry.has_same_cfgs(&answering(false)));
        let inputs = entry.unchanged_inputs(&Options::new(), start).unwrap();
        assert_eq!(inputs.variables, outcome.inputs.variables);
        assert_eq!(entry.next_output().map(|output| output.path), Some("a.rs"));
        assert!(entry.next_output().is_none());
        assert!(
            ReuseEntry::parse(&format!("3:key0:{}", &dependencies[..dependencies.len() - 1]))
                .is_none()
        );

        outcome.questions.is_unrepeatable = true;
        assert_eq!(dependencies_of(&Options::new(), &outcome, start), None);
    }
}
