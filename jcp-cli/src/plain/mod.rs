//! Turns conditioned sources into plain Rust, in which exact `#[cfg]`s stand for the markers.
//!
//! Each variant is cut into a tree of *nodes*: the items, statements, fields and other elements
//! that can take a `#[cfg]`. The line map tells which nodes of two variants are the same one.
//! jcp-core tells which range of the source each *decision*, an expression that depends on
//! features or cfgs, can change. Variants are expanded until every combination of the decisions
//! that touch one node has been seen. So no condition is inferred from samples, and the work
//! follows the conditions of one node and not those of the file.

mod attributes;
mod check;
mod explored;
mod extents;
mod merge;
mod node_tree;
mod nodes;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jcp_core::__private::analysis::{CfgSet, FeatureSpace, Placement, explore_each};
use jcp_core::analyse::Analysis;
use jcp_core::{Diagnostic, Kind, Result};

use self::explored::ExploredCfgSets;

/// One source, with all its variants merged.
pub(crate) struct PlainSource {
    pub path: PathBuf,
    pub outputs: BTreeMap<PathBuf, PlainOutput>,
    /// The included files and data files that some variant reads.
    pub inputs: BTreeSet<PathBuf>,
    /// The warnings and advice of all variants, each once.
    pub warnings: Vec<Diagnostic>,
    /// Whether `//#excludeif` or a file token leaves the source out of every build.
    pub is_always_left_out: bool,
    /// How many variants were expanded, and compared with the result.
    pub variants: usize,
}

pub(crate) enum PlainOutput {
    /// Rust with `#[cfg]`, not yet formatted.
    Rust(String),
    /// The distinct contents of any other file.
    Files(Vec<Alternative>),
}

pub(crate) struct Alternative {
    /// The `cfg` predicate that chooses it, or `None` if it is the only one.
    pub predicate: Option<String>,
    /// The features and cfgs that are on in one build that chooses it.
    pub example: CfgSet,
    /// The content, or the message of the `//#error` that rejects these variants.
    pub content: std::result::Result<Vec<u8>, String>,
}

/// Which Rust outputs are parsed. Parsing takes far longer than expanding.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parsing {
    /// All, so that invalid Rust is an error at its line in the source.
    Always,
    /// Those of a source that depends on features or cfgs. Any other source has nothing to merge,
    /// and its outputs come as [`PlainOutput::Files`].
    OnlyToMerge,
}

/// Converts each source of `analysis`, under the options that it was added with. `is_rust` tells
/// the outputs that are merged into one text from those that get a file for each variant.
///
/// A macro with the argument `variants` gives one result for each of its copies, in their order.
/// A copy's code is under its `when`, and the caller joins the copies.
///
/// Fails if a variant has an error other than an `//#error`, or if the result could not be exact.
pub(crate) fn convert(
    analysis: &Analysis,
    placement: Placement<'_>,
    is_rust: &(dyn Fn(&Path) -> bool + Sync),
    parsing: Parsing,
) -> Result<Vec<PlainSource>> {
    if let Some(error) = analysis.unparsed().iter().find(|problem| problem.is_error()) {
        return Err(error.clone());
    }
    explore_each(analysis, placement, |space| {
        convert_source(space, ExploredCfgSets::new(is_rust, parsing))
    })
}

