//! Switching is idempotent, forgets its past, and does not change the expansion.

#![no_main]

use jcp_core::switch::Switcher;
use jcp_core::{Tokens, expand_text};

const WORDS: &str = "//#a{\n|//#!a{\n|//#}a{\n|//#a}\n|//#b{\n|//#}b{\n|//#b}\n|//#a:|//#b:|//#|--#|\n|\r\n|é|  |/*$n$*/|//$|//#if a\n|//#endif\n";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [bits, rest @ ..] = data else { return };
    let (name, source) = (
        if bits & 16 == 0 { "a.rs" } else { "a.sql" },
        jcp_fuzz::text(rest, &Vec::from_iter(WORDS.split('|'))),
    );
    let switch = |text: &[u8], bits: u8| {
        let mut tokens = Tokens::default();
        tokens.set("a", bits & 1 == 1).set("b", bits & 2 == 2);
        Switcher::new(tokens)
            .text(name, text)
            .ok()
            .filter(|switched| switched.file_on.is_none())
            .map(|switched| switched.content)
    };
    let Some(switched) = switch(source.as_bytes(), *bits) else { return };
    assert_eq!(switch(&switched, *bits).as_ref(), Some(&switched), "{source:?}");
    if let Some(earlier) = switch(source.as_bytes(), bits >> 2) {
        assert_eq!(switch(&earlier, *bits).as_ref(), Some(&switched), "{source:?}");
    }
    let expand =
        |text: &[u8]| expand_text(name, text, &jcp_fuzz::options(0)).text().ok().map(str::to_owned);
    assert_eq!(expand(&switched), expand(source.as_bytes()), "{source:?}");
});
