//! `cargo jcp expand`

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::{Edit, Record, Span, apply_edits};
use jcp_core::{Diagnostic, Expansion, Kind, Options, Target};

use crate::arguments::cargo::{Expand, FeatureFlags};
use crate::report::{Outcome, Reporter, printable_path};
use crate::support::files::{diff, is_same_file};
use crate::support::toolchain::relative_to_cwd;
use crate::workspace::MacroUses;
use crate::workspace::Member;
use crate::workspace::{Workspace, check_features, no_sources_error};

/// What the compiler sees, under a heading that names the source and its use.
type Views = BTreeMap<String, Vec<u8>>;

pub(crate) fn run(arguments: &Expand, reporter: &mut Reporter) -> Outcome {
    reporter.reserve_stdout();
    let workspace = Workspace::load(&arguments.packages)?;
    let members = workspace.members()?;
    let file = arguments.file.as_deref().map(|file| locate(file, &members)).transpose()?;
    let uses = Vec::from_iter(members.iter().map(|member| member.macro_uses(reporter)));
    let mut views_under = |features: &FeatureFlags| -> Outcome<Views> {
        check_features(features, &members)?;
        let mut collector =
            Collector { file: file.as_deref(), features, views: Views::new(), reporter };
        for (member, uses) in members.iter().zip(&uses) {
            collector.add_script_outputs(member)?;
            collector.add_macros(member, uses)?;
        }
        Ok(collector.views)
    };
    let new = views_under(&arguments.features)?;
    let other = arguments.diff.clone().map(|list| FeatureFlags {
        features: vec![list],
        all_features: false,
        ..arguments.features.clone()
    });
    let old = other.as_ref().map(&mut views_under).transpose()?.unwrap_or_default();
    if new.is_empty() && old.is_empty() && !reporter.failed() {
        return Err(file.map_or_else(no_sources_error, |file| unused(&file)).into());
    }
    for heading in BTreeSet::from_iter(new.keys().chain(old.keys())) {
        let text = |views: &Views| {
            String::from_utf8_lossy(views.get(heading).map_or(&[], Vec::as_slice)).into_owned()
        };
        let name = |features: &FeatureFlags| match features.all_features {
            true => format!("{heading} [all features]"),
            false => format!("{heading} [{}]", Vec::from_iter(features.names()).join(",")),
        };
        match &other {
            Some(other) => reporter.print(diff(
                &name(other),
                &text(&old),
                &name(&arguments.features),
                &text(&new),
            )),
            None if file.is_some() && new.len() == 1 => reporter.print(&new[heading]),
            None => reporter.print(format!("// ==> {heading} <==\n{}\n", text(&new).trim_end())),
        };
    }
    Ok(())
}

/// A path from the working folder or, failing that, from a package root.
fn locate(file: &Path, members: &[Member<'_>]) -> jcp_core::Result<PathBuf> {
    let in_package =
        || members.iter().map(|member| member.root().join(file)).find(|path| path.is_file());
    match file.metadata() {
        Ok(_) => Ok(file.to_owned()),
        Err(error) => in_package().ok_or_else(|| Diagnostic::io("read", file, &error)),
    }
}

fn unused(file: &Path) -> Diagnostic {
    Diagnostic::new(
        Kind::Settings,
        format!("no build script or macro call expands `{}`", file.display()),
    )
    .with_hint("without FILE, all sources are shown; `jcp expand` takes any file")
}

struct Collector<'a> {
    file: Option<&'a Path>,
    features: &'a FeatureFlags,
    views: Views,
    reporter: &'a mut Reporter,
}

