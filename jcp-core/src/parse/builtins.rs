//! The names and arities of the built-in functions. `evaluate::functions` has their bodies.

use crate::support::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, Result};

pub struct Signature {
    pub builtin: Builtin,
    pub name: &'static str,
    pub arity: usize,
}

/// Makes the enum and its table from one list, so that they cannot disagree.
macro_rules! builtins {
    ($($builtin:ident = $name:literal takes $arity:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Builtin {
            $($builtin,)*
/// `a..b` as a value, which has no name.
Range,
        }

        static SIGNATURES: &[Signature] =
            &[$(Signature { builtin: Builtin::$builtin, name: $name, arity: $arity },)*];
    };
}

builtins! {
    Feature = "feature" takes 1,
    Is = "is" takes 2,
    Abs = "abs" takes 1,
    Round = "round" takes 1,
    Str2Int = "str2int" takes 1,
    Hex = "hex" takes 1,
    Version = "version" takes 1,
    Strlen = "strlen" takes 1,
    IsSubstr = "issubstr" takes 2,
    TrimLines = "trimlines" takes 1,
    Len = "len" takes 1,
    Keys = "keys" takes 1,
    Join = "join" takes 2,
    Reverse = "reverse" takes 1,
    Format = "format" takes 1,
    Replace = "replace" takes 3,
    Upper = "upper" takes 1,
    Lower = "lower" takes 1,
    Snake = "snake" takes 1,
    Pascal = "pascal" takes 1,
    Esc = "esc" takes 1,
    Str2Js = "str2js" takes 1,
    Str2Json = "str2json" takes 1,
    Str2Xml = "str2xml" takes 1,
    Str2Web = "str2web" takes 1,
    Str2Csv = "str2csv" takes 1,
    Str2Java = "str2java" takes 2,
    Str2Go = "str2go" takes 2,
    Str2Rust = "str2rust" takes 1,
    EvalFile = "evalfile" takes 1,
    BinFile = "binfile" takes 2,
    Load = "load" takes 1,
    XmlOpen = "xml_open" takes 1,
    XmlRoot = "xml_root" takes 1,
    XmlList = "xml_list" takes 2,
    XmlSize = "xml_size" takes 1,
    XmlGet = "xml_get" takes 2,
    XmlName = "xml_name" takes 1,
    XmlText = "xml_text" takes 1,
    XmlAttr = "xml_attr" takes 2,
    XmlXlist = "xml_xlist" takes 2,
    XmlXelement = "xml_xelement" takes 2,
}

pub(super) static RANGE: Signature = Signature { builtin: Builtin::Range, name: "..", arity: 3 };

/// `cfg` has a syntax of its own, and so no signature.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    SIGNATURES.iter().map(|signature| signature.name).chain(["cfg"])
}

pub fn named(name: &str) -> Result<&'static Signature> {
    SIGNATURES.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint = did_you_mean(name, &mut names())
            .unwrap_or_else(|| format!("a function of your own is called as `${name}(…)`"));
        Diagnostic::new(Kind::UnknownName, format!("unknown function `{name}`")).with_hint(hint)
    })
}

impl Signature {
    pub fn check_arity(&self, given: usize) -> Result<()> {
        if given == self.arity {
            return Ok(());
        }
        let plural = if self.arity == 1 { "" } else { "s" };
        let message = format!("`{}` takes {} argument{plural}, not {given}", self.name, self.arity);
        Err(Diagnostic::new(Kind::Syntax, message)
            .with_hint("see the function in the language reference"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_an_example_of_every_function() {
        let examples = crate::reference_examples();
        let in_name = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
        for signature in super::SIGNATURES {
            let call = format!("{}(", signature.name);
            // `strlen(` is no example of `len`, nor is a user's `$len(`. `/*$len(` is one.
            let is_call = |(at, _): (usize, &str)| {
                !examples[..at].ends_with(in_name) || examples[..at].ends_with("/*$")
            };
            assert!(examples.match_indices(&call).any(is_call), "{}", signature.name);
        }
    }
}
