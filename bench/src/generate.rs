//! `cargo jcp generate --check` on 200 files, beside `cargo fmt --check` on its outputs.

use crate::crates::{Crate, Dependency};
use crate::library::{METHODS, MODULES, Style, mod_lines, module};
use crate::measure::{self, Contender, Goal, Medians};
use crate::{Bench, Result};

const MANIFEST: &str = "[features]\nfast = []\n\
    [package.metadata.jcp.variants]\nblocking.unasync = true\n\
    [[package.metadata.jcp.generate]]\nfrom = 'asynch'\nto = 'src'\nvariant = 'blocking'";

pub fn run(bench: &Bench) -> Result {
    println!("async sources");
    compare(bench, "twin", Style::Async)?;
    println!("sources that test a feature in each method");
    compare(bench, "features", Style::Marked)
}

fn compare(bench: &Bench, name: &str, style: Style) -> Result {
    // The sources are outside `src`, so that `cargo fmt` sees only the outputs.
    let package = Crate::with_features(bench, name, Dependency::None, MANIFEST)?;
    package.write("asynch/lib.rs", &mod_lines())?;
    for number in 0..MODULES {
        package.write(&format!("asynch/m{number}.rs"), &module(number, style, "", METHODS))?;
    }

    let cargo_jcp = bench.jcp.with_file_name("cargo-jcp");
    measure::run(&mut package.command(&cargo_jcp, "jcp generate --force")?)?;
    let mut contenders = [
        Contender::new(
            "generate --check",
            package.command(&cargo_jcp, "jcp generate --check")?,
            || Ok(()),
        ),
        Contender::new("cargo fmt --check", package.cargo("fmt --check")?, || Ok(())),
    ];
    Medians::of(&mut contenders, 11)?.ratio(
        "generate --check",
        "cargo fmt --check",
        Goal::AtMost(1.5),
    );
    Ok(())
}
