//! Lets a build script expand only the sources that an edit can affect.
//!
//! An output is reused only if all of this is as in the last run: the script's executable, the
//! settings, the globals of pass 1, the tree's `mod` lines, the answers of the user's closures, the
//! source with the files and variables that it reads, and the output itself. A source that depends
//! on anything else is always expanded.

mod entry;
mod fields;
mod stamp;

use std::borrow::Cow;
use std::hash::Hasher;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use self::entry::{ReuseEntry, dependencies_of, hash_of, key_of};
use self::fields::{Fields, push};
use self::stamp::Stamp;
use super::Record;
use super::record::maps::{map_text, read_map};
use crate::run::{Outcome, Reuse, Shared, SourceState, run_reusing};
use crate::select::SelectedFile;
use crate::support::map::Map;
use crate::support::threads::Workers;
use crate::write::Pending;
use crate::{Change, LineMap, Listener, Report, Result, Settings, Target, Value, Written};

/// A run of a build script, with its memory of the run before.
pub struct IncrementalRun<'a> {
    settings: &'a Settings,
    target: &'a Target,
    out_dir: &'a Path,
    output: &'a Path,
    /// The file that holds the memory.
    path: PathBuf,
    start: SystemTime,
    /// Whether the reused outputs in the report get their line maps, which takes time.
    pub restores_maps: bool,
    /// The stored entries of the last run, if its settings were the same.
    old_entries: String,
    /// What the sources shared in the last run, and then in this one.
    shared: SharedState,
    /// One for each selected file.
    sources: Vec<SourceRecord>,
}

/// What may change any output.
#[derive(Default)]
struct SharedState {
    /// A hash of the script and its settings. It is empty if nothing may be remembered.
    settings: String,
    globals: String,
    /// A hash of the tree's `mod` lines. It is empty if no output has asked for them.
    modules: String,
    /// A hash of each variable that the providers were asked for.
    provided: Map<String>,
}

/// What this run knows of one source.
#[derive(Default)]
struct SourceRecord {
    key: Option<String>,
    /// Set if the source and its outputs are unchanged.
    unchanged: Option<Box<Unchanged>>,
    is_reused: bool,
    /// Set if the source was expanded, and may be reused next time.
    dependencies: Option<String>,
    may_declare_modules: bool,
    /// How many of the report's outputs are this source's.
    outputs: usize,
}

struct Unchanged {
    /// Where its entry is in `old_entries`.
    entry: std::ops::Range<usize>,
    outcome: Option<Outcome>,
    may_declare_modules: bool,
    has_cfgs: bool,
    /// The latest modification time of its outputs.
    modified: SystemTime,
}

impl<'a> IncrementalRun<'a> {
    /// Reads what the last run into `out_dir/output` has left.
    pub fn new(
        settings: &'a Settings,
        target: &'a Target,
        out_dir: &'a Path,
        output: &'a Path,
    ) -> Self {
        let mut run = Self {
            out_dir,
            output,
            settings,
            target,
            path: Record::path(out_dir, output, ".reuse"),
            start: SystemTime::now(),
            restores_maps: true,
            old_entries: String::new(),
            shared: SharedState::default(),
            sources: Vec::new(),
        };
        run.shared.settings = hash_of_settings(settings, target).unwrap_or_default();
        run.load();
        run
    }

    fn load(&mut self) -> Option<()> {
        let mut text = std::fs::read_to_string(&self.path).ok()?;
        let mut fields = Fields(&text);
        fields
            .next()
            .filter(|settings| *settings == self.shared.settings && !settings.is_empty())?;
        self.shared.globals = fields.next()?.to_owned();
        self.shared.modules = fields.next()?.to_owned();

        let mut provided = Fields(fields.next()?);
        while let Some(name) = provided.next() {
            self.shared.provided.insert(name, provided.next()?.to_owned());
        }
        text.drain(..text.len() - fields.0.len());
        self.old_entries = text;
        Some(())
    }

