//#local parameters = []
//#for last in 0..longest
//#local parameters = parameters + ["T" + last]
//#replace "T" with join(parameters, ", ")
//#replace "T: Row" with join(parameters, ": Row, ") + ": Row"
//#replace "T::COLUMNS" with join(parameters, "::COLUMNS + ") + "::COLUMNS"
impl<T: Row> Row for (T,) {
    const COLUMNS: usize = T::COLUMNS;

    fn write(&self, cells: &mut Vec<String>) {
        //#for position in 0..=last
        //#replace "0" with position
        self.0.write(cells);
        //#end
    }
}
//#end
