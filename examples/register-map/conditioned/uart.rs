//#local uart = load("../uart.toml")
//#local listing = []
//#for register in uart.registers
//#if register.since == "b" && !revision_b
//#continue
//#endif
//#local listing = listing + [snake(register.name) + " at " + hex(uart.base + register.offset)]
/// The /*$register.name$*/ register.
#[derive(Clone, Copy, Debug)]
//$pub struct /*$pascal(register.name)$*/(pub u32);

//$impl /*$pascal(register.name)$*/ {
    //$pub const ADDRESS: usize = /*$hex(uart.base + register.offset)$*/;
    //#for field in register.fields

    //$pub const fn /*$snake(field.name)$*/(self) -> u32 {
        //$/*#if field.shift > 0*/(self.0 >> /*$field.shift$*/)/*#else*/self.0/*#endif*/ & /*$hex(field.mask)$*/
    //$}
    //#end
//$}

//#end
/// Every register of this revision.
//$pub const LISTING: &[&str] = &/*$listing$*/;
