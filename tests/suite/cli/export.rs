//! `jcp export`

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use crate::support::Folder;

const LIB: &str = "start\n//#pro{\nsecret\n//#}pro{\n//#pro:free\n//#pro}\nend\n";

/// The mode and text of each entry.
fn entries(folder: &Folder, archive: &str) -> BTreeMap<String, (u32, String)> {
    let bytes = Cursor::new(folder.bytes(archive));
    if archive.ends_with(".zip") {
        let mut zip = zip::ZipArchive::new(bytes).unwrap();
        let (count, read) = (zip.len(), |position| {
            let entry = zip.by_index(position).unwrap();
            (
                entry.name().unwrap().to_string(),
                (entry.unix_mode().unwrap() & 0o777, std::io::read_to_string(entry).unwrap()),
            )
        });
        return (0..count).map(read).collect();
    }
    let plain: Box<dyn Read> = if archive.ends_with(".gz") {
        Box::new(flate2::read::GzDecoder::new(bytes))
    } else {
        Box::new(bytes)
    };
    let mut tar = tar::Archive::new(plain);
    let entries = tar.entries().unwrap().map(Result::unwrap);
    entries
        .map(|entry| {
            (
                entry.path().unwrap().display().to_string(),
                (entry.header().mode().unwrap(), std::io::read_to_string(entry).unwrap()),
            )
        })
        .collect()
}

#[test]
fn a_folder_gets_clean_sources() {
    let folder = Folder::with(&[
        ("src/lib.rs", LIB),
        ("src/pro.rs", "//#pro*\nsecret\n"),
        ("out/stray.txt", ""),
    ]);
    folder.jcp("export src -o out -e pro").ok().says("stray.txt");
    folder.jcp("export src -o out -d pro --clean").ok().lacks("warning");
    assert_eq!(folder.contents("out"), [("lib.rs".into(), "start\nfree\nend\n".into())].into());
}

#[cfg(unix)]
#[test]
fn archives_are_reproducible_and_left_alone_when_current() {
    let long = format!("{}/données.txt", "long".repeat(40));
    let make = |order: [&str; 3]| {
        let folder = Folder::with(&order.map(|name| (name, LIB)));
        folder.set_mode("run.sh", 0o700);
        folder
    };
    let (first, second) = (make(["lib.rs", "run.sh", &long]), make([&long, "run.sh", "lib.rs"]));
    second.age("lib.rs");
    second.set_mode("lib.rs", 0o600);
    for archive in ["x.zip", "x.tar", "x.tar.gz"] {
        let export = format!("export . -d pro -o {archive}");
        first.jcp(&export).ok();
        second.jcp(&export).ok();
        assert_eq!(first.bytes(archive), second.bytes(archive));
        let expected = [("lib.rs", 0o644), (&long, 0o644), ("run.sh", 0o755)];
        assert_eq!(
            entries(&first, archive),
            expected.map(|(name, mode)| (name.into(), (mode, "start\nfree\nend\n".into()))).into()
        );
        first.age(archive);
        first.jcp(&export).ok().says("up to date");
        assert!(first.is_untouched(archive));
        first.remove(archive);
        second.remove(archive);
    }
}

#[test]
fn one_command_writes_each_variant() {
    let settings =
        "source = 'src'\n[variants.community]\ndisable = 'pro'\n[variants.pro]\nenable = 'pro'";
    let folder = Folder::with(&[("src/lib.rs", LIB), ("editions.toml", settings)]);
    folder.jcp("export --settings editions.toml -o dist/{variant}.zip").ok();
    assert_eq!(entries(&folder, "dist/community.zip")["lib.rs"].1, "start\nfree\nend\n");
    assert_eq!(entries(&folder, "dist/pro.zip")["lib.rs"].1, "start\nsecret\nend\n");
    for _ in 0..2 {
        folder.jcp("export --settings editions.toml -o src/dist/{variant}").ok();
    }
    assert_eq!(folder.names("src/dist"), ["community/lib.rs", "pro/lib.rs"]);
    folder
        .jcp("export --settings editions.toml --variant free -o x.zip")
        .exits(2)
        .says("community, pro");
}

#[test]
fn a_refused_export_writes_nothing() {
    let folder = Folder::with(&[("src/a/x.txt", ""), ("src/b/x.txt", "//#outname name\n")]);
    for (flags, cause) in [
        ("--include none", "no file is selected"),
        ("--rename flatten -D name=x.txt", "also the output of"),
        ("-D name=../../x", "would leave the output folder"),
        ("-D name=../a", "needs a folder in the place of"),
        ("", "unknown variable"),
    ] {
        folder.jcp(&format!("export src -o out/x.tar {flags}")).exits(1).says(cause);
        assert_eq!(folder.names("out"), [""; 0], "{flags}");
        folder.write("earlier/old", "");
        folder.jcp(&format!("export src -o earlier --clean {flags}")).exits(1).says(cause);
        assert_eq!(folder.names("earlier"), ["old"], "{flags}");
    }
    folder.jcp("export src -o x.tar.xz").exits(2).says(".tar.gz");
}
