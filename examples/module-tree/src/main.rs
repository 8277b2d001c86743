include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));

// Never compiled. It leads `cargo fmt` to the conditioned tree.
#[cfg(any())]
#[path = "../conditioned/root.rs"]
mod conditioned;
