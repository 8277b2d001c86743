//! Finds a place in the package for each output of the build script.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::Placement;
use jcp_core::__private::cargo::{OutDirUse, out_dir_uses};
use jcp_core::__private::rust::{Position, TokenList, declarations, string_value};
use jcp_core::__private::text::Edit;
use jcp_core::analyse::Analysis;
use jcp_core::{Change, Diagnostic, Kind, Result, Silent, Target};

use super::converter::{Converter, DEFAULT_SOURCE, Generated, TreeOutput};
use crate::eject::files::{folder_of, is_rust_file, slashed, tidy};
use crate::plain::{Alternative, PlainOutput};
use crate::report::Outcome;
use crate::support::edits::apply_edits;
use crate::support::files::read_file;
use crate::workspace::SourceTree;

/// The folder in `OUT_DIR` for a run that names none.
pub(super) const DEFAULT_OUTPUT: &str = "jcp";

/// Cargo would take a file at one of these paths for a target.
const TARGET_PATHS: [&str; 3] = ["src/lib.rs", "src/main.rs", "src/bin"];

/// A use of an output in a Rust file of the package.
struct Use {
    file: PathBuf,
    found: OutDirUse,
}

/// One output of a tree, with all its variants.
struct Output {
    /// The source's path from the package's root.
    source: PathBuf,
    content: PlainOutput,
}

/// The outputs of a tree, by their paths from its folder in `OUT_DIR`.
type Outputs = BTreeMap<PathBuf, Output>;

