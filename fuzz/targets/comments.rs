//! Removing comments never changes the tokens of Rust, and panics in no language.

#![no_main]

use jcp_core::{Comments, Options, Setting, expand_text};
use proc_macro2::{Spacing, TokenStream, TokenTree};

const WORDS: [&str; 23] = [
    "//", "/*", "*/", "/**/", "\"", "r#\"", "\"#", "'", "'a", "'\"'", "\\", "\n", "é", "\"\"\"",
    "R\"(", "///", "`", "${", "$$", "@", "\\u0022", "--", "url(",
];

const OTHER_LANGUAGES: [&str; 12] =
    ["java", "c", "cs", "kt", "swift", "scala", "js", "ts", "go", "css", "sql", "wgsl"];

/// The tokens, with operators that touch as one.
fn tokens(stream: TokenStream) -> String {
    let one = |token| match token {
        TokenTree::Group(group) => format!("{:?}<{}> ", group.delimiter(), tokens(group.stream())),
        TokenTree::Punct(sign)
            if sign.spacing() == Spacing::Joint && "+-*/%&|^<>=!:.".contains(sign.as_char()) =>
        {
            sign.to_string()
        }
        other => format!("{other} "),
    };
    stream.into_iter().map(one).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let source = jcp_fuzz::text(&data[..data.len().min(200)], &WORDS);
    let expand = |name: &str, comments| {
        expand_text(name, &source, Options::new().set(Setting::Comments(comments)))
            .text()
            .map(str::to_owned)
    };
    for extension in OTHER_LANGUAGES {
        let name = format!("a.{extension}");
        if let Err(refusal) = expand(&name, Comments::Remove)
            && expand(&name, Comments::Keep).is_ok()
        {
            assert!(refusal.message().contains("cannot be removed safely"), "{refusal}");
        }
    }
    // To rustc, a lone carriage return ends no comment.
    if let Ok(kept) = expand("a.rs", Comments::Keep)
        && let (Ok(before), false) = (kept.parse(), source.contains('\r'))
    {
        let removed = expand("a.rs", Comments::KeepDocs).unwrap();
        let (before, after) = (tokens(before), tokens(removed.parse().unwrap()));
        // Signs such as `;` are no part of any operator, and may come to touch one.
        let loose = |text: &str| {
            ";,@#$~'?".chars().fold(text.to_owned(), |text, sign| {
                text.replace(&format!(" {sign}"), &sign.to_string())
            })
        };
        assert_eq!(loose(&before), loose(&after), "{source:?}");
    }
});
