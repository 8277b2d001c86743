jcp_macros::preprocess_file!("conditioned/token.rs", enable(fast));
const _: u8 = jcp_macros::preprocess_expr!("conditioned/outer.rs", size = 1);
const _: &str = jcp_macros::preprocess_str!("conditioned/data.sql");

fn main() {}
