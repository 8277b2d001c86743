//! The reference text of each directive and function.

pub(super) const CARGO_VARIABLES: [&str; 5] =
    ["cargo.pkg.name", "cargo.pkg.version", "cargo.target", "cargo.profile", "cargo.rustc"];

/// Each line is a form, a colon and its meaning.
const DIRECTIVES: &str = "\
if CONDITION: Writes the lines up to the next `elif`, `else` or `endif` if the condition holds.
elif CONDITION: Starts a branch for when no earlier one was taken and the condition holds.
elseif CONDITION: Another name for `elif`.
elifdef NAME: An `elif` that asks what `ifdef` does.
elifndef NAME: An `elif` that asks what `ifndef` does.
else: Starts the branch for when no earlier one was taken.
endif: Ends a condition.
ifdef NAME: A condition that holds if the variable exists, or the token is on.
ifdefined NAME: The long form of `ifdef`.
ifndef NAME: A condition that holds if there is no such variable, and no such token is on.
for NAME in LIST: Repeats the lines up to `end` for each item of a list, or of `A..B` or `A..=B`.
while CONDITION: Repeats the lines up to `end` while the condition holds.
break: Leaves the innermost loop.
continue: Starts the next round of the innermost loop.
end: Ends a loop.
local NAME = EXPR: Sets a variable for this file and what it includes.
definel NAME [EXPR]: Sets a local variable. Without a value it is true.
define NAME [EXPR]: Sets a global variable. Without a value it is true.
undef NAME: Removes a variable.
replace FROM with TO: From here on, writes the tokens FROM as TO.
restore [FROM]: Ends that rule, or all rules and `unasync`.
unasync: From here on, writes async Rust as blocking Rust.
include PATH: Runs another file in place. The path starts at this file's folder.
once: Makes later includes of this file give nothing.
exit: Ends this file, and returns to the one that included it.
exitif CONDITION: Ends this file if the condition holds.
abort TEXT: Logs the text, and ends this file and those that included it.
error EXPR: Fails with this message.
warning EXPR: Warns with this message.
echo TEXT: Logs the text after substitution.
msg TEXT: Another name for `echo`.
assert TEXT: In the classic dialect, another name for `echo`.
prefix+: Writes the next lines to the start of the output.
prefix-: Writes to the middle of the output again.
postfix+: Writes the next lines to the end of the output.
postfix-: Writes to the middle of the output again.
-: Turns text output off. Directives still run.
+: Turns text output on again.
//: Puts `//` at the start of the next plain line.
outdir EXPR: Sets the output's folder, from the target root.
outname EXPR: Sets the output's file name.
flush: Writes the output now, and starts an empty one.
noautoflush: Skips the write at the end of the file.
action EXPR, …: Calls the handler that build.rs sets.
global NAME = EXPR: Sets a variable for all files, before any is written.
_if CONDITION: Guards `global` and `excludeif`.
_else: Inverts an `_if`.
_endif: Ends an `_if`.
excludeif CONDITION: Leaves the file out if the condition holds.";

const FUNCTIONS: &str = "\
feature(name): Whether the token of exactly this name is on.
cfg(predicate): Whether a predicate in Rust's syntax holds for the target.
is(name, value): Whether the named variable exists and prints as the value.
abs(number): The number without its sign.
round(number): The nearest integer, with halves upward.
str2int(text): The integer that the text spells.
hex(integer): The integer as `0xFF`.
version(text): A version, which compares by component.
strlen(text): The number of characters.
issubstr(part, text): Whether the text holds the part, ignoring case.
trimlines(text): The text with each line trimmed, and without empty lines.
len(value): The length of a string, list or table.
keys(table): The keys, in file order.
join(list, separator): The items as one text.
reverse(list): The items from last to first.
format(template, values…): The values in the placeholders of a template, as in Rust.
replace(text, from, to): The text with each `from` replaced.
upper(text): The text in upper case.
lower(text): The text in lower case.
snake(name): The name as `snake_case`.
pascal(name): The name as `PascalCase`.
esc(text): The text escaped for a Java string or character literal.
str2js(text): The text escaped for JavaScript.
str2json(text): The text escaped for JSON.
str2xml(text): The text escaped for XML.
str2web(text): The text escaped for HTML.
str2csv(text): The text as one CSV field.
str2java(text, split): The text escaped for Java; with `split`, as quoted lines joined by `+`.
str2go(text, split): The text escaped for Go; with `split`, as quoted lines joined by `+`.
str2rust(text): A whole Rust string literal.
evalfile(path): The text that another file expands to.
binfile(path, type): A file's bytes as `base64`, `byte[]`, `uint8[]` or `int8[]`.
load(path): The data in a TOML or JSON file.
xml_open(path): The XML document in a file.
xml_root(document): The root element.
xml_list(element, tag): All descendants with the tag, or with `*` any.
xml_size(list): The number of elements.
xml_get(list, index): One element, counted from 0.
xml_name(element): The element's name.
xml_text(element): The text of the element and its descendants.
xml_attr(element, name): An attribute's value, or an empty text.
xml_xlist(document, xpath): All elements that an XPath selects.
xml_xelement(document, xpath): The first element that an XPath selects.";

fn entry(table: &str, lead: &str, name: &str) -> Option<String> {
    let mut entries = table.lines().filter_map(|line| line.split_once(": "));
    let (form, meaning) = entries.find(|(form, _)| form.split([' ', '(']).next() == Some(name))?;
    Some(format!("`{lead}{form}`\n\n{meaning}"))
}

pub(super) fn directive(name: &str) -> Option<String> {
    entry(DIRECTIVES, "//#", name)
}

pub(super) fn function(name: &str) -> Option<String> {
    entry(FUNCTIONS, "", name)
}

#[cfg(test)]
mod tests {
    use jcp_core::__private::Vocabulary;
    use jcp_core::{Dialect, Options, Setting};

    #[test]
    fn every_directive_and_function_has_an_entry() {
        for dialect in [Dialect::Native, Dialect::Classic] {
            let words =
                Vocabulary::new("a.rs".as_ref(), Options::new().set(Setting::Dialect(dialect)));
            let directives =
                words.directives.iter().filter(|name| super::directive(name).is_none());
            let functions = words.functions.iter().filter(|name| super::function(name).is_none());
            assert_eq!(Vec::from_iter(directives.chain(functions)), [&""; 0]);
        }
    }
}
