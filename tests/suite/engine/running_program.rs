//! The calls with which a program reloads a shader.

use std::path::PathBuf;

use jcp_core::{Expansion, Host, MemoryHost, Options, Setting, Settings, expand_file, expand_text};

const SETTINGS: &str = "source = 'src'\ninclude-path = 'lib'\ndisable = ['fog', 'unused']\n\
    define = { size = 1, limits = { low = 2 }, other = 3 }\n\
    files.'deep/*.wgsl'.define.size = 5\nvariants.foggy.enable = 'fog'";

fn expand(shader: &str, variant: Option<&str>) -> Expansion {
    let mut host = MemoryHost::default();
    host.file("game/src/deep/a.wgsl", shader).file("game/src/near.wgsl", "near\n");
    host.file("game/lib/far.wgsl", "//#if false\n//#endif\n  far\n");
    let mut settings = Settings::from_text("game/jcp.toml", SETTINGS).unwrap();
    settings.options.host(host);
    assert!(settings.options_for("elsewhere/a.wgsl", variant).is_err());
    assert!(settings.options_for("deep/a.wgsl", variant).is_ok());
    let path = "game/src/deep/a.wgsl";
    expand_file(path, &settings.options_for(path, variant).unwrap())
}

#[test]
fn an_expansion_lists_the_names_that_it_has_tested() {
    let shader =
        "//#local own = 1\n//#if fog && !defined(extra)\n/*$own + size + limits.low$*/\n//#endif\n";
    let foggy = expand(shader, Some("foggy"));
    assert_eq!(foggy.text().unwrap(), "8\n");
    assert_eq!(Vec::from_iter(foggy.tested.tokens), ["extra", "fog"]);
    assert_eq!(Vec::from_iter(foggy.tested.variables), ["extra", "limits", "size"]);
    assert!(expand(shader, None).tested.variables.is_empty());
    assert!(!foggy.tested.variant && expand("/*$variant(\"foggy\")$*/", None).tested.variant);
}

#[test]
fn inputs_are_normalised_and_errors_follow_the_includes() {
    let expansion = expand("//#include \"../near.wgsl\"\n//#include \"far.wgsl\"\n", None);
    let files = ["game/lib/far.wgsl", "game/src/deep/a.wgsl", "game/src/near.wgsl"];
    assert_eq!(expansion.inputs.files, files.map(PathBuf::from).into());
    assert_eq!(expansion.inputs.missing, ["game/src/deep/far.wgsl".into()].into());

    let output = &expansion.outputs[0];
    for error in [output.error_at(7..10, "bad"), output.error_at_line(2, 0, "bad")] {
        let location = error.location().unwrap();
        assert_eq!((&location.path, location.line, location.column), (&files[0].into(), 3, 3));
        assert_eq!(error.chain()[0].line, 2);
    }
    assert!(output.error_at_line(9, 1, "bad").location().is_none());

    let missing = expand("//#include \"none.wgsl\"\n", None);
    assert!(missing.error().unwrap().hint().unwrap().contains("include-path"));

    let unmapped = expand_text("a.wgsl", "//#if true\nx\n//#endif\n", &Options::new());
    assert!(unmapped.outputs[0].error_at(0..1, "bad").hint().unwrap().contains("line_map"));
}

#[test]
fn only_a_deep_source_is_read_on_another_thread() {
    struct ThreadName;
    impl Host for ThreadName {
        fn read(&self, _: &std::path::Path, _: usize) -> std::io::Result<Vec<u8>> {
            Ok(format!("{:?}", std::thread::current().id()).into())
        }
        fn modified(&self, _: &std::path::Path) -> std::io::Result<std::time::SystemTime> {
            Ok(self.now())
        }
        fn env(&self, _: &str) -> Option<std::ffi::OsString> {
            None
        }
        fn env_names(&self) -> Vec<String> {
            Vec::new()
        }
        fn now(&self) -> std::time::SystemTime {
            std::time::UNIX_EPOCH
        }
    }

    let own = format!("{:?}\n", std::thread::current().id());
    let thread_at = |depth: usize| {
        let (open, close) = ("(".repeat(depth), ")".repeat(depth));
        let source = format!("//#include {open}\"thread\"{close}\n");
        expand_text("a.wgsl", source, Options::new().host(ThreadName)).text().unwrap().to_owned()
    };
    assert_eq!(thread_at(2), own);
    assert_ne!(thread_at(200), own);
}

#[test]
fn the_deepest_source_that_stays_on_the_callers_stack_needs_little_of_it() {
    let run = || {
        let mut host = MemoryHost::default();
        let nest =
            |inner: &str, depth| ["[".repeat(depth), inner.into(), "]".repeat(depth)].concat();
        host.file("d.json", nest("1", 5000)).file("d.toml", format!("a = {}", nest("1", 5000)));
        for last in [nest("1", 11), "load(\"d.json\")".into(), "load(\"d.toml\")".into()] {
            for number in 0..6 {
                let next = format!("/*$[evalfile(\"{}\") for x in [1]][0]$*/", number + 1);
                host.file(number.to_string(), next);
            }
            host.file("6", format!("/*$len({last})$*/"));
            let expansion = expand_file("0", Options::new().host(host.clone()));
            assert_eq!(expansion.error().is_some(), last.starts_with("load"));
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(run).unwrap().join().unwrap();
}

#[test]
fn filler_stays_below_the_lines_that_must_come_first() {
    let mut options = Options::new();
    options.set(Setting::KeepLines(true));
    let source = "//#if true\n#version 300 es\n//#endif\nvoid main() {}\n";
    let expansion = expand_text("a.vert", source, &options);
    assert_eq!(expansion.text().unwrap(), "#version 300 es\n\n\nvoid main() {}\n");
}

#[test]
fn hints_name_no_flag_and_no_table_of_cargo() {
    for source in ["//#if fog\n//#endif\n", "//#fog{\n//#fog}\n", "//#if cfg(unix)\n//#endif\n"] {
        let error = expand_text("a.wgsl", source, &Options::new()).text().unwrap_err();
        let hint = error.hint().unwrap();
        assert!(!hint.contains("`-") && !hint.contains("Cargo"), "{hint}");
    }
}

#[test]
fn the_nesting_of_all_files_together_is_limited() {
    let list = format!("{}evalfile(\"a.wgsl\"){}", "[".repeat(250), " for x in [1]]".repeat(250));
    let expansion = expand(&format!("/*${list}$*/"), None);
    assert!(expansion.error().unwrap().message().contains("max-nesting"));
}
