//! What `cargo jcp eject` refuses to write. Each refusal names its cause, and leaves no copy.

use crate::support::{INCLUDE_ROOT, Ran, Scratch};

const FEATURES: &str = "[features]\na = []\nb = []";

#[track_caller]
fn refused(scratch: &Scratch, arguments: &str) -> Ran {
    let ran = scratch.cargo_jcp(&format!("eject -o out {arguments}")).exits(1);
    assert!(!scratch.path("out").exists());
    ran
}

#[test]
fn macros_that_cannot_be_written_out() {
    let features = String::from_iter((0..24).map(|n| format!("f{n} = []\n")));
    let scratch = Scratch::with_macros("refused_macros", &format!("[features]\n{features}"), "");
    scratch.remove("src/main.rs");
    scratch.write("itself.rs", "struct A; jcp_macros::preprocess_file!(\"itself.rs\");");

    let item = |code: &str| format!("#[jcp_macros::conditioned]\n{code}\n");
    let parity = Vec::from_iter((0..24).map(|n| format!("f{n}"))).join(" != ");
    let reordered =
        "mod m {\n//#if f0\n//#prefix+\n//#endif\nstruct A;\n//#if f0\n//#prefix-\n//#endif\n}";
    let split_test =
        "/// ```\n#[doc = \"jcp_macros::preprocess_file!(\\\"a.rs\\\");\"]\n/// ```\nfn f() {}";
    for (code, cause) in [
        ("#[cfg_attr(unix, jcp_macros::conditioned)]\nfn f() {}", "inside `cfg_attr`"),
        ("pub use jcp_macros::conditioned;", "would lose this re-export"),
        ("use jcp_macros::preprocess_file as read;", "under another name"),
        ("macro_rules! m { ($m:ident) => { jcp_macros::$m!(); } }", "this use of `jcp_macros`"),
        (
            "macro_rules! m { ($p:tt) => { jcp_macros::preprocess_file!($p); } }",
            "literal arguments",
        ),
        ("jcp_macros::preprocess_file!(\"itself.rs\");", "nest more than 16 deep"),
        (split_test, "this doc test needs jcp"),
        (&item("fn f() {\n//#if f1\n//$let = ;\n//#endif\n}"), "this happens with features `f1`"),
        (&item(&format!("//#if {parity}\nfn f() {{}}\n//#endif")), "too long as a `#[cfg]`"),
        (&item(reordered), "cannot be merged"),
    ] {
        scratch.write("src/lib.rs", code);
        refused(&scratch, "--no-verify").says(cause);
    }
}

#[test]
fn one_part_with_too_many_variants() {
    let features = String::from_iter((0..13).map(|n| format!("f{n} = []\n")));
    let main = "const TEXT: &str = jcp_macros::preprocess_str!(\"a.txt\");";
    let scratch = Scratch::with_macros("refused_size", &format!("[features]\n{features}"), main);
    scratch.write("a.txt", String::from_iter((0..13).map(|n| format!("/*$f{n}$*/\n"))));
    refused(&scratch, "--no-verify").says("more than 4096 variants").says("a.txt:1");
}

#[test]
fn uses_of_outputs_that_cannot_be_followed() {
    let scratch = Scratch::with_script("refused_outputs", FEATURES, "mod inner;\n");
    scratch.write("conditioned/inner.rs", "");
    for (code, cause) in [
        ("const A: &str = concat!(env!(\"OUT_DIR\"), \"/jcp\");", "cannot tell which output"),
        ("fn f() { Path::new(env!(\"OUT_DIR\")).join(\"jcp/a\"); }", "cannot tell which output"),
        ("const A: &str = include_str!(concat!(env!(\"OUT_DIR\"), \"/jcp/root.rs\"));", "as text"),
    ] {
        scratch.write("src/main.rs", format!("{INCLUDE_ROOT}\n{code}"));
        refused(&scratch, "--no-verify").says(cause).says("src/main.rs:2");
    }

    scratch.write("src/main.rs", INCLUDE_ROOT).write("src/inner.rs", "");
    scratch.write("src/generated/inner.rs", "");
    refused(&scratch, "--no-verify").says("would replace files in `src` and in `src/generated`");

    let twice = "[package.metadata.jcp]\nrename = { type = 'composite', mappers = \
                 ['identity', { type = 'glob', from = '*', to = 'copy/*' }] }\n[features]";
    scratch.edit("Cargo.toml", "[features]", twice);
    refused(&scratch, "--no-verify").says("several names");
}

#[test]
fn a_build_script_must_tell_rustc_the_cfgs_that_it_tells_jcp() {
    let root = "fn main() {\n//#if cfg(fast)\nprint!(\"fast\");\n//#endif\n}\n";
    let scratch = Scratch::with_script("refused_cfgs", FEATURES, root);
    let script = |body: &str| {
        let declare = r#"println!("cargo::rustc-check-cfg=cfg(fast)");"#;
        scratch.write("build.rs", format!("fn main() {{\n{declare}\n{body}\n}}\n"))
    };
    let set = r#"println!("cargo::rustc-cfg=fast");"#;
    let on = r#"jcp_build::Config::new().cfg("fast", true).run();"#;

    for (body, cause) in [
        (on.to_owned(), "never sets it for rustc"),
        (format!("{set} {}", on.replace("true", "false")), "is off, but sets it"),
        (format!("if !cfg!(feature = \"a\") {{ {set} }} {on}"), "never sets it for rustc"),
        (format!("//#!ejected{{\n{set} {on}\n//#ejected}}"), "outside the marked lines"),
        (format!("{set} {}", on.replace(".run", ".cfg(\"unix\", false).run")), "rustc answers"),
    ] {
        script(&body);
        refused(&scratch, "--no-verify").says(cause).says("build.rs:");
    }

    script(&format!("{set} {on}")).cargo("run -q").prints("fast");
    scratch.ejected("").cargo("run -q").prints("fast");
}