impl Converter<'_> {
    pub fn convert_trees(&mut self) -> Outcome {
        if !self.member.depends_on("jcp-build") {
            return Ok(());
        }

        let mut uses = Vec::new();
        for file in self.files.keys().filter(|name| is_rust_file(name)) {
            let found = out_dir_uses(&self.text_of(file).unwrap_or_default());
            uses.extend(found.into_iter().map(|found| Use { file: file.clone(), found }));
        }

        let trees = self.member.trees(&Default::default())?;
        let is_only_tree = trees.len() == 1;
        for mut tree in trees {
            if tree.had_closures {
                return Err(has_closures(&self.member.package.name).into());
            }
            self.member.declare_names(&mut tree);
            self.fix_values(&mut tree.settings.options)?;
            self.output_folders.push(tree.output.clone());
            self.convert_tree(&tree, &uses, is_only_tree)?;
        }
        Ok(())
    }

    fn convert_tree(&mut self, tree: &SourceTree, uses: &[Use], is_only_tree: bool) -> Outcome {
        let mut analysis = self.empty_analysis();
        analysis.add_tree(&tree.settings, false)?;

        let own_name = tree.output.strip_prefix(DEFAULT_OUTPUT).unwrap_or(&tree.output);
        let folders = match own_name.file_name() {
            None => [PathBuf::from("src"), PathBuf::from("src/generated")],
            Some(_) if is_only_tree => [PathBuf::from("src"), Path::new("src").join(own_name)],
            Some(_) => ["src", "src/generated"].map(|parent| Path::new(parent).join(own_name)),
        };

        // The code depends on its folder, because of `#[path]`.
        let earlier_variants = self.variants;
        for folder in &folders {
            self.variants = earlier_variants;
            let outputs = self.outputs_in(folder, tree, &mut analysis, uses)?;
            let is_inlined = |name: &&PathBuf| {
                can_be_inlined(name, &outputs, &uses_of(uses, &tree.output.join(name)), folder)
            };
            let inlined = BTreeSet::from_iter(outputs.keys().filter(is_inlined).cloned());

            // Any other file can take another name, but a module cannot.
            let mut modules = outputs.iter().filter(|(name, output)| {
                (is_rust_file(name) || output.code().is_some()) && !inlined.contains(*name)
            });
            if modules.all(|(name, _)| self.is_free(&folder.join(name))) {
                let text_folder = if is_only_tree { Path::new("") } else { own_name };
                self.place(outputs, &inlined, tree, folder, text_folder);
                return Ok(());
            }
        }

        let [first, second] = folders.map(|folder| slashed(&folder));
        let message = format!("the outputs would replace files in `{first}` and in `{second}`");
        Err(Diagnostic::new(Kind::Output, message)
            .with_hint("give the run another name with `.output(…)`")
            .into())
    }

    fn is_free(&self, name: &Path) -> bool {
        !self.files.contains_key(name) && !TARGET_PATHS.iter().any(|path| name.starts_with(path))
    }

    /// The outputs of a tree, as they must be written for `folder`.
    fn outputs_in(
        &mut self,
        folder: &Path,
        tree: &SourceTree,
        analysis: &mut Analysis,
        uses: &[Use],
    ) -> Result<Outputs> {
        let is_rust = |output: &Path| match &uses_of(uses, &tree.output.join(output))[..] {
            [] => is_rust_file(output),
            uses => uses.iter().any(|used| used.found.include == "include"),
        };
        let package = self.member.root();
        let target = Target::new(package.join(folder));
        let placement = Placement::Tree { package, settings: &tree.settings, target: &target };

        let mut outputs = Outputs::new();
        for merged in self.merge(analysis, placement, &is_rust)? {
            let source = self.name_of(&merged.path);
            self.jcp_inputs.insert(source.clone());
            for (name, content) in merged.outputs {
                if let (PlainOutput::Files(texts), Some(out_dir)) = (&content, &tree.out_dir) {
                    self.check_built_text(&source, &out_dir.join(&tree.output).join(&name), texts)?;
                }
                outputs.insert(name, Output { source: source.clone(), content });
            }
        }
        for (name, path) in copied_files(tree) {
            let only = Alternative {
                predicate: None,
                example: Default::default(),
                content: Ok(read_file(&path)?),
            };
            let source = self.name_of(&path);
            self.jcp_inputs.insert(source.clone());
            outputs.insert(name, Output { source, content: PlainOutput::Files(vec![only]) });
        }

        let names = BTreeSet::from_iter(outputs.keys().cloned());
        for (name, output) in &mut outputs {
            if let PlainOutput::Rust(code) = &mut output.content {
                *code = with_out_dir_paths(code, name, &names, &tree.output);
            }
        }
        Ok(outputs)
    }

    /// Adds the outputs to the copy, in `folder`. A source folder without Rust, such as `shaders/`,
    /// stays where it is, and gets its outputs in its subfolder `text_folder`.
    fn place(
        &mut self,
        outputs: Outputs,
        inlined: &BTreeSet<PathBuf>,
        tree: &SourceTree,
        folder: &Path,
        text_folder: &Path,
    ) {
        let mut staying =
            Vec::from_iter(tree.settings.sources.iter().map(|own| self.name_of(&own.path)));
        staying.retain(|root| {
            let mut own = outputs.iter().filter(|(_, output)| output.source.starts_with(root));
            let has_rust = own.any(|(name, output)| is_rust_file(name) || output.code().is_some());
            !has_rust
                && root.is_relative()
                && !root.starts_with("..")
                && root != Path::new(DEFAULT_SOURCE)
        });

        for (name, Output { source, content }) in outputs {
            let placed = match content {
                PlainOutput::Rust(code) if inlined.contains(&name) => TreeOutput::Inlined(code),
                PlainOutput::Rust(code) => {
                    let file = folder.join(&name);
                    // `include!` takes one expression, and `#[cfg]` may have made several blocks.
                    self.set_rust(
                        &file,
                        if is_items(&code) { code } else { format!("{{\n{code}\n}}\n") },
                    );
                    let generated = Generated { name: file.clone(), source, is_used: true };
                    self.generated.insert(file.clone(), generated);
                    TreeOutput::Rust(file)
                }
                PlainOutput::Files(alternatives) => {
                    let folder = match staying.iter().find(|root| source.starts_with(root)) {
                        Some(root) if *root == source => folder_of(root).join(text_folder),
                        Some(root) => root.join(text_folder),
                        None => folder.to_owned(),
                    };
                    let file = folder.join(&name);
                    TreeOutput::Files(self.add_alternatives(&file, &source, alternatives))
                }
            };
            self.outputs.insert(tree.output.join(name), placed);
        }
    }
}

