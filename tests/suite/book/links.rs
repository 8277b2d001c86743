//! Every link in the README and the book leads to a file, and to a heading in it.

use std::path::{Path, PathBuf};

use crate::support::repository;

fn pages() -> Vec<PathBuf> {
    let book = walkdir::WalkDir::new(repository().join("docs")).into_iter().flatten();
    let files = book.map(walkdir::DirEntry::into_path).chain([repository().join("README.md")]);
    files.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

/// The text outside code blocks.
fn prose(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchor that GitHub and mdBook give a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|c| c.is_alphanumeric() || matches!(c, '-' | '_')).collect()
}

#[test]
fn no_link_is_broken() {
    let book = repository().join("docs");
    let mut broken = Vec::new();
    for page in pages() {
        for link in
            prose(&page).split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let is_heading = |line: &str| line.starts_with('#') && anchor(line) == heading;
            // mdBook copies nothing from outside the book's folder.
            let is_valid = target.canonicalize().is_ok_and(|target| {
                !page.starts_with(&book) || target.starts_with(book.canonicalize().unwrap())
            }) && (heading.is_empty() || prose(&target).lines().any(is_heading));
            if !is_valid {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_page_is_in_the_table_of_contents() {
    let book = repository().join("docs");
    let contents = prose(&book.join("SUMMARY.md"));
    for page in pages() {
        let Ok(name) = page.strip_prefix(&book) else { continue };
        assert!(
            name.ends_with("SUMMARY.md") || contents.contains(&format!("({})", name.display())),
            "{name:?}"
        );
    }
}
