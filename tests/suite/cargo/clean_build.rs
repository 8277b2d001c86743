//! Whatever is edited, Cargo's next build of a package with jcp-build equals a clean build.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{INCLUDE_ROOT, Scratch};

const WORKSPACE: &str = "[workspace]\nmembers = ['app']\nresolver = '3'\n[workspace.package]\n";
const DEPENDENCY: &str = "repository.workspace = true\n\
    [build-dependencies]\njcp-build.path = '$JCP/jcp-build'\n[package.metadata.jcp]\n";
const ROOT: &str = "pub const HOME: &str = \"/*$env.CARGO_PKG_REPOSITORY$*/\";\n\
    //#if cfg(panic = \"unwind\")\npub const UNWINDS: bool = true;\n//#endif\n";

/// The files that are edited, each with the two texts that it may have.
const FILES: [(&str, [&str; 2]); 6] = [
    ("Cargo.toml", ["repository = 'old'", "repository = 'new'"]),
    ("app/Cargo.toml", ["output = 'jcp'", "output = 'moved'"]),
    ("app/build.rs", ["Config::new().source(\"extra\").output(\"extra\").run();", ""]),
    ("app/src/items.rs", [INCLUDE_ROOT, ""]),
    (
        "app/src/text.rs",
        ["", r#"pub const T: &str = include_str!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));"#],
    ),
    ("app/extra/a.rs", ["pub const A: u8 = 1;", "pub const A: u8 = 2;"]),
];

/// Two workspaces get the same edits. One is cleaned before each build.
struct Workspace {
    scratch: Scratch,
    name: &'static str,
}

impl Workspace {
    fn new(name: &'static str) -> Self {
        let workspace = Self { scratch: Scratch::new(name, ""), name };
        workspace.scratch.write("app/conditioned/root.rs", ROOT);
        workspace.scratch.write("app/src/lib.rs", "pub mod items;\npub mod text;");
        FILES.iter().for_each(|(file, texts)| workspace.write(file, texts[0]));
        workspace
    }

    fn write(&self, file: &str, text: &str) {
        let script = format!("use jcp_build::Config; fn main() {{ Config::new().run(); {text} }}");
        match file {
            "Cargo.toml" => _ = self.scratch.write(file, [WORKSPACE, text].concat()),
            "app/Cargo.toml" => {
                self.scratch.manifest(file, self.name, &[DEPENDENCY, text].concat())
            }
            "app/build.rs" => _ = self.scratch.write(file, script),
            _ => _ = self.scratch.write(file, text),
        }
    }

    /// Whether the package compiles, and the outputs in its `OUT_DIR`.
    fn build(&self) -> (bool, BTreeMap<String, String>) {
        let messages = self.scratch.cargo("check --message-format=json").json_lines();
        let script = messages.iter().rfind(|message| message["reason"] == "build-script-executed");
        let mut outputs = self.scratch.contents(script.unwrap()["out_dir"].as_str().unwrap());
        outputs.retain(|name, _| !name.starts_with(".jcp"));
        outputs.values_mut().for_each(|text| *text = text.replace(self.name, "NAME"));
        (messages.last().unwrap()["success"] == true, outputs)
    }
}

#[test]
fn after_edits_of_code_script_and_manifests_a_build_equals_a_clean_build() {
    let [kept, cleaned] = ["clean-build-kept", "clean-build-anew"].map(Workspace::new);
    assert!(kept.build().0);

    // Each file gets its second text, and then its first again.
    let mut rng = Rng::with_seed(1);
    for text in [1, 0] {
        let mut files = FILES;
        rng.shuffle(&mut files);
        for (file, texts) in files {
            kept.write(file, texts[text]);
            cleaned.write(file, texts[text]);
            cleaned.scratch.cargo("clean -p clean-build-anew").ok();
            assert_eq!(kept.build(), cleaned.build(), "after {file} became {:?}", texts[text]);
        }
    }
}

#[test]
fn runs_keep_their_folders_and_those_of_other_generators() {
    let manifest = "[package.metadata.jcp.variants]\nsmall = {}";
    let scratch = Scratch::with_script("clean-build-folders", manifest, "const N: u8 = 1;");
    let script = |body: &str| {
        let out_dir = r#"let out = std::env::var("OUT_DIR").unwrap();"#;
        let text = format!("use jcp_build::Config; fn main() {{ {out_dir} {body} }}");
        scratch.write("build.rs", text);
        let names = scratch.names(scratch.out_dir());
        Vec::from_iter(names.into_iter().filter(|name| !name.starts_with(".jcp")))
    };
    scratch.write("src/main.rs", "fn main() {}");

    let both = r#"Config::new().output("jcp/common").run(); Config::new().variants().run();"#;
    assert_eq!(script(both), ["jcp/common/root.rs", "jcp/small/root.rs"]);

    // Another generator takes a folder over, and jcp reads what it writes.
    let taken_over = r#"
        std::thread::sleep(std::time::Duration::from_millis(20));
        std::fs::create_dir_all(format!("{out}/jcp/common")).unwrap();
        std::fs::write(format!("{out}/jcp/common/own.rs"), "").unwrap();
        Config::new().source(format!("{out}/jcp/common")).output("next").run();"#;
    assert_eq!(script(taken_over), ["jcp/common/own.rs", "next/own.rs"]);
    scratch.assert_fresh("");
}

#[test]
fn a_script_that_names_the_included_outputs_does_not_run_after_an_edit_in_src() {
    let scratch = Scratch::with_script("clean-build-included", "", "fn main() {}");
    let script = r#"fn main() { jcp_build::Config::new().included(&["root.rs"]).run() }"#;
    scratch.write("build.rs", script).cargo("build").ok();
    assert!(scratch.read(scratch.out_dir().join("jcp/root.rs")).contains("rust_analyzer"));

    scratch.write("src/main.rs", format!("{INCLUDE_ROOT} // edited"));
    scratch.cargo("build -v").ok().says("Compiling").lacks("build-script-build`");

    scratch.edit("build.rs", "root.rs", "rot.rs");
    scratch.cargo("build").exits(101).says("`.included` names `rot.rs`, which is no output");
}
