//! Seeded property tests. A failure names its seed.

use fastrand::Rng;
use jcp_core::switch::Switcher;
use jcp_core::{Dialect, Options, Setting, Settings, Silent, Source, Target, Tokens, expand_text};

use crate::support::Folder;

const TOKENS: [&str; 3] = ["a", "b", "c-d"];

fn for_seeds(count: u64, check: impl Fn(&mut Rng) + std::panic::RefUnwindSafe) {
    for seed in 0..count {
        assert!(
            std::panic::catch_unwind(|| check(&mut Rng::with_seed(seed))).is_ok(),
            "seed {seed}"
        );
    }
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn soup(rng: &mut Rng, parts: &[&str]) -> String {
    (0..rng.usize(..40)).map(|_| pick(rng, parts)).collect()
}

/// Nested token blocks around lines from `line`.
fn blocks(rng: &mut Rng, free: &[&str], line: &dyn Fn(&mut Rng) -> String) -> String {
    let mut text = String::new();
    for _ in 0..rng.usize(1..5) {
        if free.is_empty() || rng.bool() {
            text += &line(rng);
            continue;
        }
        let (token, indent) = (pick(rng, free), pick(rng, &["", "  ", "\t"]));
        let inner = Vec::from_iter(free.iter().copied().filter(|other| *other != token));
        text += &format!(
            "{indent}//#{}{token}{{\n{}",
            pick(rng, &["", "!"]),
            blocks(rng, &inner, line)
        );
        if rng.bool() {
            text += &format!("{indent}//#}}{token}{{\n{}", blocks(rng, &inner, line));
        }
        text += &format!("{indent}//#{token}}}\n");
    }
    text
}

fn any_line(rng: &mut Rng) -> String {
    let lines = [
        "code();\n",
        "\n",
        "  é\r\n",
        "//#TODO: x\n",
        "x /*$1 + 1$*/\n",
        "  //$y\n",
        "//#if true\nz\n//#endif\n",
        "//#for i in 0..2\n/*$i$*/\n//#end\n",
    ];
    pick(rng, &lines).to_owned()
}

fn tokens(rng: &mut Rng) -> Tokens {
    let mut tokens = Tokens::default();
    TOKENS.iter().for_each(|token| _ = tokens.set(token, rng.bool()));
    tokens
}

fn options(rng: &mut Rng) -> Options {
    let mut options = Options::new();
    *options.tokens() = tokens(rng);
    options
}

fn expanded(name: &str, source: impl AsRef<[u8]>, options: &Options) -> String {
    expand_text(name, source, options).text().unwrap().to_owned()
}

#[test]
fn text_without_markers_is_unchanged() {
    let parts = [
        "a",
        " ",
        "\n",
        "\r\n",
        "\r",
        "\t",
        "é",
        "🦀",
        "\"",
        "x//",
        "x#",
        "x$",
        "x/* ",
        "*/",
        "#[x]",
        "'",
        "\\",
        "\n//#[a]\n",
    ];
    for_seeds(300, |rng| {
        let text = soup(rng, &parts);
        assert_eq!(expanded(pick(rng, &["a.rs", "a.txt"]), &text, &Options::new()), text);
    });
}

#[test]
fn switching_is_idempotent_forgets_its_past_and_does_not_change_the_expansion() {
    for_seeds(300, |rng| {
        let source = blocks(rng, &TOKENS, &any_line).into_bytes();
        let switch = |text: &[u8], tokens: &Tokens| {
            Switcher::new(tokens.clone()).text("a.rs", text).unwrap().content
        };
        let (earlier, last, options) = (tokens(rng), tokens(rng), options(rng));
        let switched = switch(&source, &last);
        assert_eq!(switch(&switched, &last), switched);
        assert_eq!(switch(&switch(&source, &earlier), &last), switched);
        assert_eq!(expanded("a.rs", &switched, &options), expanded("a.rs", &source, &options));
    });
}

#[test]
fn the_line_map_leads_each_copied_character_to_its_source() {
    for_seeds(200, |rng| {
        let line = |rng: &mut Rng| match rng.u8(..8) {
            0 => format!("//#{}\n", pick(rng, &["prefix+", "postfix+", "prefix-"])),
            _ => format!("w{} /* c */ {}", rng.u16(..), "\n".to_owned() + &any_line(rng)),
        };
        let (source, mut options) = (blocks(rng, &TOKENS, &line), options(rng));
        options.line_map(true).set(Setting::Comments(pick(
            rng,
            &[jcp_core::Comments::Keep, jcp_core::Comments::Remove],
        )));
        let expansion = expand_text("a.rs", &source, &options);
        let (text, map) = (expansion.text().unwrap(), expansion.outputs[0].map.as_ref().unwrap());
        for (at, c) in text.char_indices().filter(|(_, c)| c.is_alphanumeric()) {
            let origin = map.origin(at..at + c.len_utf8()).unwrap();
            match &source[origin.range] {
                copied if origin.exact => assert_eq!(copied, c.to_string()),
                "/*$i$*/" => {
                    assert_eq!(origin.via[0].round, c.to_digit(10).map(|digit| digit as usize + 1))
                }
                other => assert_eq!((other, c), ("/*$1 + 1$*/", '2')),
            }
        }
    });
}

#[test]
fn kept_lines_keep_their_numbers_and_change_no_literal() {
    for_seeds(200, |rng| {
        let inside = blocks(rng, &TOKENS, &|_| "text\n".to_owned());
        let around = |rng: &mut Rng| blocks(rng, &TOKENS, &|_| "at(/*$__line__$*/);\n".to_owned());
        let source = format!("{}f({}\n{inside}\"#);\n{}", around(rng), "r#\"", around(rng));
        let mut options = options(rng);
        let kept = expanded("a.rs", &source, &options);
        for (number, line) in kept.lines().enumerate().filter(|(_, line)| line.starts_with("at(")) {
            assert_eq!(line, format!("at({});", number + 1));
        }
        let dense = expanded("a.rs", &source, options.set(Setting::KeepLines(false)));
        assert_eq!(kept.split('"').nth(1), dense.split('"').nth(1));
    });
}

#[test]
fn the_number_of_threads_does_not_matter() {
    for_seeds(12, |rng| {
        let folder = Folder::with(&[]);
        for number in 0..20 {
            let own = pick(
                rng,
                &[
                    "",
                    "",
                    "//#global g = 7\n",
                    "//#ifdef d\n//#undef d\n//#else\n//#define d\n//#endif\n",
                    "//#warning 1\n",
                ],
            );
            let lines = blocks(rng, &TOKENS, &|_| "/*$g$*/ /*$d$*/\n".to_owned());
            folder.write(format!("src/{number}.txt"), own.to_owned() + &lines);
        }
        let mut settings = Settings::default();
        (settings.sources, settings.options) =
            (vec![Source::new(folder.path("src"))], options(rng));
        settings
            .options
            .set(Setting::UnknownFalse(true))
            .set(Setting::Dialect(pick(rng, &[Dialect::Native, Dialect::Classic])));
        let results = [1, 2, 7, 7].map(|threads| {
            settings.threads = Some(threads);
            let _ = std::fs::remove_dir_all(folder.path("out"));
            let report = jcp_core::run(&settings, &Target::new(folder.path("out")), &mut Silent);
            assert!(report.succeeded(), "{:?}", report.diagnostics);
            (report.diagnostics, folder.contents("out"))
        });
        assert!(results.iter().all(|result| *result == results[0]));
    });
}

#[test]
fn str2rust_round_trips_through_syn() {
    for_seeds(300, |rng| {
        let odd = rng.char(..'\u{10FE00}').to_string();
        let text = soup(
            rng,
            &["\"", "\\", "\n", "\r", "\0", "'", "{", "$*/", "\u{202E}", "\u{301}", "a", &odd],
        );
        let literal = expanded(
            "a.rs",
            "/*$str2rust(s)$*/",
            Options::new().set(Setting::Define("s".into(), text.as_str().into())),
        );
        assert_eq!(syn::parse_str::<syn::LitStr>(&literal).unwrap().value(), text);
    });
}

/// Loops over `i` and `j`, which may or may not end.
fn loops(rng: &mut Rng, depth: usize) -> String {
    let value = |rng: &mut Rng| {
        let modulus = rng.usize(1..300);
        let name = pick(rng, &["i", "j"]);
        match rng.usize(..4) {
            0 => format!("({name} * 3 + 1) % {modulus}"),
            1 => format!("{name} + 1"),
            2 => format!("len(jcp.text.buffer.all) / {modulus}"),
            _ => modulus.to_string(),
        }
    };
    let head = match rng.usize(..3) {
        0 => format!("for k in 0..{}", pick(rng, &[3, 100, 900, 5000])),
        1 => format!("while {} != {}", pick(rng, &["i", "j"]), value(rng)),
        _ => format!("while {} < {}", value(rng), rng.usize(..400)),
    };

    let mut body = String::new();
    for _ in 0..rng.usize(..4) {
        body += &match rng.usize(..8) {
            0 if depth < 2 => loops(rng, depth + 1),
            1 => format!("//#if i == {}\n//#break\n//#endif\n", value(rng)),
            2 => format!("//#exitif j == {}\n", value(rng)),
            3 => "x\n".to_owned(),
            _ => format!("//#local {} = {}\n", pick(rng, &["i", "j"]), value(rng)),
        };
    }
    format!("//#{head}\n{body}//#end\n")
}

#[test]
fn a_loop_is_refused_early_only_if_the_full_run_reaches_a_limit() {
    let early_refusals = std::sync::atomic::AtomicUsize::new(0);
    for_seeds(400, |rng| {
        let source = format!("//#local i = 0\n//#local j = 1\n{}", loops(rng, 0));
        let mut options = Options::new();
        options.set(Setting::Limit(jcp_core::Limit::Rounds, 1000));
        let watched = expand_text("a.txt", &source, &options);
        // A user's function may do anything, so with one no loop is refused early.
        options.extensions().function("unused", |_, _| Ok(true.into()));
        let full = expand_text("a.txt", &source, &options);

        let outcome = |expansion: &jcp_core::Expansion| {
            expansion.text().map(str::to_owned).map_err(|error| error.kind())
        };
        assert_eq!(outcome(&watched), outcome(&full), "{source}");
        if watched.error() != full.error() {
            early_refusals.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        }
    });
    assert!(early_refusals.into_inner() > 20);
}
