//! The Rust that the edit loop compiles: one library, written once for each way into jcp.

use crate::crates::{Crate, Dependency};
use crate::{Bench, Result};

pub const MODULES: usize = 200;
pub const METHODS: usize = 12;

pub const CONDITIONED: &str = "#[jcp_macros::conditioned]\n";

/// A library, and the file that gets edited.
pub struct Library<'a> {
    pub package: Crate<'a>,
    pub edited: String,
}

/// How a module is written.
#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    /// With an `//#if` in each method.
    Marked,
    /// With an `//#else` too, so that no method is left as it is.
    TwoSided,
    Blocking,
    Async,
}

/// A struct and its `impl` under `attribute`. Marked, with 12 methods, that is 111 lines.
pub fn module(number: usize, style: Style, attribute: &str, methods: usize) -> String {
    let method = |n: usize| {
        let (keyword, step) = match style {
            Style::Plain => ("", format!("y += {n};")),
            Style::Marked => ("", format!("//#if fast\n        y += {n};\n        //#endif")),
            Style::TwoSided => {
                let lines = ["//#if fast", &format!("y += {n};"), "//#else", "y -= 1;", "//#endif"];
                ("", lines.join("\n        "))
            }
            Style::Blocking => ("", "y += crate::read(y);".to_owned()),
            Style::Async => ("async ", "y += crate::read(y).await;".to_owned()),
        };
        format!(
            "    /// Adds {n}.\n    pub {keyword}fn m{n}(&self, x: u32) -> u32 {{\n        \
             let mut y = self.0 + x;\n        {step}\n        y\n    }}\n"
        )
    };
    let methods = String::from_iter((0..methods).map(method));
    format!("pub struct S{number}(pub u32);\n{attribute}impl S{number} {{\n{methods}}}\n")
}

pub fn call(number: usize) -> String {
    format!("pub mod m{number} {{ jcp_macros::preprocess_file!(\"conditioned/m{number}.rs\"); }}\n")
}

pub fn mod_lines() -> String {
    let lines = (0..MODULES).map(|number| format!("pub mod m{number};\n"));
    String::from_iter(lines) + "pub fn read(x: u32) -> u32 { x }\n"
}

impl<'a> Library<'a> {
    fn new(package: Crate<'a>, folder: &str, style: Style, attribute: &str) -> Result<Self> {
        for number in 0..MODULES {
            let text = module(number, style, attribute, METHODS);
            package.write(&format!("{folder}/m{number}.rs"), &text)?;
        }
        Ok(Self { package, edited: format!("{folder}/m7.rs") })
    }

    /// With all modules in `src`.
    pub fn ordinary(package: Crate<'a>, style: Style, attribute: &str) -> Result<Self> {
        package.write("src/lib.rs", &mod_lines())?;
        Self::new(package, "src", style, attribute)
    }

    /// The edited module is a plain one in `src`, beside the tree.
    pub fn beside_script(bench: &'a Bench) -> Result<Self> {
        let Self { package, .. } = Self::with_script(bench, "beside")?;
        let root = r#"include!(concat!(env!("OUT_DIR"), "/jcp/root.rs")); pub mod plain;"#;
        package.write("src/lib.rs", root)?;
        package.write("src/plain.rs", &module(7, Style::Plain, "", METHODS))?;
        Ok(Self { package, edited: "src/plain.rs".to_owned() })
    }

    pub fn through_script(bench: &'a Bench) -> Result<Self> {
        Self::with_script(bench, "script")
    }

    fn with_script(bench: &'a Bench, name: &'a str) -> Result<Self> {
        let package = Crate::new(bench, name, Dependency::JcpBuild)?;
        package.write("build.rs", "fn main() { jcp_build::Config::new().run(); }")?;
        package.write("src/lib.rs", r#"include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));"#)?;
        package.write("conditioned/root.rs", &mod_lines())?;
        Self::new(package, "conditioned", Style::Marked, "")
    }

    pub fn through_calls(bench: &'a Bench) -> Result<Self> {
        let package = Crate::new(bench, "calls", Dependency::JcpMacros)?;
        package.write("src/lib.rs", &String::from_iter((0..MODULES).map(call)))?;
        Self::new(package, "conditioned", Style::Marked, "")
    }
}
