//! Puts the outputs of the build script among the sources, and points their uses at them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::{
    Edit, OutDirUse, Placement, Position, TokenList, apply_edits, declarations, out_dir_uses,
    relative_path, string_value,
};
use jcp_core::{Change, Diagnostic, Kind, Location, Silent, Target};

use super::{Choice, Content, Ejector, as_operand, chooser};
use crate::plain::PlainOutput;
use crate::report::Outcome;
use crate::workspace::SourceTree;

/// A use of an output, in a file of the package.
struct Use {
    file: PathBuf,
    found: OutDirUse,
    output: PathBuf,
}

/// The folder of the outputs in `OUT_DIR` that the user has not named.
const DEFAULT_OUTPUT: &str = "jcp";

impl Ejector<'_> {
    pub fn trees(&mut self) -> Outcome {
        if !self.member.depends_on("jcp-build") {
            return Ok(());
        }
        let trees = self.member.trees(&Default::default())?;
        for source in trees.iter().flat_map(|tree| &tree.settings.sources) {
            let folder = relative_path(self.member.root(), &source.path);
            self.consumed
                .extend(self.files.keys().filter(|name| name.starts_with(&folder)).cloned());
        }
        trees.into_iter().try_for_each(|tree| self.tree(tree))
    }

    fn tree(&mut self, mut tree: SourceTree) -> Outcome {
        if tree.had_closures {
            let message = format!(
                "the build script of `{}` gives jcp closures, which only a build can run",
                self.member.package.name
            );
            return Err(Diagnostic::new(Kind::Extension, message)
                .with_hint("have them write a data file once, and read that with `load`")
                .into());
        }
        self.member.declare_names(&mut tree);
        self.prepare(&mut tree.settings.options)?;
        let uses = self.uses_of(&tree.output);
        let as_text = BTreeSet::from_iter(
            uses.iter()
                .filter(|used| used.found.include != "include")
                .map(|used| used.output.as_path()),
        );
        let is_rust = |output: &Path| {
            !as_text.contains(output)
                && (output.extension().is_some_and(|extension| extension == "rs")
                    || uses.iter().any(|used| used.output == output))
        };
        let mut analysis = self.analysis();
        analysis.add_tree(&tree.settings, false)?;

        // Straight into src/ if that has room, and otherwise into a folder of their own.
        let own_folder = Path::new("src").join(if tree.output == Path::new(DEFAULT_OUTPUT) {
            Path::new("generated")
        } else {
            &tree.output
        });
        let checked = self.checked;
        for folder in [Path::new("src"), &own_folder] {
            self.checked = checked;
            let target = Target::new(self.member.root().join(folder));
            let placement = Placement::Tree {
                package: self.member.root(),
                settings: &tree.settings,
                target: &target,
            };
            let outputs = self.merge(&analysis, placement, &is_rust)?;
            let copies = copied_files(&tree);
            let is_inlined = |output: &Path| is_inlined(output, &outputs, &uses, folder);
            let mut names = outputs
                .keys()
                .chain(copies.keys())
                .filter(|output| !is_inlined(output))
                .map(|output| folder.join(output));
            // Cargo would take these for targets.
            let is_target = |name: &Path| {
                ["src/lib.rs", "src/main.rs", "src/bin"]
                    .iter()
                    .any(|target| name.starts_with(target))
            };
            if !names.any(|name| self.is_taken(&name) || is_target(&name)) {
                let inlined = BTreeSet::from_iter(
                    outputs.keys().filter(|output| is_inlined(output)).cloned(),
                );
                self.files.extend(
                    copies.iter().map(|(output, source)| {
                        (folder.join(output), Content::Copy(source.clone()))
                    }),
                );
                return self.place(outputs, &inlined, &uses, folder, &tree.output);
            }
        }
        let message =
            format!("the outputs would replace files in `src` and in `{}`", own_folder.display());
        Err(Diagnostic::new(Kind::Output, message)
            .with_hint("give the run another name with `.output(…)`")
            .into())
    }

    fn uses_of(&self, folder: &Path) -> Vec<Use> {
        let mut uses = Vec::new();
        for file in self.rust_names() {
            for found in out_dir_uses(&self.text_of(&file).unwrap_or_default()) {
                if let Ok(output) = found.path.strip_prefix(folder).map(Path::to_owned) {
                    uses.push(Use { file: file.clone(), found, output });
                }
            }
        }
        uses
    }

    fn place(
        &mut self,
        outputs: BTreeMap<PathBuf, PlainOutput>,
        inlined: &BTreeSet<PathBuf>,
        uses: &[Use],
        folder: &Path,
        old_folder: &Path,
    ) -> Outcome {
        let mut code = BTreeMap::new();
        let mut choices = BTreeMap::new();
        for (output, merged) in outputs {
            match merged {
                PlainOutput::Rust(text) => _ = code.insert(output, text),
                PlainOutput::Files(alternatives) => {
                    _ = choices.insert(
                        folder.join(&output),
                        self.add_alternatives(&folder.join(&output), alternatives),
                    )
                }
            }
        }
        for (output, text) in &mut code {
            *text = with_choosers(text, &folder.join(output), &choices);
        }
        for file in BTreeSet::from_iter(uses.iter().map(|used| &used.file)) {
            let text = self.text_of(file).unwrap_or_default();
            let mut edits = Vec::new();
            for Use { found, output, .. } in uses.iter().filter(|used| used.file == *file) {
                let name = folder.join(output);
                let plain = [Choice { predicate: None, file: Ok(name.clone()) }];
                if found.include.is_empty()
                    || !(code.contains_key(output)
                        || choices.contains_key(&name)
                        || self.files.contains_key(&name))
                {
                    let message = format!(
                        "cannot tell what this use of `$OUT_DIR/{}` needs",
                        old_folder.display()
                    );
                    let error = Diagnostic::new(Kind::Output, message)
                        .with_hint("name one output by a whole literal, in `include!`, `include_str!` or `include_bytes!`");
                    return Err(error
                        .with_location(Location::new(
                            &self.member.root().join(file),
                            &text,
                            found.call.range(),
                        ))
                        .into());
                }
                let rest = text[found.call.end..].trim_start();
                let mut span = found.call;
                let new = match code.get(output) {
                    Some(code)
                        if inlined.contains(output) && found.position == Some(Position::Items) =>
                    {
                        span.end = text.len()
                            - rest.strip_prefix(';').map_or(text.len() - span.end, str::len);
                        code.trim().to_owned()
                    }
                    Some(code) if inlined.contains(output) => format!("{{\n{code}\n}}"),
                    _ => chooser(
                        &found.include,
                        choices.get(&name).map_or(&plain, Vec::as_slice),
                        file,
                    ),
                };
                edits.push(Edit { span, text: as_operand(new, rest.get(..1).unwrap_or_default()) });
            }
            self.rust.insert(file.clone(), apply_edits(&text, edits));
        }
        self.rust.extend(
            code.into_iter()
                .filter(|(output, _)| !inlined.contains(output))
                .map(|(output, text)| (folder.join(output), text)),
        );
        Ok(())
    }
}

