//! `cargo jcp expand`: prints the code that the compiler sees for a package's conditioned sources.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::cargo::{Record, TargetCfgs};
use jcp_core::__private::macros::RepeatedBy;
use jcp_core::__private::text::{Edit, Span};
use jcp_core::{Diagnostic, Expansion, Kind, Options, Settings, Target};

use crate::arguments::cargo::{Expand, FeatureFlags};
use crate::report::{Failure, Outcome, Reporter, printable_path};
use crate::support::edits::apply_edits;
use crate::support::files::{diff, is_same_file, read_file, relative_to_cwd};
use crate::variants::resolved;
use crate::workspace::{MacroUses, Member, Workspace, check_features, no_sources_error};

/// Expanded texts by their headings. A heading names the source, and says how it is used.
type Views = BTreeMap<String, Vec<u8>>;

pub(crate) fn run(arguments: &Expand, reporter: &mut Reporter) -> Outcome {
    reporter.reserve_stdout();
    reporter.deny_warnings(&arguments.warnings);
    let workspace = Workspace::load(&arguments.packages)?;
    let members = workspace.members()?;
    let file = arguments.file.as_deref().map(|file| locate(file, &members)).transpose()?;
    check_variants(&arguments.variant, &members)?;
    let uses = Vec::from_iter(members.iter().map(|member| member.macro_uses(reporter)));

    let mut views_under = |features: &FeatureFlags| -> Outcome<Views> {
        check_features(features, &members)?;
        let mut views = Views::new();
        for (member, uses) in members.iter().zip(&uses) {
            let names = member.manifest.settings.variants_named(&arguments.variant);
            let mut collector = Collector {
                file: file.as_deref(),
                features,
                variants: (!names.is_empty()).then_some(names),
                cfgs: None,
                views: &mut views,
                reporter,
            };
            collector.add_generated(member)?;
            collector.add_script_outputs(member)?;
            collector.add_macros(member, uses)?;
        }
        Ok(views)
    };

    let new = views_under(&arguments.features)?;
    let other = arguments.diff.clone().map(|list| FeatureFlags {
        features: vec![list],
        all_features: false,
        ..arguments.features.clone()
    });
    let old = other.as_ref().map(&mut views_under).transpose()?.unwrap_or_default();
    if new.is_empty() && old.is_empty() && !reporter.failed() {
        if !arguments.variant.is_empty() {
            let message = format!("nothing is expanded in `{}`", arguments.variant.join("`, `"));
            let hint = "a macro, the build script or `generate` must make the variant, and \
                        `--features` must meet its `when`";
            return Err(Diagnostic::new(Kind::Settings, message).with_hint(hint).into());
        }
        return Err(file.map_or_else(no_sources_error, |file| unused_file_error(&file)).into());
    }

    if arguments.warnings.deny_warnings && reporter.failed() {
        return Ok(());
    }

    for heading in BTreeSet::from_iter(new.keys().chain(old.keys())) {
        let text = |views: &Views| {
            String::from_utf8_lossy(views.get(heading).map_or(&[], Vec::as_slice)).into_owned()
        };
        if let Some(other) = &other {
            let old_name = diff_heading(heading, other);
            let new_name = diff_heading(heading, &arguments.features);
            reporter.print(diff(&old_name, &text(&old), &new_name, &text(&new)));
        } else if file.is_some() && new.len() == 1 {
            reporter.print(&new[heading]);
        } else {
            reporter.print(format!("// ==> {heading} <==\n{}\n", text(&new).trim_end()));
        }
    }
    Ok(())
}

/// Fails if no member has one of the variants.
fn check_variants(names: &[String], members: &[Member<'_>]) -> Outcome {
    for name in names {
        let find = |member: &Member<'_>| {
            let settings = &member.manifest.settings;
            let mut names = settings.variants_named(std::slice::from_ref(name)).into_iter();
            names.try_for_each(|name| settings.for_variant(&name).map(drop))
        };
        members.iter().map(find).reduce(Result::or).transpose().map_err(Failure::Usage)?;
    }
    Ok(())
}

