include!(concat!(env!("OUT_DIR"), "/jcp/main.rs"));
