const SIZE: usize = /*$size$*/;
//#if fast
const CHECKED: bool = false;
//#else
const CHECKED: bool = true;
//#endif
