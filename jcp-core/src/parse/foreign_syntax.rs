//! Hints for what people write out of habit from C, Jinja, Rust or a shell, with jcp's spelling.
//!
//! These only choose the hint of an error that has been found already. They accept nothing.

/// The hint for an unknown directive that another language has.
pub fn directive_hint(word: &str) -> Option<&'static str> {
    Some(match word.replace('_', "").to_lowercase().as_str() {
        "endfor" | "endforeach" | "endeach" | "endwhile" | "endloop" | "done" | "next" => {
            "every loop ends with `//#end`"
        }
        "fi" | "endifdef" | "endifndef" | "endcfg" | "endunless" => {
            "every condition ends with `//#endif`"
        }
        "foreach" | "each" | "loop" | "repeat" => {
            "write a loop as `//#for x in [1, 2]` or `//#for i in 0..3`, and end it with `//#end`"
        }
        "unless" | "ifnot" => "write `//#if !condition`",
        "cfg" | "cfgif" | "ifcfg" => "write `//#if cfg(unix)`, and end it with `//#endif`",
        "feature" | "iffeature" => "test a feature by its name, as in `//#if tls`",
        "match" | "switch" | "case" | "when" => "write `//#if x == 1`, then `//#elif x == 2`",
        "let" | "set" | "var" | "const" => "set a variable with `//#local name = value`",
        "import" | "use" | "require" | "extends" | "mod" => "write `//#include \"path\"`",
        "macro" | "call" => "put the shared lines in a file, and write `//#include \"path\"`",
        "pragma" => "jcp has no pragmas; for `#pragma once`, write `//#once`",
        "print" | "println" | "log" | "message" => "write `//#echo text`",
        "warn" => "write `//#warning \"text\"`",
        "panic" | "compileerror" => "write `//#error \"text\"`",
        "return" => "end the file with `//#exit`",
        _ => return None,
    })
}

/// The hint for `argument` after a directive that takes none.
pub fn extra_argument_hint(directive: &str, argument: &str) -> Option<&'static str> {
    Some(match (directive, first_word(argument)) {
        ("else", "if") => "for `else if`, write `//#elif`",
        ("else", "ifdef") => "for `else ifdef`, write `//#elifdef`",
        ("else", "ifndef") => "for `else ifndef`, write `//#elifndef`",
        ("end", "if") => "write `//#endif`, as one word",
        ("end", "for" | "while") => "every loop ends with a plain `//#end`",
        _ if argument.starts_with(['{', '}', ':']) => NO_BRACES,
        _ => return None,
    })
}

/// The hint for an `argument` that does not parse, if the directive is mostly given a string.
pub fn unquoted_text_hint(directive: &str, argument: &str) -> Option<&'static str> {
    match directive {
        _ if argument.contains(['"', '\'']) || !argument.is_ascii() => None,
        "error" | "warning" => Some("write the message in double quotes"),
        "include" | "outdir" | "outname" => Some("write the path in double quotes"),
        _ => None,
    }
}

const NO_BRACES: &str = "a block needs no `{` or `:`; it ends at `//#endif`, or a loop at `//#end`";

/// The hint for an expression that stops making sense between the texts `before` and `rest`.
pub fn expression_hint(before: &str, rest: &str) -> Option<String> {
    let previous = last_word(before.trim_end());
    let word = first_word(rest);
    let after = |symbol: &str| rest.strip_prefix(symbol).map(str::trim_start);

    if let Some(value) = after("=").and_then(leading_string) {
        return cfg_pair_hint(previous, value);
    }
    if !previous.is_empty() && after("!").is_some_and(|rest| rest.starts_with('(')) {
        return Some(match previous {
            "env" | "option_env" => "read an environment variable as `env.NAME`".to_owned(),
            _ => format!("jcp has functions, not macros: write `{previous}(…)` without the `!`"),
        });
    }

    let hint = match (previous, word) {
        ("not", _) => "write `!` for `not`",
        ("defined", _) => "write `defined(name)`, with the brackets",
        (_, "and") => "write `&&` for `and`",
        (_, "or") => "write `||` for `or`",
        (_, "in" | "not") => "to look for an item, write `contains(list, item)`",
        (_, "is") => "write `defined(name)`, or compare with `==`",
        (_, "then" | "do") => "remove this word: the block starts on the next line",
        ("if", _) => "choose a value with `choose(condition, a, b)`",
        _ if rest.starts_with('?') => "choose a value with `choose(condition, a, b)`",
        _ if rest.starts_with("#[") => "write the condition without `#[…]`, as in `cfg(unix)`",
        _ if rest.starts_with("{{") => "write a variable by its name alone, without `{{ }}`",
        _ if matches!(rest.trim_end(), "{" | ":") => NO_BRACES,
        _ if rest.trim_end() == ";" => "a directive ends with its line: remove the `;`",

        _ => return None,
    };
    Some(hint.to_owned())
}

/// The hint for `key = "value"` outside `cfg(…)`, if Rust has such a cfg.
fn cfg_pair_hint(key: &str, value: &str) -> Option<String> {
    if key != "feature" {
        return has_cfg_value(key).then(|| format!("write `cfg({key} = \"{value}\")`"));
    }

    let name = value.replace('-', "_");
    let is_name = first_word(&name) == name && name.starts_with(char::is_alphabetic);
    let short = if is_name { name } else { format!("feature(\"{value}\")") };
    Some(format!("write `{short}`, or in Rust's form `cfg(feature = \"{value}\")`"))
}

fn has_cfg_value(name: &str) -> bool {
    name.starts_with("target_") || name == "panic"
}

/// The hint for a call of an unknown function that another language has.
pub fn function_hint(name: &str) -> Option<String> {
    let hint = match name {
        "all" => "write `a && b`; `all(…)` works only inside `cfg(…)`",
        "any" => "write `a || b`; `any(…)` works only inside `cfg(…)`",
        "not" => "write `!a`; `not(…)` works only inside `cfg(…)`",
        "range" => "write a range as `0..3` or `1..=3`",
        "env" | "getenv" => "read an environment variable as `env.NAME`",
        "length" | "size" | "count" => "write `len(value)`",
        _ => {
            let (receiver, method) = name.rsplit_once('.')?;
            return Some(format!(
                "values have no methods: call a function, as in `{}({receiver})`",
                if super::builtins::exists(method) { method } else { "len" }
            ));
        }
    };
    Some(hint.to_owned())
}

/// The hint for an unknown variable whose name means something in Rust's `#[cfg]`.
pub fn cfg_name_hint(name: &str) -> Option<String> {
    match name {
        "feature" | "features" => {
            Some("test a feature by its name, or write `cfg(feature = \"name\")`".to_owned())
        }
        "unix" | "windows" | "test" | "debug_assertions" | "doc" | "miri" => {
            Some(format!("for Rust's cfg of this name, write `cfg({name})`"))
        }
        _ if has_cfg_value(name) => {
            Some(format!("for Rust's cfg of this name, write `cfg({name} = \"…\")`"))
        }
        _ => None,
    }
}

fn ends_word(c: char) -> bool {
    !c.is_alphanumeric() && c != '_'
}

fn first_word(text: &str) -> &str {
    text.split(ends_word).next().unwrap_or_default()
}

fn last_word(text: &str) -> &str {
    text.rsplit(ends_word).next().unwrap_or_default()
}

/// What stands between the quotes, if `text` starts with a string.
fn leading_string(text: &str) -> Option<&str> {
    Some(text.strip_prefix('"')?.split_once('"')?.0)
}
