//! The wait for `cargo check` after one edit.

use crate::crates::{Crate, Dependency};
use crate::library::{CONDITIONED, Library, Style};
use crate::measure::{self, Contender, Goal, Medians, verdict};
use crate::{Bench, Result, chart, repository};

const RUNS: usize = 21;

/// One of the two is on, so rustc compiles as much as without jcp.
const VARIANTS: &str = "[features]\ndefault = ['fast']\nfast = []\n\
    [package.metadata.jcp.variants]\nquick.when = 'fast'\nslow.when = '!fast'";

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
    let with_variants = Crate::with_features(bench, "variants", Dependency::JcpMacros, VARIANTS)?;
    let marked = [
        ordinary("plain", Dependency::None, Style::Plain, "")?,
        Library::through_script(bench)?,
        Library::beside_script(bench)?,
        Library::through_calls(bench)?,
        ordinary("attribute", Dependency::JcpMacros, Style::Marked, CONDITIONED)?,
        ordinary("two-sided", Dependency::JcpMacros, Style::TwoSided, CONDITIONED)?,
        Library::ordinary(with_variants, Style::Marked, "#[jcp_macros::conditioned(variants)]\n")?,
        // What Cargo takes to see that jcp's crates are fresh. This script does nothing.
        ordinary("idle-script", Dependency::JcpBuild, Style::Plain, "")?,
    ];
    let medians = check_times(&marked, RUNS)?;
    let rows = [
        ("plain", "without jcp", Goal::None),
        ("idle-script", "a build script that does nothing", Goal::None),
        ("script", "jcp-build", Goal::AtMost(1.15)),
        ("beside", "jcp-build, with the edit in src/", Goal::AtMost(1.15)),
        ("calls", "200 calls of preprocess_file!", Goal::AtMost(1.3)),
        ("attribute", "200 attributes", Goal::AtMost(1.3)),
        ("variants", "200 attributes, with variants", Goal::AtMost(1.3)),
        ("two-sided", "200 attributes, with 2,400 else branches", Goal::AtMost(1.3)),
    ];
    for (name, _, goal) in &rows[1..] {
        medians.ratio(name, "plain", *goal);
    }
    let bars =
        rows.map(|(name, label, _)| (label, medians.seconds(name) / medians.seconds("plain")));
    let svg = chart::bars("Time of cargo check after one edit, in a crate of 200 modules", &bars);
    std::fs::write(repository().join("docs/images/edit-loop.svg"), svg)?;

    let unasync = format!("{CONDITIONED}//#unasync\n");
    let made_blocking = [
        ordinary("blocking", Dependency::None, Style::Blocking, "")?,
        ordinary("unasync", Dependency::JcpMacros, Style::Async, &unasync)?,
        ordinary("maybe", Dependency::MaybeAsync, Style::Async, "#[maybe_async::maybe_async]\n")?,
    ];
    let medians = check_times(&made_blocking, RUNS)?;
    let added = |name| medians.seconds(name) - medians.seconds("blocking");
    let speed = added("maybe") / added("unasync");
    verdict("what maybe-async adds / what unasync adds", Some(speed), "x ", Goal::AtLeast(3.0));
    Ok(())
}
