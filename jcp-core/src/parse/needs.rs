//! What a file asks of a run.

use super::{Command, Document, Op};
use crate::base::scan;

#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    pub first_pass: bool,
    /// It may define a variable, which in the classic dialect reaches later files.
    pub order: bool,
}

/// Judges from the bytes alone, and may ask for too much.
pub(crate) fn needs(bytes: &[u8]) -> Needs {
    let mut needs = Needs::default();
    let mut at = scan::find(bytes, 0, b'#');
    while at < bytes.len() {
        match bytes[at + 1..] {
            [b'g', b'l', b'o', b'b', ..]
            | [b'_', b'i' | b'e', ..]
            | [b'e', b'x', b'c', b'l', ..] => {
                needs.first_pass = true;
            }
            [b'd', b'e', b'f', b'i', ..]
            | [b'u', b'n', b'd', b'e', ..]
            | [b'i', b'n', b'c', b'l', ..] => {
                needs.order = true;
            }
            _ => {}
        }
        at = scan::find(bytes, at + 1, b'#');
    }
    needs
}

impl Document {
    pub fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        for node in &self.nodes {
            match node.op {
                Op::FirstPass(_) => needs.first_pass = true,
                Op::Command(Command::Define(..) | Command::Undefine(_) | Command::Include(_)) => {
                    needs.order = true
                }
                _ => {}
            }
        }
        needs
    }
}