fn diff_heading(heading: &str, features: &FeatureFlags) -> String {
    if features.all_features {
        format!("{heading} [all features]")
    } else {
        format!("{heading} [{}]", Vec::from_iter(features.names()).join(","))
    }
}

fn source_name(path: &Path) -> String {
    printable_path(&relative_to_cwd(path))
}

/// Finds the user's FILE, from the working folder or else from the folder of a package.
fn locate(file: &Path, members: &[Member<'_>]) -> jcp_core::Result<PathBuf> {
    let in_package =
        || members.iter().map(|member| member.root().join(file)).find(|path| path.is_file());
    match file.metadata() {
        Ok(_) => Ok(file.to_owned()),
        Err(error) => in_package().ok_or_else(|| Diagnostic::io("read", file, &error)),
    }
}

fn unused_file_error(file: &Path) -> Diagnostic {
    let message = format!("no build script or macro call expands `{}`", file.display());
    Diagnostic::new(Kind::Settings, message)
        .with_hint("without FILE, all sources are shown; `jcp expand` takes any file")
}

/// Expands the sources of packages under one set of features.
struct Collector<'a> {
    /// The only source to show, if the user has named one.
    file: Option<&'a Path>,
    features: &'a FeatureFlags,
    /// The only variants to show, if the user has named any.
    variants: Option<Vec<String>>,
    /// Those of the package, once Cargo has been asked.
    cfgs: Option<TargetCfgs>,
    views: &'a mut Views,
    reporter: &'a mut Reporter,
}

