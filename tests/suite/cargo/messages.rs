//! `cargo jcp build` and its relatives.

use serde_json::Value;

use crate::support::{INCLUDE_ROOT, Scratch};

const TABLE: &str = "//#for n in [1, 300]\n    //$const C/*$n$*/: &u8 = /*#if n < 256*/&/*#endif*//*$n$*/;\n//#end\n";

fn compiler_messages(scratch: &Scratch) -> Vec<Value> {
    let lines = scratch.cargo_jcp("check --message-format json").json_lines();
    assert_eq!(lines.last().unwrap()["reason"], "build-finished");
    lines
        .into_iter()
        .filter(|line| line["reason"] == "compiler-message")
        .map(|mut line| line["message"].take())
        .collect()
}

#[test]
fn a_type_error_in_a_loop_inside_an_include() {
    let scratch =
        Scratch::with_script("loop-error", "", "fn main() {}\n//#include \"../table.rs\"\n");
    scratch.write("table.rs", TABLE);
    let ran = scratch
        .cargo_jcp("build")
        .exits(101)
        .says("error[E0308]: mismatched types")
        .says("--> table.rs:2:56");
    let ran = ran
        .says("2 |     //$const C/*$n$*/: &u8")
        .says("in iteration 2 of the loop at table.rs:1:4");
    ran.says("included from conditioned/root.rs:2:4").lacks("/out/jcp").lacks("\x1b[");
    scratch.cargo_jcp("check --color always").exits(101).says("mismatched types\x1b[");
    scratch
        .cargo_jcp("check --message-format=short")
        .exits(101)
        .says("table.rs:2:56: error[E0308]");

    let error = &compiler_messages(&scratch)[0];
    let span = &error["spans"][0];
    assert_eq!(
        (&span["file_name"], &span["line_start"], &span["column_start"]),
        (&"table.rs".into(), &2.into(), &56.into())
    );
    let bytes = |key: &str| span[key].as_u64().unwrap() as usize;
    assert_eq!(&TABLE[bytes("byte_start")..bytes("byte_end")], "/*$n$*/");
    // "Consider borrowing" would insert text at a substitution, so it is only told.
    let help = &error["children"].as_array().unwrap().last().unwrap();
    assert_eq!(help["message"], "consider borrowing here: `&`");
    assert!(help["spans"][0]["suggested_replacement"].is_null(), "{error:#}");
}

#[test]
fn an_exact_fix_is_kept_through_sections_and_a_byte_order_mark() {
    let source = "\u{FEFF}fn main() {\r\n    let é = /*$1$*/; let mut steady = é;\r\n    print!(\"{steady}\");\r\n}\r\n//#prefix+\r\nconst _: u8 = 0;\r\n";
    let scratch = Scratch::with_script("exact-fix", "", source);
    let warning = &compiler_messages(&scratch)[0];
    let fix = warning["children"]
        .as_array()
        .unwrap()
        .iter()
        .find_map(|child| child["spans"].get(0))
        .unwrap();
    let bytes = |key: &str| fix[key].as_u64().unwrap() as usize;
    assert_eq!(&source[bytes("byte_start")..bytes("byte_end")], "mut ");
    assert_eq!(fix["suggestion_applicability"], "MachineApplicable");
    assert!(
        warning["rendered"].as_str().unwrap().contains("conditioned/root.rs:2:26"),
        "{warning:#}"
    );
}

#[test]
fn an_error_from_deep_inside_a_recursive_macro() {
    let scratch = Scratch::with_script(
        "recursive",
        "",
        "macro_rules! again { () => { again!() } }\nfn main() { again!() }\n",
    );
    let ran = scratch
        .cargo_jcp("check")
        .exits(101)
        .says("--> conditioned/root.rs:1:30")
        .says("in this macro invocation");
    assert_eq!(ran.stdout, "");
}

#[test]
fn arguments_output_and_exit_status_pass_through() {
    let root = r#"
        fn main() {
            print!("{{\"reason\": {:?}}}", std::env::args().nth(1).unwrap());
            std::process::exit(/*#if seven*/ 7 /*#else*/ 0 /*#endif*/);
        }
        #[test] fn works() { assert!(1 == 1) }
    "#;
    let scratch = Scratch::with_script("passed", "[features]\nseven = []", root);
    scratch.cargo_jcp("run -q -- --message-format").prints("{\"reason\": \"--message-format\"}");
    scratch.cargo_jcp("run --features seven -- x").exits(7);
    scratch.cargo_jcp("test works").ok().says("test works ... ok");
    scratch
        .cargo_jcp("clippy --tests -- -D warnings")
        .exits(101)
        .says("--> conditioned/root.rs:6:30");
    scratch.cargo_jcp("build --no-such-flag").exits(1).says("--no-such-flag");
}

#[test]
fn json_keeps_every_field_and_other_messages_stay_byte_for_byte() {
    let scratch = Scratch::with_script("json-fields", "", "fn in_output() {}\n");
    scratch.write("src/main.rs", format!("{INCLUDE_ROOT}\nfn in_source() {{}}\nfn main() {{}}\n"));
    let plain = scratch.cargo("check --message-format=json").ok().stdout;
    let remapped = scratch.cargo_jcp("check --message-format=json").ok().stdout;
    let line_about = |output: &str, name: &str| {
        output.lines().find(|line| line.contains(&format!("`{name}`"))).unwrap().to_owned()
    };
    assert_eq!(line_about(&remapped, "in_source"), line_about(&plain, "in_source"));

    let [plain, remapped] =
        [plain, remapped].map(|output| line_about(&output, "in_output").parse::<Value>().unwrap());
    assert_eq!(remapped["message"]["spans"][0]["file_name"], "conditioned/root.rs");
    for pointer in ["", "/target", "/message", "/message/spans/0"] {
        let keys = |line: &Value| {
            Vec::from_iter(line.pointer(pointer).unwrap().as_object().unwrap().keys().cloned())
        };
        assert_eq!(keys(&remapped), keys(&plain));
    }
}

#[test]
fn a_message_is_mapped_although_rustc_shows_another_path() {
    let scratch = Scratch::with_script("prefixed", "", "fn main() { let _: u8 = \"\"; }");
    let flag = format!("--remap-path-prefix={}=/target", Scratch::target().display());
    scratch.write(".cargo/config.toml", format!("build.rustflags = [{flag:?}]"));
    // With a target, the flags do not reach jcp-build itself.
    let ran = scratch.cargo_jcp(&format!("check --target {}", crate::support::host_triple()));
    ran.exits(101).says("--> conditioned/root.rs:1:25");
}
