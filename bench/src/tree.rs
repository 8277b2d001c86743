//! The tree of 2,000 files, through each front end.

use std::cell::Cell;
use std::process::Command;

use crate::crates::{Crate, Dependency};
use crate::measure::{self, Contender, Goal, Medians, check_agreement, verdict};
use crate::workloads::{CPP, TOKEN_BLOCKS, TOKENS, TREE, Tree};
use crate::{Bench, Result, peers};

const RUNS: usize = 21;

/// A flag for each token, made by `flag` from its name and state.
fn flags(flag: fn(&str, bool) -> String) -> String {
    Vec::from_iter((0..8).map(|number| flag(&format!("f{number}"), number % 2 == 0))).join(" ")
}

pub fn run(bench: &Bench) -> Result {
    TREE.write(bench, "directives")?;
    expanding(bench)?;
    rebuilding(bench)?;
    switching(bench)
}

/// An ordinary build script for the sources in `folder`, started as Cargo starts it.
pub fn build_script(bench: &Bench, folder: &str) -> Result<Command> {
    let features = String::from_iter((0..8).map(|number| format!("f{number} = []\n")));
    let user = Crate::with_features(
        bench,
        "user",
        Dependency::JcpBuild,
        &format!("[features]\n{features}"),
    )?;
    let script =
        "fn main() { jcp_build::Config::new().source(std::env::var(\"SOURCE\").unwrap()).run() }";
    user.write("build.rs", script)?;
    user.write("empty/a.txt", "")?;
    let built = user.cargo("build --message-format=json")?.env("SOURCE", "empty").output()?;
    let messages = String::from_utf8(built.stdout)?;
    let mut command = bench.command(
        messages
            .split('"')
            .rfind(|text| text.ends_with("build-script-build"))
            .ok_or("the script was not built")?,
        "",
    );
    command.envs([
        ("CARGO_MANIFEST_DIR", bench.folder.join("user")),
        ("OUT_DIR", bench.folder.join("out")),
        ("SOURCE", bench.folder.join(folder)),
    ]);
    command
        .env("CARGO_CFG_FEATURE", "f0,f2,f4,f6")
        .env("NUM_JOBS", std::thread::available_parallelism()?.to_string());
    Ok(command)
}

fn expanding(bench: &Bench) -> Result {
    Tree { extension: "rs", ..TREE }.write(bench, "rust")?;
    let (clear, output) = (|| bench.remove("out"), bench.folder.join("out/jcp"));
    let expand = || bench.jcp(&format!("expand directives -o out/jcp {TOKENS}"));
    let classic =
        format!("/I:directives /O:out/jcp {}", flags(|name, on| format!("/P:{name}={on}")));
    let changed = "directives/m0/f0.java";
    let original = std::fs::read_to_string(bench.folder.join(changed))?;
    let edits = Cell::new(0);
    let mut contenders = vec![
        Contender::new("jcp expand", expand(), clear),
        Contender::new("jcp, classic", bench.jcp(&classic), clear),
        Contender::new("build script", build_script(bench, "directives")?, clear),
    ];
    contenders.extend(
        peers::java_jcp(bench, &classic).map(|command| Contender::new("JCP", command, clear)),
    );
    check_agreement(&mut contenders, &output, |_| true)?;
    contenders
        .insert(3, Contender::new("build script, .rs files", build_script(bench, "rust")?, clear));
    check_agreement(&mut contenders[2..4], &output, |line| !matches!(line, "\n" | "//\n"))?;

    let edit = || {
        measure::run(&mut expand())?;
        bench.write(changed, &format!("{original}// edit {}\n", edits.replace(edits.get() + 1)))
    };
    let mut again = Contender::new("jcp expand, one file changed", expand(), edit);
    clear().and_then(|()| edit())?;
    if !measure::run(&mut again.command)?.contains(&format!("unchanged: {}", TREE.files - 1)) {
        return Err("more than the changed file was rewritten".into());
    }
    contenders.insert(2, again);
    contenders.push(Contender::new("cp -r", bench.command("cp", "-r directives out"), clear));
    let medians = Medians::of(&mut contenders, RUNS)?;
    medians.ratio("jcp expand", "cp -r", Goal::AtMost(1.0));
    medians.ratio("jcp, classic", "cp -r", Goal::AtMost(1.25));
    medians.ratio("build script", "cp -r", Goal::AtMost(3.0));
    medians.ratio("build script, .rs files", "cp -r", Goal::AtMost(3.0));
    medians.ratio("jcp expand, one file changed", "jcp expand", Goal::AtMost(1.0));
    medians.ratio("JCP", "jcp, classic", Goal::None);
    for contender in &contenders[..2] {
        verdict(
            &format!("{}: memory", contender.name),
            contender.megabytes(bench)?,
            "MB",
            Goal::AtMost(32.0),
        );
    }
    Ok(())
}

/// The build script's run after an edit to one file, beside its first run.
fn rebuilding(bench: &Bench) -> Result {
    let changed = "rust/m0/f0.rs";
    let original = std::fs::read_to_string(bench.folder.join(changed))?;
    let edits = Cell::new(0);
    let edit =
        || bench.write(changed, &format!("{original}// edit {}\n", edits.replace(edits.get() + 1)));

    // They take turns, so each run after an edit follows a first run.
    let mut contenders = [
        Contender::new("first run", build_script(bench, "rust")?, || bench.remove("out")),
        Contender::new("run after one edit", build_script(bench, "rust")?, edit),
    ];
    Medians::of(&mut contenders, RUNS)?.ratio(
        "run after one edit",
        "first run",
        Goal::AtMost(0.25),
    );
    Ok(())
}

fn switching(bench: &Bench) -> Result {
    let fresh = |markers| {
        move || bench.remove("work").and_then(|()| Tree { markers, ..TREE }.write(bench, "work"))
    };
    let (tokens, cpp) = (fresh(TOKEN_BLOCKS), fresh(CPP));
    let mut contenders =
        vec![Contender::new("jcp switch", bench.jcp(&format!("switch {TOKENS} work")), tokens)];
    let definitions = flags(|name, on| format!("-D{name}={}", u8::from(on)));
    let unifdef = peers::unifdef(
        bench,
        &format!("-m {definitions} {}", Vec::from_iter(TREE.names("work")).join(" ")),
    );
    contenders.extend(unifdef.map(|command| Contender::new("unifdef -m", command, cpp)));
    // Without its markers and prefixed lines, a switched tree is the expanded one.
    check_agreement(&mut contenders, &bench.folder.join("work"), |line| !line.starts_with("//#"))?;
    Medians::of(&mut contenders, RUNS)?.ratio("unifdef -m", "jcp switch", Goal::AtLeast(3.0));
    Ok(())
}
