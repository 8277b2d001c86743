include!(concat!(env!("OUT_DIR"), "/jcp/root.rs"));
