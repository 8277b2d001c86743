//! Takes jcp out of the build script.

use jcp_core::__private::{Edit, Record, TokenKind, TokenList, apply_edits, relative_path};
use jcp_core::{Diagnostic, Kind, Location, Options, Setting};

use super::Ejector;
use crate::arguments::cargo::FeatureFlags;
use crate::report::Outcome;

impl Ejector<'_> {
    /// Tells whether the copy still has a script.
    pub fn script(&mut self) -> Outcome<bool> {
        let Some(script) =
            self.member.package.targets.iter().find(|target| target.is_custom_build())
        else {
            return Ok(false);
        };
        if !self.member.depends_on("jcp-build") {
            return Ok(true);
        }
        let path = script.src_path.as_std_path();
        let original = jcp_core::read_text(path)?;
        let is_marked = original.contains("ejected{");
        let mut text = original.clone();
        if is_marked {
            self.check_settings_are_fixed()?;
            let mut options = Options::new();
            options.set(Setting::Enable("ejected".into())).set(Setting::KeepLines(false));
            text = jcp_core::expand_text(path, &original, &options).text()?.to_owned();
        }
        let krate = self.member.manifest.clone().crate_name("jcp-build");
        let text = without_runs(&text, &krate);
        let list = TokenList::new(&text);
        if list.all().any(|at| list.is(at, &krate)) {
            let at = original.rfind(&krate).unwrap_or(0);
            let message = "this build script does more with jcp than one chain of calls with literal arguments";
            let error = Diagnostic::new(Kind::Output, message)
                .with_hint("put the lines that serve jcp between `//#!ejected{` and `//#ejected}`");
            return Err(error
                .with_location(Location::new(path, &original, at..at + krate.len()))
                .into());
        }
        let name = relative_path(self.member.root(), path);
        let is_empty = list.all().map(|at| list.text(at)).eq(["fn", "main", "(", ")", "{", "}"]);
        // Cargo wants a script in a package that links a library.
        if is_empty && self.member.package.links.is_none() {
            self.files.remove(&name);
            return Ok(false);
        }
        self.rust.insert(name, text);
        Ok(true)
    }

    /// Settings that a script computes from the features would be frozen at those of one build.
    fn check_settings_are_fixed(&self) -> Outcome {
        let settings_under = |features: FeatureFlags| -> Outcome<Vec<Vec<u8>>> {
            let Some(run) = self.member.run_script(&features)? else { return Ok(Vec::new()) };
            let records = walkdir::WalkDir::new(Record::folder(&run.out_dir))
                .sort_by_file_name()
                .into_iter()
                .flatten();
            let settings = records.filter(|record| {
                record.path().extension().is_some_and(|extension| extension == "toml")
            });
            Ok(settings.filter_map(|record| std::fs::read(record.path()).ok()).collect())
        };
        let usual = settings_under(FeatureFlags::default())?;
        let none =
            settings_under(FeatureFlags { no_default_features: true, ..Default::default() })?;
        let all = settings_under(FeatureFlags { all_features: true, ..Default::default() })?;
        if usual != none || usual != all {
            let error = Diagnostic::new(
                Kind::Settings,
                "the settings that the build script gives jcp depend on the features",
            );
            return Err(error
                .with_hint("ask for the features in the conditioned sources instead")
                .into());
        }
        Ok(())
    }
}

/// Without each statement such as `Config::new().source("a").run();`, and then without the imports.
fn without_runs(text: &str, krate: &str) -> String {
    let list = TokenList::new(text);
    let mut runs = Vec::new();
    let mut imports = Vec::new();
    let mut other_configs = 0;
    for at in list.all() {
        if list.is(at, "use") && list.is(at + 1, krate) {
            imports.push(Edit { span: list.span_of(at..list.item(at).end), text: String::new() });
        } else if list.is(at, "Config") && list.is(at + 3, "new") {
            let first = list.path_start(at);
            let end = (at..).find(|&end| matches!(list.text(end), ";" | "}" | "")).unwrap_or(at);
            // A variable or a macro may make the settings differ from one build to the next.
            let is_variable = |at: usize| {
                let is_plain_word = list.is_kind(at, TokenKind::Word)
                    && list.text(at).starts_with(char::is_lowercase);
                is_plain_word
                    && !list.is(at + 1, "(")
                    && !list.is(at + 1, ":")
                    && !matches!(list.text(at), "true" | "false")
                    || list.is(at, "env")
            };
            let is_in_main = list.enclosing(first).is_some_and(|body| {
                list.enclosing(body).is_none() && list.is(body.saturating_sub(3), "main")
            });
            let is_own = first == at || list.is(first, krate);
            if is_own
                && is_in_main
                && list.statement_start(first) == first
                && list.is(end - 3, "run")
                && !(first..end).any(is_variable)
            {
                runs.push(Edit {
                    span: list.span_of(first..end + usize::from(list.is(end, ";"))),
                    text: String::new(),
                });
            } else if first == at {
                other_configs += 1;
            }
        }
    }
    if other_configs == 0 {
        runs.extend(imports);
    }
    apply_edits(text, runs)
}
