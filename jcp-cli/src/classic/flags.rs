//! JCP's flags, as rows of one table that also gives the help.

use std::env::split_paths;

use jcp_core::{Comments, Diagnostic, Kind, Leftovers, Result, Setting, Source};

use super::Job;
use crate::arguments::settings::parse_setting;

enum Effect {
    Sets(Setting),
    Plain(fn(&mut Job)),
    /// The name of the value, and what is done with it.
    Valued(&'static str, fn(&mut Job, &str) -> Result<()>),
}

use Effect::{Plain, Sets, Valued};

const FLAGS: [(&str, &str, Effect); 25] = [
    ("I", "Source folders, as a path list [.]", Valued("dirs", sources)),
    ("O", "Target folder [../preprocessed]", Valued("dir", target)),
    (
        "F",
        "Extensions to process; other files are copied [java,txt,htm,html]",
        Valued("exts", processed),
    ),
    ("EF", "Extensions to leave out [xml]", Valued("exts", excluded)),
    (
        "ED",
        "Folders to leave out, as a path list of Ant patterns",
        Valued("patterns", excluded_folders),
    ),
    ("P", "Global variable; $ stands for \"", Valued("name=EXPR", global)),
    (
        "T",
        "Encoding of the sources [UTF-8]",
        Valued("charset", |job, name| job.set(Setting::Encoding(name.parse()?))),
    ),
    (
        "TT",
        "Encoding of the outputs [UTF-8]",
        Valued("charset", |job, name| job.set(Setting::OutputEncoding(name.parse()?))),
    ),
    (
        "C",
        "Remove everything else from the target",
        Plain(|job| job.target.leftovers = Leftovers::Remove),
    ),
    (
        "Z",
        "Leave outputs alone that have not changed",
        Plain(|job| job.target.skip_unchanged = true),
    ),
    (
        "A",
        "Copy permissions and modification times",
        Plain(|job| job.target.copy_attributes = true),
    ),
    ("K", "Keep line numbers", Sets(Setting::KeepLines(true))),
    ("N", "Add no line end to a last line that has none", Sets(Setting::KeepLastLineEnd(true))),
    ("R", "Remove comments", Sets(Setting::Comments(Comments::Remove))),
    ("M", "Comments: keep_all, remove_c_style or remove_jcp_only", Valued("mode", comments)),
    ("ES", "Allow white space in markers", Sets(Setting::Whitespace(true))),
    ("PI", "Replace //$ by spaces", Sets(Setting::PreserveIndent(true))),
    ("B", "Join //$\"\"\" lines into blocks", Sets(Setting::Blocks(true))),
    ("U", "Read unknown names as false", Sets(Setting::UnknownFalse(true))),
    ("V", "Name each file", Plain(|job| job.verbose = true)),
    ("H", "Show this help", Plain(|job| job.help = true)),
    ("?", "The same", Plain(|job| job.help = true)),
    ("EA", "Refused: extensions are written in Rust", Valued("class", extension)),
    (
        "SET",
        "Any jcp setting, such as line-end=crlf or max-rounds=50000000",
        Valued("key=value", setting),
    ),
    (
        "ALLOW-ESCAPE",
        "Let outputs leave the target folder",
        Plain(|job| job.target.allow_escape = true),
    ),
];

impl Job {
    pub(super) fn flag(&mut self, argument: &str) -> Result<()> {
        let body = ["--", "-", "/"]
            .iter()
            .find_map(|start| argument.strip_prefix(start))
            .unwrap_or_default();
        let (name, value) =
            body.split_once(':').map_or((body, None), |(name, value)| (name, Some(value.trim())));
        let wrong = |problem: &str, hint: String| {
            // The value may be a secret.
            let flag = argument.split(':').next().unwrap_or(argument);
            Err(Diagnostic::new(Kind::Settings, format!("`{flag}` {problem}")).with_hint(hint))
        };
        match (FLAGS.into_iter().find(|flag| flag.0.eq_ignore_ascii_case(name)), value) {
            (None, _) => wrong(
                "is no flag",
                "`jcp /H` lists JCP's flags, and `jcp --help` the subcommands".to_owned(),
            ),
            (Some((_, _, Sets(setting))), None) => self.set(setting),
            (Some((_, _, Plain(apply))), None) => {
                apply(self);
                Ok(())
            }
            (Some((name, _, Valued(_, apply))), Some(value))
                if !value.is_empty() || name == "EF" =>
            {
                apply(self, value)
            }
            (Some((name, _, Valued(value, _))), _) => {
                wrong("needs a value", format!("write `/{name}:{value}`"))
            }
            (Some((name, ..)), Some(_)) => wrong("takes no value", format!("write `/{name}`")),
        }
    }

