//! JCP's flags, as rows of one table that also gives the help.

use std::env::split_paths;

use jcp_core::{Comments, Diagnostic, Kind, Leftovers, Result, Setting, Source};

use super::Job;
use crate::arguments::settings::parse_setting;

struct Flag {
    name: &'static str,
    help: &'static str,
    effect: Effect,
}

impl Flag {
    const fn new(name: &'static str, help: &'static str, effect: Effect) -> Self {
        Self { name, help, effect }
    }
}

enum Effect {
    Sets(Setting),
    /// For a flag without a value.
    Plain(fn(&mut Job)),
    /// The value's name in the help, and the function that applies the value.
    Valued(&'static str, fn(&mut Job, &str) -> Result<()>),
}

use Effect::{Plain, Sets, Valued};

const FLAGS: [Flag; 25] = [
    Flag::new("I", "Source folders, as a path list [.]", Valued("dirs", set_sources)),
    Flag::new("O", "Target folder [../preprocessed]", Valued("dir", set_target)),
    Flag::new(
        "F",
        "Extensions to process; other files are copied [java,txt,htm,html]",
        Valued("exts", set_extensions),
    ),
    Flag::new("EF", "Extensions to leave out [xml]", Valued("exts", exclude_extensions)),
    Flag::new(
        "ED",
        "Folders to leave out, as a path list of Ant patterns",
        Valued("patterns", exclude_folders),
    ),
    Flag::new("P", "Global variable; $ stands for \"", Valued("name=EXPR", define_global)),
    Flag::new(
        "T",
        "Encoding of the sources [UTF-8]",
        Valued("charset", |job, name| job.set(Setting::Encoding(name.parse()?))),
    ),
    Flag::new(
        "TT",
        "Encoding of the outputs [UTF-8]",
        Valued("charset", |job, name| job.set(Setting::OutputEncoding(name.parse()?))),
    ),
    Flag::new(
        "C",
        "Remove everything else from the target",
        Plain(|job| job.target.leftovers = Leftovers::Remove),
    ),
    Flag::new(
        "Z",
        "Leave outputs alone that have not changed",
        Plain(|job| job.target.skip_unchanged = true),
    ),
    Flag::new(
        "A",
        "Copy permissions and modification times",
        Plain(|job| job.target.copy_attributes = true),
    ),
    Flag::new("K", "Keep line numbers", Sets(Setting::KeepLines(true))),
    Flag::new(
        "N",
        "Add no line end to a last line that has none",
        Sets(Setting::KeepLastLineEnd(true)),
    ),
    Flag::new("R", "Remove comments", Sets(Setting::Comments(Comments::Remove))),
    Flag::new(
        "M",
        "Comments: keep_all, remove_c_style or remove_jcp_only",
        Valued("mode", set_comments),
    ),
    Flag::new("ES", "Allow white space in markers", Sets(Setting::Whitespace(true))),
    Flag::new("PI", "Replace //$ by spaces", Sets(Setting::PreserveIndent(true))),
    Flag::new("B", "Join //$\"\"\" lines into blocks", Sets(Setting::Blocks(true))),
    Flag::new("U", "Read unknown names as false", Sets(Setting::UnknownFalse(true))),
    Flag::new("V", "Name each file", Plain(|job| job.verbose = true)),
    Flag::new("H", "Show this help", Plain(|job| job.help = true)),
    Flag::new("?", "The same", Plain(|job| job.help = true)),
    Flag::new("EA", "Refused: extensions are written in Rust", Valued("class", refuse_extension)),
    Flag::new(
        "SET",
        "Any jcp setting, such as line-end=crlf or max-rounds=50000000",
        Valued("key=value", apply_setting),
    ),
    Flag::new(
        "ALLOW-ESCAPE",
        "Let outputs leave the target folder",
        Plain(|job| job.target.allow_escape = true),
    ),
];

impl Job {
    /// Applies `/NAME` or `/NAME:VALUE`, which may also start with `-` or `--`.
    pub(super) fn apply_flag(&mut self, argument: &str) -> Result<()> {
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

        let Some(Flag { name, effect, .. }) =
            FLAGS.into_iter().find(|flag| flag.name.eq_ignore_ascii_case(name))
        else {
            let hint = "`jcp /H` lists JCP's flags, and `jcp --help` the subcommands";
            return wrong("is not a flag of java-comment-preprocessor", hint.to_owned());
        };
        match (effect, value) {
            (Sets(setting), None) => self.set(setting),
            (Plain(apply), None) => {
                apply(self);
                Ok(())
            }
            (Sets(_) | Plain(_), Some(_)) => wrong("takes no value", format!("write `/{name}`")),
            // An empty `/EF:` clears the default list.
            (Valued(_, apply), Some(value)) if !value.is_empty() || name == "EF" => {
                apply(self, value)
            }
            (Valued(value, _), _) => wrong("needs a value", format!("write `/{name}:{value}`")),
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
    for Flag { name, help, effect } in &FLAGS {
        let flag = if let Valued(value, _) = effect {
            format!("{name}:{value}")
        } else {
            (*name).to_owned()
        };
        text += &format!("  /{flag:<15}{help}\n");
    }
    text + "\n`jcp --help` lists the subcommands.\n"
}

pub(super) fn split_list(text: &str) -> Vec<String> {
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

fn set_sources(job: &mut Job, folders: &str) -> Result<()> {
    job.settings.sources = paths(folders).map(Source::new).collect();
    Ok(())
}

fn set_target(job: &mut Job, folder: &str) -> Result<()> {
    job.target.folder = folder.trim_matches('"').into();
    Ok(())
}

fn set_extensions(job: &mut Job, extensions: &str) -> Result<()> {
    job.settings.selection.extensions = Some(split_list(extensions));
    Ok(())
}

fn exclude_extensions(job: &mut Job, extensions: &str) -> Result<()> {
    job.settings.selection.excluded_extensions = split_list(extensions);
    Ok(())
}

fn exclude_folders(job: &mut Job, patterns: &str) -> Result<()> {
    job.settings.selection.exclude =
        paths(patterns).map(|pattern| format!("{}/", pattern.display())).collect();
    Ok(())
}

fn define_global(job: &mut Job, assignment: &str) -> Result<()> {
    let name = job.assign(assignment)?;
    if !job.defined.insert(name.clone()) {
        return Err(Diagnostic::new(Kind::Settings, format!("the global `{name}` is given twice"))
            .with_hint("remove one"));
    }
    Ok(())
}

fn set_comments(job: &mut Job, mode: &str) -> Result<()> {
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

fn refuse_extension(_: &mut Job, class: &str) -> Result<()> {
    Err(Diagnostic::new(Kind::Settings, format!("`/EA` cannot load the Java class `{class}`"))
        .with_hint("write the extension in Rust, with `jcp_core::Extensions` or `jcp_build::Config::function`"))
}

fn apply_setting(job: &mut Job, text: &str) -> Result<()> {
    job.settings.options.set_all(&parse_setting(text)?);
    Ok(())
}
