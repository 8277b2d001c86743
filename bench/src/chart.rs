//! Draws the bar chart of the manual's page on performance.

const WIDTH: f64 = 680.0;
const ROW_HEIGHT: f64 = 30.0;
const TITLE_HEIGHT: f64 = 44.0;
/// Where the bars start, to the right of their labels.
const BAR_START: f64 = 300.0;
const LONGEST_BAR: f64 = 310.0;

/// An SVG with one bar for each labelled ratio. The first is the yardstick, and is grey.
pub fn bars(title: &str, ratios: &[(&str, f64)]) -> String {
    let height = TITLE_HEIGHT + ROW_HEIGHT * ratios.len() as f64 + 10.0;
    let largest = ratios.iter().map(|(_, ratio)| *ratio).fold(1.0, f64::max);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         font-family='sans-serif' font-size='14' fill='#222'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='12' y='26' font-weight='bold'>{title}</text>\n"
    );

    for (row, (label, ratio)) in ratios.iter().enumerate() {
        let top = TITLE_HEIGHT + ROW_HEIGHT * row as f64;
        let baseline = top + 16.0;
        let length = LONGEST_BAR * ratio / largest;
        let colour = if row == 0 { "#999" } else { "#3572b0" };
        svg += &format!(
            "<text x='{}' y='{baseline}' text-anchor='end'>{label}</text>\n\
             <rect x='{BAR_START}' y='{top}' width='{length:.0}' height='22' fill='{colour}'/>\n\
             <text x='{:.0}' y='{baseline}'>{ratio:.2} ×</text>\n",
            BAR_START - 10.0,
            BAR_START + length + 6.0,
        );
    }
    svg + "</svg>\n"
}
