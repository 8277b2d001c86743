//! Decides whether a line is a directive or only looks like one, and parses it.

use super::directives::{DIRECTIVES, Dialects, Directive, DirectiveRole, Takes};
use super::expr::Reader;
use super::marker::{self, Lead, Role};
use super::{Command, FirstPass, Op};
use crate::support::diagnostic::{Span, did_you_mean};
use crate::support::search::{has_at, skip_space, skip_word};
use crate::{Diagnostic, Kind, Result, Severity};

/// What the parser has to say beside an error, and what it remembers of earlier directives.
#[derive(Default)]
pub(super) struct Remarks {
    pub warnings: Vec<Diagnostic>,
    pub advice: Vec<Diagnostic>,
    has_rules: bool,
}

impl Reader<'_> {
    fn known_directives(&self) -> impl Iterator<Item = &'static Directive> + use<> {
        let additions = self.syntax.rules().additions;
        DIRECTIVES.iter().filter(move |directive| directive.is_known(additions))
    }

    /// The directive after `lead`, or `None` if the line is text.
    pub(super) fn directive(
        &mut self,
        lead: Lead,
        end: usize,
        remarks: &mut Remarks,
    ) -> Result<Option<Op>> {
        let rules = self.syntax.rules();
        let ignored = lead.spaced && !self.syntax.whitespace;
        let by_prefix = rules.claims_every_marker && !ignored;
        let Some(directive) = self.find_directive(lead.rest, end, by_prefix) else {
            return if by_prefix || self.claims_word(lead, end) {
                Err(self.unknown(lead.rest, end))
            } else {
                Ok(None)
            };
        };
        let name = Span::new(lead.rest, lead.rest + directive.name.len());
        let warning = |message: String, hint: &str| {
            Diagnostic::new(Kind::Syntax, message)
                .with_hint(hint)
                .at(name)
                .with_severity(Severity::Warning)
        };
        let argument = Span::new(skip_space(self.text, name.end, end), end);
        let is_later_addition = directive.dialects == Dialects::NativeUnlessProse;
        if is_later_addition
            && (lead.spaced || lead.comment != "//")
            && self.is_prose(directive, argument, remarks)
        {
            return Ok(None);
        }
        let warnings = if is_later_addition { &mut remarks.advice } else { &mut remarks.warnings };
        // Rust that was ported from C keeps such lines as comments.
        if directive.role == DirectiveRole::Define
            && !lead.spaced
            && rules.additions
            && self.text[..end].ends_with('\\')
        {
            let message = "this line is text: it goes on with `\\`, like a C macro".to_owned();
            warnings.push(warning(message, "a directive has one line"));
            return Ok(None);
        }
        if ignored {
            if lead.comment != "#" {
                let message =
                    format!("`{} #{}` is text, not a directive", lead.comment, directive.name);
                let hint = "remove the space, or turn on the `whitespace` setting";
                warnings.push(warning(message, hint));
            }
            return Ok(None);
        }
        remarks.has_rules |= directive.role == DirectiveRole::Replace;
        let fault = |problem: &str, hint: &str| {
            let message = format!("`{}#{}` {problem}", lead.comment, directive.name);
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint))
        };
        match directive.takes {
            Takes::Nothing if !self.is_remark(argument.start, end) && rules.allows_remarks => {
                return fault(
                    "takes no argument",
                    "start a remark with `//`; for `else if`, write `elif`",
                );
            }
            Takes::Nothing if !self.is_remark(argument.start, end) => {
                return fault("takes no argument", "the classic dialect allows nothing after it");
            }
            Takes::Code(_) if argument.start == end => {
                return fault(
                    "needs an argument",
                    "write it after the directive, on the same line",
                );
            }
            Takes::Code(_) if by_prefix && argument.start == name.end => {
                return Err(self.unknown(lead.rest, end));
            }
            _ => {}
        }
        match (directive.parse)(self, argument) {
            Err(error) if rules.defers_syntax_errors => Ok(Some(match directive.role {
                DirectiveRole::Global => Op::FirstPass(FirstPass::Faulty(error)),
                _ => Op::Command(Command::Faulty(error)),
            })),
            parsed => parsed.map(Some),
        }
    }

    /// Whether a line is a comment such as `##replace this with care` or `##restore the backup`.
    fn is_prose(&self, directive: &Directive, argument: Span, remarks: &Remarks) -> bool {
        let text = &self.text[argument.range()];
        let first_word =
            &self.text[argument.start..skip_word(self.text, argument.start, argument.end)];
        let starts_as_code = text.starts_with('"')
            || self.names.has(first_word)
            || text[first_word.len()..].starts_with('(');
        match directive.role {
            DirectiveRole::Replace => !starts_as_code || !text.contains("with"),
            DirectiveRole::Restore => !(remarks.has_rules || text.starts_with('"')),
            DirectiveRole::Elif => text.is_empty(),
            _ => !self.is_remark(argument.start, argument.end),
        }
    }

    #[cfg(feature = "calls")]
    pub(super) fn directive_role(&self, lead: Lead, end: usize) -> Option<DirectiveRole> {
        Some(self.find_directive(lead.rest, end, self.syntax.rules().claims_every_marker)?.role)
    }

    fn find_directive(&self, at: usize, end: usize, by_prefix: bool) -> Option<&'static Directive> {
        let text = self.text;
        let first = *text.as_bytes().get(at)?;
        let mut rest = DIRECTIVES;
        let directive = loop {
            let [directive, later @ ..] = rest else { return None };
            rest = later;
            if directive.initial == first && has_at(text, at, directive.name) {
                let after = at + directive.name.len();
                let is_whole = by_prefix || skip_word(text, after, end) == after;
                if is_whole && directive.is_known(self.syntax.rules().additions) {
                    break directive;
                }
            }
        };
        let after = at + directive.name.len();
        let is_text = match directive.initial {
            _ if by_prefix => false,
            // A name that is punctuation must stand alone: `//#---` is only a ruler.
            b'-' | b'+' | b'/' => {
                let next = skip_space(text, after, end);
                next < end && (next == after || !self.is_remark(next, end))
            }
            _ => self.is_label(at, end),
        };
        (!is_text).then_some(directive)
    }

    /// Whether the line is like `//#TODO: later`.
    fn is_label(&self, at: usize, end: usize) -> bool {
        let lead = Lead { comment: "//", spaced: false, rest: at };
        marker::token_marker(self.text, lead, end).is_some_and(|marker| marker.role == Role::Prefix)
    }

    /// Whether an unknown word after `lead` is taken for a misspelt directive.
    fn claims_word(&self, lead: Lead, end: usize) -> bool {
        let word = &self.text[lead.rest..skip_word(self.text, lead.rest, end)];
        let in_other_case =
            || self.known_directives().any(|known| known.name.eq_ignore_ascii_case(word));
        !lead.spaced
            && word.starts_with(|c: char| !c.is_numeric())
            && !matches!(word, "region" | "endregion")
            && !self.is_label(lead.rest, end)
            && (lead.comment == "//" || !word.contains(char::is_lowercase) && in_other_case())
    }

    fn unknown(&self, at: usize, end: usize) -> Diagnostic {
        let span = Span::new(at, skip_word(self.text, at, end));
        let word = &self.text[span.range()];
        let is_native_only = |row: &Directive| row.name == word && !row.is_known(false);
        let hint = if DIRECTIVES.iter().any(is_native_only) {
            "only the native dialect has this directive".to_owned()
        } else if self.known_directives().any(|known| known.name == word) {
            "put a space between the directive and its argument".to_owned()
        } else {
            did_you_mean(word, &mut self.known_directives().map(|known| known.name)).unwrap_or_else(|| {
                format!("a token block opens with `//#{word}{{`; for a plain comment, write `// #{word}`")
            })
        };
        Diagnostic::quoting(Kind::Syntax, "unknown directive {}", &format!("#{word}"))
            .with_hint(hint)
            .at(span)
    }
}
