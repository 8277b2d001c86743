//! Applies `//#allow` and the setting `allow` to what lint finds, and reports each `//#allow` that
//! accepts nothing.

use super::analysis::Analysis;
use super::explorer::Explorer;
use crate::support::paths::tidy;
use crate::{Diagnostic, Kind, Result, Warning};

impl Analysis {
    /// Removes the `warnings` about these sources that they or their settings accept.
    #[doc(hidden)]
    pub fn drop_accepted(&self, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        self.with_explorer(None, |explorer| warnings.retain(|warning| !explorer.accepts(warning)))
    }
}

impl Explorer<'_> {
    pub fn accepts(&self, diagnostic: &Diagnostic) -> bool {
        let path = diagnostic.location().map(|location| tidy(&location.path));
        self.analysis.subjects.iter().zip(&self.sources).any(|(subject, source)| {
            source.documents.iter().any(|document| {
                document.accepts(diagnostic)
                    || subject.options.accepts(diagnostic)
                        && path.as_ref().is_none_or(|path| *path == tidy(&document.path))
            })
        })
    }

    /// A warning for each name in an `//#allow` that accepts none of `accepted`. Lint cannot judge
    /// the names in `unchecked`, since it has not looked for those warnings.
    pub fn unused_allows(&self, accepted: &[Diagnostic], unchecked: &[Warning]) -> Vec<Diagnostic> {
        let mut unused = Vec::new();
        for document in self.sources.iter().flat_map(|source| &source.documents) {
            for allow in document.allows.iter().filter(|allow| !unchecked.contains(&allow.warning))
            {
                if !accepted.iter().any(|warning| document.is_accepted_by(allow, warning)) {
                    let message = format!(
                        "this accepts nothing: there is no `{}` warning here",
                        allow.warning.name()
                    );
                    let warning = Diagnostic::new(Kind::Unreachable, message)
                        .with_hint("remove it; `//#allow` reaches only the next item, statement, field or arm")
                        .with_location(document.location(allow.name));
                    unused.push(warning.into_warning(Warning::UnusedAllow));
                }
            }
        }
        unused.retain(|warning| !self.accepts(warning));
        unused
    }
}