    /// Does what [`run`](crate::run()) does.
    pub fn run(&mut self, listener: &mut dyn Listener) -> Report {
        run_reusing(self.settings, self.target, listener, Some(self))
    }

    /// For each output of `report`, true if it was reused and is known to be no newer than `time`.
    pub fn are_older_than(&self, time: SystemTime, report: &Report) -> Vec<bool> {
        let mut are_older = Vec::with_capacity(report.outputs.len());
        for source in &self.sources {
            let is_older = source.is_reused
                && source.unchanged.as_ref().is_some_and(|old| old.modified <= time);
            are_older.resize(are_older.len() + source.outputs, is_older);
        }
        if !report.succeeded() || are_older.len() != report.outputs.len() {
            are_older = vec![false; report.outputs.len()];
        }
        are_older
    }

    /// Stores the line maps for `cargo jcp`, and the memory for the next run. Nothing may touch
    /// the outputs once `finish_outputs` has run, which it does meanwhile on another thread.
    pub fn save(&self, report: &Report, finish_outputs: &(dyn Fn() + Sync)) -> Result<()> {
        let mut maps = Vec::new();
        let saved = std::thread::scope(|scope| {
            if std::thread::Builder::new().spawn_scoped(scope, finish_outputs).is_err() {
                finish_outputs();
            }
            maps.extend(report.outputs.iter().map(stored_map));
            let mut named = report
                .outputs
                .iter()
                .zip(&maps)
                .map(|(output, map)| (&*output.path, Cow::Borrowed(&**map)));
            let package = self.target.package.as_deref().unwrap_or(Path::new(""));
            Record::save_map_texts(self.out_dir, self.output, package, &mut named)
        });
        self.save_memory(report, &maps);
        saved
    }

