//! The permutations of one shader, which the build script has made.

include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));
