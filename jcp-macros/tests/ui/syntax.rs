jcp_macros::preprocess_file!("conditioned/unclosed.rs");
jcp_macros::preprocess_file!("conditioned/brace.rs", enable(extra));
jcp_macros::preprocess_file!("conditioned/brace.rs", disable(extra));

fn main() {}
