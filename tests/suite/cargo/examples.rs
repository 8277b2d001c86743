//! Each example, in each of its variants, as it is written, ejected, and after plain rustfmt.

use crate::support::{Scratch, repository, rustfmt};

/// A copy of the example that stands alone, as a user's would.
fn example(name: &str) -> Scratch {
    let folder = repository().join("examples").join(name);
    let manifest = std::fs::read_to_string(folder.join("Cargo.toml")).unwrap();
    let mut rest = manifest.split_once("publish = false").unwrap().1.to_owned();
    for dependency in ["jcp-build", "jcp-macros"] {
        rest = rest.replace(
            &format!("{dependency}.workspace = true"),
            &format!("{dependency}.path = '$JCP/{dependency}'"),
        );
    }
    rest = rest.replace("jcp-build = { workspace = true", "jcp-build = { path = '$JCP/jcp-build'");
    // `.ci/run` runs the tests of an example, whose dependencies take long to compile.
    let rest = rest.split("[dev-dependencies]").next().unwrap();
    let scratch = Scratch::new(name, rest);
    let standalone = scratch.read("Cargo.toml");
    scratch.copy(&folder, "").write("Cargo.toml", standalone);
    scratch
}

#[track_caller]
fn check(name: &str, variants: &[(&str, &str)]) {
    let scratch = example(name);
    let run_variants = |scratch: &Scratch| {
        for (features, expected) in variants {
            scratch
                .cargo(&format!("run --features '{features}'"))
                .prints(expected)
                .lacks("warning");
        }
    };
    run_variants(&scratch);
    // Its closures run only in a build script.
    if name != "extensions" {
        run_variants(&scratch.ejected(""));
    }
    scratch.cargo_jcp("fmt --check").ok().lacks("left as it is").lacks("warning");
    for (name, text) in scratch.contents("") {
        if name.ends_with(".rs") {
            scratch.write(name, rustfmt(&scratch, &text).ok().stdout);
        }
    }
    run_variants(&scratch);
}

#[test]
fn module_tree() {
    check(
        "module-tree",
        &[
            ("", "Hello, world.\n"),
            ("shout", "HELLO, WORLD!\n"),
            ("stats", "Hello, world.\ngreetings: 1\n"),
            ("shout,stats", "HELLO, WORLD!\ngreetings: 1\n"),
        ],
    );
}

#[test]
fn no_build_script() {
    check("no-build-script", &[("", "[1, 2] [1, 2, 3]\n"), ("overwrite", "[3, 4] [4, 2, 3]\n")]);
}

#[test]
fn sql_backends() {
    let query = |values: &str, upsert: &str| {
        format!("INSERT INTO users (name, email)\nVALUES ({values})\n{upsert}\n")
    };
    let standard = "ON CONFLICT (email) DO UPDATE SET name = excluded.name\nRETURNING id";
    check(
        "sql-backends",
        &[
            ("", &query("?, ?", standard)),
            ("postgres", &query("$1, $2", standard)),
            ("mysql", &query("?, ?", "ON DUPLICATE KEY UPDATE name = VALUES(name)")),
            ("postgres,mysql", &query("$1, $2", standard)),
        ],
    );
}

#[test]
fn extensions() {
    check(
        "extensions",
        &[("", "A square of side 12 has the area 144.\nchecksum: 317\nbaud: 115000\n")],
    );
}

#[test]
fn sync_and_async() {
    check(
        "sync-and-async",
        &[("", "blocking: [\"get a\", \"get b\"]\nasync: [\"get a\", \"get b\"]\n")],
    );
}

#[test]
fn register_map() {
    let both = "line_control at 0x40001000\nbaud_divisor at 0x40001004\n";
    check(
        "register-map",
        &[
            ("", &format!("{both}word length: 2\n")),
            ("revision-b", &format!("{both}fifo_level at 0x40001008\nword length: 2\n")),
        ],
    );
}

#[test]
fn tuple_impls() {
    check(
        "tuple-impls",
        &[("", "1 columns: 1\n3 columns: 1 2 3\n12 columns: 1 2 3 4 5 6 7 8 9 10 11 12\n")],
    );
}

#[test]
fn shader_variants() {
    let scratch = example("shader-variants");
    let shader = scratch.cargo("run").ok().says("// 6 permutations").says("array<vec4f, 2>");
    assert_eq!(shader.stdout.matches("light += diffuse").count(), 2);
    assert_eq!(shader.stdout.matches("exp(-depth)").count(), 1);
    scratch.assert_fresh("");

    // A new file takes the place of the one on the include path.
    scratch.edit("Cargo.toml", "[\"lib\"]", "[\"first\", \"lib\"]");
    scratch.cargo("run").ok().says("array<vec4f, 2>");
    scratch.assert_fresh("");
    // Both the folder and the file are older than the build when they are moved there.
    let move_in = |from: &str, to: &str| {
        scratch.write("shaders/light.wgsl", scratch.read("shaders/light.wgsl")).cargo("build").ok();
        std::fs::rename(scratch.path(from), scratch.path(to)).unwrap();
        scratch.cargo("run").ok()
    };
    scratch.write("draft/lighting.wgsl", "// folder\n").write("draft.wgsl", "// file\n");
    move_in("draft", "first").says("// folder");
    scratch.remove("first/lighting.wgsl");
    move_in("draft.wgsl", "first/lighting.wgsl").says("// file");
    scratch.cargo_jcp("lint --deny-warnings").ok();

    let output = scratch.out_dir().join("shaders/lights1-fog-false/light.wgsl");
    scratch.write("log", "ERROR: 0:1: 'x' : wrong at 10:3\n0:3(1): error\n");
    scratch.cargo_jcp(&format!("remap log --shader '{}'", output.display())).prints(
        "ERROR: first/lighting.wgsl:1: 'x' : wrong at 10:3\nshaders/light.wgsl:3(1): error\n",
    );
}

#[test]
fn two_clients() {
    check("two-clients", &[("", "blocking: get a\nasync: get b\n")]);
}

#[test]
fn enum_from_csv() {
    check("enum-from-csv", &[("", "304: Some(\"Not Modified\")\nPOST: [Ok, Created]\n")]);
}

#[test]
fn committed_twin() {
    let scratch = example("committed-twin");
    scratch.write("rustfmt.toml", std::fs::read(repository().join("rustfmt.toml")).unwrap());
    scratch.cargo_jcp("generate --check").ok();
    scratch.cargo("run").prints("blocking: 258\nasync: 258\n").lacks("warning");
}

#[test]
fn range_table() {
    let kinds = "[Some(Digit), Some(LowerCase), Some(UpperCase), Some(UpperCase), None]\n";
    check("range-table", &[("", kinds)]);
}
