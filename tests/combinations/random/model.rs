//! What a plan gives, worked out on vectors. There is no answer where that depends on timing.

use semantic_stream::Overflow;

use super::{
    build::{combined, window_text},
    plan::{Cut, Ending, Join, Op, Plan},
    source::{Item, timestamps},
};

#[derive(Clone)]
pub enum Told {
    Element(Item),
    Break,
    /// The next element is an interrupted window.
    Interrupted,
    /// An error has cut the rest short, and left gaps in it or not.
    Failing(bool),
}

#[derive(Clone, Default)]
pub struct Story {
    pub told: Vec<Told>,
    pub fails: bool,
}

pub fn story(plan: &Plan) -> Option<Story> {
    match plan {
        Plan::Source(script) => {
            let element = |index: i64| {
                Told::Element(Item { index, text: index.to_string(), ..Item::default() })
            };
            let told =
                timestamps(script).map(|(_, time)| time.map_or(Told::Break, element)).collect();
            (script.ending != Ending::Stall)
                .then_some(Story { told, fails: script.ending == Ending::Fail })
        }
        Plan::Then(upstream, op) => story(upstream)?.then(*op, upstream.ascends()),
        Plan::Join(join, left, right) => story(left)?.join(*join, story(right)?),
        Plan::Keyed(..) | Plan::Input => None,
    }
}

impl Story {
    fn then(self, op: Op, ascends: bool) -> Option<Self> {
        let fails = self.fails;
        Some(match op {
            Op::Async(_)
            | Op::Concurrent(_)
            | Op::Delay(_)
            | Op::Shared
            | Op::LookAhead
            | Op::Snapshot(_)
            | Op::Paced => self,
            Op::Buffer(_, Overflow::Wait) => self,
            Op::Filter => self.expanded(|item| {
                Vec::from_iter((item.index % 3 != 0).then_some(Told::Element(item)))
            }),
            Op::Twice => self.expanded(|item| vec![Told::Element(item); 2]),
            Op::Limit(count) => self.limited(count),
            Op::TakeLast(count) => self.keeping(|from_end| !fails && from_end < count),
            Op::DropLast(count) => self.keeping(|from_end| from_end >= count),
            Op::Retry(attempts) if fails => {
                let retried = self.clone().taken_over().and([Told::Break]);
                (0..attempts).fold(self, |rest, _| retried.clone().followed_by(rest))
            }
            Op::Retry(_) => self,
            Op::Transform => self.without(|told| !matches!(told, Told::Element(_))),
            Op::Unbroken => match self.told.iter().position(|told| matches!(told, Told::Break)) {
                Some(at) => Self { told: self.told[..at].to_vec(), fails: true },
                None => self,
            },
            Op::Reorder(lateness) => self.reordered(lateness as i64),
            Op::Window(Cut::Tumbling(width)) => {
                let ordered = if ascends { self } else { self.reordered(10) };
                ordered.windowed(width as i64)
            }
            _ => return None,
        })
    }

    fn join(self, join: Join, right: Self) -> Option<Self> {
        Some(match join {
            Join::Concat if !self.fails => self.followed_by(right),
            Join::Catch if self.fails => self.taken_over().followed_by(right),
            Join::Concat | Join::Catch => self,
            Join::FlatMap(1) if !right.fails => self.expanded(|parent| {
                let children = right
                    .clone()
                    .expanded(|child| vec![Told::Element(combined([parent.clone(), child]))]);
                [vec![Told::Element(parent)], children.told].concat()
            }),
            _ => return None,
        })
    }

    fn expanded(self, mut expand: impl FnMut(Item) -> Vec<Told>) -> Self {
        let each = |told| if let Told::Element(item) = told { expand(item) } else { vec![told] };
        Self { told: self.told.into_iter().flat_map(each).collect(), ..self }
    }

    fn without(mut self, unwanted: impl Fn(&Told) -> bool) -> Self {
        self.told.retain(|told| !unwanted(told));
        self
    }

    fn taken_over(self) -> Self {
        self.without(|told| matches!(told, Told::Failing(_)))
    }

