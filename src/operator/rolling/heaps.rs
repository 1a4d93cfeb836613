//! A queue of floats in two heaps that meet at a rank. Each value knows where in them it is, so the
//! oldest can be taken out.

use std::collections::VecDeque;

/// A wide heap is shallow, and most values are at its bottom, where they move least.
const CHILDREN: usize = 4;
const LOW: usize = 0;
const HIGH: usize = 1;

#[derive(Clone, Default)]
pub(super) struct Heaps {
    /// Both have their least key on top. The low one's keys are inverted.
    heaps: [Vec<Node>; 2],
    /// Oldest first.
    arrivals: VecDeque<Arrival>,
    /// How many have left.
    gone: usize,
}

#[derive(Clone, Copy)]
struct Node {
    key: i64,
    /// Counts all arrivals, and may wrap.
    number: usize,
}

#[derive(Clone, Copy)]
struct Arrival {
    position: i64,
    /// Its place in its heap, twice, plus the side.
    place: usize,
}

/// Turns a float's bits into an integer with the order of `total_cmp`, and back.
#[inline(always)]
fn ordered(bits: i64) -> i64 {
    bits ^ ((bits >> 63).cast_unsigned() >> 1).cast_signed()
}

impl Node {
    /// From the high side's form to this side's, or back.
    #[inline(always)]
    fn on(self, side: usize) -> Self {
        Self { key: self.key ^ (side as i64 - 1), ..self }
    }
}

impl Heaps {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.arrivals.len()
    }

    /// Adds a value, and drops the oldest for as long as it `has_left`.
    #[inline]
    pub(super) fn slide(&mut self, position: i64, value: f64, has_left: impl Fn(i64) -> bool) {
        let number = self.gone.wrapping_add(self.len());
        let node = Node { key: ordered(value.to_bits().cast_signed()), number };
        while self.arrivals.get(1).is_some_and(|second| has_left(second.position)) {
            let place = self.pop_oldest();
            self.remove(place % 2, place / 2);
        }
        // As a rule one leaves as one comes, and the new one just takes its place.
        let is_replacement = self.arrivals.front().is_some_and(|first| has_left(first.position));
        let vacant = is_replacement.then(|| self.pop_oldest());
        self.arrivals.push_back(Arrival { position, place: 0 });
        match vacant {
            Some(place) => self.settle(place % 2, place / 2, node.on(place % 2)),
            None => self.insert(HIGH, node),
        }
        if let (Some(&low), Some(&high)) = (self.heaps[LOW].first(), self.heaps[HIGH].first())
            && low.on(LOW).key > high.key
        {
            self.settle(LOW, 0, high.on(LOW));
            self.settle(HIGH, 0, low.on(LOW));
        }
    }

    /// The value at `rank`, which must be below the length, and the next, if there is one.
    #[inline]
    pub(super) fn around(&mut self, rank: usize) -> (f64, f64) {
        while self.heaps[LOW].len() != rank + 1 {
            let fuller = if self.heaps[LOW].len() > rank { LOW } else { HIGH };
            let top = self.heaps[fuller][0];
            self.remove(fuller, 0);
            self.insert(1 - fuller, top.on(LOW));
        }
        let below = self.heaps[LOW][0].on(LOW);
        let value = |node: &Node| f64::from_bits(ordered(node.key).cast_unsigned());
        (value(&below), value(self.heaps[HIGH].first().unwrap_or(&below)))
    }

    #[inline]
    fn pop_oldest(&mut self) -> usize {
        self.gone = self.gone.wrapping_add(1);
        self.arrivals.pop_front().map_or(0, |oldest| oldest.place)
    }

    fn insert(&mut self, side: usize, node: Node) {
        self.heaps[side].push(node);
        self.settle(side, self.heaps[side].len() - 1, node);
    }

    fn remove(&mut self, side: usize, at: usize) {
        if let Some(last) = self.heaps[side].pop().filter(|_| at < self.heaps[side].len()) {
            self.settle(side, at, last);
        }
    }

    /// Puts `node` in the place of the one `at`, and moves it up or down to where it belongs.
    #[inline(always)]
    fn settle(&mut self, side: usize, mut at: usize, node: Node) {
        let (heap, arrivals, gone) = (&mut self.heaps[side][..], &mut self.arrivals, self.gone);
        let mut put = |heap: &mut [Node], at: usize, node: Node| {
            heap[at] = node;
            arrivals[node.number.wrapping_sub(gone)].place = at * 2 + side;
        };
        let start = at;
        while at > 0 && node.key < heap[(at - 1) / CHILDREN].key {
            put(heap, at, heap[(at - 1) / CHILDREN]);
            at = (at - 1) / CHILDREN;
        }
        while at >= start
            && let Some(least) = least_child(heap, at).filter(|&least| heap[least].key < node.key)
        {
            put(heap, at, heap[least]);
            at = least;
        }
        put(heap, at, node);
    }
}

#[inline(always)]
fn least_child(heap: &[Node], parent: usize) -> Option<usize> {
    let first = parent * CHILDREN + 1;
    let children = heap.get(first..)?;
    let least = match children.first_chunk::<CHILDREN>() {
        // A tournament, which needs no branch.
        Some(all) => {
            let lesser = |a: usize, b: usize| a + (b - a) * usize::from(all[b].key < all[a].key);
            lesser(lesser(0, 1), lesser(2, 3))
        }
        None => (0..children.len()).min_by_key(|&child| children[child].key)?,
    };
    Some(first + least)
}
