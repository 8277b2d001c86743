//! The one sort of the libraries' default build.
//!
//! Each use of std's sorts with another item type or closure adds thousands of lines of LLVM IR to
//! every user's build. This merge sort orders positions, so it is compiled once.

use std::cmp::Ordering;

/// The positions `0..count` in the order that `compare` gives them. Equal ones keep their order.
pub fn sorted_order(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    merge_sort(&mut order, &mut vec![0; count / 2], compare);
    order
}

fn merge_sort(
    order: &mut [usize],
    spare: &mut [usize],
    compare: &mut dyn FnMut(usize, usize) -> Ordering,
) {
    let middle = order.len() / 2;
    if middle == 0 {
        return;
    }
    merge_sort(&mut order[..middle], spare, compare);
    merge_sort(&mut order[middle..], spare, compare);
    // This makes input that is nearly in order take linear time.
    if compare(order[middle - 1], order[middle]).is_le() {
        return;
    }

    spare[..middle].copy_from_slice(&order[..middle]);
    let mut left = 0;
    let mut right = middle;
    while left < middle {
        let to = left + right - middle;
        if right < order.len() && compare(spare[left], order[right]).is_gt() {
            order[to] = order[right];
            right += 1;
        } else {
            order[to] = spare[left];
            left += 1;
        }
    }
}

/// Sorts `items`. Equal ones keep their order.
pub fn sort_by<T>(items: &mut [T], compare: fn(&T, &T) -> Ordering) {
    let mut order = sorted_order(items.len(), &mut |a, b| compare(&items[a], &items[b]));
    // Follows each cycle of the permutation, and marks the positions that are done.
    for start in 0..items.len() {
        let mut at = start;
        while order[at] != start {
            items.swap(at, order[at]);
            at = std::mem::replace(&mut order[at], at);
        }
        order[at] = at;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_stable_sort_of_std() {
        for length in 0..200_usize {
            let mut items =
                Vec::from_iter((0..length).map(|at| (at * at * 7919 % length % 13, at)));
            let mut expected = items.clone();
            expected.sort_by_key(|item| item.0);
            super::sort_by(&mut items, |a, b| a.0.cmp(&b.0));
            assert_eq!(items, expected);
        }
    }
}
