//! Absurd input ends in a clear error or in the right result.

use crate::support::{Folder, Ran};

const MANY: usize = 100_000;

/// Expands `a.txt`, where the system allows it under a memory cap of 4 GB.
#[track_caller]
fn expand(source: &str, others: &[(&str, &str)], flags: &str) -> Ran {
    let folder = Folder::with(others);
    folder.write("a.txt", source);
    #[cfg(target_os = "linux")]
    return folder.shell(&format!("ulimit -v 4000000; exec \"$0\" expand a.txt {flags}"));
    #[cfg(not(target_os = "linux"))]
    return folder.jcp(&format!("expand a.txt {flags}"));
}

#[test]
fn endless_loops() {
    expand("//#while true\n//#end\n", &[], "").exits(1).says("never ends").says("a.txt:1:4");
    let counting = "//#local i = 0\n//#while i >= 0\n//#local i = i + 1\n//#end\n";
    expand(counting, &[], "--set max-rounds=50000").exits(1).says("`max-rounds` is 50000");
    expand("//#for i in 0..9223372036854775807\n/*$i$*/\n//#end\n", &[], "")
        .exits(1)
        .says("max-rounds");
    expand("//#for i in 0..9000000\n/*$i$*/\n//#end\n", &[], "--set max-size=100000")
        .exits(1)
        .says("max-size");
}

#[test]
fn cycles_show_their_chain() {
    let ran =
        expand("//#include \"b.txt\"\n", &[("b.txt", "\n/*$evalfile(\"a.txt\")$*/")], "").exits(1);
    ran.says("`max-includes` is 64")
        .says("included from a.txt:1:4")
        .says("included from b.txt:2:4");
}

#[test]
fn values_that_grow() {
    expand("//#local s = \"x\"\n//#while true\n//#local s = s + s\n//#end\n", &[], "")
        .exits(1)
        .says("max-size");
    expand("//#local l = []\n//#while true\n//#local l = [l]\n//#end\n", &[], "")
        .exits(1)
        .says("max-nesting");
    expand("/*$s$*/", &[], "--dialect classic -D 's=/*$s$*/'")
        .exits(1)
        .says("keeps rewriting itself");
}

#[test]
fn deep_nesting() {
    for source in [
        format!("/*${}1{}$*/", "(".repeat(MANY), ")".repeat(MANY)),
        format!("/*${}true$*/", "!".repeat(MANY)),
        format!("/*${}$*/", "[".repeat(MANY)),
        "//#if true\n".repeat(MANY) + &"//#endif\n".repeat(MANY),
        "/*#if true*/".repeat(MANY),
        String::from_iter((0..MANY).map(|n| format!("//#t{n}{{\n"))),
    ] {
        expand(&source, &[], "").exits(1).says("`max-nesting` is 256");
    }
    expand(
        &format!("/*${}1{}$*/", "(".repeat(5000), ")".repeat(5000)),
        &[],
        "--set max-nesting=5000",
    )
    .prints("1");
}

#[test]
fn long_chains_give_the_right_result() {
    expand(&format!("/*$0{}$*/", "+1".repeat(MANY)), &[], "").prints("100000");
    expand(&format!("/*$true{}$*/", " && true".repeat(MANY)), &[], "").prints("true");
    expand(&"/*$1$*/".repeat(MANY), &[], "").prints(&"1".repeat(MANY));
    expand(&"/*$".repeat(MANY), &[], "").prints(&"/*$".repeat(MANY));
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_larger_than_memory_is_an_error() {
    let folder = Folder::with(&[("a.txt", "//#include \"huge.txt\"\n")]);
    // A sparse file, which takes no room on disk.
    std::fs::File::create(folder.path("huge.txt")).unwrap().set_len(8 << 30).unwrap();
    let script = "ulimit -v 4000000; exec \"$0\" expand a.txt --set max-size=99000000000";
    folder.shell(script).exits(1).says("cannot read `huge.txt`");
}

#[test]
fn absurd_data() {
    let mut bomb = "<!DOCTYPE a [<!ENTITY e0 'lol'>".to_owned();
    (1..10)
        .for_each(|n| bomb += &format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)));
    for (function, name, data, cause) in [
        ("load", "d.json", "[".repeat(MANY), "invalid JSON"),
        ("load", "d.toml", format!("a = {}", "[".repeat(MANY)), "invalid TOML"),
        ("load", "d.toml", format!("{} = 1", vec!["a"; MANY].join(".")), "invalid TOML"),
        ("xml_open", "d.xml", "<a>".repeat(MANY), "max-nesting"),
        ("xml_open", "d.xml", bomb + "]><a>&e9;</a>", "max-size"),
    ] {
        expand(&format!("//#local d = {function}(\"{name}\")\n"), &[(name, &data)], "")
            .exits(1)
            .says(cause)
            .says(name);
    }
}
