//#local uart = load("../uart.toml")
//#local listing = []
//#for register in uart.registers
//#if register.since == "b" && !revision_b
//#continue
//#endif
//#local listing = listing + [snake(register.name) + " at " + hex(uart.base + register.offset)]
//#replace "Register" with pascal(register.name)
//#replace "0x00" with hex(uart.base + register.offset)
/// The /*$register.name$*/ register.
#[derive(Clone, Copy, Debug)]
pub struct Register(pub u32);

impl Register {
    pub const ADDRESS: usize = 0x00;
    //#for field in register.fields
    //#replace "field" with snake(field.name)
    //#replace "0xFF" with hex(field.mask)
    //#replace "4" with field.shift
    //#if field.shift == 0
    //#replace "(self.0 >> 4)" with "self.0"
    //#endif

    pub const fn field(self) -> u32 {
        (self.0 >> 4) & 0xFF
    }
    //#end
}

//#end
//#replace "[]" with listing
/// Every register of this revision.
pub const LISTING: &[&str] = &[];
