//! Files as people really save them.

use crate::support::Folder;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{text}").encode_utf16().flat_map(unit).collect()
}

/// Ways to save a text that must not change its meaning.
const FORMS: [fn(&str) -> Vec<u8>; 6] = [
    |text| format!("\u{FEFF}{text}").into(),
    |text| utf16(text, u16::to_le_bytes),
    |text| utf16(text, u16::to_be_bytes),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.trim_end().into(),
];

#[test]
fn includes_settings_and_data_in_every_form() {
    let source = "//#include \"sub\\\\inc.txt\"\n/*$a + b + load(\"c.toml\").c + load(\"d.JSON\").d + xml_text(xml_open(\"e.xml\"))$*/";
    for form in FORMS {
        let folder = Folder::with(&[("main.txt", source)]);
        for (name, text) in [
            ("jcp.toml", "[define]\na = 'á'\n"),
            ("jcp.cfg", "a = \"á\"\n"),
            ("sub/inc.txt", "//#local b = \"é\"\n"),
            ("c.toml", "c = 'í'\n"),
            ("d.JSON", "{\"d\":\n\"ó\"}\n"),
            ("e.xml", "<?xml version='1.0'?>\n<e>ú</e>\n"),
        ] {
            folder.write(name, form(text));
        }
        folder.jcp("expand main.txt --settings jcp.toml").prints("áéíóú");
        folder.jcp("@jcp.cfg /I:main.txt /O:out /N").ok();
        assert_eq!(folder.read("out/main.txt"), "áéíóú");
    }
}

#[test]
fn a_source_keeps_its_form_but_rust_becomes_utf8() {
    for form in FORMS {
        let folder = Folder::with(&[]);
        folder
            .write("src/a.txt", form("//#a*\n//#if a\né\n//#endif\nend\n"))
            .jcp("expand src -o out -e a")
            .ok();
        assert_eq!(folder.bytes("out/a.txt"), form("é\nend\n"));
    }
    let folder = Folder::with(&[]);
    folder
        .write("A.RS", utf16("//#if true\né\n//#endif\n", u16::to_le_bytes))
        .jcp("expand A.RS")
        .prints("\né\n\n");
}

#[test]
fn utf16_without_a_mark_is_refused_but_zero_bytes_alone_are_not() {
    let folder = Folder::with(&[]);
    folder.write("a.txt", &utf16("//#if true\n//#endif\n", u16::to_le_bytes)[2..]);
    folder.jcp("expand a.txt").exits(1).says("without a byte-order mark");
    let zeros = "\0".repeat(100);
    folder
        .jcp_reading("switch -e a", &format!("//#a{{\n//#a:{zeros}\n//#a}}\n"))
        .prints(&format!("//#a{{\n{zeros}\n//#a}}\n"));
}

#[test]
fn line_ends_spaces_and_empty_files() {
    let folder = Folder::with(&[]);
    for (source, expected) in [
        ("//#if true\ra\r//#else\rb\r//#endif\r", "a\r"),
        ("a\n//#if true\r\nb\r//#endif\nc", "a\nb\rc"),
        ("\t//#if\ttrue \t\na\n //#endif  \n", "a\n"),
        ("//#if\u{A0}1\u{A0}< 2\na\n//#endif\n", "a\n"),
        ("", ""),
    ] {
        folder.write("a.txt", source).jcp("expand a.txt").prints(expected);
    }
}

#[test]
fn pasted_mistakes_are_named() {
    let folder = Folder::with(&[]);
    for (source, cause) in [
        ("//#if a == “x”\n//#endif", "curly quote"),
        ("//#include part.txt", "needs double quotes"),
        ("//#include \"part.txt\"", "starts at the folder of the file that holds"),
        ("//#IF true\n//#ENDIF", "did you mean `if`?"),
    ] {
        folder.write("a.txt", source).jcp("expand a.txt").exits(1).says(cause);
    }
    folder
        .write("a.txt", "// #if x\n//#if true\n//#endif\n")
        .jcp("expand a.txt")
        .prints("// #if x\n")
        .says("is text, not a directive");
    // Without a real marker, the line has most likely come from C.
    folder.write("a.txt", "// #if x\n").jcp("expand a.txt").ok().lacks("is text");
}

#[test]
fn a_commented_out_c_macro_is_text() {
    let source = "//#define LONG_MACRO \\\n//    (1 << 2)\n";
    Folder::with(&[("a.rs", source)]).jcp("expand a.rs").prints(source).says("like a C macro");
}

#[test]
fn code_pages_pass_through_except_into_rust() {
    let folder = Folder::with(&[]);
    folder
        .write("src/a.txt", b"//#local s = \"\xE4\"\n/*$s$*/\xE0\n")
        .jcp("expand src -o out")
        .ok();
    assert_eq!(folder.bytes("out/a.txt"), b"\xE4\xE0\n");
    folder
        .write("a.rs", b"\n// \xE4\xE0\n")
        .jcp("expand a.rs")
        .exits(1)
        .says("a.rs:2:4")
        .says("`encoding` setting");
    folder.jcp("expand a.rs --encoding Cp1251").prints("\n// да\n");
}

#[cfg(target_os = "linux")]
#[test]
fn odd_paths_and_links() {
    use std::os::unix::ffi::OsStrExt;
    let raw =
        |folder: &str| std::path::Path::new(folder).join(std::ffi::OsStr::from_bytes(b"\xE4.txt"));
    let folder =
        Folder::with(&[("src/with space/ü.txt", "/*$1$*/"), ("real/linked.txt", "/*$2$*/")]);
    folder.write(raw("src"), "/*$3$*/").link("src/folder", "../real").link("src/loop", ".");
    folder.jcp("expand src -o out").ok().says("`src/loop` is a symbolic link loop");
    assert_eq!(
        [
            folder.read("out/with space/ü.txt"),
            folder.read("out/folder/linked.txt"),
            folder.read(raw("out"))
        ],
        ["1", "2", "3"]
    );
    folder
        .link("src/broken.txt", "nowhere")
        .jcp("expand src -o out")
        .exits(1)
        .says("broken symbolic link");
    folder.jcp("expand src -o out --exclude broken.txt").ok();
}