    fn set(&mut self, setting: Setting) -> Result<()> {
        self.settings.options.set(setting);
        Ok(())
    }
}

pub(super) fn help() -> String {
    let mut text = "java-comment-preprocessor's command line, in the classic dialect\n\n\
        Usage: jcp [FLAG | @FILE | @@EXPR]...\n\n\
        Flags start with /, - or -- and ignore case. A FILE holds /flag and name=EXPR lines.\n\n"
        .to_owned();
    for (name, meaning, effect) in &FLAGS {
        let flag = if let Valued(value, _) = effect {
            format!("{name}:{value}")
        } else {
            (*name).to_owned()
        };
        text += &format!("  /{flag:<15}{meaning}\n");
    }
    text + "\n`jcp --help` lists the subcommands.\n"
}

pub(super) fn list(text: &str) -> Vec<String> {
    text.trim_matches('"')
        .split(',')
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .map(str::to_owned)
        .collect()
}

fn paths(list: &str) -> impl Iterator<Item = std::path::PathBuf> {
    split_paths(list.trim_matches('"')).filter(|path| !path.as_os_str().is_empty())
}

fn sources(job: &mut Job, folders: &str) -> Result<()> {
    job.settings.sources = paths(folders).map(Source::new).collect();
    Ok(())
}

fn target(job: &mut Job, folder: &str) -> Result<()> {
    job.target.folder = folder.trim_matches('"').into();
    Ok(())
}

fn processed(job: &mut Job, extensions: &str) -> Result<()> {
    job.settings.selection.extensions = Some(list(extensions));
    Ok(())
}

fn excluded(job: &mut Job, extensions: &str) -> Result<()> {
    job.settings.selection.excluded_extensions = list(extensions);
    Ok(())
}

fn excluded_folders(job: &mut Job, patterns: &str) -> Result<()> {
    job.settings.selection.exclude =
        paths(patterns).map(|pattern| format!("{}/", pattern.display())).collect();
    Ok(())
}

fn global(job: &mut Job, assignment: &str) -> Result<()> {
    let name = job.assign(assignment)?;
    if !job.defined.insert(name.clone()) {
        return Err(Diagnostic::new(Kind::Settings, format!("the global `{name}` is given twice"))
            .with_hint("remove one"));
    }
    Ok(())
}

fn comments(job: &mut Job, mode: &str) -> Result<()> {
    job.set(Setting::Comments(match mode.to_lowercase().as_str() {
        "keep_all" | "true" => Comments::Keep,
        "remove_c_style" | "false" => Comments::Remove,
        "remove_jcp_only" => Comments::RemoveJcp,
        _ => {
            return Err(Diagnostic::new(Kind::Settings, format!("unknown comment mode `{mode}`"))
                .with_hint("choose keep_all, remove_c_style or remove_jcp_only"));
        }
    }))
}

fn extension(_: &mut Job, class: &str) -> Result<()> {
    Err(Diagnostic::new(Kind::Settings, format!("`/EA` cannot load the Java class `{class}`"))
        .with_hint("write the extension in Rust, with `jcp_core::Extensions` or `jcp_build::Config::function`"))
}

fn setting(job: &mut Job, text: &str) -> Result<()> {
    job.settings.options.set_all(&parse_setting(text)?);
    Ok(())
}
