//! `#[conditioned]` under plain Cargo.

use crate::support::{Ran, Scratch};

const FEATURES: &str = "[features]\na = []\nb = []";

fn program(name: &str, manifest: &str, main: &str) -> Scratch {
    Scratch::with_macros(name, manifest, &format!("use jcp_macros::conditioned;\n{main}"))
}

#[test]
fn it_goes_on_items_and_members_and_sees_features_cfgs_settings_and_arguments() {
    let main = r#"
/// Above, so on each copy.
#[allow(dead_code)]
#[conditioned(names = ["One", "Two"])]
//#for name in names
//#replace "One" with name
/// The /*$name$*/.
#[derive(Debug, Default)]
#[cfg_attr(all(), derive(Clone))]
#[cfg(all())]
struct One<'x> {
    //#if a
    field: u8,
    //#else
    field: Option<&'x str>,
    //#endif
    rest: std::marker::PhantomData<&'x ()>,
}
//#end

trait Shape {
    #[conditioned]
    //#replace "u8" with "u16"
    type Unit: Into<u8>;
    #[conditioned(enable(fast))]
    //#fast{
    fn sides(&self) -> u8;
    //#fast}
}

impl Shape for Two<'_> {
    #[conditioned]
    //#replace "u8" with "u16"
    type Unit = u8;
    #[conditioned]
    //#if b
    fn missing() {}
    //#endif
    #[conditioned]
    fn sides(&self) -> u8 {
        //$/*$size$*/
        //#if false
        0
        //#endif
    }
}

unsafe extern "C" {
    #[conditioned]
    //#replace "toupper" with "tolower"
    safe fn toupper(c: i32) -> i32;
}

macro_rules! twice { ($x:expr) => {{ let local = $x; local * 2 }} }

#[cfg_attr(all(), jcp_macros::conditioned)]
fn main() {
    let local = 4;
    #[conditioned]
    //#if cfg(not(test)) && cfg(any(unix, windows))
    const WHERE: &str = "/*$cargo.pkg.name$*/:/*$__line__$*/";
    //#endif
    //$print!("{} {local} ", twice!(local));
    let unit: <Two as Shape>::Unit = 300;
    print!("{:?} {} {} {WHERE} {unit}", One::default().clone().field, Two::default().sides(), tolower(65));
}
"#;
    let manifest = format!("{FEATURES}\n[package.metadata.jcp]\ndefine.size = 3");
    let scratch = program("attribute", &manifest, main);
    scratch.cargo("run").prints("8 4 None 3 97 attribute:62 300").lacks("warning");
    scratch.cargo("run -F a").prints("8 4 0 3 97 attribute:62 300");
    scratch.assert_fresh("-F a");
    scratch.edit("Cargo.toml", "size = 3", "size = 5");
    scratch.edit("src/main.rs", "#if a\n", "#if !a\n");
    scratch.cargo("run").prints("8 4 0 5 97 attribute:62 300");

    let saved = format!(
        "\u{FEFF}/* é */ {}",
        scratch
            .read("src/main.rs")
            .replace("    ", "\t")
            .replace("#[cond", "/* ü */ #[cond")
            .replace('\n', "\r\n")
    );
    scratch.write("src/main.rs", saved).cargo("run").prints("8 4 0 5 97 attribute:62 300");
}

#[test]
fn a_group_changes_though_it_keeps_the_number_of_its_tokens() {
    let main = r#"
#[conditioned]
fn main() {
    let text = {
        "a
        //#if true
        b
        //#endif
        "
    };
    let swapped = {
        //$1
        //#if false
        2
        //#endif
    };
    let uncovered = [
        //#if false
        /*
        //#endif
        3,
        /*
        //#if false
        */ */
        //#endif
        4,
        // */
    ];
    print!("{} {swapped} {uncovered:?}", text.split_whitespace().collect::<String>());
}
"#;
    program("same-count", "", main).cargo("run").prints("ab 1 [3]");
}

#[test]
fn a_nested_attribute_has_its_own_tokens_variables_and_rules() {
    let main = r#"
#[conditioned(n = 1, disable(loud))]
fn main() {
    //#for round in 0..2
    //#replace "shown" with "shown" + round
    #[conditioned(n = 2, enable(loud))]
    //#replace "7" with "8"
    fn shown() {
        print!("/*$n$*/ /*$loud$*/ /*$round$*/ {}, ", 7);
    }
    shown();
    print!("/*$n$*/ /*$loud$*/ {}; ", 7);
    //#end
}
"#;
    program("nested", "", main)
        .cargo("run")
        .prints("2 true 0 8, 1 false 7; 2 true 1 8, 1 false 7; ");
}

