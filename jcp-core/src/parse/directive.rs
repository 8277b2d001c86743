//! The directives: their names and their arguments.

use super::expr::{Expr, Reader};
use super::marker::{self, Lead, Role};
use super::{Command, Each, Family, FirstPass, Op, Section};
use crate::base::diagnostic::{Span, did_you_mean};
use crate::base::scan::{has_at, skip_space, skip_word};
use crate::{Diagnostic, Kind, Result, Severity, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Takes {
    Nothing,
    Code,
    Text,
}

struct Directive {
    name: &'static str,
    takes: Takes,
    parse: fn(&mut Reader<'_>, Span) -> Result<Op>,
}

const fn row(
    name: &'static str,
    takes: Takes,
    parse: fn(&mut Reader<'_>, Span) -> Result<Op>,
) -> Directive {
    Directive { name, takes, parse }
}

fn condition(test: Expr) -> Result<Op> {
    Ok(Op::If { test, next: 0, family: Family::Directive })
}

fn command(command: Command) -> Result<Op> {
    Ok(Op::Command(command))
}

fn first_pass(directive: FirstPass) -> Result<Op> {
    Ok(Op::FirstPass(directive))
}

/// The classic dialect matches names by prefix, so a longer name comes before its prefix.
static DIRECTIVES: [Directive; 42] = {
    use Command as C;
    use Takes::{Code, Nothing, Text};
    [
        row("else", Nothing, |_, _| Ok(Op::Else { next: 0, family: Family::Directive })),
        row("endif", Nothing, |_, _| Ok(Op::EndIf)),
        row("ifdefined", Code, |r, at| condition(r.defined(at, false)?)),
        row("ifdef", Code, |r, at| condition(r.defined(at, false)?)),
        row("ifndef", Code, |r, at| condition(r.defined(at, true)?)),
        row("if", Code, |r, at| condition(r.argument(at)?)),
        row("elif", Code, |r, at| Ok(Op::Elif { test: r.argument(at)?, next: 0, end: 0 })),
        row("while", Code, |r, at| Ok(Op::While { test: r.argument(at)?, end: 0 })),
        row("for", Code, |r, at| {
            let (name, items) = r.each(at)?;
            Ok(Op::For { each: Box::new(Each { name, items }), end: 0 })
        }),
        row("break", Nothing, |_, _| Ok(Op::Break)),
        row("continue", Nothing, |_, _| Ok(Op::Continue)),
        row("end", Nothing, |_, _| Ok(Op::End)),
        row("local", Code, |r, at| r.assignment(at).and_then(|(n, e)| command(C::Local(n, e)))),
        row("definel", Code, |r, at| r.definition(at).and_then(|(n, e)| command(C::Local(n, e)))),
        row("define", Code, |r, at| r.definition(at).and_then(|(n, e)| command(C::Define(n, e)))),
        row("undef", Code, |r, at| command(C::Undefine(r.lone_name(at)?))),
        row("include", Code, |r, at| command(C::Include(r.argument(at)?))),
        row("exitif", Code, |r, at| command(C::ExitIf(r.argument(at)?))),
        row("exit", Nothing, |_, at| command(C::ExitIf(Expr::constant(Value::Bool(true), at)))),
        row("abort", Text, |r, at| command(C::Abort(r.message(at)?))),
        row("error", Code, |r, at| command(C::Error(r.argument(at)?))),
        row("warning", Code, |r, at| command(C::Warning(r.argument(at)?))),
        row("echo", Text, |r, at| command(C::Echo(r.message(at)?))),
        row("msg", Text, |r, at| command(C::Echo(r.message(at)?))),
        row("assert", Text, |r, at| command(C::Echo(r.message(at)?))),
        row("prefix+", Nothing, |_, _| command(C::Select(Section::Prefix))),
        row("prefix-", Nothing, |_, _| command(C::Select(Section::Middle))),
        row("postfix+", Nothing, |_, _| command(C::Select(Section::Postfix))),
        row("postfix-", Nothing, |_, _| command(C::Select(Section::Middle))),
        row("-", Nothing, |_, _| command(C::Output(false))),
        row("+", Nothing, |_, _| command(C::Output(true))),
        row("//", Nothing, |_, _| command(C::CommentNext)),
        row("outdir", Code, |r, at| command(C::OutDir(r.argument(at)?))),
        row("outname", Code, |r, at| command(C::OutName(r.argument(at)?))),
        row("flush", Nothing, |_, _| command(C::Flush)),
        row("noautoflush", Nothing, |_, _| command(C::NoAutoFlush)),
        row("action", Code, |r, at| command(C::Action(r.arguments(at)?))),
        row("global", Code, |r, at| {
            r.assignment(at).and_then(|(n, e)| first_pass(FirstPass::Global(n, e)))
        }),
        row("_if", Code, |r, at| first_pass(FirstPass::If(r.argument(at)?))),
        row("_else", Nothing, |_, _| first_pass(FirstPass::Else)),
        row("_endif", Nothing, |_, _| first_pass(FirstPass::EndIf)),
        row("excludeif", Code, |r, at| first_pass(FirstPass::ExcludeIf(r.argument(at)?))),
    ]
};

impl Reader<'_> {
    fn known_directives(&self) -> impl Iterator<Item = &'static Directive> + use<> {
        let additions = self.syntax.rules().additions;
        DIRECTIVES.iter().filter(move |directive| match directive.name.as_bytes() {
            b"elif" | b"for" => additions,
            b"assert" => !additions,
            _ => true,
        })
    }

    /// The directive after `lead`, or `None` if the line is text.
    pub(super) fn directive(
        &mut self,
        lead: Lead,
        end: usize,
        warnings: &mut Vec<Diagnostic>,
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
        // Rust that was ported from C keeps such lines as comments.
        if directive.name == "define"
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
        let argument = Span::new(skip_space(self.text, name.end, end), end);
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
            Takes::Code if argument.start == end => {
                return fault(
                    "needs an argument",
                    "write it after the directive, on the same line",
                );
            }
            Takes::Code if by_prefix && argument.start == name.end => {
                return Err(self.unknown(lead.rest, end));
            }
            _ => {}
        }
        match (directive.parse)(self, argument) {
            Err(error) if rules.defers_syntax_errors && directive.name == "global" => {
                first_pass(FirstPass::Faulty(error)).map(Some)
            }
            Err(error) if rules.defers_syntax_errors => command(Command::Faulty(error)).map(Some),
            parsed => parsed.map(Some),
        }
    }

    fn find_directive(&self, at: usize, end: usize, by_prefix: bool) -> Option<&'static Directive> {
        let text = self.text;
        let directive = self.known_directives().find(|directive| {
            let after = at + directive.name.len();
            has_at(text, at, directive.name) && (by_prefix || skip_word(text, after, end) == after)
        })?;
        let after = at + directive.name.len();
        let is_text = match directive.name.as_bytes() {
            _ if by_prefix => false,
            b"-" | b"+" | b"//" => {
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
        let hint = if matches!(word, "elif" | "for") {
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

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_an_example_of_every_directive() {
        let examples = crate::reference_examples();
        for directive in &super::DIRECTIVES {
            let marker = format!("//#{}", directive.name);
            assert!(examples.split_whitespace().any(|word| word == marker), "{marker}");
        }
    }
}
