//#local rows = load("../kinds.txt", {
//#     separator = ";", comment = "#", trim = true, columns = ["codes", "kind"],
//# })
//#local ranges = sort([
//#     [[str2int(code, 16) for code in split(row.codes, "..")], row.kind]
//#     for row in rows
//# ])
/// A kind of character.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    //#for kind in keys(group(rows, "kind"))
    //#replace "Name" with pascal(kind)
    Name,
    //#end
}

/// The first and last code point of each range, in ascending order.
const RANGES: &[(u32, u32, Kind)] = &[
    //#for [codes, kind] in ranges
    //#replace "FIRST" with hex(codes[0])
    //#replace "LAST" with hex(codes[len(codes) - 1])
    //#replace "Name" with pascal(kind)
    (FIRST, LAST, Kind::Name),
    //#end
];

/// The kind of `c`, if the table has it.
pub fn kind_of(c: char) -> Option<Kind> {
    let code = u32::from(c);
    let &(first, _, kind) = RANGES.get(RANGES.partition_point(|range| range.1 < code))?;
    (first <= code).then_some(kind)
}
