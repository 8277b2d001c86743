//! `load`: TOML, JSON, CSV and TSV files as values.

use std::path::Path;

use crate::support::decode::{NAME_THE_ENCODING, decode, read_bounded};
use crate::syntax::file_type::extension;
use crate::value::Data;
use crate::{Context, Diagnostic, Kind, Result, Value};

pub(super) fn load(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    let parse = parser(&extension(&path))?;
    let options = context.job.options;
    let data = context.job.cache.data(&path, "data", &|| {
        let bytes = read_bounded(&*options.host, &path, options.limits.size)
            .map_err(Diagnostic::explain_marker_path)?;
        // Data is mostly UTF-8 even where sources are not, so their code page is only a fallback.
        let encoding = if str::from_utf8(&bytes).is_ok() { None } else { options.encoding };
        let text = decode(&path, bytes, encoding)?.into_data(&path, NAME_THE_ENCODING)?;
        let locate = |message: Diagnostic| message.locate(&path, &text);
        let data = parse(&text, &path, options.limits.size).map_err(locate)?;
        Ok(Data { warning: data.warning.map(locate), ..data })
    })?;

    let advice = &mut context.result.advice;
    advice.extend(data.warning.filter(|warning| !advice.contains(warning)));
    Ok(data.value)
}

/// Takes the text, its path and the size limit.
type Parser = fn(&str, &Path, usize) -> Result<Data>;

fn parser(extension: &str) -> Result<Parser> {
    #[cfg(feature = "csv")]
    use crate::value::csv::{self, Format};

    match extension {
        #[cfg(feature = "toml")]
        "toml" => Ok(|text, path, _| crate::value::toml::parse(text, path).map(Data::from)),
        #[cfg(not(feature = "toml"))]
        "toml" => Err(Diagnostic::missing_feature("reading TOML", "toml")),
        #[cfg(feature = "json")]
        "json" => Ok(|text, path, _| crate::value::json::parse(text, path).map(Data::from)),
        #[cfg(not(feature = "json"))]
        "json" => Err(Diagnostic::missing_feature("reading JSON", "json")),
        #[cfg(feature = "csv")]
        "csv" => Ok(|text, path, limit| csv::parse(text, Format::Csv, path, limit)),
        #[cfg(feature = "csv")]
        "tsv" | "tab" => Ok(|text, path, limit| csv::parse(text, Format::Tsv, path, limit)),
        #[cfg(not(feature = "csv"))]
        "csv" | "tsv" | "tab" => Err(Diagnostic::missing_feature("reading CSV and TSV", "csv")),
        _ => Err(Diagnostic::new(Kind::Data, "`load` cannot tell the format of this file")
            .with_hint("name it *.csv, *.tsv, *.toml or *.json; XML is read with `xml_open`")),
    }
}
