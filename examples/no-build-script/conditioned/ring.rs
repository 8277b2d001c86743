//#if size < 1
//#error "a ring needs at least one slot"
//#endif
//#replace "16" with size
const SIZE: usize = 16;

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
        self.slots[self.pushed % SIZE] = value;
        self.pushed += 1;
    }
}
