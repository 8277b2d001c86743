//! The loop of 200,000 iterations.

use crate::measure::{Contender, Goal, Medians, check_agreement};
use crate::{Bench, Result, peers, workloads};

const ITERATIONS: usize = 200_000;

pub fn run(bench: &Bench) -> Result {
    bench.write("loop/table.java", &workloads::table(ITERATIONS))?;
    let clear = || bench.remove("out");
    let minijinja = bench.command(
        std::env::current_exe()?,
        &format!("{} {ITERATIONS} out/table.java", peers::MINIJINJA_ROLE),
    );
    let mut contenders = vec![
        Contender::new("jcp expand", bench.jcp("expand loop -o out"), clear),
        Contender::new("jcp, classic", bench.jcp("/I:loop /O:out"), clear),
        Contender::new("minijinja", minijinja, clear),
    ];
    contenders.extend(
        peers::java_jcp(bench, "/I:loop /O:out")
            .map(|command| Contender::new("JCP", command, clear)),
    );
    check_agreement(&mut contenders, &bench.folder.join("out"), |_| true)?;
    let medians = Medians::of(&mut contenders, 7)?;
    for own in ["jcp expand", "jcp, classic"] {
        medians.ratio("JCP", own, Goal::AtLeast(20.0));
        medians.ratio(own, "minijinja", Goal::AtMost(1.0));
    }
    Ok(())
}
