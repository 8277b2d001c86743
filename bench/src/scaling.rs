//! Ten times the work, in each direction in which a project grows.

use crate::crates::{Crate, Dependency};
use crate::library::{self, CONDITIONED, Library, Style};
use crate::measure::{Contender, Goal, Medians, verdict};
use crate::workloads::{self, TOKENS, TREE, Tree};
use crate::{Bench, Result, edit};

/// Writes a workload into a folder, at a scale.
type Workload = fn(&Bench, &str, usize) -> Result;

const WORKLOADS: [(&str, Workload); 6] = [
    ("rows of CSV", |bench, folder, scale| {
        bench.write(&format!("{folder}.csv"), &workloads::csv(10_000 * scale))?;
        bench.write(&format!("{folder}/a.rs"), &workloads::enum_from(&format!("../{folder}.csv")))
    }),
    ("files", |bench, folder, scale| Tree { files: 2000 * scale, ..TREE }.write(bench, folder)),
    ("file size", |bench, folder, scale| {
        Tree { files: 200, blocks: 50 * scale, ..TREE }.write(bench, folder)
    }),
    ("iterations", |bench, folder, scale| {
        bench.write(&format!("{folder}/a.java"), &workloads::table(200_000 * scale))
    }),
    ("substitutions", |bench, folder, scale| {
        bench.write(&format!("{folder}/a.java"), &workloads::long_line(50_000 * scale))
    }),
    ("rules", |bench, folder, scale| {
        bench.write(&format!("{folder}/a.rs"), &workloads::rules(1000 * scale))
    }),
];

/// How many calls, attributes or items the smaller crate has.
const ITEMS: usize = 200;

pub fn run(bench: &Bench) -> Result {
    expanding(bench)?;
    checking(bench, ["calls", "tenfold-calls"], with_calls)?;
    checking(bench, ["attributes", "tenfold-attributes"], with_attributes)?;
    ejecting(bench)
}

fn with_calls<'a>(bench: &'a Bench, name: &'a str, count: usize) -> Result<Crate<'a>> {
    let package = Crate::new(bench, name, Dependency::JcpMacros)?;
    package.write("src/lib.rs", &String::from_iter((0..count).map(library::call)))?;
    for number in 0..count {
        let text = library::module(number, Style::Marked, "", 1);
        package.write(&format!("conditioned/m{number}.rs"), &text)?;
    }
    Ok(package)
}

fn with_attributes<'a>(bench: &'a Bench, name: &'a str, count: usize) -> Result<Crate<'a>> {
    let package = Crate::new(bench, name, Dependency::JcpMacros)?;
    let item = |number| library::module(number, Style::Marked, CONDITIONED, 1);
    package.write("src/lib.rs", &String::from_iter((0..count).map(item)))?;
    Ok(package)
}

/// `cargo check` after an edit to the one file that holds all macros.
fn checking<'a>(
    bench: &'a Bench,
    [small, large]: [&'a str; 2],
    write: fn(&'a Bench, &'a str, usize) -> Result<Crate<'a>>,
) -> Result {
    let library = |package| Library { package, edited: "src/lib.rs".to_owned() };
    let libraries = [write(bench, small, ITEMS)?, write(bench, large, 10 * ITEMS)?].map(library);
    edit::check_times(&libraries, 7)?.ratio(large, small, Goal::AtMost(12.0));
    Ok(())
}

fn ejecting(bench: &Bench) -> Result {
    let [small, large] = ["ejected", "tenfold-ejected"];
    let mut contenders = Vec::new();
    for (name, count) in [(small, ITEMS), (large, 10 * ITEMS)] {
        let package = with_attributes(bench, name, count)?;
        let eject = package
            .command(bench.jcp.with_file_name("cargo-jcp"), "jcp eject --no-verify -o ../out")?;
        contenders.push(Contender::new(name, eject, || bench.remove("out")));
    }
    Medians::of(&mut contenders, 7)?.ratio(large, small, Goal::AtMost(12.0));
    Ok(())
}

fn expanding(bench: &Bench) -> Result {
    let clear = || bench.remove("out");
    for (name, write) in WORKLOADS {
        write(bench, "small", 1)?;
        write(bench, "large", 10)?;
        let tenfold = format!("ten times the {name}");
        let contender = |name, folder| {
            Contender::new(name, bench.jcp(&format!("expand {folder} -o out {TOKENS}")), clear)
        };
        let mut contenders = [contender(name, "small"), contender(&tenfold, "large")];
        Medians::of(&mut contenders, 7)?.ratio(&tenfold, name, Goal::AtMost(12.0));
        for contender in &contenders {
            verdict(
                &format!("{}: memory", contender.name),
                contender.megabytes(bench)?,
                "MB",
                Goal::None,
            );
        }
        ["small", "large"].into_iter().try_for_each(|folder| bench.remove(folder))?;
    }
    Ok(())
}
