//! What the macros and `cargo jcp` both learn from a package's folder.

use jcp_core::__private::cargo::{FeatureRequest, Manifest, package_rust_files};

use crate::support::Folder;

#[test]
fn a_package_has_only_its_own_rust_files() {
    let own = ["build.rs", "src/a.rs/b.rs", "src/node_modules/mod.rs"];
    let others = [
        ".hidden/a.rs",
        "Cargo.toml",
        "inner/Cargo.toml",
        "inner/a.rs",
        "out/CACHEDIR.TAG",
        "out/a.rs",
        "src/.a.rs",
        "volume/debug/.cargo-lock",
        "volume/debug/a.rs",
        "web/node_modules/a.rs",
        "web/package.json",
    ];
    let folder = Folder::with(&[]);
    own.iter().chain(&others).for_each(|name| _ = folder.write(name, ""));
    #[cfg(unix)]
    folder.link("src/itself", "itself").link("src/up", "..").link("src/broken.rs", "missing");

    assert_eq!(package_rust_files(&folder.root), own.map(|name| folder.path(name)));
}

#[test]
fn features_turn_on_others_as_in_cargo() {
    let manifest = r#"
        [package]
        [features]
        default = ["a"]
        a = ["b", "always/x", "required/x", "weak?/x", "dep:hidden"]
        b = ["a"]
        c = ["sometimes/x"]
        required = []
        [dependencies]
        always = { optional = true }
        hidden = { optional = true }
        weak = { optional = true }
        required = "1"
        [target.'cfg(unix)'.dependencies]
        sometimes = { optional = true }
    "#;
    let folder = Folder::with(&[("Cargo.toml", manifest)]);
    let manifest = Manifest::read(&folder.path("Cargo.toml")).unwrap();
    let enabled = |request| Vec::from_iter(manifest.enabled_features(&request));

    assert_eq!(enabled(FeatureRequest::default()), ["a", "always", "b", "default"]);
    let only_c = FeatureRequest { names: vec!["c".into()], no_default: true, all: false };
    assert_eq!(enabled(only_c), ["c", "sometimes"]);

    let implications = manifest.feature_implications();
    assert_eq!(implications["a"], ["b", "always"]);
    assert!(implications["c"].is_empty() && manifest.has_target_specific_implications("c"));
    assert!(!manifest.has_target_specific_implications("a"));
}
