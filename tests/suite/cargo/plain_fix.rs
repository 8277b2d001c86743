//! Plain `cargo fix` and `cargo clippy --fix` under `#[conditioned]`.

use crate::support::Scratch;

const MANIFEST: &str = "[features]\na = []
[package.metadata.jcp.variants]
narrow = { replace = { u32 = 'u8' } }
wide = {}";

/// Clippy has a harmful fix for each item but the last, with the feature on or off.
const MAIN: &str = r#"#![allow(dead_code)]
use jcp_macros::conditioned;

#[conditioned]
fn over_a_branch(numbers: &[i8]) -> usize {
    numbers
        .iter()
        //#if a
        .filter(|n| **n > 0)
        //#endif
        .count()
}

#[conditioned]
fn over_a_nested_branch(number: Option<u8>) -> bool {
    match number {
        Some(_) => {
            //#if a
            //$print!("some");
            //#endif
            true
        }
        None => false,
    }
}

#[conditioned]
fn over_several_statements(pair: &mut [u8; 2]) {
    let first = pair[0];
    pair[0] = pair[1];
    //#if a
    //#endif
    pair[1] = first;
}

#[conditioned]
fn in_hidden_code() -> u8 {
    //$let mut hidden = (1);
    hidden
}

#[conditioned]
//#unasync
mod over_removed_text {
    async fn get() -> Option<u8> {
        None
    }
    async fn has() -> bool {
        match get().await { Some(_) => true, None => false }
    }
}

#[conditioned]
//#if a
//#replace "u16" with "u8"
//#endif
fn under_a_rule_that_may_be_off(word: u16) -> u32 {
    u32::from(u16::from(word))
}

trait Looped { fn low(self) -> u8; }
#[conditioned]
//#for ty in ["u8", "u32"]
//#replace "u32" with ty
impl Looped for u32 {
    fn low(self) -> u8 {
        self as u8
    }
}
//#end

trait Varied { fn low(self) -> u8; }
#[conditioned(variants)]
impl Varied for u32 {
    fn low(self) -> u8 {
        self as u8
    }
}

#[conditioned]
fn main() {
    // An ordinary comment.
    let mut free = 1;
    print!("{free}");
    //#if a
    print!("a");
    //#endif
}
"#;

#[test]
fn only_code_that_jcp_leaves_as_it_is_gets_fixed() {
    let scratch = Scratch::with_macros("plain-fix", MANIFEST, MAIN);
    for features in ["", "-F a"] {
        scratch.write("src/main.rs", MAIN);
        let ran = scratch.cargo(&format!("clippy --fix --allow-no-vcs --allow-dirty {features}"));
        ran.ok().lacks("failed to automatically apply");
        assert_eq!(scratch.read("src/main.rs"), MAIN.replace("mut free", "free"));
    }

    // Other commands still show the warnings.
    let ran = scratch.cargo("clippy").ok().says("iter_count").says("manual_swap");
    ran.says("redundant_pattern_matching").says("unnecessary_cast").says("useless_conversion");
}

#[test]
fn an_older_edition_keeps_its_syntax() {
    let main = r#"#[jcp_macros::conditioned]
mod old {
    //#for n in 0..1
    extern "C" { pub fn abs(n: i32) -> i32; }
    #[no_mangle]
    pub fn gen() {}
    //#end
}
fn main() { let mut free = 1; unsafe { old::abs(free) }; }
"#;
    let scratch = Scratch::with_macros("plain-fix-2021", "", main);
    scratch.edit("Cargo.toml", "2024", "2021");
    scratch.cargo("fix --allow-no-vcs --allow-dirty").ok();
    assert_eq!(scratch.read("src/main.rs"), main.replace("mut free", "free"));
}
