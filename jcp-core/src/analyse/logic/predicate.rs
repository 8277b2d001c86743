//! Writes a condition as a short `cfg` predicate.

use std::collections::BTreeMap;

use super::diagram::{Condition, Diagrams, Test};
use super::state::State;
use crate::Cfg;

/// The parity of 12 atoms has this many products. Nobody could read a longer predicate.
const MAX_PRODUCTS: usize = 2048;

/// States that must all hold.
type Product = Vec<State>;

/// A predicate that is true wherever `on` holds, and false wherever `off` holds.
pub fn separating(
    on: Condition,
    off: Condition,
    atoms: &[Cfg],
    diagrams: &mut Diagrams,
) -> Option<String> {
    let mut candidates = Vec::new();
    if let Some(cover) = cover_between(on, off, diagrams) {
        candidates.push(factored(cover.products).written(true, atoms));
    }
    if let Some(cover) = cover_between(off, on, diagrams) {
        let opposite = factored(cover.products);
        candidates.push(opposite.written(false, atoms));
        candidates.push(format!("not({})", opposite.written(true, atoms)));
    }
    candidates.into_iter().min_by_key(String::len)
}

/// A sum of products, and the function that it stands for.
struct Cover {
    products: Vec<Product>,
    condition: Condition,
}

/// An irredundant sum of products that includes `on` and excludes `off`, by the algorithm of Minato
/// and Morreale.
fn cover_between(on: Condition, off: Condition, diagrams: &mut Diagrams) -> Option<Cover> {
    if on == Condition::NEVER {
        return Some(Cover { products: Vec::new(), condition: Condition::NEVER });
    }
    if off == Condition::NEVER {
        return Some(Cover { products: vec![Product::new()], condition: Condition::ALWAYS });
    }
    let atom = diagrams.first_atom(&[on, off])?;
    let include = diagrams.split(on, atom);
    let exclude = diagrams.split(off, atom);

    // First the products that need the atom in one state, because the other state is excluded.
    let needs_off = diagrams.and(include.off, exclude.on);
    let with_off = cover_between(needs_off, exclude.off, diagrams)?;
    let needs_on = diagrams.and(include.on, exclude.off);
    let with_on = cover_between(needs_on, exclude.on, diagrams)?;

    // Then the products that do not name the atom.
    let left_off = diagrams.without(include.off, with_off.condition);
    let left_on = diagrams.without(include.on, with_on.condition);
    let left = diagrams.or(left_off, left_on);
    let excluded = diagrams.or(exclude.off, exclude.on);
    let mut cover = cover_between(left, excluded, diagrams)?;

    let named = diagrams.node(Test { atom, off: with_off.condition, on: with_on.condition });
    cover.condition = diagrams.or(cover.condition, named);
    for (part, state) in [(with_off, State::off(atom)), (with_on, State::on(atom))] {
        cover.products.extend(part.products.into_iter().map(|rest| [vec![state], rest].concat()));
    }
    (cover.products.len() <= MAX_PRODUCTS).then_some(cover)
}

enum Predicate {
    State(State),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
}

/// The sum of `products`, with the states that several of them share taken out.
fn factored(mut products: Vec<Product>) -> Predicate {
    let mut alternatives = Vec::new();
    while let Some(shared) = most_shared_state(&products) {
        let (mut with, without): (Vec<_>, _) =
            products.into_iter().partition(|product| product.contains(&shared));
        with.iter_mut().for_each(|product| product.retain(|state| *state != shared));
        alternatives.push(Predicate::All(vec![Predicate::State(shared), factored(with)]));
        products = without;
    }
    let all =
        |product: Product| Predicate::All(product.into_iter().map(Predicate::State).collect());
    alternatives.extend(products.into_iter().map(all));
    Predicate::Any(alternatives)
}

fn most_shared_state(products: &[Product]) -> Option<State> {
    let mut counts = BTreeMap::<State, usize>::new();
    products.iter().flatten().for_each(|state| *counts.entry(*state).or_default() += 1);
    let (state, count) = counts.into_iter().max_by_key(|(_, count)| *count)?;
    (count > 1).then_some(state)
}

impl Predicate {
    /// The text of the predicate or, unless `is_positive`, of its negation.
    fn written(&self, is_positive: bool, atoms: &[Cfg]) -> String {
        let predicate = self.unwrapped();
        let is_all = match predicate {
            Self::State(state) if state.on == is_positive => return atoms[state.atom].to_string(),
            Self::State(state) => return format!("not({})", atoms[state.atom]),
            Self::All(_) => true,
            Self::Any(_) => false,
        };

        let operands = predicate.operands(is_all).into_iter();
        let mut texts = Vec::from_iter(operands.map(|part| part.written(is_positive, atoms)));
        texts.sort_by_cached_key(|text| (text.contains('('), text.clone()));
        format!("{}({})", if is_all == is_positive { "all" } else { "any" }, texts.join(", "))
    }

    /// Without the lists that have one part.
    fn unwrapped(&self) -> &Self {
        match self {
            Self::All(parts) | Self::Any(parts) if parts.len() == 1 => parts[0].unwrapped(),
            Self::State(_) | Self::All(_) | Self::Any(_) => self,
        }
    }

    /// The operands of nested lists of one kind.
    fn operands(&self, is_all: bool) -> Vec<&Self> {
        match (self.unwrapped(), is_all) {
            (Self::All(parts), true) | (Self::Any(parts), false) => {
                parts.iter().flat_map(|part| part.operands(is_all)).collect()
            }
            (other, _) => vec![other],
        }
    }
}
