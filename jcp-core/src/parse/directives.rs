//! The table of directives. Parsing, formatting, the editor's help and the manual all read it.
//!
//! A directive is a marker with a name, such as `//#if` or `//#include`.

use super::expr::{Expr, FragmentParser};
use super::{Command, Family, FirstPass, NodeKind, Rewrite, Section};
use crate::options::DialectRules;
use crate::support::diagnostic::Span;
use crate::{Result, Value};

/// One row of the table.
pub struct Directive {
    /// The name after `//#`.
    pub name: &'static str,
    /// The first byte of the name. Comparing it rules out most rows without a function call.
    pub(super) initial: u8,
    pub(super) takes: Takes,
    pub(super) dialects: Dialects,
    pub(super) role: DirectiveRole,
    /// What the directive does, in a sentence or two.
    #[cfg_attr(not(feature = "analysis"), allow(dead_code))]
    pub help: &'static str,
    /// Parses the argument.
    pub(super) parse: Parse,
}

type Parse = fn(&mut FragmentParser<'_>, Span) -> Result<NodeKind>;

/// What follows a directive's name. The string shows its form in the help.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Takes {
    Nothing,
    /// An argument that must be there.
    Required(&'static str),
    /// The rest of the line, which may be empty.
    Optional(&'static str),
}

/// The dialects that have a directive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialects {
    Both,
    Classic,
    Native,
    /// Native, and newer than the first release. In that release a comment such as
    /// `##replace this later` was ordinary text, so it must stay text.
    NativeUnlessProse,
}

/// What a directive means to code that looks at markers without running them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DirectiveRole {
    /// Opens a condition.
    If,
    /// Starts a later branch that has a test.
    Elif,
    /// Starts the last branch.
    Else,
    /// Closes a condition.
    EndIf,
    /// Opens a loop.
    Loop,
    /// Closes a loop.
    EndLoop,
    /// Starts a rule that has a pattern.
    Replace,
    /// Starts the rule that writes blocking code.
    Unasync,
    /// Ends rules.
    Restore,
    /// Suspends rules.
    Keep,
    /// Accepts warnings.
    Allow,
    /// Comments out the next line.
    CommentNext,
    /// `//#define`, which C has too.
    Define,
    /// Sets a variable in pass 1.
    Global,
    /// None of the above.
    Other,
}

impl Directive {
    /// Returns true if the dialect with these `rules` has the directive.
    pub(super) fn is_known(&self, rules: &DialectRules) -> bool {
        match self.dialects {
            Dialects::Both => true,
            Dialects::Classic => !rules.additions,
            Dialects::Native | Dialects::NativeUnlessProse => rules.additions,
        }
    }

    /// The directive with the form of its argument, such as `//#local NAME = EXPR`.
    #[cfg(feature = "analysis")]
    pub fn usage(&self) -> String {
        match self.takes {
            Takes::Nothing => format!("//#{}", self.name),
            Takes::Required(form) | Takes::Optional(form) => format!("//#{} {form}", self.name),
        }
    }
}

const fn row(
    name: &'static str,
    takes: Takes,
    dialects: Dialects,
    role: DirectiveRole,
    help: &'static str,
    parse: Parse,
) -> Directive {
    Directive { name, initial: name.as_bytes()[0], takes, dialects, role, help, parse }
}

fn condition(test: Expr) -> Result<NodeKind> {
    Ok(NodeKind::If { test, next: 0, family: Family::Directive })
}

fn elif(test: Expr) -> Result<NodeKind> {
    Ok(NodeKind::Elif { test, next: 0, end: 0 })
}

fn command(command: Command) -> Result<NodeKind> {
    Ok(NodeKind::Command(command))
}

fn first_pass(directive: FirstPass) -> Result<NodeKind> {
    Ok(NodeKind::FirstPass(directive))
}

