include!(concat!(env!("OUT_DIR"), "/jcp/kind.rs"));

fn main() {
    println!("{:?}", ['7', 'ß', 'Δ', '𝐀', '?'].map(kind_of));
}
