//! `jcp lsp`

use serde_json::{Value, json};

use crate::support::{Editor, Folder, JCP, Scratch};

const MANIFEST: &str = "[package]\nname = 'p'\nversion = '1.0.0'\n\n[features]\ndefault = ['fast']\nfast = ['tls']\ntls = []\nmy-trace = []\n\n[package.metadata.jcp]\ndefine.size = 4\n";

fn package() -> Folder {
    let script = "fn main() { std::fs::write(\"ran\", \"\").unwrap(); jcp_build::Config::new().define(\"from_script\", 1).run() }";
    Folder::with(&[
        ("Cargo.toml", MANIFEST),
        ("build.rs", script),
        ("conditioned/saved.txt", ""),
        ("data.toml", "pins = [1]"),
        ("part.txt", "//#local inner = 1\n"),
    ])
}

fn editor(folder: &Folder, options: Value) -> Editor {
    Editor::start(&folder.root, folder.command(JCP, "lsp").env("JCP_SECRET", "hunter2"), options)
}

/// Each diagnostic as `LINE:COLUMN-LINE:COLUMN MESSAGE`, counted from 0. A dimmed range says `off`.
fn diagnostics(editor: &mut Editor, name: &str) -> Vec<String> {
    let uri = editor.uri(name);
    let published = editor.wait_for(|message| message["params"]["uri"] == uri);
    let shown = |item: &Value| {
        let [start, end] = ["start", "end"].map(|end| {
            format!("{}:{}", item["range"][end]["line"], item["range"][end]["character"])
        });
        let is_dimmed = item["tags"] == json!([1]) && item["severity"] == 4;
        format!(
            "{start}-{end} {}",
            if is_dimmed {
                "off"
            } else {
                item["message"].as_str().unwrap().lines().next().unwrap()
            }
        )
    };
    published["params"]["diagnostics"].as_array().unwrap().iter().map(shown).collect()
}

fn after_typing(editor: &mut Editor, name: &str, text: &str) -> Vec<String> {
    editor.type_in(name, text);
    diagnostics(editor, name)
}

#[test]
fn branches_that_are_off_are_dimmed_for_the_configured_features() {
    let folder = package();
    let editor = &mut editor(&folder, json!({}));
    let query = "--#if tls\r\na\r\n--#else\r\nb😀\r\n--#endif\r\n😀 /*#if my_trace*/é/*#else*/x/*#endif*/\r\n";
    assert_eq!(after_typing(editor, "conditioned/q.sql", query), ["3:0-3:3 off", "5:19-5:20 off"]);
    let folds = editor.ask(
        "textDocument/foldingRange",
        json!({"textDocument": {"uri": editor.uri("conditioned/q.sql")}}),
    );
    assert_eq!([&folds[0]["startLine"], &folds[0]["endLine"], &folds[1]["startLine"]], [0, 1, 2]);

    let settings = json!({"jcp": {"noDefaultFeatures": true, "features": ["my-trace"]}});
    editor.tell("workspace/didChangeConfiguration", json!({"settings": settings}));
    assert_eq!(diagnostics(editor, "conditioned/q.sql"), ["1:0-1:1 off", "5:29-5:30 off"]);

    let item = "//#if not_covered\n#[jcp_macros::conditioned(n = 2)]\nfn f() {\n    //#if n == 1\n    g();\n    //#endif\n}\n";
    assert_eq!(after_typing(editor, "src/lib.rs", item), ["4:0-4:8 off"]);
    assert!(!folder.path("ran").exists() && !folder.path("target").exists());
}

#[test]
fn errors_follow_the_unsaved_text_and_a_misspelt_name_has_a_quick_fix() {
    let folder = package();
    let editor = &mut editor(&folder, json!({}));
    let name = "conditioned/a.wgsl";
    assert_eq!(
        after_typing(editor, name, "😀/*$sise$*/"),
        ["0:5-0:9 unknown variable or token `sise`"]
    );
    let edit =
        &editor.ask_at("codeAction", name, "si|se")[0]["edit"]["changes"][editor.uri(name)][0];
    assert_eq!(
        [&edit["newText"], &edit["range"]["start"]["character"]],
        [&json!("size"), &json!(5)]
    );
    editor.type_in(name, "  /*$1.9 > 1.10$*/");
    let action = &editor.ask_at("codeAction", name, "1.|9")[0];
    assert_eq!(action["diagnostics"][0]["code"], "float-version");
    assert_eq!(
        action["edit"]["changes"][editor.uri(name)][0]["newText"],
        "  //#allow float-version\n"
    );
    assert_eq!(after_typing(editor, name, "/*$from_script$*/"), [""; 0]);
    assert_eq!(after_typing(editor, name, "\n//#include \"../part.txt\"\n/*$inner$*/"), [""; 0]);
    editor.type_in("part.txt", "//#local other = 1\n");
    assert_eq!(diagnostics(editor, name), ["2:3-2:8 unknown variable or token `inner`"]);

    let endless = after_typing(
        editor,
        name,
        "//#local n = 0\n//#while true\n//#local n = n + 1\n//#exitif n < 0\n//#end\n",
    );
    assert!(endless[0].ends_with("a build has higher limits"), "{endless:?}");
    assert_eq!(after_typing(editor, name, &"plain text\n".repeat(2_000_000)), [""; 0]);
    assert_eq!(after_typing(editor, name, "//#if tls\n"), ["0:3-0:9 this `//#if` is never closed"]);
}

