//! The built-in functions, as rows of one table.

mod binfile;
pub(crate) mod data;
mod escape;
mod number;
mod string;
#[cfg(feature = "xml")]
pub(crate) mod xml;

use super::Context;
use crate::diagnostic::did_you_mean;
use crate::{Diagnostic, Kind, Result, Value, Version};

/// The same signature as a user's function. It gets exactly as many arguments as its row says.
type Call = fn(&mut Context<'_>, &[Value]) -> Result<Value>;

pub(crate) struct Builtin {
    pub name: &'static str,
    pub arity: usize,
    pub call: Call,
}

const fn row(name: &'static str, arity: usize, call: Call) -> Builtin {
    Builtin { name, arity, call }
}

macro_rules! xml {
    ($function:ident) => {{
        #[cfg(feature = "xml")]
        let call: Call = xml::$function;
        #[cfg(not(feature = "xml"))]
        let call: Call = |_, _| Err(Diagnostic::missing_feature("reading XML", "xml"));
        call
    }};
}

static BUILTINS: &[Builtin] = &[
    row("feature", 1, |context, args| context.token(args[0].as_str()?).map(Value::Bool)),
    row("is", 2, is),
    row("abs", 1, number::abs),
    row("round", 1, number::round),
    row("str2int", 1, number::str2int),
    row("hex", 1, number::hex),
    row("version", 1, |context, args| {
        Ok(Value::Version(Version::parse(&context.to_text(&args[0])?)?.into()))
    }),
    row("strlen", 1, string::strlen),
    row("issubstr", 2, string::issubstr),
    row("trimlines", 1, string::trimlines),
    row("len", 1, string::len),
    row("keys", 1, string::keys),
    row("join", 2, string::join),
    row("replace", 3, string::replace),
    row("upper", 1, |_, args| Ok(args[0].as_str()?.to_uppercase().into())),
    row("lower", 1, |_, args| Ok(args[0].as_str()?.to_lowercase().into())),
    row("snake", 1, string::snake),
    row("pascal", 1, string::pascal),
    row("esc", 1, |_, args| escape::each(&args[0], escape::esc)),
    row("str2js", 1, |_, args| escape::each(&args[0], escape::js)),
    row("str2json", 1, |_, args| escape::each(&args[0], escape::json)),
    row("str2xml", 1, |_, args| escape::each(&args[0], escape::xml)),
    row("str2web", 1, |_, args| escape::each(&args[0], escape::web)),
    row("str2csv", 1, escape::csv),
    row("str2java", 2, |context, args| escape::splittable(context, args, escape::java)),
    row("str2go", 2, |context, args| escape::splittable(context, args, escape::go)),
    row("str2rust", 1, escape::rust),
    row("evalfile", 1, |context, args| context.evaluate_file(args[0].as_str()?).map(Value::from)),
    row("binfile", 2, binfile::binfile),
    row("load", 1, data::load),
    row("xml_open", 1, xml!(open)),
    row("xml_root", 1, xml!(root)),
    row("xml_list", 2, xml!(list)),
    row("xml_size", 1, xml!(size)),
    row("xml_get", 2, xml!(get)),
    row("xml_name", 1, xml!(name)),
    row("xml_text", 1, xml!(text)),
    row("xml_attr", 2, xml!(attribute)),
    row("xml_xlist", 2, xml!(select)),
    row("xml_xelement", 2, xml!(select_one)),
];

pub(crate) fn named(name: &str) -> Result<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let hint =
            did_you_mean(name, &mut BUILTINS.iter().map(|builtin| builtin.name).chain(["cfg"]))
                .unwrap_or_else(|| format!("a function of your own is called as `${name}(…)`"));
        Diagnostic::new(Kind::UnknownName, format!("unknown function `{name}`")).with_hint(hint)
    })
}

impl Builtin {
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

fn is(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    Ok(Value::Bool(match context.variable(args[0].as_str()?)? {
        Some(value) => context.to_text(&value)? == context.to_text(&args[1])?,
        None => false,
    }))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reference_has_an_example_of_every_function() {
        for builtin in super::BUILTINS {
            assert!(
                crate::reference_examples().contains(&format!("{}(", builtin.name)),
                "{}",
                builtin.name
            );
        }
    }
}
