//! Suggestions for misspelt names.

/// Longer names are not compared, since the distance takes quadratic time.
const MAX_NAME_LEN: usize = 200;

/// A hint that names the candidate closest to `name`, if one is close.
pub fn did_you_mean(name: &str, candidates: &mut dyn Iterator<Item = &str>) -> Option<String> {
    let fold = |text: &str| text.to_lowercase().replace('-', "_").chars().collect::<Vec<_>>();
    let wanted = fold(name);
    // One edit for every three characters, as rustc allows, and at most three.
    let allowed = wanted.len().div_ceil(3).clamp(1, 3);

    let mut best: Option<(usize, &str)> = None;
    for candidate in candidates {
        let other = fold(candidate);
        if candidate == name
            || other.len().abs_diff(wanted.len()) > allowed
            || other.len() > MAX_NAME_LEN
        {
            continue;
        }
        let found = (distance(&wanted, &other), candidate);
        if found.0 <= allowed && best.is_none_or(|best| found < best) {
            best = Some(found);
        }
    }
    best.map(|(_, candidate)| format!("did you mean `{candidate}`?"))
}

/// The edit distance, in which swapping two neighbouring characters is one edit.
fn distance(a: &[char], b: &[char]) -> usize {
    let width = b.len() + 1;
    let mut table = vec![0; (a.len() + 1) * width];
    for i in 0..=a.len() {
        for j in 0..=b.len() {
            let cell = i * width + j;
            if i == 0 || j == 0 {
                table[cell] = i + j;
                continue;
            }
            let replace = table[cell - width - 1] + usize::from(a[i - 1] != b[j - 1]);
            table[cell] = replace.min(table[cell - 1] + 1).min(table[cell - width] + 1);
            if i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1] {
                table[cell] = table[cell].min(table[cell - 2 * width - 2] + 1);
            }
        }
    }
    table[table.len() - 1]
}