/// The classic dialect matches names by prefix, so a longer name comes before its prefix.
#[rustfmt::skip]
pub(super) static DIRECTIVES: &[Directive] = {
    use {Command as C, Dialects::*, DirectiveRole as Role, Takes::*};
    &[
        row("else", Nothing, Both, Role::Else,
            "Starts the branch for when no earlier one was taken.",
            |_, _| Ok(NodeKind::Else { next: 0, family: Family::Directive })),
        row("endif", Nothing, Both, Role::EndIf,
            "Ends a condition.",
            |_, _| Ok(NodeKind::EndIf)),
        row("ifdefined", Required("NAME"), Both, Role::If,
            "The long form of `ifdef`.",
            |r, at| condition(r.is_defined_test(at)?)),
        row("ifdef", Required("NAME"), Both, Role::If,
            "A condition that holds if the variable exists, or the token is on.",
            |r, at| condition(r.is_defined_test(at)?)),
        row("ifndef", Required("NAME"), Both, Role::If,
            "A condition that holds if there is no such variable, and no such token is on.",
            |r, at| condition(r.is_defined_test(at)?.negated())),
        row("if", Required("CONDITION"), Both, Role::If,
            "Writes the lines up to the next `elif`, `else` or `endif` if the condition holds.",
            |r, at| condition(r.argument(at)?)),
        row("elif", Required("CONDITION"), Native, Role::Elif,
            "Starts a branch for when no earlier one was taken and the condition holds.",
            |r, at| elif(r.argument(at)?)),
        row("elseif", Required("CONDITION"), NativeUnlessProse, Role::Elif,
            "Another name for `elif`.",
            |r, at| elif(r.argument(at)?)),
        row("elifdef", Required("NAME"), NativeUnlessProse, Role::Elif,
            "An `elif` that asks what `ifdef` does.",
            |r, at| elif(r.is_defined_test(at)?)),
        row("elifndef", Required("NAME"), NativeUnlessProse, Role::Elif,
            "An `elif` that asks what `ifndef` does.",
            |r, at| elif(r.is_defined_test(at)?.negated())),
        row("while", Required("CONDITION"), Both, Role::Loop,
            "Repeats the lines up to `end` while the condition holds.",
            |r, at| Ok(NodeKind::While { test: r.argument(at)?, end: 0 })),
        row("for", Required("NAME in LIST [if CONDITION]"), Native, Role::Loop,
            "Repeats the lines up to `end` for each item of a list, or of `A..B` or `A..=B`. With `if`, it skips the items for which the condition is false. A NAME such as `[a, b]` takes each item apart.",
            |r, at| Ok(NodeKind::For { for_loop: Box::new(r.for_loop(at)?), end: 0 })),
        row("break", Nothing, Both, Role::Other,
            "Leaves the innermost loop.",
            |_, _| Ok(NodeKind::Break)),
        row("continue", Nothing, Both, Role::Other,
            "Starts the next iteration of the innermost loop.",
            |_, _| Ok(NodeKind::Continue)),
        row("end", Nothing, Both, Role::EndLoop,
            "Ends a loop.",
            |_, _| Ok(NodeKind::End)),
        row("local", Required("NAME = EXPR"), Both, Role::Other,
            "Sets a variable for this file and what it includes.",
            |r, at| r.assignment(at).and_then(|(n, e)| command(C::Local(n, e)))),
        row("definel", Required("NAME [EXPR]"), Both, Role::Other,
            "Sets a local variable. Without a value it is true.",
            |r, at| r.definition(at).and_then(|(n, e)| command(C::Local(n, e)))),
        row("define", Required("NAME [EXPR]"), Both, Role::Define,
            "Sets a global variable. Without a value it is true.",
            |r, at| r.definition(at).and_then(|(n, e)| command(C::Define(n, e)))),
        row("undef", Required("NAME"), Both, Role::Other,
            "Removes a variable.",
            |r, at| command(C::Undefine(r.lone_name(at)?))),
        row("include", Required("PATH"), Both, Role::Other,
            "Runs another file in place. The path starts at this file's folder.",
            |r, at| command(C::Include(r.argument(at)?))),
        row("once", Nothing, NativeUnlessProse, Role::Other,
            "Makes later includes of this file give nothing.",
            |_, _| command(C::Once)),
        row("exitif", Required("CONDITION"), Both, Role::Other,
            "Ends this file if the condition holds.",
            |r, at| command(C::ExitIf(r.argument(at)?))),
        row("exit", Nothing, Both, Role::Other,
            "Ends this file, and returns to the one that included it.",
            |_, at| command(C::ExitIf(Expr::constant(Value::Bool(true), at)))),
        row("abort", Optional("TEXT"), Both, Role::Other,
            "Logs the text, and ends this file and those that included it.",
            |r, at| command(C::Abort(r.message(at)?))),
        row("error", Required("EXPR"), Both, Role::Other,
            "Fails with this message.",
            |r, at| command(C::Error(r.argument(at)?))),
        row("warning", Required("EXPR"), Both, Role::Other,
            "Warns with this message.",
            |r, at| command(C::Warning(r.argument(at)?))),
        row("echo", Optional("TEXT"), Both, Role::Other,
            "Logs the text after substitution.",
            |r, at| command(C::Echo(r.message(at)?))),
        row("msg", Optional("TEXT"), Both, Role::Other,
            "Another name for `echo`.",
            |r, at| command(C::Echo(r.message(at)?))),
        row("assert", Optional("TEXT"), Classic, Role::Other,
            "In the classic dialect, another name for `echo`.",
            |r, at| command(C::Echo(r.message(at)?))),
        row("prefix+", Nothing, Both, Role::Other,
            "Writes the next lines to the start of the output.",
            |_, _| command(C::Select(Section::Prefix))),
        row("prefix-", Nothing, Both, Role::Other,
            "Writes to the middle of the output again.",
            |_, _| command(C::Select(Section::Middle))),
        row("postfix+", Nothing, Both, Role::Other,
            "Writes the next lines to the end of the output.",
            |_, _| command(C::Select(Section::Postfix))),
        row("postfix-", Nothing, Both, Role::Other,
            "Writes to the middle of the output again.",
            |_, _| command(C::Select(Section::Middle))),
        row("-", Nothing, Both, Role::Other,
            "Turns text output off. Directives still run.",
            |_, _| command(C::Output(false))),
        row("+", Nothing, Both, Role::Other,
            "Turns text output on again.",
            |_, _| command(C::Output(true))),
        row("//", Nothing, Both, Role::CommentNext,
            "Puts `//` at the start of the next plain line.",
            |_, _| command(C::CommentNext)),
        row("outdir", Required("EXPR"), Both, Role::Other,
            "Sets the output's folder, from the target root.",
            |r, at| command(C::OutDir(r.argument(at)?))),
        row("outname", Required("EXPR"), Both, Role::Other,
            "Sets the output's file name.",
            |r, at| command(C::OutName(r.argument(at)?))),
        row("flush", Nothing, Both, Role::Other,
            "Writes the output now, and starts an empty one.",
            |_, _| command(C::Flush)),
        row("noautoflush", Nothing, Both, Role::Other,
            "Skips the write at the end of the file.",
            |_, _| command(C::NoAutoFlush)),
        row("action", Required("EXPR, …"), Both, Role::Other,
            "Calls the handler that build.rs sets.",
            |r, at| command(C::Action(r.arguments(at)?))),
        row("replace-part", Required("FROM with TO"), NativeUnlessProse, Role::Replace,
            "From here on, writes the word FROM as TO inside names, in the case style that it finds.",
            |r, at| r.replace_argument(at).and_then(|[from, to]| command(C::Rewrite(Rewrite::ReplacePart { from, to })))),
        row("replace-next", Required("FROM with TO"), NativeUnlessProse, Role::Replace,
            "Writes the tokens FROM as TO in the next item, statement, field or arm. Outside Rust it reaches the next line.",
            |r, at| r.replace_argument(at).and_then(|[from, to]| command(C::Rewrite(Rewrite::ReplaceNext { from, to })))),
        row("replace-docs", Required("FROM with TO"), NativeUnlessProse, Role::Replace,
            "From here on, writes the phrase FROM as TO in the prose of comments and docs.",
            |r, at| r.replace_argument(at).and_then(|[from, to]| command(C::Rewrite(Rewrite::ReplaceDocs { from, to })))),
        row("replace", Required("FROM with TO"), NativeUnlessProse, Role::Replace,
            "From here on, writes the tokens FROM as TO.",
            |r, at| r.replace_argument(at).and_then(|[from, to]| command(C::Rewrite(Rewrite::Replace { from, to })))),
        row("restore", Optional("[FROM]"), NativeUnlessProse, Role::Restore,
            "Ends that rule, or all rules and `unasync`.",
            |r, at| command(C::Rewrite(Rewrite::Restore(r.optional_argument(at)?)))),
        row("keep", Optional("[FROM]"), NativeUnlessProse, Role::Keep,
            "Suspends that rule, or all rules and `unasync`, for the next item, statement, field or arm. Outside Rust it reaches the next line.",
            |r, at| command(C::Rewrite(Rewrite::Keep(r.optional_argument(at)?)))),
        row("unasync", Nothing, NativeUnlessProse, Role::Unasync,
            "From here on, writes async Rust as blocking Rust.",
            |_, _| command(C::Rewrite(Rewrite::Unasync))),
        row("allow", Required("NAME, …"), NativeUnlessProse, Role::Allow,
            "Accepts these warnings for the next item, statement, field or arm. Outside Rust it reaches the next line.",
            |r, at| command(C::Allow(r.allow_argument(at)?))),
        row("global", Required("NAME = EXPR"), Both, Role::Global,
            "Sets a variable for all files, before any is written.",
            |r, at| r.assignment(at).and_then(|(n, e)| first_pass(FirstPass::Global(n, e)))),
        row("_if", Required("CONDITION"), Both, Role::Other,
            "Guards `global` and `excludeif`.",
            |r, at| first_pass(FirstPass::If(r.argument(at)?))),
        row("_else", Nothing, Both, Role::Other,
            "Inverts an `_if`.",
            |_, _| first_pass(FirstPass::Else)),
        row("_endif", Nothing, Both, Role::Other,
            "Ends an `_if`.",
            |_, _| first_pass(FirstPass::EndIf)),
        row("excludeif", Required("CONDITION"), Both, Role::Other,
            "Leaves the file out if the condition holds.",
            |r, at| first_pass(FirstPass::ExcludeIf(r.argument(at)?))),
    ]
};

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_an_example_of_every_directive() {
        let examples = crate::reference_examples();
        for directive in super::DIRECTIVES {
            let marker = format!("//#{}", directive.name);
            assert!(examples.split_whitespace().any(|word| word == marker), "{marker}");
        }
    }
}
