//! Loads UnicodeData.txt, groups it by category and prints it, beside the same job in Python.

use crate::measure::{Contender, Goal, Medians, check_agreement};
use crate::{Bench, Result};

/// From Debian's package `unicode-data`.
const DATA: &str = "/usr/share/unicode/UnicodeData.txt";

const COLUMNS: &str = r#"["code", "name", "category", "combining", "bidi", "decomposition", "decimal", "digit", "numeric", "mirrored", "old_name", "comment", "upper", "lower", "title"]"#;

const SOURCE: &str = r#"//#local groups = group(load("DATA", { separator = ";", columns = COLUMNS }), "category")
//#for category in keys(groups)
/*$category$*/:
//#for row in groups[category]
    /*$row.code$*/ /*$row.name$*/
//#end
//#end
"#;

/// Rows are plain lists, which is quicker than `csv.DictReader`.
const SCRIPT: &str = r#"import csv, os
groups = {}
for row in csv.reader(open("DATA"), delimiter=";"):
    groups.setdefault(row[2], []).append(row)
os.makedirs("out", exist_ok=True)
with open("out/groups.txt", "w") as out:
    for category, rows in groups.items():
        out.write(f"{category}:\n")
        for row in rows:
            out.write(f"    {row[0]} {row[1]}\n")
"#;

pub fn run(bench: &Bench) -> Result {
    if !std::path::Path::new(DATA).exists() || bench.command("python3", "-V").output().is_err() {
        println!("skipped: this needs the packages unicode-data and python3");
        return Ok(());
    }
    bench.write("unicode/groups.txt", &SOURCE.replace("DATA", DATA).replace("COLUMNS", COLUMNS))?;
    bench.write("groups.py", &SCRIPT.replace("DATA", DATA))?;

    let clear = || bench.remove("out");
    let mut contenders = [
        Contender::new("jcp expand", bench.jcp("expand unicode -o out"), clear),
        Contender::new("Python", bench.command("python3", "groups.py"), clear),
    ];
    check_agreement(&mut contenders, &bench.folder.join("out"), |_| true)?;
    Medians::of(&mut contenders, 21)?.ratio("jcp expand", "Python", Goal::AtMost(1.0));
    Ok(())
}
