//! Archives whose bytes depend only on the names, contents and executable bits of their files.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use flate2::{Compression, GzBuilder};
use jcp_core::{Change, Content, Diagnostic, Kind, Result, Written};
use zip::write::SimpleFileOptions;

use crate::report::{Failure, Outcome};
use crate::support::files::is_executable;

/// 1980-01-01, the earliest time that a zip file can hold.
const MODIFIED: u64 = 315_532_800;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Zip,
    Tar,
    TarGz,
}

/// The files by their names, which puts them in order.
type Entries<'a> = BTreeMap<&'a Path, &'a Written>;

impl Format {
    /// The format that the name asks for, or `None` for a folder.
    pub fn of(path: &Path) -> Outcome<Option<Self>> {
        let name = path.to_string_lossy().to_lowercase();
        match name.rsplit('.').next() {
            _ if path.extension().is_none() => Ok(None),
            Some("zip" | "jar") => Ok(Some(Self::Zip)),
            Some("tar") => Ok(Some(Self::Tar)),
            _ if name.ends_with(".tar.gz") || name.ends_with(".tgz") => Ok(Some(Self::TarGz)),
            Some(other @ ("gz" | "bz2" | "xz" | "zst" | "7z" | "rar")) => Err(Failure::usage(
                format!("jcp cannot write a `.{other}` archive"),
                "name a folder, or a .zip, .tar or .tar.gz file",
            )),
            _ => Ok(None),
        }
    }

    pub fn write(self, archive: &Path, outputs: &[Written]) -> Result<Change> {
        let entries = self.entries(outputs)?;
        jcp_core::replace_file(archive, &mut |file| {
            self.pack(BufWriter::new(file), &entries)?.flush()
        })
    }

    /// What [`Self::write`] would write.
    pub fn bytes(self, archive: &Path, outputs: &[Written]) -> Result<Vec<u8>> {
        let packed = self.pack(io::Cursor::default(), &self.entries(outputs)?);
        packed.map(io::Cursor::into_inner).map_err(|error| Diagnostic::io("pack", archive, &error))
    }

    fn entries(self, outputs: &[Written]) -> Result<Entries<'_>> {
        let entries =
            Entries::from_iter(outputs.iter().map(|output| (output.path.as_path(), output)));
        entries.values().try_for_each(|output| self.check_name(output))?;
        Ok(entries)
    }

    fn pack<W: Write + io::Seek>(self, file: W, entries: &Entries<'_>) -> io::Result<W> {
        match self {
            Self::Zip => zip(file, entries),
            Self::Tar => tar(file, entries),
            Self::TarGz => {
                tar(GzBuilder::new().write(file, Compression::default()), entries)?.finish()
            }
        }
    }

    fn check_name(self, output: &Written) -> Result<()> {
        let name = &output.path;
        // Some unpackers take a backslash for a separator, so `..\x` would leave their folder.
        let problem = if !cfg!(windows) && name.to_string_lossy().contains('\\') {
            "has a backslash in its name"
        } else if self == Self::Zip && name.to_str().is_none() {
            "has a name that is not UTF-8, as zip needs"
        } else {
            return Ok(());
        };
        let message =
            format!("the entry `{}` of `{}` {problem}", name.display(), output.source.display());
        Err(Diagnostic::new(Kind::Output, message).with_hint("rename or exclude the file"))
    }
}

/// A file that is ready to be packed.
struct OpenFile<'a> {
    mode: u32,
    size: u64,
    content: Box<dyn Read + 'a>,
}

fn open(output: &Written) -> io::Result<OpenFile<'_>> {
    let mode = if is_executable(&output.source) { 0o755 } else { 0o644 };
    if let Change::Withheld(Content::Bytes(bytes)) = &output.change {
        return Ok(OpenFile { mode, size: bytes.len() as u64, content: Box::new(&bytes[..]) });
    }

    // The output is an unchanged copy of its source.
    let named = |error: io::Error| {
        io::Error::other(format!("cannot read `{}`: {error}", output.source.display()))
    };
    let file = File::open(&output.source).map_err(named)?;
    let size = file.metadata()?.len();
    Ok(OpenFile { mode, size, content: Box::new(file.take(size)) })
}

fn zip<W: Write + io::Seek>(file: W, entries: &Entries<'_>) -> io::Result<W> {
    let mut zip = zip::ZipWriter::new(file);
    let mut entries = Vec::from_iter(entries);
    // A reader that streams a jar looks for the manifest only at its start.
    entries.sort_by_key(|(name, _)| {
        !name.to_string_lossy().replace('\\', "/").eq_ignore_ascii_case("META-INF/MANIFEST.MF")
    });
    for (name, output) in entries {
        let OpenFile { mode, size, mut content } = open(output)?;
        let options = SimpleFileOptions::default()
            .system(zip::System::Unix)
            .last_modified_time(zip::DateTime::default())
            .unix_permissions(mode)
            .large_file(size >= u64::from(u32::MAX));
        zip.start_file(name.to_string_lossy().replace('\\', "/"), options)?;
        io::copy(&mut content, &mut zip)?;
    }
    Ok(zip.finish()?)
}

fn tar<W: Write>(file: W, entries: &Entries<'_>) -> io::Result<W> {
    let mut tar = tar::Builder::new(file);
    for (name, output) in entries {
        let OpenFile { mode, size, content } = open(output)?;
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(tar::EntryType::Regular);
        header.set_mode(mode);
        header.set_size(size);
        header.set_mtime(MODIFIED);
        header.set_uid(0);
        header.set_gid(0);
        tar.append_data(&mut header, name, content)?;
    }
    tar.into_inner()
}
