//! `load` and `read`: files as values.

use std::path::Path;

use crate::support::decode::{NAME_THE_ENCODING, decode, read_bounded};
use crate::support::diagnostic::did_you_mean;
use crate::syntax::file_type::extension;
use crate::value::Data;
use crate::{Context, Diagnostic, Kind, Result, Table, Value};

/// The options of `load`. All but the first are for CSV and TSV.
const OPTIONS: [&str; 7] = ["format", "separator", "columns", "skip", "comment", "trim", "quotes"];

/// Takes the text, its path and the size limit.
type Parser = Box<dyn Fn(&str, &Path, usize) -> Result<Data>>;

/// `load(path)` or `load(path, options)`.
pub(super) fn load(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    let stated = args.get(1).cloned().unwrap_or_else(|| Value::table(Vec::new()));
    let stated = stated.as_table()?;
    let parse = parser(&path, stated)?;

    let options = context.job.options;
    let data = context.job.cache.data(&path, &format!("{stated:?}"), &|| {
        let text = read_text(&path, options)?;
        let locate = |message: Diagnostic| message.locate(&path, &text);
        let mut data = parse(&text, &path, options.limits.size).map_err(locate)?;
        for warning in &mut data.warnings {
            *warning = locate(warning.clone());
        }
        Ok(data)
    })?;

    for warning in data.warnings {
        // With the call in its chain, an `//#allow` above the call accepts it.
        let warning = context.document.locate(warning.at(context.span));
        if !context.result.advice.contains(&warning) {
            context.result.advice.push(warning);
        }
    }
    Ok(data.value)
}

pub(super) fn read(context: &mut Context<'_>, args: &[Value]) -> Result<Value> {
    let path = context.input(args[0].as_str()?);
    read_text(&path, context.job.options).map(Value::from)
}

fn read_text(path: &Path, options: &crate::Options) -> Result<String> {
    let bytes = read_bounded(&*options.host, path, options.limits.size)
        .map_err(Diagnostic::explain_marker_path)?;
    // Data is mostly UTF-8 even where sources are not, so their code page is only a fallback.
    let encoding = if str::from_utf8(&bytes).is_ok() { None } else { options.encoding };
    decode(path, bytes, encoding)?.into_data(path, NAME_THE_ENCODING)
}

fn parser(path: &Path, stated: &Table) -> Result<Parser> {
    let mut is_for_table = false;
    for key in stated.keys() {
        if !OPTIONS.contains(&key.as_str()) {
            let hint = did_you_mean(key, &mut OPTIONS.iter().copied())
                .unwrap_or_else(|| format!("the options are: {}", OPTIONS.join(", ")));
            let error = Diagnostic::quoting(Kind::UnknownName, "`load` has no option {}", key);
            return Err(error.with_hint(hint));
        }
        is_for_table |= key != "format";
    }

    let format = match stated.get("format") {
        Some(format) => format.as_str().map_err(|error| error.for_setting("format"))?.to_owned(),
        None => extension(path),
    };
    match format.as_str() {
        "toml" | "json" if is_for_table => {
            Err(Diagnostic::new(Kind::Value, "TOML and JSON take no option but `format`")
                .with_hint("the other options of `load` are for CSV and TSV"))
        }
        #[cfg(feature = "toml")]
        "toml" => {
            Ok(Box::new(|text, path, _| crate::value::toml::parse(text, path).map(Data::from)))
        }
        #[cfg(not(feature = "toml"))]
        "toml" => Err(Diagnostic::missing_feature("reading TOML", "toml")),
        #[cfg(feature = "json")]
        "json" => Ok(Box::new(|text, path, _| crate::value::json::parse(text, path))),
        #[cfg(not(feature = "json"))]
        "json" => Err(Diagnostic::missing_feature("reading JSON", "json")),
        "csv" | "tsv" | "tab" => table_parser(&format, stated),
        _ if stated.get("format").is_some() => {
            Err(Diagnostic::quoting(Kind::Value, "`load` has no format {}", &format)
                .with_hint("write \"csv\", \"tsv\", \"json\" or \"toml\""))
        }
        _ if stated.get("separator").is_some() => table_parser("csv", stated),
        _ => Err(Diagnostic::new(Kind::Data, "`load` cannot tell the format of this file")
            .with_hint(
                "name it, as in `load(path, { format = \"csv\" })`; XML is read with `xml_open`",
            )),
    }
}

#[cfg(feature = "csv")]
fn table_parser(format: &str, stated: &Table) -> Result<Parser> {
    use crate::value::csv::{self, Layout};

    let has_format = stated.get("format").is_some();
    let mut layout = Layout { is_tsv: format != "csv", has_format, ..Layout::default() };
    for (key, value) in stated.entries() {
        layout.set(key, value).map_err(|error| error.for_setting(key))?;
    }
    Ok(Box::new(move |text, path, limit| csv::parse(text, &layout, path, limit)))
}

#[cfg(not(feature = "csv"))]
fn table_parser(_: &str, _: &Table) -> Result<Parser> {
    Err(Diagnostic::missing_feature("reading CSV and TSV", "csv"))
}
