//! `#[conditioned]`
//!
//! A macro gets no comments, so this reads the item's text from its file, checks that the text has
//! the same tokens, and runs the engine on it. The result is then built from the tokens that came in.

mod editor;
mod input;
mod rebuild;

use std::sync::Arc;

use jcp_core::__private::TokenList;
use jcp_core::__private::{ItemOutput, Site, SourceFile};
use jcp_core::{Diagnostic, Kind, Result};
use proc_macro::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use self::input::Input;
use self::rebuild::Builder;
use crate::cfg_probes::{CfgAnswers, CfgProbes, parenthesised};
use crate::package::{FileCache, Package, compiler};
use crate::rustc_feedback;

static FILES: FileCache<SourceFile> = FileCache::new();

pub(crate) struct Request {
    /// The user's attribute.
    site: Span,
    arguments: TokenStream,
    item: Vec<TokenTree>,
    answers: CfgAnswers,
}

/// An item's text.
struct Located {
    file: Arc<SourceFile>,
    site: Site,
    /// In an editor, the part of the file that has been typed but not saved.
    unsaved: Option<jcp_core::__private::Span>,
}

impl Request {
    pub fn new(arguments: TokenStream, item: TokenStream) -> Self {
        Self {
            site: Span::call_site(),
            arguments,
            item: Vec::from_iter(item),
            answers: CfgAnswers::default(),
        }
    }

    /// The item again, under the attribute that gets the answers.
    fn ask(&self, krate: &str, questions: &CfgProbes) -> TokenStream {
        let parsed = |text: &str| text.parse::<TokenStream>().unwrap_or_default();
        let group = |delimiter, stream| TokenTree::from(Group::new(delimiter, stream));
        let mut state = TokenStream::from_iter([
            Ident::new("site", self.site).into(),
            group(Delimiter::Parenthesis, self.arguments.clone()),
        ]);
        state.extend([parsed(&questions.state)]);
        let mut attribute = parsed(&format!("{krate}::__conditioned"));
        attribute.extend([group(Delimiter::Parenthesis, state)]);
        TokenStream::from_iter([
            parsed("#"),
            group(Delimiter::Bracket, attribute).into(),
            parsed(&questions.probes),
            self.unchanged(),
        ])
    }

    /// The reverse of [`Self::ask`].
    pub fn answered(state: TokenStream, item: TokenStream) -> Option<Self> {
        let mut state = state.into_iter();
        let site = state.next()?.span();
        let arguments = parenthesised(state.next()?)?;
        let mut item = Vec::from_iter(item);
        let answers = CfgAnswers::take(state, &mut item)?;
        Some(Self { site, arguments, item, answers })
    }

    fn unchanged(&self) -> TokenStream {
        TokenStream::from_iter(self.item.iter().cloned())
    }

    fn locate(&self) -> Result<Located> {
        let path = self.site.local_file().and_then(|path| std::path::absolute(path).ok());
        let path = path.ok_or_else(|| input::foreign_tokens("it has no source file"))?;
        let file = FILES.get(&path, |text| Ok(SourceFile::new(&path, text)))?;
        if file.sites.len() == 1 {
            FILES.release(&path);
        }
        let offset = file.offset(self.site.line(), self.site.column());
        if let Some(site) = offset.and_then(|offset| file.site_at(offset)) {
            return Ok(Located { file, site, unsaved: None });
        }
        // rustdoc names the file of a doc test, but only roughly the place.
        let tests = Arc::new(file.doc_tests());
        let fits = |site: &&Site| Input::new(&tests, site, &self.item).is_ok();
        let nearest = tests
            .sites
            .iter()
            .filter(fits)
            .min_by_key(|site| tests.lines(site).start().abs_diff(self.site.line()));
        let site = nearest
            .ok_or_else(|| input::foreign_tokens("the attribute comes from a macro"))?
            .clone();
        Ok(Located { file: tests, site, unsaved: None })
    }

    fn expand(
        &self,
        Located { file, site, unsaved }: &Located,
        package: &Package,
    ) -> Result<TokenStream> {
        let input = Input::new(file, site, &self.item)?;
        let mut options = file.options(site, &package.manifest)?;
        let expansion = match self
            .answers
            .expand(package, &mut options, |options| file.expand(site, options))
        {
            Ok(expansion) => expansion,
            Err(questions) => return Ok(self.ask(&package.krate, &questions)),
        };
        let Some(plain) = expansion.single_output()? else { return Ok(TokenStream::new()) };
        let mut output = ItemOutput::new(plain)?;
        let is_tracked = compiler().is_none() || {
            let statements =
                rustc_feedback::statements(&expansion, package, site.position, &|| {
                    file.usage_variable(site)
                });
            let identity = || (file.path.strip_prefix(&package.root).ok(), site.attribute.start);
            statements.is_empty()
                || output.add_statements(
                    site.position,
                    &statements,
                    rustc_feedback::unique(identity()),
                )
        };
        let has_inputs = expansion.inputs != Default::default();
        if !is_tracked && has_inputs {
            return Err(file.locate(rustc_feedback::untrackable(), site.attribute));
        }
        if input.is_kept_in(&output, site) {
            return Ok(self.unchanged());
        }
        let code = TokenList::with_docs(output.text());
        if !code.is_balanced_within(rustc_feedback::MAX_BRACKET_DEPTH) {
            rustc_feedback::check_brackets(plain)?;
        }
        let mut builder = Builder::new(input, &output, &code);
        let tokens = builder.items()?;
        if unsaved.is_some_and(|unsaved| !builder.has_copied(unsaved)) {
            return Err(Diagnostic::new(
                Kind::Unreachable,
                "the text being typed is in a branch that is off",
            ));
        }
        Ok(tokens)
    }
}

pub(crate) fn expand(request: &Request) -> TokenStream {
    let package = Package::current();
    if compiler().is_some() {
        return package
            .and_then(|package| request.expand(&request.locate()?, &package))
            .unwrap_or_else(rustc_feedback::report);
    }
    // An editor shows the compiler's errors anyway. With the item's own tokens, completion goes on.
    let expanded = package
        .ok()
        .and_then(|package| request.expand(&editor::locate(request, &package)?, &package).ok());
    expanded.unwrap_or_else(|| request.unchanged())
}
