//! The code that `cargo jcp eject` writes.

use crate::support::Scratch;

const ITEMS: &str = r#"use jcp_macros::conditioned;

#[conditioned]
/// A setting.
//#if a
#[derive(Debug)]
//#endif
struct Options {
    always: u8, // A comment.
    //#if a && base
    // Only sometimes.
    extra: u8,
    //#endif
}

#[conditioned]
fn main() {
    //#if a && b
    //#error "choose one"
    //#endif
    let mut options = Options {
        always: 1,
        //#if a
        extra: 2,
        //#endif
    };
    options.always += 1;
    //#if a || b
    options.always *= 2;
    //#endif
    match options.always {
        //#if a
        4 => print!("{}", options.extra),
        //#endif
        other => print!("{other}"),
    }
}
"#;

const EJECTED: &str = r#"/// A setting.
#[cfg_attr(feature = "a", derive(Debug))]
struct Options {
    always: u8, // A comment.
    // Only sometimes.
    #[cfg(feature = "a")]
    extra: u8,
}

#[cfg(all(feature = "a", feature = "b"))]
compile_error!("choose one");

fn main() {
    let mut options = Options {
        always: 1,
        #[cfg(feature = "a")]
        extra: 2,
    };
    options.always += 1;
    #[cfg(any(feature = "a", feature = "b"))]
    {
        options.always *= 2;
    }
    match options.always {
        #[cfg(feature = "a")]
        4 => print!("{}", options.extra),
        other => print!("{other}"),
    }
}
"#;

#[test]
fn what_differs_stands_under_the_smallest_cfg_and_the_manifest_keeps_its_comments() {
    let manifest = "\n# The features.\n[features]\nb = []\na = ['base'] # Needs the base.\nbase = []\n\n[package.metadata.jcp]\ndefine.n = 1\n";
    let scratch = Scratch::with_macros("plain", manifest, ITEMS);
    let before = scratch.read("src/main.rs");
    let copy = scratch.ejected("");
    assert_eq!(copy.read("src/main.rs"), EJECTED);
    assert!(
        copy.read("Cargo.toml")
            .contains("# The features.\n[features]\nb = []\na = ['base'] # Needs the base.\n")
    );
    for (features, printed) in [("", "2"), ("a", "2"), ("b", "4")] {
        copy.cargo(&format!("run --locked -F '{features}'")).prints(printed).lacks("warning");
    }
    copy.cargo("check -F a,b").exits(101).says("choose one");

    let first = copy.contents("");
    scratch.cargo_jcp(&format!("eject -o '{}'", copy.root.display())).ok();
    assert_eq!(copy.contents(""), first);
    copy.write("notes.txt", "mine");
    scratch.cargo_jcp(&format!("eject -o '{}'", copy.root.display())).exits(1).says("notes.txt");
    scratch.cargo_jcp("eject -o .").exits(1).says("refusing");
    assert_eq!(scratch.read("src/main.rs"), before);
}

#[test]
fn forty_features_cost_forty_conditions_even_in_one_item() {
    let features = String::from_iter((0..40).map(|n| format!("f{n} = []\n")));
    let fields = String::from_iter(
        (0..40).map(|n| format!("    //#if f{n}\n    pub f{n}: u8,\n    //#endif\n")),
    );
    let root = format!(
        "pub struct Wide {{\n{fields}}}\n//#if f1 && f17 && !f33\nconst _: () = ();\n//#endif\nfn main() {{ print!(\"{{}}\", size_of::<Wide>()); }}\n"
    );
    let scratch = Scratch::with_script("forty", &format!("[features]\n{features}"), &root);
    let copy = scratch.ejected("");
    let main = copy.read("src/main.rs");
    assert_eq!(main.matches("#[cfg(").count(), 41);
    assert!(
        main.contains("all(feature = \"f1\", feature = \"f17\", not(feature = \"f33\"))"),
        "{main}"
    );
    assert!(!copy.path("build.rs").exists());
    copy.cargo("run -F f3,f39").prints("2");
}

#[test]
fn a_value_without_a_cfg_form_is_refused_until_it_is_fixed() {
    let root = "//#ifdef env.JCP_LOUD\nconst _: () = ();\n//#endif\nfn main() { print!(\"/*$cargo.profile$*/ /*$cargo.pkg.version$*/\"); }\n";
    let scratch = Scratch::with_script("unfixed", "", root);
    scratch
        .cargo_jcp("eject -o out")
        .exits(1)
        .says("conditioned/root.rs:1:")
        .says("--unset env.JCP_LOUD");
    scratch
        .cargo_jcp("eject -o out --unset env.JCP_LOUD")
        .exits(1)
        .says("conditioned/root.rs:4:")
        .says("-D cargo.profile=");
    assert!(!scratch.path("out").exists());
    scratch
        .ejected("--unset env.JCP_LOUD -D cargo.profile=release")
        .cargo("run")
        .prints("release 1.2.3");
}

