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

/// A loop over `i`, which starts at 0. Each round writes, and then sets `i` to `next`.
fn counting(test: &str, next: &str, body: &str) -> String {
    format!("//#local i = 0\n//#while {test}\n/*$i$*/\n{body}//#local i = {next}\n//#end\n")
}

#[test]
fn a_loop_whose_variables_repeat_is_refused_before_it_has_written_much() {
    let source = counting("i < 2 + 3", "(i + 1) % 4", "");
    expand(&source, &[], "--set max-size=2000").exits(1).says("max-rounds");
}

#[test]
fn a_loop_is_not_judged_by_its_first_iterations() {
    let inner_counter = "//#local at = 0\n//#while at < 65536\n//#for column in 0..256\n\
                         //#local at = at + 1\n//#end\n//#end\n/*$at$*/";
    expand(inner_counter, &[], "").prints("65536");
    let distinct = "//#local seen = []\n//#for i in 0..40000\n\
                    //#local seen = unique(seen + [i % 64])\n//#end\n/*$len(seen)$*/";
    expand(distinct, &[], "").prints("64");
}

#[test]
fn a_loop_that_ends_just_in_time_is_not_refused() {
    let nested = |inner| format!("//#for i in 0..100\n//#for j in {inner}\n//#end\n//#end\n");
    for (source, rounds) in [
        (counting("i < 9000", "i + 1", ""), 9000),
        (counting("i != -18000", "i - 2", ""), 9000),
        (counting("i != -18000", "i - len(\"ab\")", ""), 9000),
        (counting("i < 13499", "i + (i % 3 % 2 + 1)", ""), 9000),
        (counting("i != 8999", "(i + 1) % 9000", ""), 8999),
        (counting("true", "i + 1", "//#if i == 8999\n//#break\n//#endif\n"), 9000),
        (counting("i >= 0", "i + 1", "//#if i == 8999\n//#local i = -5\n//#endif\n"), 9000),
        (nested("0..99"), 10_000),
        (nested("2 * i..200"), 10_200),
    ] {
        expand(&source, &[], &format!("--set max-rounds={rounds}")).ok();
        expand(&source, &[], &format!("--set max-rounds={}", rounds - 1)).exits(1);
    }
}

#[test]
fn escapes_take_runs_of_one_sign() {
    let source = r#"/*$esc("\\\\\\ééé")$*/ /*$str2rust("'''\"\"\"")$*/ /*$str2csv("\"\"\"a")$*/"#;
    expand(source, &[], "").prints(r#"\\\\\\\u00E9\u00E9\u00E9 "'''\"\"\"" """""""a""#);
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
    for head in ["while true", "for i in 0..40"] {
        for next in ["s + s", "esc(s + s)", "str2rust(s)"] {
            let source = format!("//#local s = \"x\\n\"\n//#{head}\n//#local s = {next}\n//#end\n");
            expand(&source, &[], "--set max-size=100000").exits(1).says("max-size");
        }
    }
    for (head, next) in [
        ("for i in 0..40", "snake(s + s)"),
        ("for i in [0] + (0..40)", "camel(s + i + s)"),
        ("for i in 0..99999", "pascal(s + \"abc\")"),
        ("while s != \"\"", "str2xml(s + s)"),
        ("while len(s) > 0", "s + \"a\" + len(s)"),
        ("while s != \"\"", "s + \"a\""),
        ("while len(s) > 0", "join(split(s + \";\" + s, \";\"), \";\")"),
    ] {
        let source = format!("//#local s = \"x\"\n//#{head}\n//#local s = {next}\n//#end\n");
        expand(&source, &[], "--set max-size=5000").exits(1).says("the limit `max-size`");
    }
    expand("//#local l = []\n//#while true\n//#local l = [l]\n//#end\n", &[], "")
        .exits(1)
        .says("max-nesting");
    expand("/*$s$*/", &[], "--dialect classic -D 's=/*$s$*/'")
        .exits(1)
        .says("keeps rewriting itself");
}

#[test]
fn growth_that_stops_in_time_is_not_refused() {
    for (head, body, length) in [
        ("for i in 0..18", "//#local s = upper(s + s)", 1 << 18),
        ("for i in 0..99", "//#local s = choose(i < 18, upper(s + s), s)", 1 << 18),
        ("for i in 0..99", "//#if i < 18\n//#local s = upper(s + s)\n//#endif", 1 << 18),
        ("while len(s) < 200000", "//#local s = upper(s + s)", 1 << 18),
        (
            "while len(s) > 0",
            "//#local s = upper(s + s)\n//#if len(s) > 200000\n//#local s = \"\"\n//#endif",
            0,
        ),
    ] {
        let source = format!("//#local s = \"x\"\n//#{head}\n{body}\n//#end\n/*$len(s)$*/");
        expand(&source, &[], "--set max-size=300000").prints(&length.to_string());
    }
}

#[test]
fn a_loop_that_returns_to_an_earlier_state_never_ends() {
    let collatz =
        counting("i != 3", "choose(i % 2 == 0, i / 2, 3 * i + 1)", "").replacen("= 0", "= 27", 1);
    expand(&collatz, &[], "").exits(1).says("keep returning to the same values");
    let with_counter = "//#local n = 0\n".to_owned()
        + &counting("i != 3 && abs(n) < 9000", "0", "//#local n = n + 1\n");
    expand(&with_counter, &[], "").ok();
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
