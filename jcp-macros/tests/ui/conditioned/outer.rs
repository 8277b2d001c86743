//#include "inner.rs"
