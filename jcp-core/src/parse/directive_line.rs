//! Decides whether a line is a directive or only looks like one, and parses it.

use super::allow::leading_name;
use super::directives::{DIRECTIVES, Dialects, Directive, DirectiveRole, Takes};
use super::expr::FragmentParser;
use super::foreign_syntax::{directive_hint, extra_argument_hint, unquoted_text_hint};
use super::marker::{self, Opener, TokenRole};
use super::{Command, FirstPass, NodeKind};
use crate::support::diagnostic::{Span, did_you_mean};
use crate::support::search::{Line, has_at, line_around, skip_space, skip_word};
use crate::syntax::FileType;
use crate::{Diagnostic, Dialect, Kind, Result, Warning};

/// The warnings so far, and what later directives need to know about earlier ones.
#[derive(Default)]
pub(super) struct ParseLog {
    pub warnings: Vec<Diagnostic>,
    /// See [`Expansion::advice`](crate::Expansion::advice).
    pub advice: Vec<Diagnostic>,
    /// How many of the warnings and the advice are about a line such as `// #if`.
    pub spaced_directives: usize,
    pub has_allow: bool,
    has_seen_replace: bool,
}

impl FragmentParser<'_> {
    fn known_directives(&self) -> impl Iterator<Item = &'static Directive> + use<> {
        let rules = self.syntax.dialect_rules();
        DIRECTIVES.iter().filter(move |directive| directive.is_known(rules))
    }

    /// Parses the directive between `opener` and the end of `line`. Returns `None` if the line is
    /// text. If the directive continues on later lines, `line` grows to hold them.
    pub(super) fn directive(
        &mut self,
        opener: Opener,
        line: &mut Line,
        log: &mut ParseLog,
    ) -> Result<Option<NodeKind>> {
        let end = line.end;
        let rules = self.syntax.dialect_rules();
        let is_disabled_by_space = opener.spaced && !self.syntax.whitespace;
        let by_prefix = rules.claims_every_marker && !is_disabled_by_space;
        let Some(directive) = self.find_directive(opener.end, end, by_prefix) else {
            return if by_prefix || self.looks_like_directive(opener, end) {
                Err(self.unknown_directive(opener.end, end))
            } else {
                Ok(None)
            };
        };

        let name = Span::new(opener.end, opener.end + directive.name.len());
        let warning = |message: String, hint: &str| {
            Diagnostic::new(Kind::Syntax, message)
                .with_hint(hint)
                .at(name)
                .into_warning(Warning::MarkerIsText)
        };
        let argument = Span::new(skip_space(self.text, name.end, end), end);

        // These directives are newer than the first release, and must not fail a build that passed.
        // So prose stays text, and their warnings are only advice.
        let is_later_addition = directive.dialects == Dialects::NativeUnlessProse;
        if is_later_addition
            && (opener.spaced || opener.comment != "//")
            && self.is_prose(directive, argument, log)
        {
            return Ok(None);
        }
        let warnings = if is_later_addition { &mut log.advice } else { &mut log.warnings };

        // Rust that was ported from C keeps such lines as comments.
        if directive.role == DirectiveRole::Define
            && !opener.spaced
            && rules.additions
            && self.text[..end].ends_with('\\')
        {
            let message =
                "this line is kept as text, because it ends in `\\` like a C macro".to_owned();
            warnings.push(warning(message, "to make it a directive, write it on one line"));
            return Ok(None);
        }

        if is_disabled_by_space {
            if opener.comment != "#" {
                let message =
                    format!("`{} #{}` is text, not a directive", opener.comment, directive.name);
                let hint = "remove the space, or turn on the `whitespace` setting";
                warnings.push(warning(message, hint));
                log.spaced_directives += 1;
            }
            return Ok(None);
        }

        log.has_allow |= directive.role == DirectiveRole::Allow;
        log.has_seen_replace |= directive.role == DirectiveRole::Replace;
        self.check_argument_presence(directive, opener, argument)?;
        if by_prefix && matches!(directive.takes, Takes::Required(_)) && argument.start == name.end
        {
            return Err(self.unknown_directive(opener.end, end));
        }

        let known_tokens = self.names.tokens.len();
        let mut parsed = (directive.parse)(self, argument);
        if parsed.is_err()
            && rules.additions
            && self.brackets_opened(argument.start, end).is_ok_and(|open| open > 0)
        {
            let end = self.end_of_brackets(argument.start)?;
            *line = Line { start: line.start, ..line_around(self.text.as_bytes(), end, end) };
            self.names.tokens.truncate(known_tokens);
            parsed = (directive.parse)(self, Span::new(argument.start, end));
        }

        match parsed {
            Err(error) if rules.defers_syntax_errors => Ok(Some(match directive.role {
                DirectiveRole::Global => NodeKind::FirstPass(FirstPass::Invalid(error)),
                _ => NodeKind::Command(Command::Invalid(error)),
            })),
            Err(error) if error.kind() == Kind::Syntax => {
                Err(match unquoted_text_hint(directive.name, &self.text[argument.range()]) {
                    Some(hint) => error.with_hint(hint),
                    None => error,
                })
            }
            parsed => parsed.map(Some),
        }
    }

    /// The warning for a line such as `-- //#if x`, where another comment hides the marker.
    pub(super) fn directive_in_comment(&self, at: usize, end: usize) -> Option<Diagnostic> {
        let line = &self.text[at..end];
        let outer =
            ["--", "#", "/*", "<!--", ";"].into_iter().find(|outer| line.starts_with(outer))?;
        let start = skip_space(self.text, at + outer.len(), end);
        if !has_at(self.text, start, "//#") || !self.syntax.dialect_rules().additions {
            return None;
        }

        let opener = Opener { comment: "//", spaced: false, end: start + "//#".len() };
        let token = marker::token_marker(self.text, opener, end);
        if self.find_directive(opener.end, end, false).is_none()
            && token.is_none_or(|token| token.role == TokenRole::Prefix)
        {
            return None;
        }

        let name = &self.text[opener.end..skip_word(self.text, opener.end, end)];
        let comment = self.syntax.language_comment.unwrap_or("//");
        let warning = Diagnostic::new(
            Kind::Syntax,
            format!("this marker is text, because `{outer}` comes before it"),
        )
        .with_hint(format!("start the line with `{comment}#{name}`"));
        Some(warning.into_warning(Warning::MarkerIsText).at(Span::new(at, opener.end + name.len())))
    }

    /// The warning for a directive that has the comment prefix of another language: `--#if` in a
    /// string of Rust, or `##if` in a file of unknown type.
    pub(super) fn directive_of_other_language(&self, at: usize, end: usize) -> Option<Diagnostic> {
        let (opener, message, hint) = match self.syntax.file_type {
            FileType::Rust => (
                "--#",
                "this marker is text, because SQL's markers do not work in a Rust file",
                "write `//#` instead, also inside a string, or move the query to a `.sql` file",
            ),
            FileType::Other => (
                "##",
                "this marker is text, because jcp does not know the comments of this file type",
                "start the line with `//#`, which works in every file",
            ),
            _ => return None,
        };
        if !has_at(self.text, at, opener) || !self.syntax.dialect_rules().additions {
            return None;
        }
        let directive = self.find_directive(at + opener.len(), end, false)?;
        let opens_block = matches!(directive.role, DirectiveRole::If | DirectiveRole::Loop);
        let is_doubtful = self.syntax.file_type == FileType::Other && !opens_block;
        let continues_block = matches!(
            directive.role,
            DirectiveRole::Elif
                | DirectiveRole::Else
                | DirectiveRole::EndIf
                | DirectiveRole::EndLoop
        );
        if is_doubtful || continues_block {
            return None;
        }
        let warning = Diagnostic::new(Kind::Syntax, message)
            .with_hint(hint)
            .into_warning(Warning::MarkerIsText);
        Some(warning.at(Span::new(at, at + opener.len() + directive.name.len())))
    }

    /// Fails if a required argument is missing, or if there is one where none is allowed.
    fn check_argument_presence(
        &self,
        directive: &Directive,
        opener: Opener,
        argument: Span,
    ) -> Result<()> {
        let syntax_error = |problem: &str, hint: &str| {
            let message = format!("`{}#{}` {problem}", opener.comment, directive.name);
            Err(Diagnostic::new(Kind::Syntax, message).with_hint(hint))
        };

        match directive.takes {
            Takes::Nothing if !self.is_comment_or_end(argument.start, argument.end) => {
                let hint = if self.syntax.dialect_rules().allows_trailing_comments {
                    extra_argument_hint(directive.name, &self.text[argument.range()])
                        .unwrap_or("remove the rest of the line, or make it a comment with `//`")
                } else {
                    "the classic dialect allows nothing after it"
                };
                syntax_error("takes no argument", hint)
            }
            Takes::Required(form) if argument.start == argument.end => {
                let hint =
                    format!("write `{}#{} {form}` on one line", opener.comment, directive.name);
                syntax_error("needs an argument", &hint)
            }
            Takes::Nothing | Takes::Required(_) | Takes::Optional(_) => Ok(()),
        }
    }

    /// Returns true if a line is a comment such as `##replace this with care`.
    fn is_prose(&self, directive: &Directive, argument: Span, log: &ParseLog) -> bool {
        let text = &self.text[argument.range()];
        let first_word =
            &self.text[argument.start..skip_word(self.text, argument.start, argument.end)];
        let starts_as_code = text.starts_with('"')
            || self.names.has(first_word)
            || text[first_word.len()..].starts_with('(');
        match directive.role {
            DirectiveRole::Replace => !starts_as_code || !text.contains("with"),
            DirectiveRole::Restore => !(log.has_seen_replace || text.starts_with('"')),
            DirectiveRole::Keep => {
                let has_rules = log.has_seen_replace || self.syntax.has_rules_from_settings;
                !(has_rules
                    && (starts_as_code || self.is_comment_or_end(argument.start, argument.end)))
            }
            DirectiveRole::Allow => leading_name(text).parse::<Warning>().is_err(),
            DirectiveRole::Elif => text.is_empty(),
            _ => !self.is_comment_or_end(argument.start, argument.end),
        }
    }

    #[cfg(feature = "calls")]
    pub(super) fn directive_role(&self, opener: Opener, end: usize) -> Option<DirectiveRole> {
        Some(
            self.find_directive(opener.end, end, self.syntax.dialect_rules().claims_every_marker)?
                .role,
        )
    }

    /// The directive whose name starts at `at`. With `by_prefix`, the name need not be a whole
    /// word.
    pub(super) fn find_directive(
        &self,
        at: usize,
        end: usize,
        by_prefix: bool,
    ) -> Option<&'static Directive> {
        let text = self.text;
        let first = *text.as_bytes().get(at)?;
        // This runs for every marker, unoptimised in a build script, where a slice pattern is
        // faster than an iterator.
        let mut rest = DIRECTIVES;
        let directive = loop {
            let [directive, later @ ..] = rest else { return None };
            rest = later;
            if directive.initial == first && has_at(text, at, directive.name) {
                let after = at + directive.name.len();
                let is_whole = by_prefix || skip_word(text, after, end) == after;
                if is_whole && directive.is_known(self.syntax.dialect_rules()) {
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
                next < end && (next == after || !self.is_comment_or_end(next, end))
            }
            _ => self.is_label(at, end),
        };
        (!is_text).then_some(directive)
    }

    /// Whether the line is like `//#TODO: later`.
    fn is_label(&self, at: usize, end: usize) -> bool {
        let opener = Opener { comment: "//", spaced: false, end: at };
        marker::token_marker(self.text, opener, end)
            .is_some_and(|marker| marker.role == TokenRole::Prefix)
    }

    /// Returns true if an unknown word after `opener` should be reported as a misspelt directive.
    fn looks_like_directive(&self, opener: Opener, end: usize) -> bool {
        let word = &self.text[opener.end..skip_word(self.text, opener.end, end)];
        let in_other_case =
            || self.known_directives().any(|known| known.name.eq_ignore_ascii_case(word));
        !opener.spaced
            && word.starts_with(|c: char| !c.is_numeric())
            && !matches!(word, "region" | "endregion")
            && !self.is_label(opener.end, end)
            && (opener.comment == "//" || !word.contains(char::is_lowercase) && in_other_case())
    }

    fn unknown_directive(&self, at: usize, end: usize) -> Diagnostic {
        let span = Span::new(at, skip_word(self.text, at, end));
        let word = &self.text[span.range()];
        let is_native_only =
            |row: &Directive| row.name == word && !row.is_known(Dialect::Classic.rules());
        let hint = if DIRECTIVES.iter().any(is_native_only) {
            "only the native dialect has this directive".to_owned()
        } else if self.known_directives().any(|known| known.name == word) {
            "put a space between the directive and its argument".to_owned()
        } else if self.syntax.dialect_rules().additions
            && let Some(hint) = directive_hint(word)
        {
            hint.to_owned()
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
