//! One pass: builds the copy, and applies to it the fixes that every variant agrees with.

use std::collections::BTreeSet;

use cargo_metadata::DependencyKind;
use jcp_core::__private::markers::marker_comments;
use jcp_core::{Cfg, Diagnostic, Kind, Location, Result, Severity};

use super::build::{Build, BuildRequest, Status};
use super::code::PackageCode;
use super::feature_sets::{self, Baseline};
use super::session::{Package, Session};
use super::suggestion::{Fix, apply};
use crate::report::Outcome;
use crate::variants::{EditedFiles, resolved};

#[derive(Default)]
pub(super) struct PassResult {
    pub applied: Vec<Fix>,
    /// A note for each fix that is left to the user.
    pub withheld: Vec<Diagnostic>,
    /// Whether the build that the user has asked for fails in the copy.
    pub is_broken: bool,
}

struct Pass<'a> {
    session: &'a Session<'a>,
    /// The files as earlier passes have left them.
    before: &'a EditedFiles,
    /// The code of each of the session's packages.
    code: Vec<PackageCode<'a>>,
    /// The builds of the code before this pass. The first is the user's.
    builds: Vec<Build>,
    /// The files that the copy has now.
    in_copy: EditedFiles,
    result: PassResult,
}

/// `edited` holds the files that differ between the copy and the workspace, before and after.
pub(super) fn run(session: &Session<'_>, edited: &mut EditedFiles) -> Outcome<PassResult> {
    let first = session.builder.run(&session.request)?;
    let is_broken = first.status != Status::Passed;

    let mut fixes = Vec::<(usize, Fix)>::new();
    for suggestion in &first.suggestions {
        if let Some(owner) = session.selected_owner(&suggestion.fix, &suggestion.package)
            && !fixes.iter().any(|(_, known)| known.is_same(&suggestion.fix))
        {
            fixes.push((owner, suggestion.fix.clone()));
        }
    }
    if fixes.is_empty() || is_broken && !session.allows_errors {
        return Ok(PassResult { is_broken, ..PassResult::default() });
    }

    let code = session.packages.iter().map(|own| PackageCode::new(&own.member, &own.uses, edited));
    let mut pass = Pass {
        session,
        before: edited,
        code: code.collect::<Result<_>>()?,
        builds: vec![first],
        in_copy: edited.clone(),
        result: PassResult::default(),
    };

    let mut candidates = Vec::<Fix>::new();
    for (owner, fix) in fixes {
        match pass.objection(&fix, owner)? {
            Some(reason) => pass.withhold(&fix, &reason)?,
            // The next pass may suggest it again.
            None if candidates.iter().any(|other| other.overlaps(&fix)) => {}
            None => candidates.push(fix),
        }
    }
    pass.apply_sound(&candidates)?;

    let fixed = pass.files_with(&pass.result.applied)?;
    pass.write_to_copy(&fixed)?;
    let result = pass.result;
    *edited = fixed;
    Ok(result)
}