#[test]
fn a_script_that_does_more_stays_and_files_keep_their_paths() {
    let root = "mod inner;\nfn main() { print!(\"{} {} {}\", env!(\"OWN\"), inner::QUERY.trim(), include_str!(\"../notes.txt\")); }\n";
    let scratch = Scratch::with_script("scripted", "[features]\na = []", root);
    let script = "fn main() {\n    println!(\"cargo::rustc-env=OWN=own\");\n    let mut config = jcp_build::Config::new();\n    _ = config.run();\n}\n";
    scratch
        .write("build.rs", script)
        .write("notes.txt", "notes")
        .write("conditioned/inner.rs", "pub const QUERY: &str = include_str!(\"query.sql\");\n")
        .write("conditioned/query.sql", "--#if a\nA\n--#else\nB\n--#endif\n");
    scratch.cargo_jcp("eject -o out").exits(1).says("build.rs:4:").says("//#!ejected{");
    scratch.edit("build.rs", "    let mut", "    //#!ejected{\n    let mut");
    scratch.edit("build.rs", "run();\n", "run();\n    //#ejected}\n");
    let copy = scratch.ejected("");
    copy.cargo("run").prints("own B notes");
    copy.cargo("run -F a").prints("own A notes");
}

fn workspace(name: &str) -> Scratch {
    let root = "[dependencies]\nPART.workspace = true\n[workspace]\nmembers = ['part']\n[workspace.package]\nrust-version = '1.60'\n[workspace.dependencies]\nPART = { path = 'part', version = '1' }\njcp-macros.path = '$JCP/jcp-macros'";
    let part = format!("{name}-part");
    let scratch = Scratch::new(name, &root.replace("PART", &part));
    scratch.write(
        "src/main.rs",
        format!("fn main() {{ print!(\"{{}}\", {}::N); }}", part.replace('-', "_")),
    );
    scratch.manifest(
        "part/Cargo.toml",
        &part,
        "rust-version.workspace = true\n[dependencies]\njcp-macros.workspace = true",
    );
    scratch.edit("part/Cargo.toml", "2024", "2021");
    scratch
        .write("part/src/lib.rs", "jcp_macros::preprocess_file!(\"n.rs\");\n")
        .write("part/n.rs", "pub const N: u8 = /*$6 * 7$*/;\n");
    scratch
}

#[test]
fn members_are_ejected_alone_or_together() {
    let scratch = workspace("several");
    scratch.ejected("--workspace").cargo("run").prints("42");
    let alone = scratch.ejected("-p several-part");
    assert_eq!(alone.read("src/lib.rs"), "pub const N: u8 = 42;\n");
    assert!(alone.read("Cargo.toml").contains("'1.60'"));
    alone.cargo("check").ok();
}

#[test]
fn code_is_valid_wherever_a_macro_stood() {
    let main = r#"use jcp_macros::{conditioned, preprocess_expr};
mod inner {
    use super::conditioned;
    jcp_macros::preprocess_file!("conditioned/modules.rs");
    #[conditioned]
    //#for n in [1, 2]
    //#replace "N" with "N" + n
    /// A line break.  
    pub const N: i32 = 0
    //$ + /*$n$*/
    ;
    //#end
}
fn twice() -> i32 { preprocess_expr!("conditioned/sum.rs") * 2 }
const SUM: i32 = preprocess_expr!("conditioned/sum.rs");
fn main() {
    assert_eq!(SUM, i32::abs(preprocess_expr!("conditioned/call.rs")));
    print!("{} {} {}", twice(), inner::part::P, inner::N1 + inner::N2);
}
"#;
    let scratch = Scratch::with_macros("positions", "", main);
    scratch
        .write("conditioned/sum.rs", "2 + 3")
        .write("conditioned/call.rs", "twice() / 2")
        .write("conditioned/modules.rs", "#[path = \"part.rs\"] pub mod part; // No line end.")
        .write("conditioned/part.rs", "pub const P: u8 = 4;");
    let copy = scratch.ejected("");
    copy.cargo("run").prints("10 4 3").lacks("warning");
    assert!(copy.read("src/main.rs").contains("+ 1;\n\n    /// A line break.  \n"));
}

#[test]
fn the_attributes_of_an_include_hold_for_all_its_items() {
    let scratch =
        Scratch::with_script("gated_include", "[features]\na = []", "struct A;\nfn main() {}\n");
    let include = scratch.read("src/main.rs");
    let main =
        "#[cfg(not(feature = \"a\"))]\nfn main() { print!(\"off\"); }\n#[cfg(feature = \"a\")]\n";
    scratch.write("src/main.rs", [main, &include].concat());
    scratch.ejected("").cargo("run").prints("off");
}

#[test]
fn doc_tests_are_converted_in_every_form_of_docs() {
    let test = "```\n# use jcp_macros::conditioned;\n#[conditioned]\nfn n() -> u8 {\n    //#if a\n    \
                return 1;\n    //#endif\n    2\n}\n# assert_eq!(n() == 1, cfg!(feature = \"a\"));\n```\n";
    let commented = String::from_iter(test.lines().map(|line| format!("/// {line}\n")));
    let library = format!(
        "#![doc = include_str!(\"../README.md\")]\n{commented}pub struct A;\n\
         /**\n{test}*/\npub struct B;\n#[doc = {test:?}]\npub struct C;\n"
    );
    let scratch = Scratch::with_macros("doc_tests", "[features]\na = []", "fn main() {}");
    scratch.write("src/lib.rs", library).write("README.md", test);

    let copy = scratch.ejected("");
    copy.cargo("test --doc -F a").ok().says("4 passed");
    let expected = "```\nfn n() -> u8 {\n    #[cfg(feature = \"a\")]\n    return 1;\n    2\n}\n\
                    # assert_eq!(n() == 1, cfg!(feature = \"a\"));\n```\n";
    assert_eq!(copy.read("README.md"), expected);
}
