//! A build script that reuses outputs gives what a run from nothing gives.

use std::collections::BTreeMap;
use std::time::Duration;

use fastrand::Rng;

use crate::support::{Folder, Ran, Scratch};

/// Takes its settings and the answers of its closures from the environment.
const SCRIPT: &str = r#"
use jcp_build::{Config, Event};
fn main() {
    let variable = |name| std::env::var(name).unwrap_or_default();
    let mut config = Config::new();
    config.define("size", variable("SIZE")).cfg("own", variable("OWN") == "1");
    config.variables(move |name| Ok((name == "given").then(|| variable("GIVEN").into())));
    if variable("CALLS") == "1" {
        config.function("call", move |_, _| Ok(variable("ANSWER").into()));
    }
    let report = config.try_run_with(&mut |event: &Event<'_>| match event {
        Event::File { source, elapsed, .. } if elapsed.is_zero() => eprintln!("reused {}", source.display()),
        Event::Message(message) | Event::Advice(message) => println!("{message}"),
        _ => {}
    });
    if let Ok(report) = report {
        let maps = Vec::from_iter(report.outputs.iter().map(|output| (&output.path, &output.map)));
        println!("{maps:?} {:?} {:?}", report.inputs, report.switched_off);
    }
}"#;

/// The lines that sources are made of. Each depends on something else.
const LINES: [&str; 20] = [
    "fn plain() {}",
    "//! Inner docs, which move unless a `mod` line names this file.",
    "mod a;",
    "mod b;",
    "//#if fast\nfn fast() {}\n//#endif",
    "//#if cfg(own)\nfn own() {}\n//#endif",
    "//#if cfg(target_os = \"linux\")\nfn linux() {}\n//#endif",
    "// /*$size$*/",
    "// /*$given$*/",
    "//#ifdef env.extra\n// /*$env.extra$*/\n//#endif",
    "//#ifdef shared\n// /*$shared$*/\n//#endif",
    "//#global shared = __filename__",
    "//#include \"../part.txt\"",
    "// /*$load(\"../data.toml\").n$*/",
    "// /*$choose(defined(env.CALLS) && env.CALLS == \"1\", $call(), 0)$*/",
    "//#warning \"look\"",
    "//#excludeif !fast",
    "const T: &str = include_str!(\"note.txt\");",
    "//#outname \"other_\" + __filename__",
    "//#if !fast\n//#error \"slow\"\n//#endif",
];

const SOURCES: [&str; 7] = ["root.rs", "a.rs", "b.rs", "c.rs", "d.rs", "e.sql", "note.txt"];

/// The variables that an edit may set, with the values that they may get.
const VARIABLES: [(&str, [&str; 2]); 9] = [
    ("CARGO_CFG_FEATURE", ["fast", ""]),
    ("CARGO_CFG_TARGET_OS", ["linux", "none"]),
    ("SIZE", ["1", "2"]),
    ("OWN", ["0", "1"]),
    ("GIVEN", ["x", "y"]),
    ("CALLS", ["0", "1"]),
    ("ANSWER", ["p", "q"]),
    ("EXTRA", ["", "z"]),
    ("Extra", ["", "w"]),
];

struct Project {
    folder: Folder,
    script: String,
    variables: BTreeMap<&'static str, &'static str>,
}

impl Project {
    fn new(script: &str) -> Self {
        let manifest = "[package]\nname = 'p'\n[features]\nfast = []\n";
        let files = [
            ("Cargo.toml", manifest),
            ("src/lib.rs", crate::support::INCLUDE_ROOT),
            ("conditioned/root.rs", ""),
            ("part.txt", "// 0\n"),
            ("data.toml", "n = 0"),
        ];
        let variables = VARIABLES[..7].iter().map(|(name, values)| (*name, values[0])).collect();
        Self { folder: Folder::with(&files), script: script.to_owned(), variables }
    }

    /// Runs the script as Cargo does. What it prints no longer names `out_dir`.
    fn run(&self, out_dir: &str) -> Ran {
        let mut command = self.folder.command(&self.script, "");
        command
            .env("CARGO_MANIFEST_DIR", &self.folder.root)
            .env("OUT_DIR", self.folder.path(out_dir));
        let mut ran = Ran::of(command.envs(&self.variables), "").ok();
        ran.stdout = ran.stdout.replace(out_dir, "OUT_DIR");
        ran
    }

