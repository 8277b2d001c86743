//! Any source expands or gives an error that can be shown, and its line map can be read.

#![no_main]

const WORDS: &str = "\n//#|//#|--#|##|// #|\n|\r\n|é|\u{A0}|\u{FEFF}|if a\n|if b\n|elif |else\n|endif\n|ifdef n|while n<4\n|\
    for i in 0..2\n|end\n|break|continue|local n=|define |undef |global |_if |_else|_endif|excludeif |include \"i.txt\"|exit|\
    abort |echo |prefix+\n|postfix+\n|flush\n|outname |a{\n|!b{\n|}a{\n|a}\n|b}\n|a:|a*|/*$|$*/|/*$n$*/|\n//$|//$$|\"\"\"|/*-*/|\
    /*#if a*/|/*#elif b*/|/*#else*/|/*#endif*/|jcp.text.buffer.all|jcp.text.buffer.middle|evalfile(\"i.txt\")|\"\\n\"|r#\"|true|\
    replace \"a\" with n\n|restore\n|unasync\n";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [bits, kind, rest @ ..] = data else { return };
    let name = ["a.rs", "a.txt", "a.sql", "a.toml"][usize::from(kind % 4)];
    let source = if *kind < 224 {
        jcp_fuzz::text(rest, &Vec::from_iter(WORDS.split('|'))).into()
    } else {
        rest.to_vec()
    };
    let expansion = jcp_core::expand_text(name, &source, &jcp_fuzz::options(*bits));
    assert!(expansion.diagnostics.iter().all(|message| !message.to_string().is_empty()));
    for output in &expansion.outputs {
        let (Ok(text), Some(map)) = (output.text(), &output.map) else { continue };
        for origin in (0..text.len().min(500)).filter_map(|at| map.origin(at..at + 1)) {
            assert!(origin.range.start <= origin.range.end);
        }
    }
});
