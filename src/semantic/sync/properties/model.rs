//! Rules I1 to I8, on a `Vec`.

use fastrand::Rng;

/// The elements in arrival order with their indices, and in index order.
pub(super) type Answer = (Vec<(i64, i64)>, Vec<i64>);

#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    Map,
    Filter(i64),
    FilterIndexed(i64),
    FlatMap,
    Pairwise,
    Distinct,
    Dedup,
    Sub(usize, usize),
    TakeWhile(i64),
    TakeThrough(i64),
    DropWhile(i64),
    TakeLast(usize),
    DropLast(usize),
    Redirect(i64),
    Reverse,
    Shuffle(u64),
    Translate(i64),
    Renumber,
    Concat(i64),
    Zip(i64),
    Ordered,
    Sorted(i64),
    Tumble(usize),
}

impl Op {
    pub(super) fn random(rng: &mut Rng) -> Self {
        let (value, modulus, count) = (rng.i64(-9..10), rng.i64(2..6), rng.usize(..20));
        let ops = [
            Self::Map,
            Self::Filter(modulus),
            Self::FilterIndexed(modulus),
            Self::FlatMap,
            Self::Pairwise,
            Self::Distinct,
            Self::Dedup,
            Self::Sub(rng.usize(..4), count),
            Self::TakeWhile(value),
            Self::TakeThrough(value),
            Self::DropWhile(value),
            Self::TakeLast(count),
            Self::DropLast(count / 4),
            Self::Redirect(modulus),
            Self::Reverse,
            Self::Shuffle(rng.u64(..)),
            Self::Translate(value),
            Self::Translate([i64::MIN, i64::MAX, 3][count % 3]),
            Self::Renumber,
            Self::Concat(modulus),
            Self::Zip(count as i64),
            Self::Ordered,
            Self::Sorted(modulus),
            Self::Tumble(1 + count % 3),
        ];
        ops[rng.usize(..ops.len())]
    }
}

pub(super) fn mix(value: i64, index: i64) -> i64 {
    value + index % 5
}

pub(super) fn children(value: i64) -> std::ops::Range<i64> {
    value..value + value.rem_euclid(3)
}

#[derive(Default)]
pub(super) struct Model {
    elements: Vec<(i64, i64)>,
    assigned: bool,
    rotation: i64,
}

impl Model {
    pub(super) fn answer(values: &[i64], ops: &[Op]) -> Answer {
        let model = ops.iter().fold(Self::source(values.to_vec()), |model, &op| model.apply(op));
        (model.elements.clone(), model.in_order())
    }

    fn source(values: Vec<i64>) -> Self {
        Self { elements: (0..).zip(values).collect(), ..Self::default() }
    }

    fn values(&self) -> Vec<i64> {
        self.elements.iter().map(|&(_, value)| value).collect()
    }

    fn in_order(mut self) -> Vec<i64> {
        self.elements.sort_by_key(|&(index, _)| index);
        let mut values = self.values();
        let places = self.rotation.rem_euclid(values.len().max(1) as i64);
        values.rotate_right(places as usize);
        values
    }

    fn with(self, elements: impl IntoIterator<Item = (i64, i64)>) -> Self {
        Self { elements: elements.into_iter().collect(), ..self }
    }

    fn joined(self, elements: impl IntoIterator<Item = (i64, i64)>) -> Self {
        let model = self.with(elements);
        if model.assigned { model } else { Self::source(model.values()) }
    }

    fn assigned(self, rotation: i64, mut index: impl FnMut(i64, i64) -> i64) -> Self {
        let elements = self.elements.iter().map(|&(i, value)| (index(i, value), value)).collect();
        Self { elements, assigned: true, rotation }
    }

    fn apply(self, op: Op) -> Self {
        let (list, values, rotation) = (self.elements.clone(), self.values(), self.rotation);
        let (all, length) = (list.iter().copied(), list.len());
        let positions = |keep: &dyn Fn(usize) -> bool| -> Vec<_> {
            (0..length).filter(|&n| keep(n)).map(|n| list[n]).collect()
        };
        match op {
            Op::Map => self.with(all.map(|(i, n)| (i, mix(n, i)))),
            Op::Filter(m) => self.with(all.filter(|(_, n)| n % m != 0)),
            Op::FilterIndexed(m) => self.with(all.filter(|(i, _)| i % m != 0)),
            Op::FlatMap => {
                self.joined(all.flat_map(|(i, n)| children(n).map(move |child| (i, child))))
            }
            Op::Pairwise => {
                self.with(list.windows(2).map(|pair| (pair[1].0, pair[0].1 - pair[1].1)))
            }
            Op::Distinct => self.with(positions(&|n| !values[..n].contains(&values[n]))),
            Op::Dedup => self.with(positions(&|n| values[..n].last() != Some(&values[n]))),
            Op::Sub(start, end) => self.with(positions(&|n| (start..end).contains(&n))),
            Op::TakeWhile(bound) => self.with(positions(&|n| !values[..=n].contains(&bound))),
            Op::TakeThrough(bound) => self.with(positions(&|n| !values[..n].contains(&bound))),
            Op::DropWhile(bound) => self.with(all.skip_while(|&(_, n)| n < bound)),
            Op::TakeLast(count) => self.with(positions(&|n| n + count >= length)),
            Op::DropLast(count) => self.with(positions(&|n| n + count < length)),
            Op::Redirect(m) => self.assigned(0, |_, n| n % m),
            Op::Reverse => self.assigned(rotation.saturating_neg(), |i, _| i.saturating_neg()),
            Op::Shuffle(seed) => {
                let mut rng = Rng::with_seed(seed);
                self.assigned(0, |_, _| rng.i64(0..))
            }
            Op::Translate(k) => {
                self.assigned(rotation.saturating_add(k), |i, _| i.saturating_add(k))
            }
            Op::Renumber => Self::source(values),
            Op::Concat(count) => self.joined(all.chain((0..count).map(|n| (n, n)))),
            Op::Zip(count) => self.joined(all.zip(0..count).map(|((i, a), b)| (i, a + b))),
            Op::Ordered => Self::source(self.in_order()),
            Op::Sorted(m) => {
                Self::source(Self::source(values).assigned(0, |_, n| n % m).in_order())
            }
            Op::Tumble(size) => Self::default().with((0..).zip(self.in_order()).step_by(size)),
        }
    }
}