    fn edit(&mut self, rng: &mut Rng) {
        let source = format!("conditioned/{}", SOURCES[rng.usize(..SOURCES.len())]);
        let outputs = self.folder.names("out-kept/jcp");
        match rng.u8(..10) {
            0 if self.folder.path(&source).exists() => self.folder.remove(&source),
            1 => _ = self.folder.write("part.txt", format!("// {}\n", rng.u8(..10))),
            2 => _ = self.folder.write("data.toml", format!("n = {}", rng.u8(..10))),
            3..=5 => {
                let (name, values) = VARIABLES[rng.usize(..VARIABLES.len())];
                match values[rng.usize(..2)] {
                    "" => self.variables.remove(name),
                    value => self.variables.insert(name, value),
                };
            }
            // As `cargo fix` or a killed run would.
            6 if !outputs.is_empty() => {
                let output = format!("out-kept/jcp/{}", outputs[rng.usize(..outputs.len())]);
                let length = self.folder.bytes(&output).len();
                self.folder.write(output, "?".repeat(length));
            }
            _ => {
                let lines = (0..rng.usize(..3)).map(|_| LINES[rng.usize(..LINES.len())]);
                self.folder.write(&source, String::from_iter(lines.flat_map(|line| [line, "\n"])));
            }
        }
    }
}

/// Waits until the times of files can tell a later edit apart. Some file systems count whole seconds.
fn let_the_clock_tick() {
    let folder = Folder::with(&[]);
    let is_fine = |name: &&str| {
        let modified = folder.write(name, "").path(name).metadata().unwrap().modified().unwrap();
        let since_epoch = modified.duration_since(std::time::UNIX_EPOCH).unwrap();
        !since_epoch.subsec_nanos().is_multiple_of(1_000_000)
    };
    let has_fine_times = ["a", "b"].iter().any(is_fine);
    std::thread::sleep(Duration::from_millis(if has_fine_times { 30 } else { 3100 }));
}

fn build_script() -> String {
    let scratch = Scratch::with_script("incremental-script", "", "fn main() {}");
    let messages =
        scratch.write("build.rs", SCRIPT).cargo("check --message-format=json").ok().json_lines();
    let is_script = |message: &&serde_json::Value| message["target"]["kind"][0] == "custom-build";
    messages.iter().rfind(is_script).unwrap()["filenames"][0].as_str().unwrap().to_owned()
}

#[test]
fn after_random_edits_a_run_gives_what_a_run_from_nothing_gives() {
    let script = build_script();
    let mut reused = 0;
    // The projects take turns, so that they share each wait.
    let mut projects = [0, 1, 2, 3, 4, 5].map(|seed| (Rng::with_seed(seed), Project::new(&script)));
    for step in 0..40 {
        let edits_just_before_run = |seed: usize| (seed + step).is_multiple_of(4);
        for (seed, (rng, project)) in projects.iter_mut().enumerate() {
            if !edits_just_before_run(seed) {
                project.edit(rng);
            }
        }
        let_the_clock_tick();

        for (seed, (rng, project)) in projects.iter_mut().enumerate() {
            if edits_just_before_run(seed) {
                project.edit(rng);
            }
            let kept = project.run("out-kept");
            let _ = std::fs::remove_dir_all(project.folder.path("out-anew"));
            let anew = project.run("out-anew").lacks("reused");
            reused += kept.stderr.matches("reused").count();
            let case =
                format!("seed {seed}, step {step}: {:#?}", project.folder.contents("conditioned"));
            assert_eq!(kept.stdout, anew.stdout, "{case}");
            // After an error, Cargo does not use the outputs.
            if !anew.stdout.contains("error") {
                let [kept, anew] = ["out-kept", "out-anew"].map(|out_dir| {
                    let maps = project.folder.read(format!("{out_dir}/.jcp/jcp.map"));
                    (project.folder.contents(&format!("{out_dir}/jcp")), maps)
                });
                assert_eq!(kept, anew, "{case}");
            }
        }
    }
    assert!(reused > 50, "only {reused} sources were reused");
}

#[test]
fn an_edit_that_keeps_the_size_and_the_time_is_noticed() {
    let scratch = Scratch::with_script(
        "incremental-cargo",
        "",
        "mod a;\nmod b;\nfn main() { print!(\"{}{}\", a::N, b::N) }",
    );
    let write = |name: &str, number: u8| {
        scratch.write(name, format!("pub const N: u8 = {number};")).age(name);
    };
    write("conditioned/a.rs", 1);
    write("conditioned/b.rs", 2);
    let_the_clock_tick();
    scratch.cargo("run").prints("12");

    write("conditioned/a.rs", 3);
    scratch.write("conditioned/new.txt", "");
    scratch.cargo("run").prints("32");
    scratch.assert_fresh("");
}