#[test]
fn it_completes_explains_and_goes_to_definitions() {
    let folder = package();
    let editor = &mut editor(&folder, json!({}));
    let name = "conditioned/A.java";
    editor.type_in(name, "//#local data = load(\"../data.toml\")\n//#include \"../part.txt\"\n//#for n in 1..3\n/*$n * size$*/ /*$inner$*/\n//#end\n//#if my_trace\n//#endif\n/*$env.JCP_SECRET$*/\n");
    assert!(editor.hover(name, "#f|or").contains("Repeats the lines"));
    assert!(editor.hover(name, "lo|ad(").contains("TOML or JSON"));
    assert_eq!(editor.hover(name, "n * s|ize"), "    size = 4\n\n    n * size = 4, then 8");
    assert!(
        editor
            .hover(name, "env.J|CP")
            .ends_with("not shown, since it may come from the environment")
    );
    for (needle, place) in [
        ("../da|ta", "data.toml:1"),
        ("../pa|rt", "part.txt:1"),
        ("$|n *", "conditioned/A.java:3"),
        ("$in|ner", "part.txt:1"),
        ("my_t|race", "Cargo.toml:9"),
        ("s|ize", "Cargo.toml:12"),
    ] {
        assert_eq!(editor.places("definition", name, needle), [place]);
    }

    editor.type_in(
        name,
        "//#for [_, part] in [\n//#  [1, trim(word)] for word in [\"a\"]]\n/*$part$*/\n//#end\n",
    );
    assert!(editor.hover(name, "tr|im(").contains("without white space"));
    assert_eq!(editor.places("definition", name, "$pa|rt"), ["conditioned/A.java:1"]);
    editor.completes(name, "trim(w|", "word");

    editor.type_in(name, "//#local mine = 1\n//#un\n//#if m\n/*$feature(\"my\nplain");
    editor.completes(name, "#un|", "unasync");
    for word in ["mine", "my_trace", "size", "strlen", "cargo.pkg.name"] {
        editor.completes(name, "if m|", word);
    }
    editor.completes(name, "(\"my|", "my-trace");
    assert!(editor.ask_at("completion", name, "pla|in").is_null());
}

#[test]
fn outside_cargo_names_are_unknown_unless_a_settings_file_has_them() {
    let folder = Folder::with(&[("jcp.toml", "disable = ['tls']")]);
    let source = "//#if tls\na\n//#endif\n/*$typo$*/";
    let alone = &mut editor(&folder, json!({}));
    assert_eq!(after_typing(alone, "a.txt", source), [""; 0]);
    assert_eq!(after_typing(alone, "a.txt", "//#fi"), ["0:3-0:5 unknown directive `#fi`"]);
    let configured = &mut editor(&folder, json!({"settings": "jcp.toml"}));
    assert_eq!(
        after_typing(configured, "a.txt", source),
        ["3:3-3:7 unknown variable or token `typo`", "1:0-1:1 off"]
    );
}

#[test]
fn a_build_s_records_give_its_settings_and_lead_from_an_output_to_its_source() {
    let root = "//#for n in 0..3\nconst _: u8 = 1;\n//#end\n//#if !scripted\nstruct Off;\n//#endif\nfn main() {}\n";
    let scratch = Scratch::with_script("served", "", root);
    scratch.edit("build.rs", ".run()", ".enable(\"scripted\").run()");
    let output = scratch.out_dir().join("jcp/root.rs");
    let editor =
        &mut Editor::start(&scratch.root, &mut scratch.in_build_environment(JCP, "lsp"), json!({}));
    assert_eq!(after_typing(editor, "conditioned/root.rs", root), ["4:0-4:11 off"]);
    assert_eq!(
        editor.places("definition", output.to_str().unwrap(), "fn m|ain"),
        ["conditioned/root.rs:7"]
    );
}

