const SAVE_USER: &str = jcp_macros::preprocess_str!("conditioned/save_user.sql", comments(remove));

fn main() {
    println!("{}", SAVE_USER.trim());
}
