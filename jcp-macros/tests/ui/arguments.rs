use jcp_macros::preprocess_file;

preprocess_file!(no_quotes);
preprocess_file!("conditioned/token.rs", enabel(fast));
preprocess_file!("conditioned/token.rs", enable(fast), disable(fast));
preprocess_file!("conditioned/token.rs", size = 1 + 1);

fn main() {}