impl Collector<'_> {
    fn wants(&self, source: &Path) -> bool {
        self.file.is_none_or(|file| is_same_file(file, source))
    }

    fn cfgs(&mut self, member: &Member<'_>) -> Outcome<TargetCfgs> {
        let cfgs = match self.cfgs.take() {
            Some(known) => known,
            None => member.query_cfgs(self.features, &[], self.reporter)?,
        };
        Ok(self.cfgs.insert(cfgs).clone())
    }

    fn wants_variant(&self, name: Option<&str>) -> bool {
        self.variants.as_ref().is_none_or(|wanted| wanted.iter().any(|own| Some(&**own) == name))
    }

    /// The options of a macro or, if variants are named, those of its copies in these variants.
    fn wanted_copies(&self, options: Options) -> Vec<Options> {
        let mut copies = if self.variants.is_some() { options.copies() } else { vec![options] };
        copies.retain(|copy| self.wants_variant(copy.variant_name()));
        copies
    }

    fn add_generated(&mut self, member: &Member<'_>) -> Outcome {
        for tree in member.generated_trees()? {
            if self.file.is_none_or(|file| resolved(file).starts_with(resolved(&tree.from))) {
                self.add_tree(member, tree.settings, &relative_to_cwd(&tree.folder))?;
            }
        }
        Ok(())
    }

    /// The outputs are read from `OUT_DIR`, since only the build script can run its own functions.
    fn add_script_outputs(&mut self, member: &Member<'_>) -> Outcome {
        let Some(run) = member.run_script(self.features)? else {
            return self.add_manifest_sources(member);
        };
        if let Some(error) = run.error {
            return Err(error.into());
        }
        self.reporter.messages(&run.warnings);

        for (output, map) in Record::load_moved_maps(&run.out_dir, &|_| member.root().to_owned()) {
            let Some(source) = map.sources().first().filter(|source| self.wants(&source.path))
            else {
                continue;
            };
            let content = read_file(&output)?;
            if !self.wants_variant(map.origin(0..0).and_then(|origin| origin.variant)) {
                continue;
            }
            // A binary file is shown only on request.
            if self.file.is_some() || !content.contains(&0) {
                let name = Path::new("$OUT_DIR")
                    .join(output.strip_prefix(&run.out_dir).unwrap_or(&output));
                let heading = format!("{} as {}", source_name(&source.path), printable_path(&name));
                self.views.insert(heading, without_editor_links(content));
            }
        }
        Ok(())
    }

    /// For a package that uses neither jcp-build nor jcp-macros, and names its sources in its
    /// manifest.
    fn add_manifest_sources(&mut self, member: &Member<'_>) -> Outcome {
        for mut tree in member.trees(self.features)? {
            member.declare_names(&mut tree);
            let Some(names) = self.variants.clone() else {
                self.add_tree(member, tree.settings, Path::new(""))?;
                continue;
            };
            for name in names {
                // Another selected package may be the one that has the variant.
                if let Ok(settings) = tree.settings.for_variant(&name) {
                    self.add_tree(member, settings, Path::new(&name))?;
                }
            }
        }
        Ok(())
    }

    /// `shown_folder` stands before the name of each output in its heading.
    fn add_tree(
        &mut self,
        member: &Member<'_>,
        mut settings: Settings,
        shown_folder: &Path,
    ) -> Outcome {
        if !self.wants_variant(settings.options.variant_name()) {
            return Ok(());
        }
        self.cfgs(member)?.provide(&member.manifest, &[], &mut settings.options);

        let folder = tempfile::tempdir()
            .map_err(|error| Diagnostic::io("create", &std::env::temp_dir(), &error))?;
        let report = jcp_core::run(&settings, &Target::new(folder.path()), &mut jcp_core::Silent);
        self.reporter
            .messages(report.advice.iter().chain(report.errors()).chain(report.warnings()));
        for output in &report.outputs {
            if self.wants(&output.source) {
                let name = printable_path(&shown_folder.join(&output.path));
                let heading = format!("{} as {name}", source_name(&output.source));
                self.views.insert(heading, read_file(&folder.path().join(&output.path))?);
            }
        }
        Ok(())
    }

    /// Expands the macro calls and `#[conditioned]` items, as the macros would.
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

        let cfgs = self.cfgs(member)?;
        let with_cfgs = |mut options: Options| {
            let cfgs = cfgs.clone();
            // To the compiler, a cfg that nothing sets is false.
            options.extensions().cfg(move |cfg| Ok(cfgs.holds(cfg).unwrap_or(false)));
            options
        };

        for call in calls {
            for options in self.wanted_copies(with_cfgs(member.call_options(call)?)) {
                if let Some(text) = self.text_of(&call.expand(member.root(), &options))? {
                    let source = source_name(&member.root().join(&call.path));
                    self.add(format!("{source} in {}!", call.kind.name()), text);
                }
            }
        }

        for file in files {
            let mut edits = Vec::new();
            let mut has_wanted_item = false;
            for site in &file.sites {
                let mut copies = Vec::new();
                for options in self.wanted_copies(with_cfgs(member.item_options(file, site)?)) {
                    let code = self.text_of(&file.expand(site, &options, RepeatedBy::Engine))?;
                    copies.push(code.unwrap_or_default().trim().to_owned());
                    has_wanted_item = true;
                }
                let span = Span::new(site.item.start, site.end);
                edits.push(Edit { span, text: copies.join("\n") });
            }
            if !has_wanted_item {
                continue;
            }
            let heading = format!("{} with its #[conditioned] items", source_name(&file.path));
            self.add(heading, apply_edits(&file.text, edits));
        }
        Ok(())
    }

    /// Reports an expansion's diagnostics, and returns its text unless it failed.
    fn text_of(&mut self, expansion: &Expansion) -> Outcome<Option<String>> {
        self.reporter.messages(expansion.advice.iter().chain(&expansion.diagnostics));
        Ok(if expansion.error().is_none() { Some(expansion.text()?.to_owned()) } else { None })
    }

    /// Numbers the heading if it is taken, since a file may be used by several calls.
    fn add(&mut self, heading: String, text: String) {
        let later = (2..).map(|number| format!("{heading} (call {number})"));
        let free = std::iter::once(heading.clone())
            .chain(later)
            .find(|heading| !self.views.contains_key(heading));
        self.views.insert(free.unwrap_or_default(), text.into());
    }
}

/// Removes the lines that jcp-build adds for rust-analyzer, which the compiler skips.
fn without_editor_links(content: Vec<u8>) -> Vec<u8> {
    String::from_utf8(content).map_or_else(
        |error| error.into_bytes(),
        |text| jcp_core::__private::editor::without_editor_links(&text).into(),
    )
}