    /// After a failure the old memory stays. It is still true, since it has the outputs' stamps.
    fn save_memory(&self, report: &Report, map_texts: &[Cow<'_, str>]) {
        let outputs: usize = self.sources.iter().map(|source| source.outputs).sum();
        if !report.succeeded() || outputs != report.outputs.len() {
            return;
        }

        let mut provided = String::new();
        for name in self.shared.provided.names() {
            push(&mut provided, name);
            push(&mut provided, self.shared.provided.get(name).map_or("", String::as_str));
        }
        let mut text = String::with_capacity(self.old_entries.len());
        for field in [&self.shared.settings, &self.shared.globals, &self.shared.modules, &provided]
        {
            push(&mut text, field);
        }

        let mut first = 0;
        for source in &self.sources {
            let own = first..first + source.outputs;
            first = own.end;
            match &source.unchanged {
                Some(old) if source.is_reused => {
                    push(&mut text, &self.old_entries[old.entry.clone()])
                }
                _ => {
                    let entry =
                        self.entry_text(source, &report.outputs[own.clone()], &map_texts[own]);
                    push(&mut text, &entry.unwrap_or_default());
                }
            }
        }
        // Without the file, the next run only takes longer.
        let _ = crate::support::replace::store(&self.path, text.as_bytes(), None);
    }

    fn entry_text(
        &self,
        source: &SourceRecord,
        outputs: &[Written],
        maps: &[Cow<'_, str>],
    ) -> Option<String> {
        let mut text = String::new();
        push(&mut text, source.key.as_ref()?);
        push(&mut text, if source.may_declare_modules { "1" } else { "" });
        text += source.dependencies.as_ref()?;

        for (output, map) in outputs.iter().zip(maps) {
            // The build script appends its checks of cfgs to these.
            if self.target.editor_roots.contains(&output.path) {
                return None;
            }
            push(&mut text, output.path.to_str()?);
            push(&mut text, &Stamp::of(&self.target.folder.join(&output.path))?.text);
            push(&mut text, if output.map.is_some() { map } else { "" });
        }
        Some(text)
    }

    /// The outcome that the entry at `range` stands for, if its inputs and outputs are unchanged.
    fn check_entry(&self, range: std::ops::Range<usize>, file: &SelectedFile) -> Option<Unchanged> {
        let mut entry = ReuseEntry::parse(&self.old_entries[range.clone()])?;
        let mut outcome = Outcome::new(entry.action);
        outcome.inputs = entry.unchanged_inputs(&file.options, self.start)?;

        let mut modified = SystemTime::UNIX_EPOCH;
        while let Some(stored) = entry.next_output() {
            let path = stored.path();
            let stamp = Stamp::of(&self.target.folder.join(&path))
                .filter(|stamp| stamp.text == stored.stamp)?;
            modified = modified.max(stamp.modified);

            let has_map = !stored.map.is_empty();
            let output = Written {
                source: file.path.clone(),
                path,
                change: Change::Unchanged,
                map: if has_map && self.restores_maps {
                    Some(Box::new(read_map(stored.map, &|path| path)?))
                } else {
                    None
                },
                stored_map: has_map.then(|| stored.map.to_owned()),
            };
            let replaces = file.options.dialect_rules().lenient_outputs;
            outcome.pending.push(Pending { output, staged: None, replaces, name_is_secret: true });
        }
        Some(Unchanged {
            entry: range,
            outcome: Some(outcome),
            modified,
            may_declare_modules: entry.may_declare_modules,
            has_cfgs: entry.has_cfgs(),
        })
    }

    /// Where each stored entry is in `old_entries`.
    fn entry_ranges(&self) -> Vec<std::ops::Range<usize>> {
        let mut fields = Fields(&self.old_entries);
        let mut ranges = Vec::new();
        while let Some(entry) = fields.next() {
            let end = self.old_entries.len() - fields.0.len();
            ranges.push(end - entry.len()..end);
        }
        ranges
    }

    fn has_same_providers(&self) -> bool {
        let provided = &self.shared.provided;
        provided.names().all(|name| {
            let answer = self.settings.options.extensions.provide(name);
            answer.is_ok_and(|value| provided.get(name) == Some(&hash_of_value(value.as_ref())))
        })
    }
}

impl Reuse for IncrementalRun<'_> {
    fn check_sources(
        &mut self,
        files: &[SelectedFile],
        workers: Workers,
    ) -> Result<Vec<SourceState>> {
        let ranges = self.entry_ranges();
        let key_at =
            |position: usize| Fields(&self.old_entries[ranges.get(position)?.clone()]).next();
        // An entry is where it was, unless files have been added or removed.
        let by_key = std::sync::OnceLock::new();
        let index = || {
            let mut positions = Map::new();
            (0..ranges.len())
                .for_each(|at| _ = positions.insert(key_at(at).unwrap_or_default(), at));
            positions
        };

        let check = |position: usize| {
            let key = key_of(&files[position], self.start);
            let found = key.as_ref().and_then(|key| match key_at(position) {
                Some(stored) if stored == key => Some(position),
                // The path and the names are the same, so the file has been edited.
                Some(stored)
                    if stored.find('\0').map(|at| &stored[at..])
                        == key.find('\0').map(|at| &key[at..]) =>
                {
                    None
                }
                _ => by_key.get_or_init(index).get(key).copied(),
            });
            let unchanged =
                found.and_then(|at| self.check_entry(ranges[at].clone(), &files[position]));
            let may_declare_modules = unchanged.as_ref().is_none_or(|old| old.may_declare_modules);
            SourceRecord {
                key,
                unchanged: unchanged.map(Box::new),
                may_declare_modules,
                ..SourceRecord::default()
            }
        };
        let mut sources = Vec::with_capacity(files.len());
        workers.run(files.len(), &check, &mut |_, source| sources.push(source))?;

        self.sources = sources;
        let state = |source: &SourceRecord| match source.unchanged {
            Some(_) => SourceState::Unchanged { may_declare_modules: source.may_declare_modules },
            None => SourceState::Changed,
        };
        Ok(self.sources.iter().map(state).collect())
    }

    fn check_shared(&mut self, shared: &Shared<'_>) {
        let globals = shared.globals.map(|globals| {
            hash_of(&|hasher| {
                hasher.write(format!("{:?} {}", globals.values, globals.tainted).as_bytes())
            })
        });
        let is_same = globals.as_ref() == Some(&self.shared.globals)
            && self.has_same_providers()
            && (self.shared.modules.is_empty() || self.shared.modules == hash_of_modules(shared));
        if is_same {
            return;
        }

        self.sources.iter_mut().for_each(|source| source.unchanged = None);
        let settings = if globals.is_some() {
            std::mem::take(&mut self.shared.settings)
        } else {
            String::new()
        };
        self.shared = SharedState {
            settings,
            globals: globals.unwrap_or_default(),
            ..SharedState::default()
        };
    }

    fn outcome(&mut self, position: usize, file: &SelectedFile) -> Option<Outcome> {
        let source = &mut self.sources[position];
        let old = source.unchanged.as_mut()?;
        if old.has_cfgs
            && !ReuseEntry::parse(&self.old_entries[old.entry.clone()])?
                .has_same_cfgs(&file.options)
        {
            return None;
        }
        let outcome = old.outcome.take()?;
        source.is_reused = true;
        source.outputs = outcome.pending.len();
        Some(outcome)
    }

    fn remember(&mut self, position: usize, file: &SelectedFile, outcome: &mut Outcome) {
        let source = &mut self.sources[position];
        if source.is_reused {
            return;
        }
        source.outputs = outcome.pending.len();
        source.dependencies = dependencies_of(&file.options, outcome, self.start);

        for (name, value) in &outcome.questions.provided {
            let hash = hash_of_value(value.as_ref());
            match self.shared.provided.get(name) {
                None => _ = self.shared.provided.insert(name, hash),
                // The provider has changed its mind during the run.
                Some(known) if *known != hash => self.shared.settings.clear(),
                Some(_) => {}
            }
        }
    }

    fn remember_shared(&mut self, shared: &Shared<'_>) {
        let Some(tree) = shared.relocation.and_then(|relocation| relocation.tree()) else { return };
        if tree.has_read_modules() {
            self.shared.modules = hash_of_modules(shared);
            for (position, source) in self.sources.iter_mut().enumerate() {
                source.may_declare_modules = tree.declares_modules(position);
            }
        }
    }
}

fn stored_map(output: &Written) -> Cow<'_, str> {
    match (&output.stored_map, &output.map) {
        (Some(stored), _) => stored.into(),
        (None, Some(map)) => map_text(map).into(),
        (None, None) => map_text(&LineMap::of_copy(&output.source)).into(),
    }
}

fn hash_of_modules(shared: &Shared<'_>) -> String {
    let tree = shared.relocation.and_then(|relocation| relocation.tree());
    hash_of(&|hasher| {
        hasher.write(tree.map(|tree| tree.describe_modules()).unwrap_or_default().as_bytes())
    })
}

fn hash_of_value(value: Option<&Value>) -> String {
    value.map_or(String::new(), |value| {
        hash_of(&|hasher| hasher.write(format!("{value:?}").as_bytes()))
    })
}

/// The executable stands for the version of jcp, and for the code of the user's closures.
fn hash_of_settings(settings: &Settings, target: &Target) -> Option<String> {
    let Settings { sources, selection, options, per_pattern, .. } = settings;
    let script = std::env::current_exe().ok()?;
    // Cargo links the script to its name again in each build, which changes its status.
    let script = script.metadata().ok().map(|file| (file.len(), file.modified().ok()))?;
    let folder = std::env::current_dir().ok()?;
    let text = format!(
        "{script:?} {folder:?} {sources:?} {selection:?} {options:?} {per_pattern:?} {target:?}"
    );
    Some(hash_of(&|hasher| hasher.write(text.as_bytes())))
}
