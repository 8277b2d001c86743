//! How long an unoptimised build script takes to refuse a source that runs away.

use crate::measure::{Goal, verdict};
use crate::{Bench, Result, tree};

/// Each is the head and the body of a loop over the string `s` and the integer `i`.
const LOOPS: [(&str, &str, &str); 6] = [
    ("a string doubles through snake", "for n in 0..40", "s = snake(s + \"_\" + s)"),
    ("a string doubles through replace", "for n in 0..40", "s = replace(s, \"a\", \"aa\")"),
    ("a string doubles through str2xml", "for n in 0..40", "s = str2xml(s + \"é\" + s)"),
    ("a string doubles through doc", "for n in 0..40", "s = doc(s + \"[\")"),
    (
        "the state repeats, in a long cycle",
        "while round(i) != 2000000",
        "i = (i * 3 + 1) % 1000003",
    ),
    ("nothing shows that the loop is endless", "while round(i) != 0", "i = i + 1"),
];

pub fn run(bench: &Bench) -> Result {
    let mut script = tree::build_script(bench, "runaway")?;
    for (name, head, body) in LOOPS {
        let source =
            format!("//#local s = \"a\"\n//#local i = 1\n//#{head}\n//#local {body}\n//#end\n");
        bench.write("runaway/a.rs", &source)?;

        let started = std::time::Instant::now();
        let printed = script.output()?.stdout;
        verdict(name, Some(started.elapsed().as_secs_f64()), "s ", Goal::AtMost(20.0));
        if !String::from_utf8_lossy(&printed).contains("the limit `max-") {
            return Err(format!("the script did not refuse: {name}").into());
        }
    }
    Ok(())
}
