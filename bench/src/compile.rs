//! What jcp adds to a user's first build.

use crate::measure::{self, Contender, Goal, Medians};
use crate::{Bench, Result, repository, target_folder};

/// The table of a manifest that depends on one of jcp's front ends.
pub fn jcp_dependency(name: &str) -> String {
    let kind = if name == "jcp-build" { "build-dependencies" } else { "dependencies" };
    format!("[{kind}]\n{name}.path = {:?}", repository().join(name))
}

/// An empty library, with the repository's versions of all dependencies.
pub fn write_crate(bench: &Bench, name: &str, manifest: &str, script: Option<&str>) -> Result {
    bench.write(
        &format!("{name}/Cargo.toml"),
        &format!("[package]\nname = '{name}'\nedition = '2024'\n[workspace]\n{manifest}"),
    )?;
    bench.write(
        &format!("{name}/Cargo.lock"),
        &std::fs::read_to_string(repository().join("Cargo.lock"))?,
    )?;
    bench.write(&format!("{name}/src/lib.rs"), "")?;
    script.map_or(Ok(()), |script| bench.write(&format!("{name}/build.rs"), script))
}

pub fn run(bench: &Bench) -> Result {
    // A memory file system may forbid running programs.
    let target = target_folder()?.join("bench-cold");
    let clear = || bench.remove(&target.to_string_lossy());
    let mut contenders = Vec::new();
    for (name, manifest, script) in [
        ("minijinja", "[build-dependencies]\nminijinja = '3'".to_owned(), Some("fn main() {}")),
        ("jcp-build", jcp_dependency("jcp-build"), Some("fn main() {}")),
        ("jcp-macros", jcp_dependency("jcp-macros"), None),
    ] {
        write_crate(bench, &format!("with-{name}"), &manifest, script)?;
        let cargo = |command| {
            bench.command(
                env!("CARGO"),
                &format!("{command} --manifest-path with-{name}/Cargo.toml"),
            )
        };
        measure::run(&mut cargo("fetch"))?;
        let mut build = cargo("build --offline");
        // A dependency from a registry is never built incrementally; one by path would be.
        build.env("CARGO_TARGET_DIR", &target).env("CARGO_INCREMENTAL", "0");
        contenders.push(Contender::new(name, build, &clear));
    }
    let medians = Medians::of(&mut contenders, 11)?;
    medians.ratio("jcp-build", "minijinja", Goal::AtMost(1.0));
    medians.ratio("jcp-macros", "minijinja", Goal::AtMost(1.25));
    clear()
}
