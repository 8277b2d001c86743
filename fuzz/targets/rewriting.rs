//! Rules keep the number of lines, leave valid tokens valid, and give a line map that can be read.

#![no_main]

use jcp_core::{Options, expand_text};
use proc_macro2::TokenStream;

const RULES: [&str; 8] = [
    "//#unasync\n",
    "//#replace \"a\" with \"\"\n",
    "//#replace \"a + é\" with \"'x'\"\n",
    "//#replace \"<a>\" with \"&\"\n",
    "//#replace \".\" with \"1.\"\n",
    "//#replace \"1\" with \"r\"\n",
    "//#replace \"!\" with \"/\"\n",
    "//#replace \"'a\" with \"\\\"s\\\"\"\n",
];

const WORDS: &str = "a|é| + |<a>|>>|1|.await|async |move |fn |{}|()| -> impl Future<Output = |, |\n|\r\n|/// |`|```|/** |*/|/*|\"|r#|'a|?|    ";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [bits, rest @ ..] = data else { return };
    let rules = String::from_iter((0..8).filter(|bit| bits >> bit & 1 == 1).map(|bit| RULES[bit]));
    let body = jcp_fuzz::text(rest, &Vec::from_iter(WORDS.split('|')));
    // Other markers would change lines, and to rustc a lone carriage return ends none.
    if body.contains(['$', '\0'])
        || body.contains("/#")
        || body.contains("*#")
        || body.contains("*-")
        || body.replace("\r\n", "").contains('\r')
    {
        return;
    }
    let source = format!("\n{rules}{body}");
    let expansion = expand_text("a.rs", &source, Options::new().line_map(true));
    let text = expansion.text().unwrap();
    assert_eq!(text.matches('\n').count(), source.matches('\n').count(), "{source:?}");
    if body.parse::<TokenStream>().is_ok() && !body.contains("/**") {
        assert!(text.parse::<TokenStream>().is_ok(), "{source:?}\n{text:?}");
    }
    let map = expansion.outputs[0].map.as_ref().unwrap();
    for origin in (0..text.len()).filter_map(|at| map.origin(at..at + 1)) {
        assert!(origin.range.start <= origin.range.end && origin.range.end <= source.len());
    }
});
