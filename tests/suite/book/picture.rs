//! Draws the README's picture from what `cargo jcp check` really prints.

use crate::support::{Scratch, assert_snapshot, overwrites_snapshots, repository};

const SOURCE: &str = r#"//#for row in load("../ports.csv")
//#replace "HTTP" with upper(row.service)
//#replace "80" with row.port
pub const HTTP: u16 = 80;
//#end
fn main() {}
"#;

const PICTURE: &str = "docs/images/mapped-error.svg";
const COMMAND: &str = "$ cargo jcp check";
const LINE_HEIGHT: usize = 19;
const CHARACTER_WIDTH: f64 = 7.9;

/// The colour that an ANSI code such as `91` stands for.
fn colour_of(code: &str) -> Option<&'static str> {
    match code {
        "0" => Some("#ddd"),
        "91" => Some("#ff7b72"),
        "94" => Some("#79c0ff"),
        _ => None,
    }
}

fn draw(lines: &[&str]) -> String {
    let mut body = String::new();
    let mut longest = 0;
    for (row, line) in lines.iter().enumerate() {
        body += &format!("<text x='14' y='{}' xml:space='preserve'>", 26 + row * LINE_HEIGHT);
        let mut colour = "#ddd";
        let mut length = 0;
        for part in format!("0m{line}").split("\x1b[") {
            let (code, text) = part.split_once('m').unwrap();
            colour = colour_of(code).unwrap_or(colour);
            length += text.chars().count();
            if !text.is_empty() {
                let text = text.replace('&', "&amp;").replace('<', "&lt;");
                body += &format!("<tspan fill='{colour}'>{text}</tspan>");
            }
        }
        body += "</text>\n";
        longest = longest.max(length);
    }

    let width = (longest as f64 * CHARACTER_WIDTH) as usize + 28;
    let height = lines.len() * LINE_HEIGHT + 22;
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' font-family='monospace' \
         font-size='13'>\n<rect width='100%' height='100%' rx='6' fill='#161b22'/>\n{body}</svg>\n"
    )
}

#[test]
fn the_picture_shows_real_output() {
    let scratch = Scratch::with_script("picture", "jcp-build.features = ['csv']", SOURCE);
    scratch.write("ports.csv", "service,port\nhttp,80\nssh,22\nimap,14.3\n");
    let ran = scratch.cargo_jcp("check -q --color always").exits(101);
    let message = ran
        .stderr
        .lines()
        .skip_while(|line| !line.contains("E0308"))
        .take_while(|line| !line.is_empty());
    let picture = draw(&Vec::from_iter(std::iter::once(COMMAND).chain(message)));

    if overwrites_snapshots() {
        return assert_snapshot(PICTURE, &picture);
    }
    // rustc's own words change between its versions, so only jcp's lines are compared.
    let stored = std::fs::read_to_string(repository().join(PICTURE)).unwrap();
    let own = Vec::from_iter(
        picture.split(['<', '>']).filter(|text| text.contains("conditioned/root.rs")),
    );
    assert_eq!(own.len(), 3, "{picture}");
    assert!(own.iter().all(|text| stored.contains(text)), "{picture}");
}
