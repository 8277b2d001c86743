//! Every position of a macro against every kind of input: an edit must reach rustc.

use crate::support::{Ran, Scratch, repository};

struct Place {
    /// The code around the macro, which takes the place of `@`.
    around: &'static str,
    member: &'static str,
}

const fn place(around: &'static str, member: &'static str) -> Place {
    Place { around, member }
}

const PLACES: [Place; 22] = [
    place("@", "pub struct S;"),
    place("@", ""),
    place("pub fn f() { @ }", "const _X: u8 = 0;"),
    place("pub struct S<const N: u8>; impl S<{ 1 + 1 }> { @ }", "pub fn f() {}"),
    place("pub struct S; impl S { @ }", "pub const C: u8 = 1;"),
    place("pub struct S; impl S { @ }", "pub fn f() { #![allow(unused)] }"),
    place("pub struct S; impl S { @ }", ""),
    place("pub trait T { @ }", "fn f(&self);"),
    place("pub trait T { @ }", "type A;"),
    place("pub trait T { @ }", "const C: u8;"),
    place("pub trait T { @ }", ""),
    place("pub trait T { type A; } impl T for u8 { @ }", "type A = u8;"),
    place(
        "pub trait T { type A<'a> where Self: 'a; } impl<X> T for X { @ }",
        "type A<'a> = &'a X where Self: 'a;",
    ),
    place("pub trait T { fn f() {} } impl T for u8 { @ }", "#[cfg(all())] fn f() {}"),
    place("unsafe extern \"C\" { @ }", "pub fn abs(n: i32) -> i32;"),
    place("unsafe extern \"C\" { @ }", "pub static environ: *const u8;"),
    place("unsafe extern \"C\" { @ }", ""),
    place("pass! { @ }", "pub type A = u8;"),
    place("pub trait T { pass! { @ } }", "fn f(&self);"),
    place("pub trait T { pass! { @ } }", "const C: u8;"),
    place("pub trait T { type A; } impl T for u8 { pass! { @ } }", "type A = u8;"),
    place("unsafe extern \"C\" { pass! { @ } }", "pub static environ: *const u8;"),
];

#[test]
fn each_position_tells_rustc_of_each_file_and_variable() {
    let scratch = Scratch::new("tracked", "[dependencies]\njcp-macros.path = '$JCP/jcp-macros'");
    let mut library =
        String::from("#![deny(warnings)]\nmacro_rules! pass { ($($t:tt)*) => { $($t)* } }\n");
    let mut expected = Vec::new();
    for (number, place) in PLACES.iter().enumerate() {
        for way in ["call", "item"] {
            let name = format!("{way}{number}");
            let reads = format!(
                "//#include \"../inputs/{name}.txt\"\n//#local data = load(\"../inputs/{name}.toml\")\n//#ifdef env.JCP_{name}\n//#endif\n"
            );
            let code = if way == "call" {
                scratch.write(format!("conditioned/{name}.rs"), reads + place.member);
                expected.push(format!("conditioned/{name}.rs"));
                format!("jcp_macros::preprocess_file! {{ \"conditioned/{name}.rs\" }}")
            } else if place.member.is_empty() {
                format!("#[jcp_macros::conditioned]\n{reads}//#if false\nfn gone();\n//#endif\n")
            } else {
                format!("#[jcp_macros::conditioned]\n{reads}{}", place.member)
            };
            library += &format!("pub mod {name} {{ {} }}\n", place.around.replace('@', &code));
            scratch
                .write(format!("inputs/{name}.txt"), "")
                .write(format!("inputs/{name}.toml"), "");
            expected.extend([
                format!("inputs/{name}.txt"),
                format!("inputs/{name}.toml"),
                format!("env-dep:JCP_{name}"),
            ]);
        }
    }
    let messages =
        scratch.write("src/lib.rs", library).cargo("build --message-format=json").ok().json_lines();
    let artifact = messages.iter().rfind(|message| message["target"]["name"] == "tracked").unwrap();
    let metadata = artifact["filenames"].as_array().unwrap().last().unwrap().as_str().unwrap();
    let told =
        std::fs::read_to_string(metadata.replace("libtracked", "tracked").replace(".rmeta", ".d"))
            .unwrap();
    expected.push("tracked/Cargo.toml".to_owned());
    expected.retain(|input| !told.contains(input));
    assert_eq!(expected, [""; 0]);

    // Nothing of this may show in the docs, not even where another crate takes them over.
    let outer = Scratch::new(
        "tracked-docs",
        &format!("[dependencies]\ntracked.path = '{}'", scratch.root.display()),
    );
    outer.write("src/lib.rs", "pub use tracked::*;").cargo("doc --no-deps").ok();
    let pages =
        walkdir::WalkDir::new(Scratch::target().join("doc/tracked_docs")).into_iter().flatten();
    let pages = Vec::from_iter(pages.filter_map(|page| std::fs::read_to_string(page.path()).ok()));
    assert!(pages.len() > PLACES.len());
    for leak in ["__jcp", "__JCP", "//#include", "jcp-macros", repository().to_str().unwrap()] {
        assert!(!pages.iter().any(|page| page.contains(leak)), "{leak}");
    }
}

