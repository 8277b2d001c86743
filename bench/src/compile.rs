//! What jcp adds to a user's first build.

use crate::crates::{Crate, Dependency};
use crate::measure::{Contender, Goal, Medians};
use crate::{Bench, Result, target_folder};

pub fn run(bench: &Bench) -> Result {
    let target = target_folder()?.join("bench-cold");
    let clear = || bench.remove(&target.to_string_lossy());
    let mut contenders = Vec::new();
    for (name, dependency) in [
        ("with-minijinja", Dependency::Minijinja),
        ("with-jcp-build", Dependency::JcpBuild),
        ("with-maybe-async", Dependency::MaybeAsync),
        ("with-jcp-macros", Dependency::JcpMacros),
    ] {
        let mut build = Crate::new(bench, name, dependency)?.cargo("build --offline")?;
        // A dependency from a registry is never built incrementally; one by path would be.
        build.env("CARGO_TARGET_DIR", &target).env("CARGO_INCREMENTAL", "0");
        contenders.push(Contender::new(name, build, clear));
    }
    let medians = Medians::of(&mut contenders, 3)?;
    medians.ratio("with-jcp-build", "with-minijinja", Goal::None);
    medians.ratio("with-jcp-macros", "with-maybe-async", Goal::None);
    clear()
}
