//! One use of `#[conditioned]`. If it needs cfgs, it puts itself on the item again, and resumes once
//! rustc has evaluated them.

use jcp_core::__private::macros::SourceFile;
use jcp_core::Result;
use proc_macro::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use super::doc_test;
use super::input::Located;
use super::tokens::foreign_tokens;
use crate::cfg_probes::{CfgAnswers, CfgProbes, RESUME, parenthesised};
use crate::package::FileCache;

pub(super) static FILES: FileCache<SourceFile> = FileCache::new();

pub(crate) struct Request {
    /// The span of the attribute that the user wrote.
    site: Span,
    pub arguments: TokenStream,
    pub item: Vec<TokenTree>,
    pub answers: CfgAnswers,
}

impl Request {
    pub fn new(arguments: TokenStream, item: TokenStream) -> Self {
        let mut item = Vec::from_iter(item);
        let mut state = arguments.clone().into_iter();

        // This reads what `with_probes` has written.
        if let Some(TokenTree::Ident(site)) = state.next()
            && site.to_string() == RESUME
            && let Some(arguments) = state.next().and_then(parenthesised)
            && let Some(answers) = CfgAnswers::take(state, &mut item)
        {
            return Self { site: site.span(), arguments, item, answers };
        }
        Self { site: Span::call_site(), arguments, item, answers: CfgAnswers::default() }
    }

    /// The item under the attribute again, followed by the probes. `path` is the attribute's path
    /// as the user wrote it, which also works if another crate re-exports the attribute.
    pub(super) fn with_probes(&self, path: &str, probes: &CfgProbes) -> TokenStream {
        let parsed = |text: &str| text.parse::<TokenStream>().unwrap_or_default();
        let group = |delimiter, stream| TokenTree::from(Group::new(delimiter, stream));

        let mut state = TokenStream::from_iter([
            Ident::new(RESUME, self.site).into(),
            group(Delimiter::Parenthesis, self.arguments.clone()),
        ]);
        state.extend([parsed(&probes.state)]);

        let mut attribute = parsed(path);
        attribute.extend([group(Delimiter::Parenthesis, state)]);
        TokenStream::from_iter([
            parsed("#"),
            group(Delimiter::Bracket, attribute).into(),
            parsed(&probes.probes),
            self.unchanged(),
        ])
    }

    pub(super) fn unchanged(&self) -> TokenStream {
        TokenStream::from_iter(self.item.iter().cloned())
    }

    /// Finds the item's text from the span of its attribute.
    pub(super) fn locate(&self) -> Result<Located> {
        let path = self.site.local_file().and_then(|path| std::path::absolute(path).ok());
        let path = path.ok_or_else(|| foreign_tokens("it has no source file"))?;
        let file = FILES.get(&path, |text| Ok(SourceFile::new(&path, text)))?;
        if file.sites.len() == 1 {
            FILES.release(&path);
        }

        if let Some(line) = doc_test::real_line(self.site.line())
            && doc_test::is_named_after(&path)
        {
            return doc_test::locate(&file, line, &self.item);
        }

        let offset = file.offset(self.site.line(), self.site.column());
        let site = offset.and_then(|offset| file.site_at(offset));
        let site = site.ok_or_else(|| foreign_tokens("the attribute comes from a macro"))?;
        Ok(Located { file, site, unsaved: None })
    }
}
