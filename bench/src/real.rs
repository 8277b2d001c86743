//! The build script on other people's code: the sources of jcp's own dependencies.

use std::path::Path;

use crate::measure::{Contender, Goal, Medians};
use crate::{Bench, Result, repository, tree};

pub fn run(bench: &Bench) -> Result {
    copy_sources(bench)?;
    let clear = || bench.remove("out");
    let mut contenders = [
        Contender::new("build script", tree::build_script(bench, "real")?, clear),
        Contender::new("cp -r", bench.command("cp", "-r real out"), clear),
    ];
    contenders[0].once()?;
    if !bench.folder.join("out/jcp").is_dir() {
        return Err("the build script wrote nothing".into());
    }
    Medians::of(&mut contenders, 21)?.ratio("build script", "cp -r", Goal::AtMost(3.0));
    Ok(())
}

/// Copies the Rust files in `src` of each package that jcp-cli is built from here.
fn copy_sources(bench: &Bench) -> Result {
    let mut list = bench.command(env!("CARGO"), "build --release -p jcp-cli --message-format=json");
    let messages = String::from_utf8(list.current_dir(repository()).output()?.stdout)?;
    let manifests = messages.split('"').filter(|text| text.ends_with("Cargo.toml"));
    let mut packages = Vec::from_iter(manifests.filter_map(|path| Path::new(path).parent()));
    packages.retain(|package| !package.starts_with(repository()));
    packages.sort();
    packages.dedup();
    let mut files = 0;
    let mut bytes = 0;
    for package in &packages {
        let all = package.parent().ok_or("no folder")?;
        for entry in walkdir::WalkDir::new(package.join("src")).into_iter().flatten() {
            if entry.path().extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(entry.path())?;
                bench
                    .write(&format!("real/{}", entry.path().strip_prefix(all)?.display()), &text)?;
                files += 1;
                bytes += text.len();
            }
        }
    }
    println!("  {} crates, {files} files, {} MB", packages.len(), bytes / 1_000_000);
    Ok(())
}
