include!(concat!(env!("OUT_DIR"), "/jcp/status.rs"));