#[test]
fn the_manifest_is_tracked_though_the_first_item_is_dropped() {
    let main = "mod checks {
    struct S;
    impl S {
        #[jcp_macros::conditioned]
        #[dropper::dropped]
        fn first() {}
    }
}
#[jcp_macros::conditioned]
fn main() {
    //#if loud
    print!(\"loud\");
    //#endif
}";
    let dropper = "#[proc_macro_attribute]
pub fn dropped(_: proc_macro::TokenStream, _: proc_macro::TokenStream) -> proc_macro::TokenStream {
    Default::default()
}";
    let manifest =
        "[dependencies.dropper]\npath = 'dropper'\n[package.metadata.jcp]\ndisable = ['loud']";
    let scratch = Scratch::with_macros("dropped-first", manifest, main);
    scratch.write(
        "dropper/Cargo.toml",
        "[package]\nname = 'dropper'\nedition = '2024'\n[lib]\nproc-macro = true",
    );
    scratch.write("dropper/src/lib.rs", dropper).cargo("run").prints("");
    scratch.edit("Cargo.toml", "disable =", "enable =");
    scratch.cargo("run").prints("loud");
}

#[test]
fn a_source_that_is_deep_or_not_utf8_is_expanded_and_tracked() {
    let main = "fn main() { print!(\"{}\", jcp_macros::preprocess_expr!(\"deep.rs\")) }";
    let scratch = Scratch::with_macros("deep-and-wide", "", main);
    for number in ["1", "2"] {
        let deep = format!("/*${}{number}{}$*/", "(".repeat(200), ")".repeat(200));
        let source = format!("\u{FEFF}//#ifndef {}a\n{deep}\n//#endif\n", "a.".repeat(20));
        scratch.write("deep.rs", Vec::from_iter(source.encode_utf16().flat_map(u16::to_le_bytes)));
        scratch.cargo("run").prints(number);
    }
}

#[test]
fn a_file_of_items_is_remembered_but_never_stale() {
    let main = "jcp_macros::preprocess_file!(\"x.rs\");\nfn main() { print!(\"{N}\") }";
    let manifest = "[features]\na = []\n[package.metadata.jcp]\ndefine = { n = 1 }";
    let scratch = Scratch::with_macros("remembered", manifest, main);
    let plain = "const N: u8 = /*$n$*/ /*#if a*/ + 10 /*#endif*/;\n";
    // Each run compiles again, since the caller is written anew.
    let run = |arguments: &str, variable: &str| {
        scratch.write("src/main.rs", main);
        Ran::of(scratch.cargo_command(arguments).env("JCP_N", variable), "")
    };
    scratch.write("x.rs", plain);
    run("run", "").prints("1");
    run("run --features a", "").prints("11");
    run("run", "").prints("1");
    scratch.edit("Cargo.toml", "n = 1", "n = 2");
    run("run", "").prints("2");

    scratch.write("x.rs", "const N: u8 = /*$env.JCP_N$*/;\n");
    run("run", "3").prints("3");
    run("run", "4").prints("4");
    scratch.write("x.rs", "//#include \"y.rs\"\n");
    for number in ["5", "6"] {
        scratch.write("y.rs", format!("const N: u8 = {number};"));
        run("run", "").prints(number);
    }
    scratch.write("x.rs", "//#warning \"mind this\"\nconst N: u8 = 7;");
    run("run", "").says("mind this");
    run("run", "").says("mind this");
    scratch.write("x.rs", plain);
    run("run", "").prints("2");

    // Plain `cargo fix` edits the copy, and the next build must undo that.
    scratch.write("x.rs", "const N: u8 = { let mut n = 8; n };\n");
    run("fix --allow-no-vcs --allow-dirty", "").ok();
    run("check --all-targets", "").ok().says("does not need to be mutable");
}
