//! What a file asks of a run.

use super::{Document, Effect, Op};
use crate::support::search;

#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub first_pass: bool,
    /// It may define a variable, which in the classic dialect reaches later files.
    pub order: bool,
}

/// Judges from the first letters after each `#`, without parsing. It may ask for too much.
pub fn needs(bytes: &[u8]) -> Needs {
    let mut needs = Needs::default();
    let mut at = search::find(bytes, 0, b'#');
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
        at = search::find(bytes, at + 1, b'#');
    }
    needs
}

impl Document {
    pub fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        for node in &self.nodes {
            if let Op::FirstPass(_) = node.op {
                needs.first_pass = true;
            } else {
                needs.order |= match node.op.effect() {
                    Effect::SetsGlobal(_) | Effect::Undefines(_) | Effect::Includes => true,
                    Effect::Nothing
                    | Effect::SetsLocal(_)
                    | Effect::RunsUserCode
                    | Effect::Leaves => false,
                };
            }
        }
        needs
    }
}
