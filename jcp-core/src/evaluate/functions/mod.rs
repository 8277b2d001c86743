//! The bodies of the built-in functions. `parse::builtins` has their names and arities.

mod binfile;
mod data;
mod escape;
mod format;
mod list;
mod names;
mod number;
mod prose;
mod rows;
mod scan;
mod string;
#[cfg(feature = "xml")]
mod xml;

use self::names::Case;
use self::rows::Repeats;
use super::Context;
use crate::parse::Builtin;
use crate::{Result, Value, Version};

/// Runs a function. The parser has checked the number of `args`.
pub(super) fn call(builtin: Builtin, context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    macro_rules! xml {
        ($function:ident) => {{
            #[cfg(feature = "xml")]
            let result = xml::$function(context, args);
            #[cfg(not(feature = "xml"))]
            let result = Err(crate::Diagnostic::missing_feature("reading XML", "xml"));
            result
        }};
    }

    match builtin {
        Builtin::Feature => context.token(args[0].as_str()?).map(Value::Bool),
        // The parser has compiled the test, so the argument is already the answer.
        Builtin::Cfg | Builtin::Defined => Ok(args[0].clone()),
        Builtin::Choose => Ok(args[if args[0].as_bool()? { 1 } else { 2 }].clone()),
        Builtin::Variant => {
            context.result.tested.variant = true;
            context.job.options.variants.is_current(args[0].as_str()?).map(Value::Bool)
        }
        Builtin::Variants => Ok(Value::list(context.job.options.variants.tables.clone())),
        Builtin::Is => is(context, args),
        Builtin::IsNull => Ok(matches!(args[0], Value::Null).into()),
        Builtin::Abs => number::abs(context, args),
        Builtin::Round => number::round(context, args),
        Builtin::Str2Int | Builtin::Str2IntRadix => number::str2int(context, args),
        Builtin::Hex => number::hex(context, args),
        Builtin::Version => version(context, args),
        Builtin::Strlen => string::strlen(context, args),
        Builtin::IsSubstr => string::issubstr(context, args),
        Builtin::StartsWith => Ok(args[0].as_str()?.starts_with(args[1].as_str()?).into()),
        Builtin::EndsWith => Ok(args[0].as_str()?.ends_with(args[1].as_str()?).into()),
        Builtin::Trim => Ok(args[0].as_str()?.trim().into()),
        Builtin::TrimLines => string::trimlines(context, args),
        Builtin::Len => string::len(context, args),
        Builtin::Keys => string::keys(context, args),
        Builtin::Join => string::join(context, args),
        Builtin::Range => list::range(context, args),
        Builtin::Reverse => list::reverse(context, args),
        Builtin::Slice => list::slice(context, args),
        Builtin::Enumerate => list::enumerate(context, args),
        Builtin::Lines => string::lines(context, args),
        Builtin::SplitWords => string::words(context, args),
        Builtin::Split => string::split(context, args),
        Builtin::Contains => list::contains(context, args),
        Builtin::Unique => list::unique(context, args),
        Builtin::Sort | Builtin::SortRows => list::sort(context, args),
        Builtin::Column => rows::cells(context, args).map(Value::list),
        Builtin::Index => rows::by_key(context, args, Repeats::Refused),
        Builtin::Group => rows::by_key(context, args, Repeats::Grouped),
        Builtin::Format => format::format(context, args),
        Builtin::Replace => string::replace(context, args),
        Builtin::Upper => Ok(args[0].as_str()?.to_uppercase().into()),
        Builtin::Lower => Ok(args[0].as_str()?.to_lowercase().into()),
        Builtin::Snake => names::in_case(&args[0], Case::Snake),
        Builtin::Pascal => names::in_case(&args[0], Case::Pascal),
        Builtin::Camel => names::in_case(&args[0], Case::Camel),
        Builtin::Ident => names::ident(&args[0]),
        Builtin::Literal => escape::literal(context, &args[0]),
        Builtin::Doc => Ok(prose::doc(args[0].as_str()?).into()),
        Builtin::Esc => escape::per_char(context, &args[0], escape::esc),
        Builtin::Str2Js => escape::per_char(context, &args[0], escape::js),
        Builtin::Str2Json => escape::per_char(context, &args[0], escape::json),
        Builtin::Str2Xml => escape::per_char(context, &args[0], escape::xml),
        Builtin::Str2Web => escape::per_char(context, &args[0], escape::web),
        Builtin::Str2Csv => escape::csv(context, args),
        Builtin::Str2Java => escape::splittable(context, args, escape::java),
        Builtin::Str2Go => escape::splittable(context, args, escape::go),
        Builtin::Str2Rust => escape::rust(context, args),
        Builtin::EvalFile => context.evaluate_file(args[0].as_str()?).map(Value::from),
        Builtin::Read => data::read(context, args),
        Builtin::BinFile => binfile::binfile(context, args),
        Builtin::Load | Builtin::LoadWith => data::load(context, args),
        Builtin::XmlOpen => xml!(open),
        Builtin::XmlRoot => xml!(root),
        Builtin::XmlList => xml!(list),
        Builtin::XmlSize => xml!(size),
        Builtin::XmlGet => xml!(get),
        Builtin::XmlName => xml!(name),
        Builtin::XmlText => xml!(text),
        Builtin::XmlTextAt => xml!(text_at),
        Builtin::XmlAttr => xml!(attribute),
        Builtin::XmlXlist => xml!(select),
        Builtin::XmlXelement => xml!(select_one),
    }
}

fn version(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let text = context.to_text(&args[0])?;
    let version = Version::parse(&text)?;
    // A nightly or beta compiler has the features of the release that it leads to.
    let has_channel = ["-nightly", "-beta", "-dev"].iter().any(|channel| text.contains(channel));
    let is_compiler = has_channel
        && context.variable("cargo.rustc").is_ok_and(|own| own.as_ref() == Some(&args[0]));
    Ok(Value::Version(if is_compiler { version.into_release() } else { version }.into()))
}

fn is(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let Some(value) = context.variable(args[0].as_str()?)? else { return Ok(Value::Bool(false)) };
    Ok(Value::Bool(context.to_text(&value)? == context.to_text(&args[1])?))
}