#[test]
fn build_scripts_that_are_not_certain() {
    let scratch = Scratch::with_script("refused_scripts", FEATURES, "fn main() {}\n");
    let script = |body: &str| scratch.write("build.rs", format!("fn main() {{\n{body}\n}}\n"));
    let marked = |body: &str| script(&format!("//#!ejected{{\n{body}\n//#ejected}}"));
    let run = "jcp_build::Config::new().run();";

    let computed = "let on = cfg!(all(feature = \"a\", not(feature = \"b\")));\n\
                    jcp_build::Config::new().define(\"on\", on).run();";
    script(computed);
    refused(&scratch, "").says("build.rs:3:").says("add `//#!ejected{` before line 3");
    marked(computed);
    refused(&scratch, "").says("depend on the features");

    script(&format!("{run}\nstd::env::var(\"OUT_DIR\").unwrap();"));
    refused(&scratch, "").says("may read the outputs");
    script(&format!("std::fs::write(\"data.json\", \"1\").unwrap();\n{run}"));
    refused(&scratch, "").says("may change what jcp reads");
    scratch.edit("build.rs", run, &format!("//#!ejected{{\n{run}\n//#ejected}}"));
    refused(&scratch, "--deny-warnings").says("if jcp reads what this writes");
    script("jcp_build::Config::new().cfg(\"fast\", true).run();");
    refused(&scratch, "").says("never sets it for rustc");
    marked(
        "let unix = std::env::var(\"CARGO_CFG_UNIX\").is_ok();\njcp_build::Config::new().define(\"on\", unix).run();",
    );
    refused(&scratch, "--deny-warnings").says("keeps the value of this build");
    marked("jcp_build::Config::new().variables(|_| Ok(None)).run();");
    refused(&scratch, "").says("gives jcp closures");

    let many = String::from_iter((0..5).map(|n| format!("f{n} = []\n")));
    scratch.edit("Cargo.toml", "a = []\n", &format!("a = []\n{many}"));
    marked(
        "let on = std::env::var(\"CARGO_CFG_FEATURE\").is_ok();\njcp_build::Config::new().define(\"on\", on).run();",
    );
    refused(&scratch, "").says("may test 7 features");
}

#[test]
fn a_copy_that_rustc_rejects_is_refused_unless_the_original_fails_too() {
    // No search can see that this macro declares the module, so its file is removed.
    let main = "macro_rules! declare { ($($t:tt)*) => { $($t)* ; } }\n\
                #[cfg(feature = \"a\")]\ndeclare!(mod part);\n\
                jcp_macros::preprocess_file!(\"src/part.rs\");\nfn main() {}\n";
    let scratch = Scratch::with_macros("refused_by_rustc", FEATURES, main);
    scratch.write("src/part.rs", "const _: () = ();").write("benches/broken.rs", "broken!");
    refused(&scratch, "").says("--features=a,b` where the original does not").says("E0583");
    scratch.ejected("--no-verify");

    scratch.edit("src/main.rs", "declare!(mod part);", "const _: () = ();");
    refused(&scratch, "--deny-warnings").says("in the original too");
    scratch.cargo_jcp("eject -o out").ok().says("in the original too");
}

#[test]
fn a_target_outside_the_copy_is_refused_even_without_the_check() {
    let main = "#[jcp_macros::conditioned]\nfn main() {}\n";
    let manifest = "[lib]\npath = \"../refused_outside.rs\"";
    let scratch = Scratch::with_macros("refused_outside", manifest, main);
    scratch.write("../refused_outside.rs", "");
    refused(&scratch, "--no-verify")
        .says("`refused_outside` has its source `../refused_outside.rs` outside the copy");
}

#[test]
fn warnings_are_shown_and_can_be_denied() {
    let main =
        "#[jcp_macros::conditioned]\nfn main() {\n//#if a\n//#warning \"take care\"\n//#endif\n}\n";
    let scratch = Scratch::with_macros("refused_warnings", FEATURES, main);
    refused(&scratch, "--deny-warnings").says("take care");
    scratch.cargo_jcp("package --no-verify --deny-warnings").exits(1).says("take care");
    scratch.cargo_jcp("package --no-verify").ok().says("take care");
    scratch.cargo_jcp("eject -o out --no-verify").ok().says("take care");
}

#[test]
fn packages_that_cannot_leave_their_folder() {
    let manifest = "[workspace]\nmembers = ['app', '../refused_layout.outside']";
    let scratch = Scratch::new("refused_layout", manifest);
    let outside = "../refused_layout.outside/Cargo.toml";
    scratch.manifest(outside, "outside", "workspace = '../refused_layout'");
    scratch.manifest("app/Cargo.toml", "app", "[[test]]\nname = 'shared'\npath = '../shared.rs'");
    for name in
        ["src/lib.rs", "app/src/lib.rs", "shared.rs", "../refused_layout.outside/src/lib.rs"]
    {
        scratch.write(name, "");
    }

    scratch.cargo_jcp("eject -o out --workspace").exits(2).says("`outside` lies outside");
    refused(&scratch, "-p app").says("shared.rs");

    // A target is copied even if git ignores it.
    scratch.manifest("app/Cargo.toml", "app", "");
    scratch.write("app/tests/local.rs", "").write(".gitignore", "local.rs");
    Ran::of(&mut scratch.command("git", "init -q"), "").ok();
    scratch.cargo_jcp("eject -o out -p app").ok();
    assert!(scratch.path("out/tests/local.rs").exists());
}
