//! `#[conditioned]`
//!
//! A macro gets no comments, so this reads the item's text from its file, checks that the text has
//! the same tokens, and runs the engine on it. The result is then built from the tokens that came in.

mod attributes;
mod doc_test;
mod editor;
mod input;
mod rebuild;
mod request;
mod shield;
mod tokens;

use jcp_core::__private::macros::{ItemOutput, RepeatedBy};
use jcp_core::__private::rust::TokenList;
use jcp_core::{Diagnostic, Kind, Result};
use proc_macro::TokenStream;

use self::input::{Input, Located};
use self::rebuild::Builder;
pub(crate) use self::request::Request;
use self::shield::{ExpandedItem, is_fixing};
use crate::package::{Package, compiler};
use crate::rustc_feedback;

pub(crate) fn expand(request: &Request) -> TokenStream {
    let package = Package::current();
    if compiler().is_some() {
        return package
            .and_then(|package| expand_located(request, &request.locate()?, &package))
            .unwrap_or_else(rustc_feedback::report);
    }
    // An editor shows the compiler's errors anyway. With the item's own tokens, completion goes on.
    let expanded = package.ok().and_then(|package| {
        expand_located(request, &editor::locate(request, &package)?, &package).ok()
    });
    expanded.unwrap_or_else(|| request.unchanged())
}

fn expand_located(
    request: &Request,
    Located { file, site, unsaved }: &Located,
    package: &Package,
) -> Result<TokenStream> {
    let input = Input::new(file, site, &request.item)?;
    let mut options = file.options(site, &package.manifest)?;
    let expansion = match request
        .answers
        .expand(package, &mut options, |options| file.expand(site, options, RepeatedBy::Macro))
    {
        Ok(expansion) => expansion,
        Err(probes) => return Ok(request.with_probes(&file.text[site.path.range()], &probes)),
    };
    let Some(plain) = expansion.single_output()? else { return Ok(TokenStream::new()) };
    let mut output = ItemOutput::new(&expansion, plain)?;
    let is_tracked = compiler().is_none() || {
        let statements = rustc_feedback::statements(&expansion, package, site.position, &|| {
            file.usage_variable(site)
        });
        let identity = || (file.path.strip_prefix(&package.root).ok(), site.attribute.start);
        statements.is_empty()
            || output.add_statements(site.position, &statements, rustc_feedback::unique(identity()))
    };
    let has_inputs = expansion.inputs != Default::default();
    if !is_tracked && has_inputs {
        return Err(file.locate(rustc_feedback::untrackable(), site.attribute));
    }
    if !is_fixing() && input.is_kept_in(&output, site) {
        return Ok(request.unchanged());
    }
    let code = TokenList::with_docs(output.text());
    if !code.is_balanced_within(rustc_feedback::MAX_BRACKET_DEPTH) {
        rustc_feedback::check_brackets(plain)?;
    }

    let item =
        ExpandedItem { file, site, options: &options, input: &input, output: &output, code: &code };
    let shielded = if is_fixing() { item.shielded_tokens() } else { Vec::new() };
    let mut builder = Builder::new(input, &output, &code, shielded);
    let tokens = builder.items()?;
    if unsaved.is_some_and(|unsaved| !builder.has_copied(unsaved)) {
        return Err(Diagnostic::new(
            Kind::Unreachable,
            "the text being typed is in a branch that is off",
        ));
    }
    Ok(tokens)
}
