//! Snapshots of the macros' errors. `TRYBUILD=overwrite` renews them.

use std::fs;
use std::path::Path;

#[test]
fn errors() {
    // trybuild compiles each case in a package of its own, and the macros' paths start there.
    let package =
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("../tests/trybuild/jcp-macros/conditioned");
    fs::create_dir_all(&package).unwrap();
    for source in fs::read_dir("tests/ui/conditioned").unwrap().map(Result::unwrap) {
        fs::copy(source.path(), package.join(source.file_name())).unwrap();
    }
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
