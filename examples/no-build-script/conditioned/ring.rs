//#if size < 1
//#error "a ring needs at least one slot"
//#endif
//$const SIZE: usize = /*$size$*/;

#[derive(Default)]
pub struct Ring {
    pub slots: [u8; SIZE],
    pushed: usize,
}

impl Ring {
    pub fn push(&mut self, value: u8) {
        //#if !overwrite
        if self.pushed == SIZE {
            return;
        }
        //#endif
        self.slots[self.pushed /*#if overwrite*/ % SIZE /*#endif*/] = value;
        self.pushed += 1;
    }
}