#[test]
fn what_builds_has_no_errors() {
    let manifest =
        "[package]\nname = 'p'\nversion.workspace = true\n[workspace.package]\nversion = '1.2.3'\n";
    let item = "#[jcp_macros::conditioned]\nfn f() {\n/*$cargo.pkg.version$*/\n//#if cfg(has_simd)\n//#endif\n}\n";
    let c = "//#include <stdio.h>\n//#ifdef FAST\n";
    let folder = Folder::with(&[
        ("Cargo.toml", manifest),
        ("build.rs", "fn main() { println!(\"cargo::rustc-check-cfg=cfg(has_simd)\") }"),
        ("src/lib.rs", item),
        ("src/f.c", c),
    ]);
    let editor = &mut editor(&folder, json!({}));
    assert_eq!(after_typing(editor, "src/lib.rs", item), [""; 0]);
    assert_eq!(after_typing(editor, "src/f.c", c), [""; 0]);
}

#[test]
fn each_named_variant_that_is_on_counts() {
    let variants = "[package.metadata.jcp.variants]
one = { when = 'tls', define = { n = 1, only = 1 } }
two = { define = { n = 2 } }
off = { when = 'my_trace' }";
    let code = "fn f() {\n//#if variant(\"one\")\na\n//#elif variant(\"two\")\nb\n//#else\nc\n//#endif\n/*$n$*/\n}\n";
    let folder = package();
    folder.write("Cargo.toml", format!("{MANIFEST}{variants}"));
    folder.write("build.rs", "fn main() { jcp_build::Config::new().variants().run() }");
    folder.write("src/main.rs", "jcp_macros::preprocess_file!(\"called.rs\", variants);");
    folder.write("called.rs", "").write("conditioned/a.rs", "");

    let editor = &mut editor(&folder, json!({}));
    for (name, first_line) in [
        ("conditioned/a.rs", ""),
        ("called.rs", ""),
        ("src/lib.rs", "#[jcp_macros::conditioned(variants)]"),
    ] {
        let text = format!("{first_line}\n{code}");
        assert_eq!(after_typing(editor, name, &text), ["7:0-7:1 off"], "{name}");
        let hover = editor.hover(name, "$|n$");
        assert_eq!(hover, "    n = 1 in the variant one\n\n    n = 2 in the variant two");

        let errors = after_typing(editor, name, &text.replace("$n$", "$only$"));
        assert_eq!(errors[1..], ["9:3-9:7 in the variant `two`: unknown variable or token `only`"]);
    }
}

#[test]
fn it_follows_the_protocol_on_null_fields_and_shutdown() {
    let folder = package();
    let editor = &mut editor(&folder, json!({}));
    editor.type_in("conditioned/saved.txt", "//#if t");
    let items = editor.ask_at("completion", "conditioned/saved.txt", "if t|").to_string();
    assert!(items.contains("\"tls\"") && !items.contains(":null"), "{items}");

    let session = |last_messages: &[Value]| {
        let start = [
            json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
            json!({"method": "initialized", "params": {}}),
        ];
        let bodies = start.iter().chain(last_messages).map(Value::to_string);
        let frames = bodies.map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len()));
        folder.jcp_reading("lsp", &String::from_iter(frames))
    };
    session(&[json!({"method": "exit"})]).exits(1);
    let late = json!({"id": 3, "method": "textDocument/hover", "params": {}});
    session(&[json!({"id": 2, "method": "shutdown"}), late, json!({"method": "exit"})])
        .ok()
        .says("-32600");
}

#[test]
fn records_are_found_in_a_configured_build_folder() {
    let root = "//#if scripted\nstruct Off;\n//#endif\nfn main() {}\n";
    let scratch = Scratch::with_script("served-elsewhere", "", root);
    scratch.edit("build.rs", ".run()", ".disable(\"scripted\").run()");
    scratch.write(".cargo/config.toml", format!("build.target-dir = {:?}", Scratch::target()));
    scratch.cargo("check").ok();

    let mut server = scratch.command(JCP, "lsp");
    let editor =
        &mut Editor::start(&scratch.root, server.env_remove("CARGO_TARGET_DIR"), json!({}));
    assert_eq!(after_typing(editor, "conditioned/root.rs", root), ["1:0-1:11 off"]);
}
