//! The wait for `cargo check` after one edit.

use crate::crates::{Crate, Dependency};
use crate::library::{CONDITIONED, Library, Style};
use crate::measure::{self, Contender, Goal, Medians, verdict};
use crate::{Bench, Result};

const RUNS: usize = 21;

/// The median time of each library's check, after one that is not timed.
pub fn check_times<'a>(libraries: &[Library<'a>], runs: usize) -> Result<Medians<'a>> {
    let mut contenders = Vec::new();
    for Library { package, edited } in libraries {
        measure::run(&mut package.cargo("check")?)?;
        let check = package.cargo("check --offline")?;
        contenders.push(Contender::new(package.name, check, || package.edit(edited)));
    }
    Medians::of(&mut contenders, runs)
}

pub fn run(bench: &Bench) -> Result {
    let ordinary = |name, dependency, style, attribute: &str| {
        Library::ordinary(Crate::new(bench, name, dependency)?, style, attribute)
    };
    let marked = [
        ordinary("plain", Dependency::None, Style::Plain, "")?,
        Library::through_script(bench)?,
        Library::through_calls(bench)?,
        ordinary("attribute", Dependency::JcpMacros, Style::Marked, CONDITIONED)?,
        ordinary("two-sided", Dependency::JcpMacros, Style::TwoSided, CONDITIONED)?,
        // What Cargo takes to see that jcp's crates are fresh. This script does nothing.
        ordinary("idle-script", Dependency::JcpBuild, Style::Plain, "")?,
    ];
    let medians = check_times(&marked, RUNS)?;
    medians.ratio("script", "plain", Goal::AtMost(1.1));
    medians.ratio("calls", "plain", Goal::AtMost(1.3));
    medians.ratio("attribute", "plain", Goal::AtMost(1.3));
    medians.ratio("two-sided", "plain", Goal::None);
    medians.ratio("idle-script", "plain", Goal::None);

    let unasync = format!("{CONDITIONED}//#unasync\n");
    let made_blocking = [
        ordinary("blocking", Dependency::None, Style::Blocking, "")?,
        ordinary("unasync", Dependency::JcpMacros, Style::Async, &unasync)?,
        ordinary("maybe", Dependency::MaybeAsync, Style::Async, "#[maybe_async::maybe_async]\n")?,
    ];
    let medians = check_times(&made_blocking, RUNS)?;
    let added = |name| medians.seconds(name) - medians.seconds("blocking");
    let speed = added("maybe") / added("unasync");
    verdict("what maybe-async adds / what unasync adds", Some(speed), "x ", Goal::AtLeast(2.0));
    Ok(())
}