    fn and(mut self, more: impl IntoIterator<Item = Told>) -> Self {
        self.told.extend(more);
        self
    }

    fn followed_by(self, next: Self) -> Self {
        Self { fails: next.fails, ..self.and(next.told) }
    }

    fn element_positions(&self) -> Vec<usize> {
        (0..self.told.len()).filter(|&at| matches!(self.told[at], Told::Element(_))).collect()
    }

    fn limited(mut self, count: usize) -> Self {
        if let Some(&last) = self.element_positions().get(count - 1) {
            self.told.truncate(last + 1);
            self.fails = self.told.iter().any(|told| matches!(told, Told::Failing(_)));
        }
        self
    }

    /// Keeps the elements by how many come after them.
    fn keeping(self, keep: impl Fn(usize) -> bool) -> Self {
        let mut from_end = self.element_positions().len();
        self.expanded(|item| {
            from_end -= 1;
            Vec::from_iter(keep(from_end).then_some(Told::Element(item)))
        })
    }

    fn reordered(self, lateness: i64) -> Self {
        // A break is sorted as if it had the highest index so far.
        let (mut out, mut held) = (Vec::new(), Vec::<(i64, Told)>::new());
        let (mut highest, mut emitted) = (i64::MIN, i64::MIN);
        let (mut next_is_suspect, mut suspects) = (false, Vec::new());
        for told in self.told {
            match &told {
                Told::Element(item) if item.index < emitted => {}
                Told::Element(item) => {
                    suspects.extend(std::mem::take(&mut next_is_suspect).then_some(item.index));
                    highest = highest.max(item.index);
                    held.push((item.index, told));
                }
                Told::Break => {
                    next_is_suspect = true;
                    held.push((highest, told));
                }
                Told::Interrupted => next_is_suspect = true,
                _ => out.push(told),
            }
            held.sort_by_key(|&(index, _)| index);
            while held.first().is_some_and(|(index, told)| {
                matches!(told, Told::Break) || highest - index >= lateness
            }) {
                let (index, told) = held.remove(0);
                emitted = index;
                out.push(told);
            }
        }
        out.extend(self.fails.then_some(Told::Failing(true)));
        Self { told: out, ..self }.and(held.into_iter().map(|(_, told)| told)).expanded(|item| {
            let is_suspect = suspects.contains(&item.index);
            suspects.retain(|&index| index != item.index);
            is_suspect
                .then_some(Told::Interrupted)
                .into_iter()
                .chain([Told::Element(item)])
                .collect()
        })
    }

    fn windowed(self, width: i64) -> Self {
        let (mut out, mut open) = (Vec::new(), None::<(i64, Vec<Item>, bool)>);
        let (mut next_is_suspect, mut has_gaps) = (false, false);
        let closed = |(index, items, interrupted): (i64, Vec<Item>, bool), complete| {
            let text = window_text(&combined(items).text, complete, interrupted);
            interrupted.then_some(Told::Interrupted).into_iter().chain([Told::Element(Item {
                index,
                text,
                ..Item::default()
            })])
        };
        for told in self.told {
            match told {
                Told::Element(item) => {
                    let start = item.index.div_euclid(width) * width;
                    out.extend(
                        open.take_if(|open| open.0 != start)
                            .into_iter()
                            .flat_map(|open| closed(open, !has_gaps)),
                    );
                    let (_, items, interrupted) = open.get_or_insert((start, Vec::new(), false));
                    items.push(item);
                    *interrupted |= std::mem::take(&mut next_is_suspect);
                }
                Told::Interrupted => next_is_suspect = true,
                Told::Break => {
                    next_is_suspect = true;
                    open.iter_mut().for_each(|open| open.2 = true);
                    out.push(told);
                }
                Told::Failing(with_gaps) => {
                    has_gaps |= with_gaps;
                    out.push(told);
                }
            }
        }
        out.extend(self.fails.then_some(Told::Failing(false)));
        Self { told: out, ..self }.and(open.into_iter().flat_map(|open| closed(open, false)))
    }
}
