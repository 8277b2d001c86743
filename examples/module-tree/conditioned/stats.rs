//! Counts greetings.

use std::cell::Cell;

pub trait Observe {
    fn greeted(&self);
}

#[derive(Default)]
pub struct Counter(Cell<u32>);

impl Counter {
    pub fn count(&self) -> u32 {
        self.0.get()
    }
}

impl Observe for Counter {
    fn greeted(&self) {
        self.0.set(self.0.get() + 1);
    }
}
