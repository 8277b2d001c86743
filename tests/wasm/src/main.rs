//! The cases that `.ci/wasm` runs under Node. A failed assertion or an overflow of the stack traps.

use jcp_core::{Expansion, Kind, Limit, MemoryHost, Options, Setting, expand_file, expand_text};

fn expand(source: &str, files: &[(&str, &str)]) -> Expansion {
    let mut host = MemoryHost::default();
    host.file("a.wgsl", source);
    for (name, text) in files {
        host.file(name, *text);
    }
    let mut options = Options::new();
    // Raising a limit must not let the stack overflow.
    options.set(Setting::Limit(Limit::Nesting, 100_000)).set(Setting::Limit(Limit::Includes, 1000));
    expand_file("a.wgsl", options.host(host).line_map(true))
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), inner, &close.repeat(depth)].concat()
}

fn main() {
    expands_text_includes_and_data();
    refuses_what_needs_an_operating_system();
    refuses_deep_nesting();
    survives_all_limits_at_once();
}

fn expands_text_includes_and_data() {
    let text = expand_text("a.wgsl", "//#if true\nfog\n//#endif\n", &Options::new());
    assert_eq!(text.text().unwrap(), "fog\n");

    let source = "//#include \"lib/b.wgsl\"\n//#include \"lib/../lib/b.wgsl\"\n";
    let files = [("lib/b.wgsl", "//#once\n/*$load(\"n.toml\").n$*/\n"), ("lib/n.toml", "n = 4")];
    let expansion = expand(source, &files);
    assert_eq!(expansion.text().unwrap(), "4\n");
    assert!(expansion.outputs[0].error_at(0..1, "bad").to_string().contains("lib/b.wgsl:2"));
}

fn refuses_what_needs_an_operating_system() {
    for source in ["/*$__date__$*/", "/*$env.home$*/", "//#include \"b\"", "/*$__timestamp__$*/"] {
        assert!(expand_text("a.wgsl", source, &Options::new()).error().is_some());
    }
    let target = jcp_core::Target::new("out");
    assert!(!jcp_core::run(&Default::default(), &target, &mut jcp_core::Silent).succeeded());
}

fn refuses_deep_nesting() {
    for (open, close) in
        [("(", ")"), ("[", "]"), ("abs(", ")"), ("{a = ", "}"), ("[", " for x in [1]]")]
    {
        let source = format!("/*${}$*/", nested(open, "1", close, 5000));
        assert_eq!(expand(&source, &[]).error().unwrap().kind(), Kind::Limit);
    }
    let blocks = nested("//#if true\n", "", "//#endif\n", 5000);
    assert_eq!(expand(&blocks, &[]).error().unwrap().kind(), Kind::Limit);
}

/// The deepest expression and the deepest data, at the end of the longest chain of files.
fn survives_all_limits_at_once() {
    let data = [
        ("d.json", nested("[", "1", "]", 5000)),
        ("d.toml", format!("a = {}", nested("[", "1", "]", 5000))),
        ("d.xml", nested("<a>", "", "</a>", 5000)),
    ];
    let files = Vec::from_iter(data.iter().map(|(name, text)| (*name, text.as_str())));
    let loads = "//#if depth == 31\n/*$load(FILE)$*/\n//#endif\n";
    for step in [
        "//#include \"a.wgsl\"".to_owned(),
        format!("/*${}$*/", nested("[", "evalfile(\"a.wgsl\")", " for x in [1]]", 60)),
        format!("/*${}$*/", nested("[", "evalfile(\"a.wgsl\")", " for x in [1]]", 2)),
        format!("/*${}$*/", nested("abs(", "evalfile(\"a.wgsl\")", ")", 60)),
    ] {
        for last in ["\"d.json\"", "\"d.toml\"", "\"d.xml\"", &nested("(", "1", ")", 55)] {
            let count =
                "//#ifndef depth\n//#local depth = -1\n//#endif\n//#local depth = depth + 1\n";
            let source = [count, &loads.replace("FILE", last), &step].concat();
            let expansion = expand(&source, &files);
            let error = expansion.error().unwrap();
            assert!(error.kind() == Kind::Limit || error.chain().len() >= 31);
        }
    }
}
