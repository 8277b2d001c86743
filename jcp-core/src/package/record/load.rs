//! Reads the settings and line maps that a build has left.

use std::path::{Path, PathBuf};

use jcp_package::record::{FORMAT, LINE_ENDS};
use jcp_package::toml::{parse_table, to_value};

use super::{Record, files};
use crate::assemble::line_map::{Link, Place, RulePlace, Segment, Step};
use crate::base::paths;
use crate::{Cfg, Diagnostic, Kind, LineMap, MappedSource, Result, Setting, Settings, Value};

impl Record {
    /// The records in a build script's `OUT_DIR`, by the name of their output folder.
    pub fn load_all(out_dir: &Path) -> Result<Vec<Self>> {
        let load = |path: &PathBuf| {
            let text = crate::read_text(path)?;
            Self::parse(out_dir, &text).map_err(|error| {
                error
                    .locate(path, &text)
                    .with_hint("build again with the jcp-build that matches this jcp")
            })
        };
        files(out_dir, ".toml").iter().map(load).collect()
    }

    fn parse(out_dir: &Path, text: &str) -> Result<Self> {
        let steps = |value: &Value| -> Result<Vec<Setting>> {
            let mut settings = Vec::new();
            for step in value.as_list()? {
                for (key, value) in step.as_table()?.entries() {
                    settings.extend(Setting::parse(key, value)?);
                }
            }
            Ok(settings)
        };
        let pairs = |value: &Value| -> Result<Vec<(String, Value)>> {
            let pair = |pair: &Value| match pair.as_list()? {
                [name, value] => Ok((name.as_str()?.to_owned(), value.clone())),
                _ => Err(Diagnostic::new(Kind::Data, "expected a pair")),
            };
            value.as_list()?.iter().map(pair).collect()
        };
        let mut record = Self {
            output: PathBuf::new(),
            settings: Settings::default(),
            cfgs: Vec::new(),
            had_closures: false,
        };
        for (key, value) in &parse_table(text)? {
            let value = to_value(value)?;
            match key.get_ref().as_ref() {
                "output" => record.output = out_dir.join(paths::from_text(value.as_str()?)),
                "settings" => _ = record.settings.options.set_all(&steps(&value)?),
                "per-pattern" => {
                    for (pattern, own) in pairs(&value)? {
                        record.settings.per_pattern.push((pattern, steps(&own)?));
                    }
                }
                "cfgs" => {
                    record.cfgs = pairs(&value)?
                        .iter()
                        .map(|(cfg, holds)| (Cfg::parse(cfg), *holds == Value::Bool(true)))
                        .collect()
                }
                "had-closures" => record.had_closures = value.as_bool()?,
                key => record.settings.set(key, &value, Path::new(""))?,
            }
        }
        Ok(record)
    }

    /// The maps of all outputs in `out_dir`, by the full path of each.
    pub fn load_maps(out_dir: &Path) -> Vec<(PathBuf, LineMap)> {
        Self::load_moved_maps(out_dir, &Path::to_owned)
    }

    /// Likewise. `root_now` gives the package's root from the one that it had in the build.
    ///
    /// Cargo does not build again when a package is moved or copied.
    pub fn load_moved_maps(
        out_dir: &Path,
        root_now: &dyn Fn(&Path) -> PathBuf,
    ) -> Vec<(PathBuf, LineMap)> {
        let read =
            |path: &PathBuf| read_maps(out_dir, &std::fs::read_to_string(path).ok()?, root_now);
        files(out_dir, ".map").iter().filter_map(read).flatten().collect()
    }
}

fn unescaped(text: &str) -> PathBuf {
    paths::from_text(&text.replace("%0A", "\n").replace("%25", "%"))
}

fn read_maps(
    out_dir: &Path,
    text: &str,
    root_now: &dyn Fn(&Path) -> PathBuf,
) -> Option<Vec<(PathBuf, LineMap)>> {
    let mut maps = Vec::<(PathBuf, LineMap)>::new();
    let mut package = PathBuf::new();
    let mut place = Place::default();
    for line in text.strip_prefix(FORMAT)?.split('\n').filter(|line| !line.is_empty()) {
        let (tag, rest) = line.split_once(' ')?;
        let mut fields = rest.splitn(if tag == "F" { 3 } else { 5 }, ' ');
        let mut number = || fields.next()?.parse::<usize>().ok();
        match tag {
            "P" => package = unescaped(rest),
            "O" => {
                maps.push((out_dir.join(unescaped(rest)), LineMap::default()));
                place = Place::default();
            }
            "A" => place = Place { source: number()? as u32, link: number()? as u32 },
            "F" => {
                let encoding = fields.next()?.parse().ok();
                let line_end = *LINE_ENDS.get(fields.next()?.parse::<usize>().ok()?)?;
                let mut path = package.join(unescaped(fields.next()?));
                if package.is_absolute()
                    && let Ok(inside) = path.strip_prefix(&package)
                {
                    path = root_now(&package).join(inside);
                }
                maps.last_mut()?.1.sources.push(MappedSource::new(path, encoding, line_end));
            }
            "L" => {
                let offset = number()?;
                let round = number()?;
                let from = Place { source: number()? as u32, link: number()? as u32 };
                maps.last_mut()?.1.links.push(Link {
                    from,
                    offset,
                    step: if round == 0 { Step::Include } else { Step::Round(round) },
                });
            }
            _ => {
                let output = number()?;
                let start = number()?;
                let end = number()?;
                let rule = match tag {
                    "W" => Some(RulePlace { source: number()? as u32, offset: number()? }),
                    _ => None,
                };
                maps.last_mut()?.1.segments.push(Segment {
                    output,
                    start,
                    end,
                    copied: tag == "C",
                    place,
                    rule,
                });
            }
        }
    }
    Some(maps)
}
