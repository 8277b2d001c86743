//! The directives: their names and their arguments.

use super::expr::{Expr, Reader};
use super::marker::{self, Lead, Role};
use super::{Command, Each, Family, FirstPass, Op, Rewrite, Section};
use crate::support::diagnostic::{Span, did_you_mean};
use crate::support::scan::{has_at, skip_space, skip_word};
use crate::{Diagnostic, Kind, Result, Severity, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Takes {
    Nothing,
    Code,
    Text,
}

struct Directive {
    name: &'static str,
    /// The first byte of the name, which rules out most rows without a call.
    initial: u8,
    takes: Takes,
    parse: fn(&mut Reader<'_>, Span) -> Result<Op>,
}

impl Directive {
    fn is_known(&self, has_additions: bool) -> bool {
        if has_additions {
            !matches!(self.name.as_bytes(), b"assert")
        } else {
            !NATIVE_ONLY.contains(&self.name)
        }
    }
}

const fn row(
    name: &'static str,
    takes: Takes,
    parse: fn(&mut Reader<'_>, Span) -> Result<Op>,
) -> Directive {
    Directive { name, initial: name.as_bytes()[0], takes, parse }
}

fn condition(test: Expr) -> Result<Op> {
    Ok(Op::If { test, next: 0, family: Family::Directive })
}

fn later_arm(test: Expr) -> Result<Op> {
    Ok(Op::Elif { test, next: 0, end: 0 })
}

fn command(command: Command) -> Result<Op> {
    Ok(Op::Command(command))
}

fn first_pass(directive: FirstPass) -> Result<Op> {
    Ok(Op::FirstPass(directive))
}

/// The classic dialect matches names by prefix, so a longer name comes before its prefix.
static DIRECTIVES: [Directive; 49] = {
    use Command as C;
    use Takes::{Code, Nothing, Text};
    [
        row("else", Nothing, |_, _| Ok(Op::Else { next: 0, family: Family::Directive })),
        row("endif", Nothing, |_, _| Ok(Op::EndIf)),
        row("ifdefined", Code, |r, at| condition(r.defined(at, false)?)),
        row("ifdef", Code, |r, at| condition(r.defined(at, false)?)),
        row("ifndef", Code, |r, at| condition(r.defined(at, true)?)),
        row("if", Code, |r, at| condition(r.argument(at)?)),
        row("elif", Code, |r, at| later_arm(r.argument(at)?)),
        row("elseif", Code, |r, at| later_arm(r.argument(at)?)),
        row("elifdef", Code, |r, at| later_arm(r.defined(at, false)?)),
        row("elifndef", Code, |r, at| later_arm(r.defined(at, true)?)),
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
        row("once", Nothing, |_, _| command(C::Once)),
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
        row("replace", Code, |r, at| command(C::Rewrite(r.replacement(at)?))),
        row("restore", Text, |r, at| command(C::Rewrite(r.restoration(at)?))),
        row("unasync", Nothing, |_, _| command(C::Rewrite(Rewrite::Unasync))),
        row("global", Code, |r, at| {
            r.assignment(at).and_then(|(n, e)| first_pass(FirstPass::Global(n, e)))
        }),
        row("_if", Code, |r, at| first_pass(FirstPass::If(r.argument(at)?))),
        row("_else", Nothing, |_, _| first_pass(FirstPass::Else)),
        row("_endif", Nothing, |_, _| first_pass(FirstPass::EndIf)),
        row("excludeif", Code, |r, at| first_pass(FirstPass::ExcludeIf(r.argument(at)?))),
    ]
};

const NATIVE_ONLY: [&str; 9] =
    ["elif", "elseif", "elifdef", "elifndef", "once", "for", "replace", "restore", "unasync"];

/// These were text after `##`, `--#` and `// #` in version 0.1.0, and such text must go on working.
const LATER_ADDITIONS: [&str; 7] =
    ["replace", "restore", "unasync", "elseif", "elifdef", "elifndef", "once"];
const ELIF_SPELLINGS: [&str; 3] = ["elseif", "elifdef", "elifndef"];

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

    #[cfg(feature = "analysis")]
    pub(super) fn directive_names(&self) -> Vec<&'static str> {
        self.known_directives().map(|directive| directive.name).collect()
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
        let is_later_addition = LATER_ADDITIONS.contains(&directive.name);
        if is_later_addition
            && (lead.spaced || lead.comment != "//")
            && self.is_prose(directive, argument, remarks)
        {
            return Ok(None);
        }
        let warnings = if is_later_addition { &mut remarks.advice } else { &mut remarks.warnings };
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
        remarks.has_rules |= directive.name == "replace";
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

    /// Whether a line is a comment such as `##replace this with care` or `##restore the backup`.
    fn is_prose(&self, directive: &Directive, argument: Span, remarks: &Remarks) -> bool {
        let text = &self.text[argument.range()];
        let first_word =
            &self.text[argument.start..skip_word(self.text, argument.start, argument.end)];
        let starts_as_code = text.starts_with('"')
            || self.names.has(first_word)
            || text[first_word.len()..].starts_with('(');
        match directive.name {
            "replace" => !starts_as_code || !text.contains("with"),
            "restore" => !(remarks.has_rules || text.starts_with('"')),
            name if ELIF_SPELLINGS.contains(&name) => text.is_empty(),
            _ => !self.is_remark(argument.start, argument.end),
        }
    }

    #[cfg(feature = "calls")]
    pub(super) fn directive_name(&self, lead: Lead, end: usize) -> Option<&'static str> {
        let name =
            self.find_directive(lead.rest, end, self.syntax.rules().claims_every_marker)?.name;
        Some(if ELIF_SPELLINGS.contains(&name) { "elif" } else { name })
    }

    fn find_directive(&self, at: usize, end: usize, by_prefix: bool) -> Option<&'static Directive> {
        let text = self.text;
        let first = *text.as_bytes().get(at)?;
        let mut rest = &DIRECTIVES[..];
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
        let hint = if NATIVE_ONLY.contains(&word) {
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
