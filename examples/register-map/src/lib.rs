#![no_std]

include!(concat!(env!("OUT_DIR"), "/jcp/uart.rs"));
