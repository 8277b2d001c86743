//! jcp-core as a library.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use jcp_core::{
    Change, Content, Event, Host, LogListener, Mapper, MemoryHost, Options, Settings, Silent,
    Source, SystemHost, Target,
};

use crate::support::Folder;

fn settings(folder: &Folder) -> Settings {
    let mut settings = Settings::default();
    settings.sources.push(Source::new(folder.path("src")));
    settings
}

#[test]
fn an_expansion_in_memory_names_all_that_it_read() {
    let (mut host, mut options) = (MemoryHost::default(), Options::new());
    host.file("a.txt", "//#include \"b.txt\"\n/*$env.USER$*/ /*$__date__$*/")
        .file("b.txt", "b\n")
        .variable("USER", "me");
    let expansion = jcp_core::expand_file("a.txt", options.host(host));
    assert_eq!(expansion.text().unwrap(), "b\nme Jan 01 1970");
    assert_eq!(Vec::from_iter(&expansion.inputs.files), ["a.txt", "b.txt"].map(Path::new));
    assert_eq!(Vec::from_iter(&expansion.inputs.variables), ["SOURCE_DATE_EPOCH", "USER"]);
}

#[test]
fn a_dry_run_with_a_closure_as_mapper_and_one_as_listener() {
    let folder = Folder::with(&[("src/a.txt", "//#echo hi\n/*$1$*/"), ("src/skipped.md", "")]);
    let (mut settings, mut target) = (settings(&folder), Target::new(folder.path("out")));
    settings.mapper =
        Mapper::custom(|name| Vec::from_iter(name.strip_suffix(".txt").map(str::to_uppercase)));
    target.dry_run = true;
    let mut events = Vec::new();
    let report = jcp_core::run(&settings, &target, &mut |event: &Event<'_>| {
        events.push(match event {
            Event::Started { files, .. } => files.to_string(),
            Event::Read { .. } => "read".to_owned(),
            Event::Message(message) => message.message().to_owned(),
            Event::File { action, .. } => action.name().to_owned(),
            _ => "end".to_owned(),
        })
    });
    assert_eq!(events, ["1", "read", "hi", "processed", "end"]);
    assert_eq!(
        (report.outputs[0].path.to_str(), &report.outputs[0].change),
        (Some("A"), &Change::Withheld(Content::Bytes("1".into())))
    );
    assert!(!folder.path("out").exists());
}

#[test]
fn events_reach_the_log_crate() {
    struct Lines(Mutex<Vec<String>>);
    impl log::Log for Lines {
        fn enabled(&self, _: &log::Metadata<'_>) -> bool {
            true
        }
        fn log(&self, record: &log::Record<'_>) {
            self.0.lock().unwrap().push(format!(
                "{} {} {}",
                record.target(),
                record.level(),
                record.args()
            ));
        }
        fn flush(&self) {}
    }
    static LINES: Lines = Lines(Mutex::new(Vec::new()));
    log::set_logger(&LINES).unwrap();
    log::set_max_level(log::LevelFilter::Warn);
    let folder = Folder::with(&[("src/a.txt", "//#warning \"careful\"")]);
    jcp_core::run(&settings(&folder), &Target::new(folder.path("out")), &mut LogListener);
    assert!(LINES.0.lock().unwrap().iter().any(|line| line.starts_with("jcp WARN careful")));
}

/// The real machine, counting how often files with one extension are read.
struct Counting(&'static str, Arc<AtomicUsize>);

impl Host for Counting {
    fn read(&self, path: &Path, at_most: usize) -> std::io::Result<Vec<u8>> {
        self.1.fetch_add(
            usize::from(path.extension().is_some_and(|own| own == self.0)),
            Ordering::SeqCst,
        );
        SystemHost.read(path, at_most)
    }
    fn modified(&self, path: &Path) -> std::io::Result<SystemTime> {
        SystemHost.modified(path)
    }
    fn env(&self, _: &str) -> Option<std::ffi::OsString> {
        None
    }
    fn env_names(&self) -> Vec<String> {
        Vec::new()
    }
    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }
}

fn reads_of(extension: &'static str, folder: &Folder) -> usize {
    let (mut settings, reads) = (settings(folder), Arc::new(AtomicUsize::new(0)));
    settings.options.host(Counting(extension, Arc::clone(&reads)));
    let report = jcp_core::run(&settings, &Target::new(folder.path("out")), &mut Silent);
    assert!(report.succeeded(), "{:?}", report.diagnostics);
    reads.load(Ordering::SeqCst)
}

#[test]
fn each_xml_document_is_read_once() {
    let source = "//#for i in 0..5\n/*$xml_name(xml_open(\"../d.xml\"))$*/\n//#end\n";
    assert_eq!(
        reads_of(
            "xml",
            &Folder::with(&[("src/a.txt", source), ("src/b.txt", source), ("d.xml", "<d/>")])
        ),
        1
    );
}

#[test]
fn a_source_is_read_once_unless_the_tree_has_globals() {
    let folder = Folder::with(&[("src/a.txt", "/*$is(\"late\", 1)$*/"), ("src/b.txt", "")]);
    assert_eq!((reads_of("txt", &folder), folder.read("out/a.txt")), (2, "false".into()));
    folder.write("src/z.md", "//#global late = 1\n");
    assert_eq!((reads_of("txt", &folder), folder.read("out/a.txt")), (4, "true".into()));
}
