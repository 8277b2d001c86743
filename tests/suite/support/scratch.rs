use std::path::{Path, PathBuf};
use std::process::Command;

use super::folder::CARGO_JCP;
use super::{Folder, Ran, repository};

pub const BUILD_RS: &str = r#"fn main() { jcp_build::Config::new().source("conditioned").run(); }"#;
pub const INCLUDE_ROOT: &str = r#"include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));"#;

/// A crate of its own that depends on jcp by path. All share one target folder.
pub struct Scratch(Folder);

impl std::ops::Deref for Scratch {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.0
    }
}

impl Scratch {
    /// In `manifest`, `$JCP` is the repository. `name` must be unique among the tests.
    pub fn new(name: &str, manifest: &str) -> Self {
        let scratch =
            Self(Folder::emptied(Path::new(env!("CARGO_TARGET_TMPDIR")).join("crates").join(name)));
        // With the repository's versions, everything needed has been downloaded.
        scratch.write("Cargo.lock", std::fs::read(repository().join("Cargo.lock")).unwrap());
        let workspace = if manifest.contains("[workspace") { "" } else { "[workspace]" };
        scratch.manifest("Cargo.toml", name, &format!("{manifest}\n{workspace}\n"));
        scratch
    }

    /// An empty folder outside any workspace.
    pub fn temporary() -> Self {
        Self(Folder::with(&[]))
    }

    /// Goes into a subfolder, as `cd` does.
    pub fn enter(&mut self, folder: &str) {
        self.0.root.push(folder);
    }

    /// A program whose `conditioned/root.rs` goes through jcp-build.
    pub fn with_script(name: &str, manifest: &str, root: &str) -> Self {
        let scratch = Self::new(
            name,
            &format!("[build-dependencies]\njcp-build.path = '$JCP/jcp-build'\n{manifest}"),
        );
        scratch
            .write("build.rs", BUILD_RS)
            .write("src/main.rs", INCLUDE_ROOT)
            .write("conditioned/root.rs", root);
        scratch
    }

    /// A program that depends on jcp-macros.
    pub fn with_macros(name: &str, manifest: &str, main: &str) -> Self {
        let scratch = Self::new(
            name,
            &format!("[dependencies]\njcp-macros.path = '$JCP/jcp-macros'\n{manifest}"),
        );
        scratch.write("src/main.rs", main);
        scratch
    }

    pub fn manifest(&self, path: &str, name: &str, rest: &str) {
        let rest = rest.replace("$JCP", repository().to_str().unwrap());
        self.write(
            path,
            format!("[package]\nname = '{name}'\nversion = '1.2.3'\nedition = '2024'\n{rest}"),
        );
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        self.0.write(name, content);
        self
    }

    /// Replaces a part of a file, which must be there.
    #[track_caller]
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "{name} lacks {from}");
        self.write(name, text.replace(from, to));
    }

    pub fn target() -> PathBuf {
        // What the old layout has left would hide a dependence on it.
        let is_new = std::env::var_os("CARGO_UNSTABLE_BUILD_DIR_NEW_LAYOUT").is_some();
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(if is_new {
            "new-layout/target"
        } else {
            "target"
        })
    }

    pub fn in_build_environment(&self, program: &str, arguments: &str) -> Command {
        let mut command = self.command(program, arguments);
        command.env("CARGO_TARGET_DIR", Self::target());
        command.envs([
            ("CARGO_NET_OFFLINE", "true"),
            ("CARGO_INCREMENTAL", "0"),
            ("CARGO_PROFILE_DEV_DEBUG", "0"),
        ]);
        command.env_remove("RUSTFLAGS").env_remove("RUSTDOCFLAGS");
        command
    }

    pub fn cargo_command(&self, arguments: &str) -> Command {
        // `.ci/minimum-rust` names another Cargo than the one that has compiled the tests.
        let cargo = std::env::var("CARGO").unwrap_or_else(|_| env!("CARGO").to_owned());
        self.in_build_environment(&cargo, arguments)
    }

    #[track_caller]
    pub fn cargo(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.cargo_command(arguments), "")
    }

    #[track_caller]
    pub fn cargo_jcp(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.in_build_environment(CARGO_JCP, &format!("jcp {arguments}")), "")
    }

    /// The copy that `cargo jcp eject` writes.
    #[track_caller]
    pub fn ejected(&self, arguments: &str) -> Self {
        let copy = Self(Folder::emptied(self.root.with_extension("ejected")));
        self.cargo_jcp(&format!("eject -o '{}' {arguments}", copy.root.display())).ok();
        for (name, text) in copy.contents("") {
            let is_free = !["jcp-", "jcp_", "//#", "/*$"].iter().any(|trace| text.contains(trace));
            assert!(is_free, "{name}:\n{text}");
        }
        copy
    }

    /// Checks that another build does nothing.
    #[track_caller]
    pub fn assert_fresh(&self, arguments: &str) {
        self.cargo(&format!("build -v {arguments}")).ok().lacks("Dirty").lacks("Compiling");
    }

    pub fn out_dir(&self) -> PathBuf {
        let messages = self.cargo("build --message-format=json").ok().json_lines();
        let script = messages.iter().rfind(|message| message["reason"] == "build-script-executed");
        script.unwrap()["out_dir"].as_str().unwrap().into()
    }
}
