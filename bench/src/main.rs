//! Times jcp beside its peers, and prints ratios from the same run.
//!
//! `cargo run --release -p jcp-bench -- [tree] [real] [loop] [shader] [unicode] [scaling] [edit]
//! [editor] [generate] [refusals] [compile] [matrix]`

mod chart;
mod compile;
mod crates;
mod edit;
mod editor;
mod generate;
mod library;
mod loops;
mod matrix;
mod measure;
mod peers;
mod real;
mod refusals;
mod scaling;
mod shader;
mod tree;
mod unicode;
mod workloads;

use std::path::{Path, PathBuf};
use std::process::Command;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;
type Part = (&'static str, fn(&Bench) -> Result);

const PARTS: [Part; 12] = [
    ("tree", tree::run),
    ("real", real::run),
    ("loop", loops::run),
    ("shader", shader::run),
    ("unicode", unicode::run),
    ("scaling", scaling::run),
    ("edit", edit::run),
    ("editor", editor::run),
    ("generate", generate::run),
    ("refusals", refusals::run),
    ("compile", compile::run),
    ("matrix", matrix::run),
];

/// The program under test, and the folder that one part works in.
struct Bench {
    jcp: PathBuf,
    folder: PathBuf,
}

impl Bench {
    /// A command that runs in the folder. `arguments` are separated by spaces.
    fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(&self.folder);
        command
    }

    fn jcp(&self, arguments: &str) -> Command {
        self.command(&self.jcp, arguments)
    }

    fn write(&self, name: &str, text: &str) -> Result {
        let path = self.folder.join(name);
        std::fs::create_dir_all(path.parent().ok_or("no folder")?)?;
        Ok(std::fs::write(path, text)?)
    }

    fn remove(&self, name: &str) -> Result {
        let path = self.folder.join(name);
        if path.exists() {
            std::fs::remove_dir_all(path)?;
        }
        Ok(())
    }
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new(".."))
}

/// Where this program's own profile folder lies.
fn target_folder() -> Result<PathBuf> {
    Ok(std::env::current_exe()?.ancestors().nth(2).ok_or("no target folder")?.to_owned())
}

fn main() -> Result {
    let wanted = Vec::from_iter(std::env::args().skip(1));
    if let [role, iterations, output] = &wanted[..]
        && role == peers::MINIJINJA_ROLE
    {
        return peers::render_with_minijinja(iterations.parse()?, output);
    }
    if let Some(unknown) = wanted.iter().find(|name| PARTS.iter().all(|part| part.0 != *name)) {
        let known = PARTS.map(|part| part.0).join(", ");
        return Err(format!("unknown part `{unknown}`: choose from {known}").into());
    }
    if cfg!(debug_assertions) {
        return Err("run this with --release, or minijinja is timed unoptimised".into());
    }
    measure::run(
        Command::new(env!("CARGO"))
            .args(["build", "--release", "-p", "jcp-cli"])
            .current_dir(repository()),
    )?;
    let in_memory = Path::new("/dev/shm");
    let base = if in_memory.is_dir() { in_memory.to_owned() } else { std::env::temp_dir() };
    println!(
        "{} cores; files in {}; medians",
        std::thread::available_parallelism()?,
        base.display()
    );
    for (name, run) in PARTS
        .into_iter()
        .filter(|part| wanted.is_empty() || wanted.iter().any(|name| name == part.0))
    {
        println!("\n{name}");
        let folder = tempfile::tempdir_in(&base)?;
        run(&Bench {
            jcp: target_folder()?.join("release/jcp"),
            folder: folder.path().to_owned(),
        })?;
    }
    Ok(())
}
