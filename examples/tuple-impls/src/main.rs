/// Something that fills columns of a table.
trait Row {
    const COLUMNS: usize;

    fn write(&self, cells: &mut Vec<String>);
}

impl Row for i32 {
    const COLUMNS: usize = 1;

    fn write(&self, cells: &mut Vec<String>) {
        cells.push(self.to_string());
    }
}

jcp_macros::preprocess_file!("conditioned/tuples.rs", longest = 12);

fn show<R: Row>(row: R) {
    let mut cells = Vec::new();
    row.write(&mut cells);
    println!("{} columns: {}", R::COLUMNS, cells.join(" "));
}

fn main() {
    show((1,));
    show((1, (2, 3)));
    show((1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12));
}
