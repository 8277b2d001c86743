use register_map::{LISTING, LineControl};

fn main() {
    println!("{}", LISTING.join("\n"));
    println!("word length: {}", LineControl(0b101).word_length());
}
