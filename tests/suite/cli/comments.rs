//! Comment removal in each language that the docs name.

use crate::support::{Folder, Ran};

fn remove(name: &str, text: &str) -> (Ran, Folder) {
    let folder = Folder::with(&[(&format!("src/{name}"), text)]);
    (folder.jcp("expand src -o out --comments remove"), folder)
}

#[test]
fn only_the_comments_go() {
    // Each text is followed by a block comment, which must be all that goes.
    for (extension, code) in [
        ("go", r#"a := `\`; b := `x://y`; c := '"'"#),
        ("cs", r#"var a = @"d:\"; var b = @$"{x["//"]:hh//mm}""//{{";"#),
        ("cs", r#"var a = """"x"""//y""""; var b = $$"""{"//{{c}}""";"#),
        ("c", "#include <a//b.h>\nint n = 1'000; char *s = \"'//\";"),
        ("c", "#error don't\nint a;"),
        ("cpp", r#"auto a = u8R"x(")//)x"; auto b = ERR"(//";"#),
        ("java", "String a = \"\"\"\n\\\"\"\"//\"\"\"; char c = '\\u0022';"),
        ("proto", "option a = 'x://y';"),
        ("js", r#"a = /[/*]"\/\//.test(b) / 2; if (a) /'/.exec(`${`//`}//`);"#),
        ("ts", "let a = b! / 2, c = <T>d, e = i++ / 2, f = '/';"),
        ("kt", r#"val a = """\"""; val b = "${m["//"]}"; val `it's` = """x"""""#),
        ("swift", r##"let a = #"\"#, b = "\(m["//"])", c = #/a//b/#, d = /\//"##),
        ("swift", "func `it's a // b`() {}"),
        ("scala", r#"val a = s"${m("//")}$""; val b = """\"""; val c = 'x"#),
        ("css", r"a { b: url(x/*y*/z); c: '/*'; d: \/* 2 }"),
        ("sql", r"SELECT $a$--$a$, E'\'--', q'[it's--]', `--`, 'a''--' /*+ hint */"),
        ("wgsl", "let a = 1;"),
    ] {
        let name = format!("a.{extension}");
        let (ran, folder) = remove(&name, &format!("{code} /* it's gone */\n"));
        ran.ok();
        assert_eq!(folder.read(format!("out/{name}")), format!("{code} \n"));
    }
}

#[test]
fn what_a_comment_means_to_the_language_stays() {
    for (name, text, left) in [
        ("a.c", "// a \\\nb\nc;/\\\n* d *\\\n/", "\nc;"),
        ("a.c", "#define A/**/(x)", "#define A (x)"),
        ("a.js", "return /*\n*/ a", "return \n a"),
        (
            "a.go",
            "//go:build a\n\n// b\n\n// #include <c.h>\nimport \"C\"",
            "//go:build a\n\n\n\n// #include <c.h>\nimport \"C\"",
        ),
        ("a.css", "a/*x*/b{/*y*/}", "a/**/b{}"),
        ("a.kt", "/* /* */ */a", "a"),
        ("a.sql", "a LIKE b ESCAPE '\\' -- c\n", "a LIKE b ESCAPE '\\' \n"),
    ] {
        let (ran, folder) = remove(name, text);
        ran.ok();
        assert_eq!(folder.read(format!("out/{name}")), left);
    }
}

#[test]
fn text_with_two_readings_is_refused() {
    for (name, text) in [
        ("a.js", "{}\n/'/.test(a) // b"),
        ("a.js", "\nf(<a>http://b</a>)"),
        ("a.sql", "\nSELECT '\\' -- '"),
        ("a.sql", "\n/* /* */ a */"),
        ("a.java", "\n// \\u000a int a;"),
        ("a.go", "\n`open"),
    ] {
        let (ran, folder) = remove(name, text);
        ran.exits(1).says("cannot be removed safely").says(&format!("{name}:2:"));
        assert!(!folder.path("out").join(name).exists());
    }
}
