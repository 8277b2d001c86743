//! The programs that jcp is compared with. One that is missing is skipped.

use std::path::Path;
use std::process::Command;

use crate::{Bench, Result};

/// Where Debian's libcomment-preprocessor-java and libcommons-io-java put them.
const JARS: [&str; 2] = ["/usr/share/java/jcp.jar", "/usr/share/java/commons-io.jar"];

/// The first argument that makes this program act as minijinja.
pub const MINIJINJA_ROLE: &str = "as-minijinja";

fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

fn skipped(name: &str) -> Option<Command> {
    println!("  {name} is not installed, and is skipped");
    None
}

pub fn java_jcp(bench: &Bench, arguments: &str) -> Option<Command> {
    if !is_installed("java") || !JARS.iter().all(|jar| Path::new(jar).exists()) {
        return skipped("JCP");
    }
    Some(bench.command(
        "java",
        &format!("-cp {} com.igormaznitsa.jcp.JCPreprocessor {arguments}", JARS.join(":")),
    ))
}

pub fn unifdef(bench: &Bench, arguments: &str) -> Option<Command> {
    // `-x 2` makes the exit status 0 also when files change.
    if is_installed("unifdef") {
        Some(bench.command("unifdef", &format!("-x 2 {arguments}")))
    } else {
        skipped("unifdef")
    }
}

/// Writes the table of the loop workload.
pub fn render_with_minijinja(iterations: i64, output: &str) -> Result {
    // `range` gives at most 100,000 numbers.
    let template = "\
{% for high in range(iterations // 1000) %}{% for i in range(high * 1000, high * 1000 + 1000) %}\
{% if i % 2 == 0 %}const EVEN_{{ i }}: u64 = {{ i * i }};
{% else %}const ODD_{{ i }}: u64 = {{ i * 3 + 1 }};
{% endif %}{% endfor %}{% endfor %}";
    let table =
        minijinja::Environment::new().render_str(template, minijinja::context! { iterations })?;
    std::fs::create_dir_all(Path::new(output).parent().ok_or("no folder")?)?;
    Ok(std::fs::write(output, table)?)
}