impl Output {
    fn code(&self) -> Option<&str> {
        match &self.content {
            PlainOutput::Rust(code) => Some(code),
            PlainOutput::Files(_) => None,
        }
    }
}

fn has_closures(package: &str) -> Diagnostic {
    let message =
        format!("the build script of `{package}` gives jcp closures, which only a build can run");
    Diagnostic::new(Kind::Extension, message)
        .with_hint("have them write a data file once, and read that with `load`")
}

fn uses_of<'u>(uses: &'u [Use], output: &Path) -> Vec<&'u Use> {
    uses.iter().filter(|used| used.found.path == output).collect()
}

fn is_items(code: &str) -> bool {
    syn::parse_str::<syn::File>(code).is_ok()
}

/// Returns true if an output's code can stand in place of each of its `uses`, and still find its
/// modules and included files.
fn can_be_inlined(name: &Path, outputs: &Outputs, uses: &[&Use], folder: &Path) -> bool {
    if uses.is_empty() {
        return false;
    }
    let Some(code) = outputs[name].code() else { return false };
    let list = TokenList::new(code);
    let has_relative_paths = !declarations(code).is_empty()
        || list.macro_calls().iter().any(|call| {
            // `concat!(env!(…), …)` gives an absolute path.
            call.name.starts_with("include") && !list.matches(call.open_index, "_ concat ! _ env")
        });
    let is_beside = |used: &&Use| {
        used.found.is_outermost
            && used.file.parent() == folder.join(name).parent()
            && ["lib.rs", "main.rs", "mod.rs"].iter().any(|root| used.file.ends_with(root))
    };

    // Inside another macro, nothing tells whether items or a block belong there.
    let has_known_position = |used: &&Use| used.found.position == Some(Position::Items);
    let file_name = name.file_name().unwrap_or_default().to_string_lossy();
    let is_named_by = |other: &str| {
        let stem = file_name.trim_end_matches(".rs");
        other.contains(&format!("{file_name}\""))
            || declarations(other).iter().any(|module| module.name == stem)
    };

    (!has_relative_paths || uses.iter().all(is_beside))
        && (uses.iter().all(has_known_position) || !is_items(code))
        && !outputs.values().filter_map(Output::code).any(is_named_by)
}

/// The sources that are copied as they are, by their outputs.
fn copied_files(tree: &SourceTree) -> BTreeMap<PathBuf, PathBuf> {
    let mut target = Target::new("");
    target.dry_run = true;
    // Errors in the other sources have been reported by now, or are those of a rejected variant.
    let outputs = jcp_core::run(&tree.settings, &target, &mut Silent).outputs.into_iter();
    outputs
        .filter(|output| output.change == Change::Withheld(jcp_core::Content::Source))
        .map(|output| (output.path, output.source))
        .collect()
}

/// Spells each `include_str!("x")` of another output through `OUT_DIR`, as plain code would. It is
/// then replaced like any other use, wherever the code ends up.
fn with_out_dir_paths(
    code: &str,
    name: &Path,
    outputs: &BTreeSet<PathBuf>,
    output_folder: &Path,
) -> String {
    let list = TokenList::new(code);
    let mut edits = Vec::new();
    for call in list.macro_calls() {
        let literal = call.open_index + 1;
        if matches!(call.name, "include_str" | "include_bytes")
            && let Some(path) = string_value(list.text(literal))
            && let Some(output) = outputs.get(&tidy(&folder_of(name).join(path)))
        {
            let path = format!("/{}", slashed(&output_folder.join(output)));
            let text = format!("concat!(env!(\"OUT_DIR\"), {path:?})");
            edits.push(Edit { span: list.span(literal), text });
        }
    }
    apply_edits(code, edits)
}