#[test]
fn errors_panics_lines_and_rustdoc_name_the_source() {
    let library = r#"#![no_std]
/// ```
/// #[renamed::conditioned]
/// //#replace "1" with "2"
/// const N: u8 = 1;
/// assert_eq!(N, 2);
/// ```
#[renamed::conditioned]
//#for name in ["first", "second"]
//#replace "first" with name
/// ```
/// assert_eq!(places::first(1), ("src/lib.rs", 16));
/// ```
pub fn first(n: u8) -> (&'static str, u32) {
    assert!(n > 0);
    (file!(), line!())
}
//#end
"#;
    let manifest = "[dependencies]\nrenamed = { package = 'jcp-macros', path = '$JCP/jcp-macros' }";
    let scratch = Scratch::new("places", manifest);
    scratch.write("src/lib.rs", library).write("src/main.rs", "fn main() { places::second(0); }");
    scratch.cargo("test --doc").ok().says("4 passed").says("src/lib.rs - second (line");
    let panic = scratch.cargo_command("run").output().unwrap();
    assert!(String::from_utf8_lossy(&panic.stderr).contains("panicked at src/lib.rs:15:5"));

    scratch.cargo("doc --lib --no-deps").ok();
    let page =
        std::fs::read_to_string(Scratch::target().join("doc/places/fn.second.html")).unwrap();
    assert!(
        page.contains("src/places/lib.rs.html#14-17") && !page.contains("jcp-macros"),
        "{page}"
    );

    scratch.edit("src/lib.rs", "n: u8", "n: u9");
    scratch.cargo("check").exits(101).says("src/lib.rs:14:17").lacks("originates in");
}

#[test]
fn other_attribute_macros_work_below_it_and_insta_names_the_source() {
    let manifest = "[dev-dependencies]\nasync-trait = '0.1'\ninsta = { version = '1', default-features = false }\ntokio = { version = '1', features = ['macros', 'rt'] }";
    let tests = r#"#[jcp_macros::conditioned]
#[async_trait::async_trait]
trait Named {
    async fn name(&self) -> String {
        let name = String::from("jcp");
        name
            //#if true
            .to_uppercase()
            //#endif
    }
}
impl Named for u8 {}

#[jcp_macros::conditioned]
//#for test in ["one", "two"]
//#replace "one" with test
#[tokio::test]
async fn one() {
    insta::assert_snapshot!("shared", (&1_u8 as &(dyn Named + Sync)).name().await);
}
//#end
"#;
    let scratch = Scratch::with_macros("below", manifest, "fn main() {}");
    scratch.write("tests/named.rs", tests);
    let mut command = scratch.cargo_command("test --test named");
    Ran::of(command.env("INSTA_UPDATE", "always"), "").ok().says("2 passed");
    let snapshot = scratch.read("tests/snapshots/named__shared.snap");
    assert!(
        snapshot.contains("source: tests/named.rs") && snapshot.ends_with("JCP\n"),
        "{snapshot}"
    );
}

#[test]
fn nothing_is_silently_ignored() {
    let main = r#"
macro_rules! make { ($name:ident) => { #[conditioned] fn $name() {} } }
make!(made);

#[derive(Debug)]
#[conditioned]
struct Derived;

#[conditioned]
//#flush
fn flushed() {}

#[conditioned]
//#for n in 0..2
fn first() {}
fn second() {}
//#end

#[conditioned]
//#if a
#[cfg(all())]
//#endif
fn gated() {}

#[conditioned(size(1))]
fn misspelt() {}

#[conditioned]
fn unknown() {
    //#if aa
    //#endif
}

impl Clone for Derived {
    fn clone(&self) -> Self { Self }
    #[conditioned]
    //#ifdef env.JCP_NEVER_SET
    fn clone_from(&mut self, _: &Self) {}
    //#endif
}

fn main() {}
"#;
    program("refused", FEATURES, main)
        .cargo("check")
        .exits(101)
        .says("its tokens are not those in the file")
        .says("`#[derive(Debug)]` ran first")
        .says("src/main.rs:11:4")
        .says("means nothing under `#[conditioned]`")
        .says("for several items, put it on a `mod`")
        .says("rustc obeys this `#[cfg]`")
        .says("unknown setting `size`")
        .says("src/main.rs:31:11")
        .says("did you mean `a`?")
        .says("this gives no member");
}

#[test]
fn a_macro_that_ran_first_is_noticed_behind_cfg_attr() {
    let main = "
trait Job {
    fn run(&self) -> std::pin::Pin<Box<dyn Future<Output = ()> + Send + '_>>;
}

#[cfg_attr(all(), async_trait::async_trait)]
#[conditioned]
impl Job for u8 {
    async fn run(&self) {}
}

fn main() {}
";
    program("ran-first", "async-trait = '0.1'", main)
        .cargo("check")
        .exits(101)
        .says("its tokens are not those in the file");
}
