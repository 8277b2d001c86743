//#local parameters = []
//#for last in 0..longest
//#local parameters = parameters + ["T" + last]
//$impl</*$join(parameters, ": Row, ")$*/: Row> Row for (/*$join(parameters, ", ")$*/,) {
    //$const COLUMNS: usize = /*$join(parameters, "::COLUMNS + ")$*/::COLUMNS;

    fn write(&self, cells: &mut Vec<String>) {
        //#for position in 0..=last
        //$self./*$position$*/.write(cells);
        //#end
    }
//$}
//#end
