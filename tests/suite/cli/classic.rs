//! JCP's command line, beyond the recorded cases.

use crate::support::Folder;

#[test]
fn flags_have_three_spellings_and_a_summary_follows() {
    let folder =
        Folder::with(&[("src/A.java", "/*$a$*/\n"), ("src/b.png", "/*$a$*/"), ("src/c.xml", "")]);
    folder.jcp("/I:src -o:out --P:a=$x$").ok().says("processed 1 file, copied 1, left out 1");
    assert_eq!(
        (folder.read("out/A.java").trim_end(), &*folder.read("out/b.png")),
        ("x", "/*$a$*/")
    );
    folder.jcp("-v -i:src -o:out -u").ok().says("copied src");
    folder.jcp("/?").ok().says("/ED:patterns");
}

#[test]
fn wrong_flags_say_what_is_wrong() {
    let folder = Folder::with(&[("bad.cfg", "# remark\n\na = (1\n")]);
    folder.jcp("/X").exits(2).says("`/X` is not a flag");
    folder.jcp("/I").exits(2).says("`/I:dirs`");
    folder.jcp("/p:a=1 /P:A=2").exits(2).says("given twice");
    folder.jcp("/EA:com.example.Ext").exits(2).says("Rust");
    folder.jcp("/T:nothing").exits(2).says("unknown encoding");
    folder.jcp("@bad.cfg").exits(1).says("bad.cfg:3:1");
}

#[test]
fn settings_files_are_read_after_the_arguments() {
    let folder = Folder::with(&[
        ("src/a.txt", "/*$a$*/ /*$b$*/"),
        ("x1.cfg", "/O:out\r\n/N\r\nb = a + \"$\"\r\n"),
    ]);
    folder.jcp("@@$x$+1+$.cfg$ /I:src /O:unused /P:a=1").ok();
    assert_eq!(folder.read("out/a.txt"), "1 1$");
}

#[test]
fn clearing_skipping_and_attributes() {
    let folder = Folder::with(&[("src/a.txt", "a\n"), ("out/old.txt", "")]);
    folder.jcp("/I:src /O:out").ok();
    folder.age("out/a.txt");
    folder.jcp("/I:src /O:out /Z").ok();
    assert!(folder.is_untouched("out/a.txt") && folder.path("out/old.txt").exists());
    folder.jcp("/I:src /O:out /C").ok();
    assert!(!folder.is_untouched("out/a.txt") && !folder.path("out/old.txt").exists());
    folder.age("src/a.txt");
    folder.jcp("/I:src /O:out /A").ok();
    assert!(folder.is_untouched("out/a.txt"));
}

#[test]
fn large_floats_and_split_strings_are_as_in_java() {
    let folder = Folder::with(&[(
        "a.txt",
        "/*$3790883.25$*/ /*$2147483647 * 1.0$*/ /*$-2147483647 * 3.0$*/ /*$str2java(\"a\\n\\n\", true)$*/",
    )]);
    folder
        .jcp("expand a.txt --dialect classic --set line-end=lf")
        .prints("3790883.2 2.14748365E9 -6.4424509E9 \"a\\n\"\n");
    folder.jcp("expand a.txt").prints("3790883.25 2147483647.0 -6442450941.0 \"a\\n\"\n+\"\\n\"");
}

#[test]
fn a_site_of_300_pages_from_xml_in_a_code_page() {
    let template = "\
//#noautoflush
//#local doc = xml_open(\"pages.xml\")
//#local i = 0
//#while i < xml_size(xml_xlist(doc, \"/site/page\"))
//#local page = xml_xelement(doc, \"//page[@id='\" + i + \"']\")
//#outname \"p\" + i + \".html\"
<h1>/*$xml_text(page)$*/</h1>
//#flush
//#local i = i + 1
//#end
";
    let mut xml = b"<?xml version='1.0' encoding='windows-1251'?><site>".to_vec();
    (0..300).for_each(|id| {
        xml.extend([format!("<page id='{id}'>{id} ").as_bytes(), b"\xE4\xE0</page>"].concat())
    });
    let folder = Folder::with(&[("src/site.html", template)]);
    folder.write("src/pages.xml", [&xml[..], b"</site>"].concat());
    folder.jcp("/I:src /O:out /T:Cp1251 /TT:KOI8-R /SET:line-end=lf").ok();
    assert_eq!(folder.names("out").len(), 300);
    assert_eq!(folder.bytes("out/p299.html"), b"<h1>299 \xC4\xC1</h1>\n");
}
