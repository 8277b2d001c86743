//#action "area", 12
const PARAGRAPHS: &[&str] = &[
    //$"""A square of side 12
    //$"""has the area /*$area$*/.
];

//#replace "0" with $checksum("../motto.txt")
const CHECKSUM: u32 = 0;

fn main() {
    println!("{}", PARAGRAPHS.join("\n"));
    println!("checksum: {CHECKSUM}");
    println!("baud: /*$115 * si.kilo$*/");
}
