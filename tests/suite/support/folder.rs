use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use super::{Ran, words};

pub const JCP: &str = env!("CARGO_BIN_EXE_jcp-under-test");
pub const CARGO_JCP: &str = env!("CARGO_BIN_EXE_cargo-jcp-under-test");

pub struct Folder {
    pub root: PathBuf,
    _temporary: Option<tempfile::TempDir>,
}

impl Folder {
    /// A temporary folder with these files.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let temporary = tempfile::tempdir().unwrap();
        let folder =
            Self { root: temporary.path().canonicalize().unwrap(), _temporary: Some(temporary) };
        files.iter().for_each(|(name, text)| _ = folder.write(name, text));
        folder
    }

    /// An empty folder that outlives the test.
    pub fn emptied(root: PathBuf) -> Self {
        if root.exists() {
            fs::remove_dir_all(&root).unwrap();
        }
        Self { root, _temporary: None }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// Copies the files below `from` into the subfolder `to`.
    pub fn copy(&self, from: &Path, to: &str) -> &Self {
        for name in names_below(from) {
            self.write(Path::new(to).join(&name), fs::read(from.join(&name)).unwrap());
        }
        self
    }

    pub fn remove(&self, name: impl AsRef<Path>) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn bytes(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: impl AsRef<Path>) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into_owned()
    }

    /// The files below a subfolder, in order.
    pub fn names(&self, folder: impl AsRef<Path>) -> Vec<String> {
        names_below(&self.path(folder))
    }

    pub fn contents(&self, folder: &str) -> BTreeMap<String, String> {
        self.names(folder)
            .into_iter()
            .map(|name| (name.clone(), self.read(Path::new(folder).join(name))))
            .collect()
    }

    /// Dates a file back, so that [`Self::is_untouched`] can tell whether it is written again.
    pub fn age(&self, name: impl AsRef<Path>) {
        fs::File::options()
            .write(true)
            .open(self.path(name))
            .unwrap()
            .set_modified(long_ago())
            .unwrap();
    }

    pub fn is_untouched(&self, name: impl AsRef<Path>) -> bool {
        self.path(name).metadata().unwrap().modified().unwrap() == long_ago()
    }

    #[cfg(unix)]
    pub fn link(&self, name: &str, to: &str) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(to, self.path(name)).unwrap();
        self
    }

    #[cfg(unix)]
    pub fn set_mode(&self, name: &str, mode: u32) {
        fs::set_permissions(self.path(name), std::os::unix::fs::PermissionsExt::from_mode(mode))
            .unwrap();
    }

    #[cfg(unix)]
    pub fn mode(&self, name: &str) -> u32 {
        std::os::unix::fs::MetadataExt::mode(&self.path(name).metadata().unwrap()) & 0o777
    }

    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.args(words(arguments)).current_dir(&self.root);
        for variable in [
            "NO_COLOR",
            "CLICOLOR_FORCE",
            "CARGO_TERM_COLOR",
            "CARGO_TERM_QUIET",
            "SOURCE_DATE_EPOCH",
        ] {
            command.env_remove(variable);
        }
        command
    }

    /// jcp itself or, under `.ci/windows`, its build for Windows.
    pub fn jcp_command(&self, arguments: &str) -> Command {
        match std::env::var("JCP_EXE") {
            Ok(program) => self.command("wine", &format!("'{program}' {arguments}")),
            Err(_) => self.command(JCP, arguments),
        }
    }

    #[track_caller]
    pub fn jcp(&self, arguments: &str) -> Ran {
        self.jcp_reading(arguments, "")
    }

    #[track_caller]
    pub fn jcp_reading(&self, arguments: &str, input: &str) -> Ran {
        Ran::of(&mut self.jcp_command(arguments), input)
    }

    /// For the commands that need no build.
    #[track_caller]
    pub fn cargo_jcp_reading(&self, arguments: &str, input: &str) -> Ran {
        Ran::of(&mut self.command(CARGO_JCP, arguments), input)
    }

    /// Runs a shell script, in which `$0` is jcp.
    #[cfg(unix)]
    #[track_caller]
    pub fn shell(&self, script: &str) -> Ran {
        Ran::of(self.command("sh", "-c").args([script, JCP]), "")
    }
}

fn long_ago() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000)
}

fn names_below(folder: &Path) -> Vec<String> {
    let files = walkdir::WalkDir::new(folder)
        .into_iter()
        .flatten()
        .filter(|entry| !entry.file_type().is_dir());
    let name = |entry: walkdir::DirEntry| {
        entry.path().strip_prefix(folder).unwrap().to_string_lossy().replace('\\', "/")
    };
    let mut names = Vec::from_iter(files.map(name));
    names.sort();
    names
}
