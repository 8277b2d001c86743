//! Ten times the work, in four directions.

use crate::measure::{Contender, Goal, Medians, verdict};
use crate::workloads::{self, TOKENS, TREE, Tree};
use crate::{Bench, Result};

/// Writes a workload into a folder, at a scale.
type Workload = fn(&Bench, &str, usize) -> Result;

const WORKLOADS: [(&str, Workload); 4] = [
    ("files", |bench, folder, scale| Tree { files: 2000 * scale, ..TREE }.write(bench, folder)),
    ("file size", |bench, folder, scale| {
        Tree { files: 200, blocks: 50 * scale, ..TREE }.write(bench, folder)
    }),
    ("rounds", |bench, folder, scale| {
        bench.write(&format!("{folder}/a.java"), &workloads::table(200_000 * scale))
    }),
    ("substitutions", |bench, folder, scale| {
        bench.write(&format!("{folder}/a.java"), &workloads::long_line(50_000 * scale))
    }),
];

pub fn run(bench: &Bench) -> Result {
    let clear = || bench.remove("out");
    for (name, write) in WORKLOADS {
        write(bench, "small", 1)?;
        write(bench, "large", 10)?;
        let tenfold = format!("ten times the {name}");
        let contender = |name, folder| {
            Contender::new(name, bench.jcp(&format!("expand {folder} -o out {TOKENS}")), &clear)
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
