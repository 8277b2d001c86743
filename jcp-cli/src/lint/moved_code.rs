//! What breaks when a crate's code moves out of `src/` and comes back through `include!`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use jcp_core::__private::macros::SourceFile;
use jcp_core::__private::rust::TokenList;
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Result, Warning};

use crate::support::toolchain::cargo;
use crate::workspace::Member;

const RUSTC_LINT: &str = "macro_expanded_macro_exports_accessed_by_absolute_paths";

/// A warning for each `crate::name` that names an exported macro of an included file. `plain` has
/// the files that rustc reads directly.
pub(super) fn macro_paths(
    member: &Member<'_>,
    analysis: &Analysis,
    plain: &[SourceFile],
) -> Result<Vec<Diagnostic>> {
    let mut included = Vec::new();
    for path in analysis.rust_sources()?.keys() {
        if !plain.iter().any(|file| file.path == *path) {
            included.extend(jcp_core::read_text(path).map(|text| SourceFile::new(path, &text)));
        }
    }
    let exported = BTreeSet::from_iter(included.iter().flat_map(exported_macros));
    let library = plain.iter().filter(|file| file.path.starts_with(member.root().join("src")));
    let files = Vec::from_iter(included.iter().chain(library));
    if exported.is_empty() || files.iter().any(|file| file.text.contains(RUSTC_LINT)) {
        return Ok(Vec::new());
    }

    let mut warnings = Vec::new();
    for file in files {
        let list = TokenList::new(&file.text);
        for at in list.all().filter(|&at| exported.contains(list.text(at))) {
            if is_absolute_path(&list, at) {
                let name = list.text(at);
                let message = format!(
                    "rustc refuses `crate::{name}`, because an included file exports that macro"
                );
                let warning = Diagnostic::new(Kind::Syntax, message)
                    .with_hint(format!("move `macro_rules! {name}` to a plain file in src/"))
                    .into_warning(Warning::IncludedMacro);
                warnings.push(file.locate(warning, list.span(at)));
            }
        }
    }
    Ok(warnings)
}

fn exported_macros(file: &SourceFile) -> Vec<String> {
    let list = TokenList::new(&file.text);
    let attributes = list.all().filter(|&at| list.matches(at, "# [ macro_export"));
    let names =
        attributes.filter_map(|at| list.parts(list.after_attributes(at), "macro_rules ! name@_"));
    names.map(|[name]| list.text(name).to_owned()).collect()
}

/// Whether the name at `at` ends `use crate::name`, `use crate::{name}` or `crate::name!`.
fn is_absolute_path(list: &TokenList<'_>, at: usize) -> bool {
    let is_in_group = list.follows(at, "{") || list.follows(at, ",");
    let start = if is_in_group { list.enclosing(at).unwrap_or(at) } else { at };
    let is_import = list.follows(start, "use crate ::") && !list.is(at + 1, ":");
    // `$crate::name!` is fine where another crate calls the macro that holds it.
    let is_call = list.follows(at, "crate ::") && !list.follows(at, "$ crate ::");
    is_import || is_call && list.is(at + 1, "!")
}

/// A warning if `package.include` or `package.exclude` keeps a source out of the published crate.
pub(super) fn unpackaged_sources(
    member: &Member<'_>,
    analysis: &Analysis,
) -> Result<Option<Diagnostic>> {
    let text = jcp_core::read_text(&member.manifest.path)?;
    let Ok(manifest) = text.parse::<toml_edit::DocumentMut>() else { return Ok(None) };
    let has_key =
        |key: &&str| manifest.get("package").is_some_and(|table| table.get(key).is_some());
    let is_published = member.package.publish.as_ref().is_none_or(|list| !list.is_empty());
    let is_needed = member.depends_on("jcp-build") || member.depends_on("jcp-macros");
    let Some(key) = ["include", "exclude"].into_iter().find(has_key) else { return Ok(None) };
    if !is_published || !is_needed {
        return Ok(None);
    }

    let mut command = cargo();
    command.args(["package", "--list", "--allow-dirty", "--offline", "--exclude-lockfile"]);
    command.arg("--manifest-path").arg(&member.manifest.path).args(["-p", &member.package.name]);
    // A package that Cargo cannot list cannot be published either.
    let Some(output) = command.output().ok().filter(|output| output.status.success()) else {
        return Ok(None);
    };
    let listed = String::from_utf8_lossy(&output.stdout);
    let listed = BTreeSet::from_iter(listed.lines().map(PathBuf::from));

    let sources = analysis.source_files()?;
    let names = sources.iter().filter_map(|path| path.strip_prefix(member.root()).ok());
    let is_for_users = |name: &&std::path::Path| {
        !["tests", "benches", "examples"].iter().any(|folder| name.starts_with(folder))
    };
    let missing = Vec::from_iter(names.filter(is_for_users).filter(|name| !listed.contains(*name)));
    Ok(missing.first().map(|first| {
        let others = match missing.len() - 1 {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let message = format!(
            "`cargo publish` would leave out `{}`{others}, which the build of `{}` needs",
            first.display(),
            member.package.name
        );
        Diagnostic::new(Kind::Settings, message)
            .with_hint(format!("correct `package.{key}`, or publish with `cargo jcp publish`"))
            .into_warning(Warning::UnpackagedSource)
    }))
}
