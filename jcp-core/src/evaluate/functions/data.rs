//! `load`: TOML and JSON files as values.

use crate::support::decode::{NAME_THE_ENCODING, decode, read_bounded};
use crate::syntax::file_type::extension;
use crate::{Context, Diagnostic, Kind, Result, Value};

pub(super) fn load(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    let parse = parser(&extension(&path))?;
    let options = context.job.options;
    context.job.cache.data(&path, "data", &|| {
        let bytes = read_bounded(&*options.host, &path, options.limits.size)?;
        // Both formats are UTF-8 by definition, so the sources' code page is only a fallback.
        let encoding = if str::from_utf8(&bytes).is_ok() { None } else { options.encoding };
        let text = decode(&path, bytes, encoding)?.into_data(&path, NAME_THE_ENCODING)?;
        parse(&text).map_err(|error| error.locate(&path, &text))
    })
}

type Parser = fn(&str) -> Result<Value>;

fn parser(extension: &str) -> Result<Parser> {
    match extension {
        #[cfg(feature = "toml")]
        "toml" => Ok(crate::value::toml::parse),
        #[cfg(not(feature = "toml"))]
        "toml" => Err(Diagnostic::missing_feature("reading TOML", "toml")),
        #[cfg(feature = "json")]
        "json" => Ok(crate::value::json::parse),
        #[cfg(not(feature = "json"))]
        "json" => Err(Diagnostic::missing_feature("reading JSON", "json")),
        _ => Err(Diagnostic::new(Kind::Data, "`load` cannot tell the format of this file")
            .with_hint("name it *.toml or *.json; XML is read with `xml_open`")),
    }
}
