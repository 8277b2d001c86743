//! `cargo jcp package` and `publish`, compared with Cargo's own commands.

use std::collections::BTreeMap;

use crate::support::{CARGO_JCP, Ran, Scratch, repository};

const ROOT: &str = r#"[workspace]
members = ["crates/*"]
default-members = ["crates/open", "crates/plain"]
resolver = "2"

[workspace.package]
readme = "README.md"
license-file = "LICENSE"
exclude = ["*.sql", "notes"]

[workspace.dependencies]
jcp-macros.path = '$JCP/jcp-macros'
"#;

/// A committed workspace. `NAME-plain` uses no jcp, and `NAME-private` cannot be converted.
fn workspace(name: &str) -> Scratch {
    let scratch = Scratch::new(name, "");
    scratch.write("Cargo.toml", ROOT.replace("$JCP", repository().to_str().unwrap()));
    let inherited =
        "readme.workspace = true\nlicense-file.workspace = true\nexclude.workspace = true\n";
    let macros = "[dependencies]\njcp-macros.workspace = true\n[features]\npg = []\n";
    for (member, manifest, code) in [
        (
            "open",
            [inherited, macros].concat(),
            "pub const Q: &str = jcp_macros::preprocess_str!(\"q.sql\");",
        ),
        ("plain", inherited.to_owned(), "pub fn f() {}"),
        ("secret-tools", macros.to_owned(), ""),
        ("private", ["publish = false\n", macros].concat(), "pub use jcp_macros::conditioned;"),
    ] {
        let folder = format!("crates/{member}");
        scratch.manifest(&format!("{folder}/Cargo.toml"), &format!("{name}-{member}"), &manifest);
        scratch.write(format!("{folder}/src/lib.rs"), code);
        for file in [".sqlx/query.json", "notes/a.txt", "secret.txt", "tests/fixture/src/lib.rs"] {
            scratch.write(format!("{folder}/{file}"), "");
        }
        scratch.write(format!("{folder}/tests/fixture/Cargo.toml"), "[package]\nname = 'fixture'");
    }
    scratch
        .write("crates/open/q.sql", "--#if pg\nselect 1;\n--#else\nselect 2;\n--#endif\n")
        .write("crates/open/README.md", "member")
        .write("README.md", "workspace")
        .write("LICENSE", "terms")
        .write(".gitignore", "secret.txt");
    scratch.cargo("update --workspace").ok();
    commit(&scratch, "");
    scratch
}

fn commit(scratch: &Scratch, folder: &str) {
    for arguments in
        ["init -q", "add .", "-c user.name=t -c user.email=t@example.com commit -qm one"]
    {
        Ran::of(scratch.command("git", arguments).current_dir(scratch.path(folder)), "").ok();
    }
}

/// The files of the `.crate` that was made last for a package.
fn archive(package: &str) -> BTreeMap<String, String> {
    let path = Scratch::target().join(format!("package/{package}-1.2.3.crate"));
    let mut archive =
        tar::Archive::new(flate2::read::GzDecoder::new(std::fs::File::open(&path).unwrap()));
    let mut files = BTreeMap::new();
    for entry in archive.entries().unwrap().map(Result::unwrap) {
        let name = entry.path().unwrap().to_str().unwrap().split_once('/').unwrap().1.to_owned();
        files.insert(name, std::io::read_to_string(entry).unwrap());
    }
    std::fs::remove_file(path).unwrap();
    files
}

fn packaged(ran: Ran) -> Vec<String> {
    let stderr = ran.ok().stderr;
    let lines = stderr.lines().filter_map(|line| line.trim().strip_prefix("Packaging "));
    lines.map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn a_package_without_jcp_gets_the_crate_that_cargo_makes() {
    let scratch = workspace("same");
    scratch.cargo("package --no-verify -p same-plain").ok();
    let expected = archive("same-plain");
    assert!(
        expected.contains_key(".sqlx/query.json") && expected.contains_key(".cargo_vcs_info.json")
    );

    // With the default members, it is packaged from a copy, beside a package that uses jcp.
    for selection in ["-p same-plain", ""] {
        scratch.cargo_jcp(&format!("package --no-verify --locked {selection}")).ok();
        assert_eq!(archive("same-plain"), expected);
    }
}

#[test]
fn the_crate_has_cargos_files_with_outputs_in_place_of_their_sources() {
    let scratch = workspace("outputs");
    scratch.cargo_jcp("package -p outputs-open").ok().says("--features=pg").says("Verifying");
    let files = archive("outputs-open");
    let names = Vec::from_iter(files.keys().map(String::as_str)).join(" ");
    assert_eq!(
        names,
        ".cargo_vcs_info.json .sqlx/query.json Cargo.lock Cargo.toml Cargo.toml.orig LICENSE \
         README.md q-1.sql q-2.sql src/lib.rs"
    );
    assert_eq!(files["README.md"], "member");
    assert!(files[".cargo_vcs_info.json"].contains("\"dirty\": true"));
    assert!(files.values().all(|text| !text.contains("jcp")));

    scratch.write("crates/open/new.txt", "");
    scratch.cargo_jcp("package -p outputs-open").exits(101).says("--allow-dirty");
}

#[test]
fn cargo_selects_the_packages() {
    let scratch = workspace("chosen");
    let id = scratch.cargo("pkgid chosen-open").ok().stdout;
    for (selection, expected) in [
        (
            "--workspace --exclude '*-secret-*' --exclude chosen-private@1.2.3",
            &["open", "plain"][..],
        ),
        ("-p 'chosen-s*'", &["secret-tools"]),
        (&format!("-p '{}'", id.trim()), &["open"]),
        ("--manifest-path crates/secret-tools/Cargo.toml", &["secret-tools"]),
    ] {
        let mut names = packaged(scratch.cargo_jcp(&format!("package --no-verify {selection}")));
        names.sort();
        assert_eq!(names, Vec::from_iter(expected.iter().map(|name| format!("chosen-{name}"))));
    }

    scratch.cargo_jcp("package -p missing").exits(101).says("missing");
    scratch.cargo_jcp("package --exclude chosen-open").exits(101).says("--workspace");
    scratch.cargo_jcp("package --bound many").exits(2).says("--bound");
    for command in ["package", "publish"] {
        let ran = scratch.cargo_jcp(&format!("{command} --help")).ok();
        ran.says("--allow-dirty").says("--unset").says("--deny-warnings");
    }
}

#[test]
fn publish_has_cargos_exit_status() {
    let scratch = workspace("published");
    // A registry of our own, which a dry run only reads.
    scratch.write("index/config.json", r#"{"dl": "file:///nowhere", "api": "file:///nowhere"}"#);
    commit(&scratch, "index");
    let publish = |package: &str| {
        let arguments = format!(
            "jcp publish --dry-run --no-verify -p {package} --index 'file://{}' --token none",
            scratch.path("index").display()
        );
        let mut command = scratch.in_build_environment(CARGO_JCP, &arguments);
        Ran::of(command.env("CARGO_NET_OFFLINE", "false"), "")
    };

    publish("published-open").ok().says("aborting upload due to dry run");
    publish("published-private").exits(101).says("cannot be published");
}
