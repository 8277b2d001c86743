//! One shader of 200 lines, expanded inside a running program.

use std::hint::black_box;
use std::time::Instant;

use jcp_core::{Options, Setting};

use crate::measure::{Goal, verdict};
use crate::{Bench, Result};

const FUNCTIONS: usize = 20;
const RUNS: usize = 2001;

/// Ten lines for each function, with a choice and a substitution written as `markers` say.
fn shader([open, otherwise, close, value]: [&str; 4]) -> String {
    let function = |number: usize| {
        format!(
            "fn light{number}(normal: vec3f, depth: f32) -> f32 {{\n    \
             var sum = dot(normal, directions[{number}].xyz);\n    sum *= f32({value});\n\
             {open}\n    sum *= exp(-depth);\n{otherwise}\n    sum = saturate(sum);\n{close}\n    \
             return sum;\n}}\n"
        )
    };
    (0..FUNCTIONS).map(function).collect()
}

/// The two take turns, so that a busy machine slows both alike.
fn median_microseconds(both: [&dyn Fn() -> Result<String>; 2]) -> Result<[f64; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..RUNS {
        for (work, times) in both.iter().zip(&mut times) {
            let start = Instant::now();
            black_box(work()?);
            times.push(start.elapsed());
        }
    }
    Ok(times.map(|mut times| {
        times.sort();
        times[RUNS / 2].as_secs_f64() * 1e6
    }))
}

/// Both parse the source in each run, as after an edit.
pub fn run(_: &Bench) -> Result {
    let source = shader(["//#if fog", "//#else", "//#endif", "/*$lights$*/"]);
    let mut options = Options::new();
    options.set(Setting::Enable("fog".into())).set(Setting::Define("lights".into(), 4.into()));
    let jcp = || Ok(jcp_core::expand_text("a.wgsl", &source, &options).text()?.to_owned());

    let template = shader(["{% if fog %}", "{% else %}", "{% endif %}", "{{ lights }}"]);
    let environment = minijinja::Environment::new();
    let variables = minijinja::context! { fog => true, lights => 4 };
    let minijinja = || Ok(environment.render_str(&template, variables.clone())?);

    let (own, peers): (Result<String>, Result<String>) = (jcp(), minijinja());
    if !own?.split_whitespace().eq(peers?.split_whitespace()) {
        return Err("jcp and minijinja give different shaders".into());
    }
    let [own, peers] = median_microseconds([&jcp, &minijinja])?;
    verdict("jcp-core", Some(own), "µs", Goal::None);
    verdict("minijinja", Some(peers), "µs", Goal::None);
    verdict("jcp-core / minijinja", Some(own / peers), "x ", Goal::AtMost(1.0));
    Ok(())
}