fn convert_source(
    space: &mut FeatureSpace<'_, '_>,
    mut variants: ExploredCfgSets<'_>,
) -> Result<PlainSource> {
    variants.explore(space)?;
    let mut outputs = merge::outputs(&variants, space)?;
    if outputs.is_none() && variants.stop_trusting_ranges() {
        variants.explore(space)?;
        outputs = merge::outputs(&variants, space)?;
    }

    let outputs = outputs.ok_or_else(|| {
        let message = "these variants cannot be merged: the result would differ from one of them";
        Diagnostic::new(Kind::Output, message).with_location(space.location()).with_hint(
            "`//#prefix`, `//#postfix` and the text buffer reorder code: write it where it belongs",
        )
    })?;
    Ok(PlainSource {
        path: space.source().to_owned(),
        outputs,
        variants: variants.accepted.len() + variants.rejected.len(),
        is_always_left_out: variants.accepted.iter().all(|variant| variant.is_left_out),
        inputs: variants.inputs,
        warnings: variants.warnings,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The merged text without white space, and how many expansions it took.
    fn merged(source: &str) -> (String, usize) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.rs"), source).unwrap();
        let mut settings = jcp_core::Settings::default();
        settings.sources.push(jcp_core::Source::new(folder.path()));
        settings.options.set(jcp_core::Setting::KeepLines(false));
        let mut analysis = Analysis::default();
        analysis.infer_features = true;
        analysis.add_tree(&settings, false).unwrap();

        let mut sources =
            convert(&analysis, Placement::InPlace, &|_| true, Parsing::Always).unwrap();
        let Some((_, PlainOutput::Rust(text))) = sources[0].outputs.pop_first() else { panic!() };
        (String::from_iter(text.split_whitespace()).replace("feature=", ""), sources[0].variants)
    }

    #[test]
    fn the_smallest_node_that_differs_gets_the_cfg() {
        for (source, expected) in [
            ("struct S { IF a: u8, END b: u8 }", r#"structS{#[cfg("x")]a:u8,b:u8,}"#),
            ("IF #[inline] END fn f() {}", r#"#[cfg_attr("x",inline)]fnf(){}"#),
            ("IF /// A.\n END fn f() {}", r#"#[cfg_attr("x",doc="A.")]fnf(){}"#),
            ("IF pub END fn f() {}", r#"#[cfg("x")]pubfnf(){}#[cfg(not("x"))]fnf(){}"#),
            ("fn f() { IF a = 1; END }", r#"fnf(){#[cfg("x")]{a=1;}}"#),
            ("fn f() { vec![IF a + 1, END -b] }", r#"fnf(){vec![#[cfg("x")](a+1),-b,]}"#),
            (
                "#[m] impl S { IF fn f() {} END }",
                r#"#[cfg("x")]#[m]implS{fnf(){}}#[cfg(not("x"))]#[m]implS{}"#,
            ),
            (
                "#[derive(D)] #[serde(a)] enum E { IF A, END }",
                r#"#[derive(D)]#[serde(a)]enumE{#[cfg("x")]A,}"#,
            ),
        ] {
            let source = source.replace("IF", "\n//#if x\n").replace("END", "\n//#endif\n");
            assert_eq!(merged(&source).0, expected);
        }
    }

    #[test]
    fn a_conditional_rule_reaches_every_spelling_of_its_pattern() {
        let rule = "//#if x\n//#replace \"T1\" with \"U\"\n//#endif\n";
        for written in ["T1", "/*$\"\"$*/ T1", "T/*#if true*/1/*#endif*/"] {
            let item = format!("//#if y\ntype A = {written};\n//#endif\n");
            for rest in [format!("//#for n in [1]\n{item}//#end\n"), item] {
                let (text, _) = merged(&format!("{rule}{rest}"));
                assert!(text.contains(r#"#[cfg(all("x","y"))]typeA=U;"#), "{rest}: {text}");
                assert!(text.contains(r#"#[cfg(all("y",not("x")))]typeA=T1;"#), "{rest}: {text}");
            }
        }
    }

    #[test]
    fn independent_conditions_do_not_multiply() {
        for (before, each, after) in [
            ("", "//#if fN\nfn fN() {}\n//#endif\n", ""),
            ("const A: &[u8] = &[\n", "//#if fN\nN,\n//#endif\n", "];"),
            ("fn f() { vec![\n", "//#if fN\nN * 2,\n//#endif\n", "] }"),
            (
                "",
                "//#if fN\n//#replace \"a::TN\" with \"U\"\n//#endif\nfn f/*$N$*/(_: a::TN) {}\n",
                "",
            ),
        ] {
            let all = String::from_iter((10..30).map(|n| each.replace('N', &n.to_string())));
            let (_, expansions) = merged(&format!("{before}{all}{after}"));
            assert!(expansions <= 4, "{each}: {expansions}");
        }
    }
}
