//#action "area", 12
const ABOUT: &str =
    //$"""A square of side 12
    //$"""has the area /*$area$*/.
;

fn main() {
    println!("{ABOUT}");
    println!("checksum: {}", /*$$checksum("../motto.txt")$*/);
    println!("baud: {}", /*$115 * si.kilo$*/);
}