impl Collector<'_> {
    fn wants(&self, source: &Path) -> bool {
        self.file.is_none_or(|file| is_same_file(file, source))
    }

    /// These are read from `OUT_DIR`, so the script's own functions have had their say.
    fn add_script_outputs(&mut self, member: &Member<'_>) -> Outcome {
        let Some(run) = member.run_script(self.features)? else {
            return self.add_manifest_sources(member);
        };
        if let Some(error) = run.error {
            return Err(error.into());
        }
        for (output, map) in Record::load_moved_maps(&run.out_dir, &|_| member.root().to_owned()) {
            let Some(source) = map.sources().first().filter(|source| self.wants(&source.path))
            else {
                continue;
            };
            let content =
                std::fs::read(&output).map_err(|error| Diagnostic::io("read", &output, &error))?;
            if self.file.is_some() || !content.contains(&0) {
                let name = Path::new("$OUT_DIR")
                    .join(output.strip_prefix(&run.out_dir).unwrap_or(&output));
                self.views.insert(
                    format!(
                        "{} as {}",
                        printable_path(&relative_to_cwd(&source.path)),
                        printable_path(&name)
                    ),
                    without_editor_links(content),
                );
            }
        }
        Ok(())
    }

    /// For a package that has no front end, and names its sources in its manifest.
    fn add_manifest_sources(&mut self, member: &Member<'_>) -> Outcome {
        for mut tree in member.trees(self.features)? {
            member.declare_names(&mut tree);
            let cfgs = member.query_cfgs(self.features, &[], self.reporter)?;
            cfgs.provide(&member.manifest, &[], &mut tree.settings.options);
            let folder = tempfile::tempdir()
                .map_err(|error| Diagnostic::io("create", &std::env::temp_dir(), &error))?;
            let report =
                jcp_core::run(&tree.settings, &Target::new(folder.path()), &mut jcp_core::Silent);
            report
                .errors()
                .chain(report.warnings())
                .for_each(|message| self.reporter.message_relative_to_cwd(message));
            for output in &report.outputs {
                if self.wants(&output.source) {
                    let path = folder.path().join(&output.path);
                    let content = std::fs::read(&path)
                        .map_err(|error| Diagnostic::io("read", &path, &error))?;
                    self.views.insert(
                        format!(
                            "{} as {}",
                            printable_path(&relative_to_cwd(&output.source)),
                            printable_path(&output.path)
                        ),
                        content,
                    );
                }
            }
        }
        Ok(())
    }

    fn add_macros(&mut self, member: &Member<'_>, uses: &MacroUses) -> Outcome {
        let calls = Vec::from_iter(
            uses.calls.iter().filter(|call| self.wants(&member.root().join(&call.path))),
        );
        let files = Vec::from_iter(
            uses.files.iter().filter(|file| !file.sites.is_empty() && self.wants(&file.path)),
        );
        if calls.is_empty() && files.is_empty() {
            return Ok(());
        }
        let cfgs = member.query_cfgs(self.features, &[], self.reporter)?;
        let with_cfgs = |mut options: Options| {
            let cfgs = cfgs.clone();
            // To the compiler, a cfg that nothing sets is false.
            options.extensions().cfg(move |cfg| Ok(cfgs.holds(cfg).unwrap_or(false)));
            options
        };
        for call in calls {
            let expansion = call.expand(member.root(), &with_cfgs(member.call_options(call)?));
            if let Some(text) = self.text_of(&expansion)? {
                self.add(
                    format!(
                        "{} in {}!",
                        printable_path(&relative_to_cwd(&member.root().join(&call.path))),
                        call.kind.name()
                    ),
                    text,
                );
            }
        }
        for file in files {
            let mut edits = Vec::new();
            for site in &file.sites {
                let expansion = file.expand(site, &with_cfgs(member.item_options(file, site)?));
                let code = self.text_of(&expansion)?.unwrap_or_default();
                let span = Span::new(site.item.start, site.end);
                edits.push(Edit { span, text: file.with_attributes_above(site, &code) });
            }
            self.add(
                format!(
                    "{} with its #[conditioned] items",
                    printable_path(&relative_to_cwd(&file.path))
                ),
                apply_edits(&file.text, edits),
            );
        }
        Ok(())
    }

    /// Reports the messages. `None` after an error.
    fn text_of(&mut self, expansion: &Expansion) -> Outcome<Option<String>> {
        expansion
            .advice
            .iter()
            .chain(&expansion.diagnostics)
            .for_each(|message| self.reporter.message_relative_to_cwd(message));
        Ok(if expansion.error().is_none() { Some(expansion.text()?.to_owned()) } else { None })
    }

    fn add(&mut self, heading: String, text: String) {
        let later = (2..).map(|number| format!("{heading} (call {number})"));
        let free = std::iter::once(heading.clone())
            .chain(later)
            .find(|heading| !self.views.contains_key(heading));
        self.views.insert(free.unwrap_or_default(), text.into());
    }
}

/// The compiler skips what jcp-build adds for rust-analyzer, so it is no part of what that sees.
fn without_editor_links(content: Vec<u8>) -> Vec<u8> {
    String::from_utf8(content).map_or_else(
        |error| error.into_bytes(),
        |text| jcp_core::__private::without_editor_links(&text).into(),
    )
}
