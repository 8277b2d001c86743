//! Checks the answers that a build script gives with `Config::cfg`.
//!
//! jcp-build takes such an answer on trust. The copy has `#[cfg]` instead, which rustc answers. So
//! the two are the same program only if the script tells rustc what it tells jcp.

use std::path::Path;

use jcp_core::__private::cargo::{Record, TargetCfgs};
use jcp_core::__private::rust::{TokenList, string_value};
use jcp_core::{Cfg, Diagnostic, Kind, Location, Result};

use crate::workspace::ScriptRun;

const NOT_SET: &str = "this build script tells jcp that a cfg is on, but never sets it for rustc";
const SET_IT: &str = "print `cargo::rustc-cfg=NAME` too, or use a jcp token with `.enable(…)`";

/// The first argument of each call of `Config::cfg` in the script.
pub(super) fn answered_cfgs<'a>(list: &'a TokenList<'_>) -> impl Iterator<Item = usize> + 'a {
    let call_at =
        |at| list.parts(at, ". cfg ( argument@_").or_else(|| list.parts(at, ":: cfg ( argument@_"));
    list.all().filter_map(call_at).map(|[argument]| argument)
}

/// Compares the answers in one run of the script at `path` with the cfgs that Cargo got from it.
pub(super) fn check_answers(run: &ScriptRun, path: &Path, list: &TokenList<'_>) -> Result<()> {
    // A script that fails builds no program, and Cargo reports none of its cfgs.
    if run.error.is_some() {
        return Ok(());
    }

    let records = Record::load_all(&run.out_dir)?;
    for (cfg, holds) in records.iter().flat_map(|record| &record.cfgs) {
        let is_set = run.cfgs.contains(cfg);
        let (message, hint) = if TargetCfgs::is_built_in(&cfg.name) && !(*holds && is_set) {
            (
                "this build script answers a cfg for jcp that rustc answers in the copy",
                "remove this call, or use a jcp token with `.enable(…)`",
            )
        } else if *holds == is_set {
            continue;
        } else if *holds {
            (NOT_SET, SET_IT)
        } else {
            (
                "this build script tells jcp that a cfg is off, but sets it for rustc",
                "give both the same answer, or use a jcp token with `.disable(…)`",
            )
        };

        let names_cfg =
            |&at: &usize| string_value(list.text(at)).is_some_and(|text| Cfg::parse(&text) == *cfg);
        let argument = answered_cfgs(list).find(names_cfg).or_else(|| answered_cfgs(list).next());
        return Err(refusal(message, hint, path, list, argument.unwrap_or(0)));
    }
    Ok(())
}

/// Refuses if the lines that set a cfg may have left the script with jcp. `rest` is what remains.
pub(super) fn check_cfgs_stay_set(path: &Path, list: &TokenList<'_>, rest: &str) -> Result<()> {
    let settings_in = |text: &str| text.matches("rustc-cfg").count();
    let has_lost_setting = settings_in(rest) < settings_in(list.text);
    for argument in answered_cfgs(list) {
        let is_on = list.matches(argument, "_ , true");
        if has_lost_setting {
            let message = "the marked lines of this build script set a cfg that the copy needs";
            let hint = "print `cargo::rustc-cfg=NAME` outside the marked lines";
            return Err(refusal(message, hint, path, list, argument));
        }
        if is_on && !rest.contains("cfg") {
            return Err(refusal(NOT_SET, SET_IT, path, list, argument));
        }
    }
    Ok(())
}

fn refusal(
    message: &str,
    hint: &str,
    path: &Path,
    list: &TokenList<'_>,
    token: usize,
) -> Diagnostic {
    let location = Location::new(path, list.text, list.span(token).range());
    Diagnostic::new(Kind::Output, message).with_location(location).with_hint(hint)
}
