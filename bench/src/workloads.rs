//! The inputs. They are the same on every run.

use fastrand::Rng;

use crate::{Bench, Result};

/// The tokens of the tree: the even ones are on.
pub const TOKENS: &str = "-e f0,f2,f4,f6 -d f1,f3,f5,f7";

/// How a block opens, inverts and closes. `@` stands for its flag.
pub type Markers = [&'static str; 3];

pub const DIRECTIVES: Markers = ["//#if @", "//#else", "//#endif"];
pub const TOKEN_BLOCKS: Markers = ["//#@{", "//#}@{", "//#@}"];
pub const CPP: Markers = ["#if @", "#else", "#endif"];

/// Files of blocks, each with 100 plain lines, then 8 that are on and 8 that are off.
#[derive(Clone, Copy)]
pub struct Tree {
    pub files: usize,
    pub blocks: usize,
    pub markers: Markers,
    pub extension: &'static str,
}

/// 2,000 files and 52 MB.
pub const TREE: Tree = Tree { files: 2000, blocks: 5, markers: DIRECTIVES, extension: "java" };

fn code_line(rng: &mut Rng) -> String {
    let mut words = [
        "buffer", "index", "state", "value", "length", "offset", "result", "reader", "config",
        "count", "entry", "limit",
    ];
    rng.shuffle(&mut words);
    let [a, b, c, ..] = words;
    match rng.u8(..5) {
        0 => format!("    let {a}_{b} = self.{c}.get({}) / {b}.len();\n", rng.u16(..999)),
        1 => format!("        {a}.push({b}.{c}(\"{a} {c}\"));\n"),
        2 => format!("    // The {a} follows the {b} until the {c} is known.\n"),
        3 => format!("    if {a} > {b} {{ return Err(Error::new({c})); }}\n"),
        _ => "\n".to_owned(),
    }
}

impl Tree {
    pub fn names(self, folder: &str) -> impl Iterator<Item = String> {
        (0..self.files)
            .map(move |number| format!("{folder}/m{}/f{number}.{}", number / 50, self.extension))
    }

    pub fn write(self, bench: &Bench, folder: &str) -> Result {
        let mut rng = Rng::with_seed(1);
        let pool = Vec::from_iter((0..5000).map(|_| code_line(&mut rng)));
        for name in self.names(folder) {
            let mut text = String::new();
            for _ in 0..self.blocks {
                let flag = format!("f{}", rng.u8(..8));
                for (lines, marker) in [100, 8, 8].into_iter().zip(self.markers) {
                    text.extend((0..lines).map(|_| pool[rng.usize(..pool.len())].as_str()));
                    text += &(marker.replace('@', &flag) + "\n");
                }
            }
            bench.write(&name, &text)?;
        }
        Ok(())
    }
}

/// A loop that writes one constant in each iteration.
pub fn table(iterations: usize) -> String {
    format!(
        "//#local i=0\n//#while i<{iterations}\n//#if i%2==0\nconst EVEN_/*$i$*/: u64 = /*$i*i$*/;\n//#else\n\
         const ODD_/*$i$*/: u64 = /*$i*3+1$*/;\n//#endif\n//#local i=i+1\n//#end\n"
    )
}

/// One line with this many substitutions.
pub fn long_line(substitutions: usize) -> String {
    format!("//#local n=7\n{}\n", "/*$n$*/, ".repeat(substitutions))
}

/// This many rules, and then ten lines that each of them rewrites.
pub fn rules(count: usize) -> String {
    let rule = |n| format!("//#replace \"Old{n}\" with \"New{n}\"\n");
    let line = |n| format!("fn f{n}(a: Old{}) -> u8 {{ a.get(1) }}\n", n % count);
    (0..count).map(rule).chain((0..10 * count).map(line)).collect()
}

/// A table with four columns, one of them quoted.
pub fn csv(rows: usize) -> String {
    let row = |n| format!("{n:06},name {n},g{},\"One row, of many.\"\n", n % 7);
    "code,name,group,about\n".to_owned() + &String::from_iter((0..rows).map(row))
}

/// An enum with one documented variant for each row of the table at `path`.
pub fn enum_from(path: &str) -> String {
    format!(
        "enum Code {{\n//#for row in sort(load({path:?}), \"group\")\n/// /*$row.about$*/\n\
         //$/*$pascal(row.name)$*/ = /*$str2int(row.code)$*/,\n//#end\n}}\n"
    )
}
