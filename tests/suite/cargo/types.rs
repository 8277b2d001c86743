//! `cargo jcp lint --types`, and the commands that run the same check.

use crate::support::Scratch;

/// Stands for a dependency that stays async.
const CHANNEL: &str = "
pub mod channel {
    pub async fn send(_: u8) -> Result<(), u8> { Ok(()) }
    pub trait Inspect: Future + Sized {
        fn inspect(self, _: impl FnOnce(&Self::Output)) -> Self { self }
    }
    impl<F: Future> Inspect for F {}
}
";

/// Line 5 awaits a future that stays one, and line 6 passes a future on.
const CLIENT: &str = "\
pub mod client {
    use crate::channel::{self, Inspect as _};
    async fn get<T: Default>(_: &mut [u8]) -> Result<T, u8> { Ok(T::default()) }
    pub async fn run(buffer: &mut [u8]) {
        let _ = channel::send(1).await;
        let _ = get::<u8>(buffer).inspect(|_| ()).await;
        assert!(get::<u8>(&mut buffer[1..]).await.is_ok() && get::<u8>(buffer).await.is_ok());
    }
}
";

const VARIANTS: &str = "
[package.metadata.jcp.variants]
plain = {}
blocking = { unasync = true, replace = { client = 'blocking_client' } }
";

const NEVER_RUN: &str = "blocking code makes a future and never runs it";
const PASSED_ON: &str = "this future is passed on";

#[track_caller]
fn assert_both_are_found(scratch: &Scratch, file: &str, first_line: usize) {
    scratch.cargo("build").ok();
    let before = scratch.contents("");
    scratch.cargo_jcp("lint --deny-warnings").ok();
    let linted = scratch.cargo_jcp("lint --types").ok().lacks("incomplete");
    assert_eq!(linted.stderr.matches("warning:").count(), 2, "{}", linted.stderr);
    let linted = linted.says(NEVER_RUN).says(&format!("{file}:{}:33", first_line + 4));
    linted.says(PASSED_ON).says(&format!("{file}:{}:17", first_line + 5));

    assert_eq!(scratch.contents(""), before);
    scratch.assert_fresh("");
}

#[test]
fn futures_are_found_under_the_attribute() {
    let main = format!("#[jcp_macros::conditioned(variants)]\n{CLIENT}{CHANNEL}fn main() {{}}");
    let scratch = Scratch::with_macros("types-attribute", VARIANTS, &main);
    assert_both_are_found(&scratch, "main.rs", 2);

    let accepted = main.replace(
        "    pub async fn run",
        "//#allow stored-future, unconverted-future\npub async fn run",
    );
    scratch.write("src/main.rs", accepted).cargo_jcp("lint --types --deny-warnings").ok();
}

#[test]
fn futures_are_found_behind_a_macro() {
    let main =
        format!("jcp_macros::preprocess_file!(\"client.rs\", variants);{CHANNEL}fn main() {{}}");
    let scratch = Scratch::with_macros("types-macro", VARIANTS, &main);
    scratch.write("client.rs", CLIENT.replace('\n', "\r\n"));
    assert_both_are_found(&scratch, "client.rs", 1);
}

#[test]
fn futures_are_found_in_a_build_scripts_tree_whatever_feature_makes_it_blocking() {
    let root = format!(
        "//#if blocking\n//#unasync\n//#endif\n{CLIENT}//#restore\n{CHANNEL}fn main() {{}}"
    );
    let scratch = Scratch::with_script("types-script", "[features]\nblocking = []", &root);
    assert_both_are_found(&scratch, "root.rs", 4);

    scratch.cargo_jcp("eject -o ../types-script.denied --deny-warnings").exits(1).says(NEVER_RUN);
}

#[test]
fn generate_checks_the_blocking_code_that_it_changes() {
    let entry = "[[package.metadata.jcp.generate]]\nfrom = 'src/a.rs'\nto = 'src/b.rs'\nvariant = 'blocking'";
    let scratch = Scratch::new("types-generate", &format!("{VARIANTS}{entry}"));
    scratch
        .write("src/lib.rs", format!("#![allow(warnings)] pub mod a; pub mod b;{CHANNEL}"))
        .write("src/a.rs", CLIENT);
    scratch.cargo_jcp("generate --deny-warnings").exits(1).says(NEVER_RUN).says(PASSED_ON);
    assert!(!scratch.path("src/b.rs").exists());

    scratch.cargo_jcp("generate").ok().says("a.rs:5:33").says("a.rs:6:17");
    assert!(!scratch.read("src/b.rs").contains("Jcp"));
    scratch.cargo_jcp("generate").ok().lacks("warning");
    scratch.edit("src/a.rs", "send(1)", "send(2)");
    scratch.cargo_jcp("generate --no-verify").ok().lacks("warning");
    assert_both_are_found(&scratch, "a.rs", 1);

    scratch.edit("src/a.rs", "send(2)", "send(true)");
    scratch.cargo_jcp("generate").ok().says("is incomplete").says("mismatched types");
    scratch.write("src/lib.rs", "");
    scratch
        .cargo_jcp("lint --types")
        .ok()
        .says("no build compiles the blocking form of 4 `.await`s");
}