impl Pass<'_> {
    /// Why a fix must not be tried. `owner` is the position of its package.
    fn objection(&mut self, fix: &Fix, owner: usize) -> Outcome<Option<String>> {
        let session = self.session;
        let package = &session.packages[owner];
        if self.changes_marker(fix, package)? {
            return Ok(Some("it would change a marker".to_owned()));
        }
        if package.is_used_by_generate(&fix.path) {
            return Ok(Some("`cargo jcp generate` reads or writes this file".to_owned()));
        }
        if let Some(other) = self.other_reader(fix, owner) {
            return Ok(Some(format!("the package `{other}` compiles this file too")));
        }

        let id = &package.member.package.id;
        let own_crate = self.builds[0].crates.iter().find(|compiled| compiled.package == *id);
        let default_features = || package.member.manifest.enabled_features(&Default::default());
        let baseline = Baseline {
            features: &own_crate.map_or_else(default_features, |own| own.features.clone()),
            dependency_features: &self.dependency_features(package),
        };
        let sets = match feature_sets::needed_for(fix, &self.code[owner], package, &baseline) {
            Ok(sets) => sets,
            Err(reason) => return Ok(Some(reason)),
        };

        for features in &sets {
            let position = self.build(&session.request_for(&package.member, features))?;
            if let Some(reason) = self.disagreement(fix, owner, &self.builds[position]) {
                return Ok(Some(reason));
            }
        }
        Ok(self.disagreement(fix, owner, &self.builds[0]))
    }

    fn changes_marker(&self, fix: &Fix, package: &Package<'_>) -> Result<bool> {
        let uses = &package.uses;
        let options = uses.whole_files.get(&fix.path).or(uses.item_files.get(&fix.path));
        let options = options.unwrap_or(&package.member.manifest.settings.options);
        let markers = |text: &str| {
            let markers = marker_comments(text, options).into_iter();
            Vec::from_iter(markers.map(|marker| text[marker.span.range()].to_owned()))
        };

        let text = self.before.text(&fix.path)?;
        Ok(markers(&text) != markers(&apply(std::slice::from_ref(fix), &fix.path, &text)))
    }

    /// The name of another member that has a copy of the fix's file.
    fn other_reader(&self, fix: &Fix, owner: usize) -> Option<&str> {
        let others = self.code.iter().enumerate().filter(|(position, _)| *position != owner);
        let reader = others.map(|(_, code)| code).find(|code| {
            let id = &code.member.package.id;
            let mut crates = self.builds[0].crates.iter().filter(|own| own.package == *id);
            code.expansions.sources().any(|source| source.files.contains(&fix.path))
                || crates.any(|compiled| compiled.certainly_read(&fix.path))
        });
        reader.map(|code| code.member.package.name.as_str())
    }

    /// The `dependency/feature` entries that change the items of a member that `package` uses.
    fn dependency_features(&self, package: &Package<'_>) -> BTreeSet<String> {
        let mut entries = BTreeSet::new();
        for dependency in &package.member.package.dependencies {
            let folder = dependency.path.as_ref().map(|path| resolved(path.as_ref()));
            let is_member = |code: &&PackageCode<'_>| Some(resolved(code.member.root())) == folder;
            if dependency.kind == DependencyKind::Normal
                && let Some(code) = self.code.iter().find(is_member)
            {
                let name = dependency.rename.as_ref().unwrap_or(&dependency.name);
                entries.extend(code.interface_features().iter().map(|own| format!("{name}/{own}")));
            }
        }
        entries
    }

    /// The position of a build among those of this pass. Each is run once.
    fn build(&mut self, request: &BuildRequest) -> Outcome<usize> {
        if let Some(position) = self.builds.iter().position(|build| build.request == *request) {
            return Ok(position);
        }
        self.builds.push(self.session.builder.run(request)?);
        Ok(self.builds.len() - 1)
    }

    /// Says how a build falls short of asking for the fix in every copy of its text.
    fn disagreement(&self, fix: &Fix, owner: usize, build: &Build) -> Option<String> {
        let description = &build.request.description;
        let package = &self.session.packages[owner];
        let asking = build.copies_asking_for(fix);

        let mut copies = Vec::new();
        if build.status == Status::Passed {
            let id = &package.member.package.id;
            for compiled in build.crates.iter().filter(|compiled| compiled.package == *id) {
                let holds = |cfg: &Cfg| package.holds(cfg);
                copies.extend(self.code[owner].compiled_copies(fix, compiled, &holds));
            }
        } else if self.session.allows_errors && self.code[owner].has_one_copy_at_most(fix) {
            // A failed crate leaves no list of its inputs, and `--broken-code` accepts that.
            copies = vec![None; asking.max(1)];
        } else {
            return Some(format!("the build {description} fails, so it cannot confirm the fix"));
        }

        if asking == copies.len() {
            return None;
        }

        let names = BTreeSet::from_iter(copies.iter().flatten().map(|name| format!("`{name}`")));
        let in_variants = match &Vec::from_iter(names)[..] {
            [] => String::new(),
            [name] => format!(" in the variant {name}"),
            [others @ .., last] => format!(" in the variants {} and {last}", others.join(", ")),
        };
        let failure = match asking {
            0 => "does not ask for it",
            _ => "has several copies of this code, and rustc does not ask for it once for each",
        };
        Some(format!("the build {description} {failure}{in_variants}"))
    }

    /// Applies all `candidates` or, if they do harm together, the sound ones of each half.
    fn apply_sound(&mut self, candidates: &[Fix]) -> Outcome {
        if candidates.is_empty() {
            return Ok(());
        }
        match (self.harm(&[&self.result.applied[..], candidates].concat())?, candidates) {
            (None, _) => self.result.applied.extend_from_slice(candidates),
            (Some(reason), [fix]) => self.withhold(fix, &reason)?,
            (Some(_), _) => {
                let (first, second) = candidates.split_at(candidates.len() / 2);
                self.apply_sound(first)?;
                self.apply_sound(second)?;
            }
        }
        Ok(())
    }

    /// Tries `fixes`, and says what goes wrong.
    fn harm(&mut self, fixes: &[Fix]) -> Outcome<Option<String>> {
        let fixed = self.files_with(fixes)?;
        for code in &self.code {
            if let Some(variant) = code.variant_with_other_effect(fixes, &fixed)? {
                return Ok(Some(format!("a rule or marker gives it another effect in {variant}")));
            }
        }

        self.write_to_copy(&fixed)?;
        for earlier in self.builds.iter().filter(|build| build.status == Status::Passed) {
            if self.session.builder.run(&earlier.request)?.status != Status::Passed {
                return Ok(Some(format!("it breaks the build {}", earlier.request.description)));
            }
        }
        Ok(None)
    }

    /// The files of earlier passes, with `fixes` applied on top.
    fn files_with(&self, fixes: &[Fix]) -> Result<EditedFiles> {
        let mut files = self.before.clone();
        for path in BTreeSet::from_iter(fixes.iter().map(|fix| &fix.path)) {
            let text = match files.0.remove(path) {
                Some(text) => text,
                None => self.session.original_text(path)?,
            };
            files.0.insert(path.clone(), apply(fixes, path, &text));
        }
        Ok(files)
    }

    fn write_to_copy(&mut self, files: &EditedFiles) -> Result<()> {
        let copy = self.session.builder.copy;
        for path in self.in_copy.0.keys().filter(|path| !files.0.contains_key(*path)) {
            copy.write(path, &self.session.original_text(path)?)?;
        }
        for (path, text) in &files.0 {
            if self.in_copy.0.get(path) != Some(text) {
                copy.write(path, text)?;
            }
        }
        self.in_copy = files.clone();
        Ok(())
    }

    fn withhold(&mut self, fix: &Fix, reason: &str) -> Result<()> {
        let text = self.before.text(&fix.path)?;
        let message = format!("the fix for \"{}\" is not applied: {reason}", fix.title);
        let note = Diagnostic::new(Kind::Output, message).with_severity(Severity::Note);
        let location = Location::new(&fix.path, &text, fix.edits[0].span.range());
        self.result.withheld.push(note.with_location(location));
        Ok(())
    }
}