/// Whether an output's code can stand in place of each `include!` of it, and still find its files.
fn is_inlined(
    output: &Path,
    outputs: &BTreeMap<PathBuf, PlainOutput>,
    uses: &[Use],
    folder: &Path,
) -> bool {
    let Some(PlainOutput::Rust(text)) = outputs.get(output) else { return false };
    let list = TokenList::new(text);
    let names_files = !declarations(text).is_empty()
        || list.macro_calls().iter().any(|call| {
            call.name.starts_with("include") && !list.is(call.open_index + 1, "concat")
        });
    let is_beside = |used: &Use| {
        used.found.is_outermost
            && used.file.parent() == folder.join(output).parent()
            && ["lib.rs", "main.rs", "mod.rs"].iter().any(|root| used.file.ends_with(root))
    };
    let is_module = outputs.values().any(|other| match other {
        PlainOutput::Rust(text) => declarations(text)
            .iter()
            .any(|module| output.file_stem().is_some_and(|stem| *stem == *module.name)),
        PlainOutput::Files(_) => false,
    });
    let mut own = uses.iter().filter(|used| used.output == output).peekable();
    own.peek().is_some() && own.all(|used| !names_files || is_beside(used)) && !is_module
}

/// The sources that are copied as they are, by their outputs.
fn copied_files(tree: &SourceTree) -> BTreeMap<PathBuf, PathBuf> {
    let mut target = Target::new("");
    target.dry_run = true;
    // Faults in the other sources have been reported by now, or are those of a rejected variant.
    let outputs = jcp_core::run(&tree.settings, &target, &mut Silent).outputs.into_iter();
    outputs
        .filter(|output| output.change == Change::Withheld(jcp_core::Content::Source))
        .map(|output| (output.path, output.source))
        .collect()
}

/// Points each `include_str!("x")` in the output `name` at the right variant of the output `x`.
fn with_choosers(text: &str, name: &Path, choices: &BTreeMap<PathBuf, Vec<Choice>>) -> String {
    let list = TokenList::new(text);
    let mut edits = Vec::new();
    for call in list.macro_calls() {
        if !matches!(call.name, "include_str" | "include_bytes") {
            continue;
        }
        let path = string_value(list.text(call.open_index + 1))
            .map(|path| relative_path(Path::new(""), &name.with_file_name("").join(path)));
        if let Some(choices) = path.and_then(|path| choices.get(&path)) {
            let end = list.after(call.open_index);
            edits.push(Edit {
                span: list.span_of(list.path_start(call.name_index)..end),
                text: as_operand(chooser(call.name, choices, name), list.text(end)),
            });
        }
    }
    apply_edits(text, edits)
}
