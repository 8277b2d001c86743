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

/// Debian's own. The `python3` on the path may be a slow wrapper script.
const PYTHON: &str = "/usr/bin/python3";

/// The quickest plain script, whose rows are lists without the names of their columns.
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
    if ![DATA, PYTHON].iter().all(|path| std::path::Path::new(path).exists()) {
        println!("skipped: this needs the packages unicode-data and python3");
        return Ok(());
    }
    bench.write("unicode/groups.txt", &SOURCE.replace("DATA", DATA).replace("COLUMNS", COLUMNS))?;
    bench.write("groups.py", &SCRIPT.replace("DATA", DATA))?;

    let with_names = SCRIPT
        .replace("csv.reader(open(\"DATA\")", &format!("csv.DictReader(open(\"DATA\"), {COLUMNS}"))
        .replace("row[0]", "row['code']")
        .replace("row[1]", "row['name']")
        .replace("row[2]", "row['category']");
    bench.write("named.py", &with_names.replace("DATA", DATA))?;

    let clear = || bench.remove("out");
    let mut contenders = [
        Contender::new("jcp expand", bench.jcp("expand unicode -o out"), clear),
        Contender::new("Python, DictReader", bench.command(PYTHON, "named.py"), clear),
        Contender::new("Python, lists", bench.command(PYTHON, "groups.py"), clear),
    ];
    check_agreement(&mut contenders, &bench.folder.join("out"), |_| true)?;
    let medians = Medians::of(&mut contenders, 21)?;
    for peer in ["Python, DictReader", "Python, lists"] {
        medians.ratio("jcp expand", peer, Goal::AtMost(1.0));
    }
    Ok(())
}
