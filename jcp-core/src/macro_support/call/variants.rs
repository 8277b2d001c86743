//! The macro arguments `variant(name)`, `variants` and `variants(a, b)`.

use crate::options::variants::{HOW_TO_DECLARE, NamedVariant, find_variant};
use crate::{Diagnostic, Expansion, Kind, Options, Output, Result, Setting, Warning};

/// Which variants a macro makes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum VariantChoice {
    /// The source as it is written.
    #[default]
    None,
    /// This one, whatever its `when` says.
    One(String),
    /// Each one whose `when` holds.
    All,
    /// Each of these whose `when` holds.
    Some(Vec<String>),
}

impl VariantChoice {
    /// Applies the choice, and then the macro's `own` settings, which override those of a variant.
    pub fn apply(
        &self,
        declared: &[NamedVariant],
        own: &[Setting],
        options: &mut Options,
    ) -> Result<()> {
        let chosen = match self {
            Self::None => Vec::new(),
            Self::One(name) => {
                options.enter_variant(find_variant(declared, name)?).when = None;
                Vec::new()
            }
            // Any bare word used to define a variable, and this one still does without a table.
            Self::All if declared.is_empty() => {
                options.set(Setting::Define("variants".to_owned(), true.into()));
                Vec::new()
            }
            Self::All => declared.iter().collect(),
            Self::Some(names) => {
                let names = options.variants.members(names);
                names.iter().map(|name| find_variant(declared, name)).collect::<Result<_>>()?
            }
        };

        options.set_all(own);
        for (name, settings) in chosen {
            options.variants.copies.push((name.clone(), [settings, own].concat()));
        }
        Ok(())
    }
}

/// A warning for `variants` in a package that declares none, unless the source reads it as a variable.
pub(crate) fn missing_table(
    options: &Options,
    source: &crate::parse::Document,
) -> Option<Diagnostic> {
    let is_missing = options.variants.declared.is_empty()
        && options.defines.get("variants") == Some(&true.into())
        && !source.names.all.iter().any(|name| name.key == "variants");
    let warning = || {
        let warning = Diagnostic::new(
            Kind::Settings,
            "the package declares no variants, so this makes one plain copy",
        );
        source.locate(
            warning
                .with_hint(HOW_TO_DECLARE)
                .into_warning(Warning::NoVariants)
                .at(Default::default()),
        )
    };
    is_missing.then(warning).filter(|warning| !options.accepts(warning))
}

/// Runs `expand` for each copy that `options` ask for, and joins the results into one output.
pub(crate) fn expand_copies(
    options: &Options,
    expand: &mut dyn FnMut(&Options) -> Expansion,
) -> Expansion {
    if options.variants.copies.is_empty() {
        return expand(options);
    }

    // There is an output even if no variant is on, so that the macro still reports its inputs.
    let mut joined = Expansion::default();
    let mut output =
        Output { path: Default::default(), bytes: Vec::new(), map: Some(Default::default()) };
    for options in options.copies() {
        let mut copy = expand(&options);
        let appended =
            copy.single_output().and_then(|own| own.map_or(Ok(()), |own| append(&mut output, own)));
        joined.inputs.merge(std::mem::take(&mut copy.inputs));
        if let Err(error) = appended {
            joined.diagnostics.push(error);
            return joined;
        }

        joined.has_text_above |= copy.has_text_above;
        add_new(&mut joined.diagnostics, copy.diagnostics);
        add_new(&mut joined.advice, copy.advice);
    }
    joined.outputs.push(output);
    joined
}

fn append(joined: &mut Output, copy: &Output) -> Result<()> {
    // The earlier copy may end in a comment.
    if joined.bytes.last().is_some_and(|&last| last != b'\n') {
        joined.bytes.push(b'\n');
    }
    if let (Some(map), Some(more)) = (&mut joined.map, &copy.map) {
        map.append(more, joined.bytes.len());
    }
    joined.path.clone_from(&copy.path);
    joined.bytes.extend_from_slice(copy.text()?.as_bytes());
    Ok(())
}

/// A message that several copies have in common is shown once.
fn add_new(known: &mut Vec<Diagnostic>, mut more: Vec<Diagnostic>) {
    let is_same =
        |a: &Diagnostic, b: &Diagnostic| a.message() == b.message() && a.location() == b.location();
    more.retain(|message| !known.iter().any(|other| is_same(message, other)));
    known.append(&mut more);
}
