//! A pipeline as a value that can be generated and shrunk, and what is known of it beforehand.

use proptest::{collection::vec, prelude::*};
use semantic_stream::Overflow;

#[derive(Clone, Debug)]
pub enum Plan {
    Source(Script),
    Then(Box<Plan>, Op),
    Join(Join, Box<Plan>, Box<Plan>),
    /// Upstream, each key's pipeline, and the gap after which a key expires.
    Keyed(Box<Plan>, Box<Plan>, Option<u64>),
    /// A key's elements.
    Input,
}

#[derive(Clone, Debug)]
pub struct Script {
    /// Each with the milliseconds since the one before.
    pub events: Vec<(u64, Event)>,
    pub ending: Ending,
    pub mount_ms: u64,
    pub release_ms: u64,
    /// Has a slow look-up and a `timeout`, which only a stall may trip.
    pub is_watched: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// With how far its timestamp is from the last one's.
    Element(i64),
    Break,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    End,
    Fail,
    Stall,
}

#[derive(Clone, Copy, Debug)]
pub enum Op {
    Filter,
    Twice,
    Limit(usize),
    TakeFor(u64),
    TakeLast(usize),
    DropLast(usize),
    Async(u64),
    Concurrent(usize),
    Unordered(usize),
    Delay(u64),
    Debounce(u64),
    Throttle(u64),
    Batch(usize, u64),
    Buffer(usize, Overflow),
    Shared,
    /// Two subscribers, merged.
    SharedTwice,
    Retry(usize),
    KeepRunning,
    LookAhead,
    /// With how long the fetch takes.
    Snapshot(u64),
    Transform,
    Unbroken,
    Reorder(u64),
    AdvanceWhenQuiet,
    Timestamped,
    Paced,
    Window(Cut),
}

#[derive(Clone, Copy, Debug)]
pub enum Cut {
    Tumbling(u64),
    Sliding,
    Session,
    Count(usize),
    Clock,
    WithEmpty,
    Calendar,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Join {
    Concat,
    Catch,
    Merge,
    MergeAll,
    Zip,
    CombineLatest,
    WithLatest,
    MergeOrdered,
    AsOf,
    /// The right side is the inner pipeline of these two.
    FlatMap(usize),
    SwitchMap,
}

#[derive(Clone, Debug)]
pub struct Consumer {
    /// Gone through again and again.
    pub habits: Vec<Habit>,
    pub stop: Stop,
    /// Whether it collects in index order.
    pub sorts: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Habit {
    Take,
    /// Takes one, and then is away.
    Pause(u64),
    /// Gives up on `next()` after so long.
    Cancel(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    AtTheEnd,
    Drain(u64),
    TakeUntil(u64),
    Close(usize),
}

impl Plan {
    pub fn any(&self, test: &impl Fn(&Plan) -> bool) -> bool {
        test(self)
            || match self {
                Self::Source(_) | Self::Input => false,
                Self::Then(plan, _) => plan.any(test),
                Self::Join(_, left, right) | Self::Keyed(left, right, _) => {
                    left.any(test) || right.any(test)
                }
            }
    }

    pub fn has_op(&self, test: impl Fn(Op) -> bool) -> bool {
        self.any(&|plan| matches!(plan, Self::Then(_, op) if test(*op)))
    }

    pub fn has_join(&self, test: impl Fn(Join) -> bool) -> bool {
        self.any(&|plan| matches!(plan, Self::Join(join, ..) if test(*join)))
    }

    pub fn stalls(&self) -> bool {
        self.any(&|plan| matches!(plan, Self::Source(script) if script.ending == Ending::Stall))
    }

    /// Whether some stage may stop before its input has.
    pub fn ends_early(&self) -> bool {
        use Join::*;
        self.has_op(|op| matches!(op, Op::Limit(_) | Op::TakeFor(_)))
            || self.has_join(|join| {
                matches!(join, Zip | CombineLatest | WithLatest | AsOf | SwitchMap)
            })
    }

    /// Whether some stage may take an error over.
    pub fn recovers(&self) -> bool {
        self.has_op(|op| matches!(op, Op::Retry(_) | Op::KeepRunning))
            || self.has_join(|join| join == Join::Catch)
    }

    /// Whether some stage drops elements because that is its job.
    pub fn discards(&self) -> bool {
        use Op::*;
        self.has_op(|op| {
            matches!(op, Filter | TakeLast(_) | DropLast(_) | Debounce(_) | Throttle(_))
        })
    }

    /// Whether indices are sure to ascend, and to stay at or above any progress.
    pub fn ascends(&self) -> bool {
        match self {
            Self::Then(
                _,
                Op::Reorder(_) | Op::AdvanceWhenQuiet | Op::Timestamped | Op::Window(_),
            ) => true,
            Self::Then(
                _,
                Op::Unordered(_) | Op::SharedTwice | Op::Retry(_) | Op::KeepRunning | Op::Transform,
            ) => false,
            Self::Then(plan, _) | Self::Join(Join::FlatMap(1) | Join::WithLatest, plan, _) => {
                plan.ascends()
            }
            Self::Join(join, ..) => matches!(join, Join::MergeOrdered | Join::AsOf),
            Self::Source(_) | Self::Keyed(..) | Self::Input => false,
        }
    }
}

fn wait() -> impl Strategy<Value = u64> {
    prop::sample::select(&[0, 1, 7, 30][..])
}

fn script() -> impl Strategy<Value = Script> {
    let event = prop_oneof![6 => (-8..25_i64).prop_map(Event::Element), 1 => Just(Event::Break)];
    let ending =
        prop_oneof![6 => Just(Ending::End), 3 => Just(Ending::Fail), 1 => Just(Ending::Stall)];
    let release_ms = prop::sample::select(&[0, 5, 2_000][..]);
    (vec((wait(), event), 0..7), ending, wait(), release_ms, prop::bool::weighted(0.2)).prop_map(
        |(events, ending, mount_ms, release_ms, is_watched)| Script {
            events,
            ending,
            mount_ms,
            release_ms,
            is_watched,
        },
    )
}

fn op() -> impl Strategy<Value = Op> {
    (0..36_usize, 1..4_usize, wait()).prop_map(|(which, size, wait)| {
        use {Op::*, Overflow::*};
        let period = wait + 1;
        let ops = [
            Filter,
            Twice,
            Limit(size),
            TakeFor(wait * 3),
            TakeLast(size),
            DropLast(size),
            Async(wait),
            Concurrent(size),
            Unordered(size),
            Delay(wait),
            Debounce(period),
            Throttle(period),
            Batch(size, period),
            Buffer(size, Wait),
            Buffer(size, DropOldest),
            Buffer(size, DropNewest),
            Buffer(size, Fail),
            Shared,
            SharedTwice,
            Retry(size - 1),
            KeepRunning,
            LookAhead,
            Snapshot(wait),
            Transform,
            Unbroken,
            Reorder(wait),
            AdvanceWhenQuiet,
            Timestamped,
            Window(Cut::Tumbling(period)),
            Window(Cut::Sliding),
            Window(Cut::Session),
            Window(Cut::Count(size)),
            Window(Cut::Clock),
            Window(Cut::WithEmpty),
            Window(Cut::Calendar),
            Paced,
        ];
        ops[which]
    })
}

pub fn plan() -> impl Strategy<Value = Plan> {
    use Join::*;
    const JOINS: &[Join] = &[
        Concat,
        Catch,
        Merge,
        MergeAll,
        Zip,
        CombineLatest,
        WithLatest,
        MergeOrdered,
        AsOf,
        FlatMap(1),
        FlatMap(3),
        SwitchMap,
    ];
    script().prop_map(Plan::Source).prop_recursive(3, 24, 2, |inner| {
        let chain = |plan, ops: Vec<Op>| {
            ops.into_iter().fold(plan, |plan, op| Plan::Then(Box::new(plan), op))
        };
        let chained =
            (inner.clone(), vec(op(), 1..4)).prop_map(move |(plan, ops)| chain(plan, ops));
        let keyed = (inner.clone(), vec(op(), 0..3), prop::option::of(1..30_u64)).prop_map(
            move |(plan, ops, gap)| {
                Plan::Keyed(Box::new(plan), Box::new(chain(Plan::Input, ops)), gap)
            },
        );
        let joined = (prop::sample::select(JOINS), inner.clone(), inner)
            .prop_map(|(join, left, right)| Plan::Join(join, Box::new(left), Box::new(right)));
        prop_oneof![4 => chained, 2 => joined, 1 => keyed]
    })
}

pub fn consumer() -> impl Strategy<Value = Consumer> {
    let habit = prop_oneof![
        3 => Just(Habit::Take),
        1 => prop::sample::select(&[3, 50, 1_500][..]).prop_map(Habit::Pause),
        1 => wait().prop_map(|wait| Habit::Cancel(wait + 1)),
    ];
    let stop = prop_oneof![
        4 => Just(Stop::AtTheEnd),
        3 => (0..120_u64).prop_map(Stop::Drain),
        1 => (0..120_u64).prop_map(Stop::TakeUntil),
        1 => (0..4_usize).prop_map(Stop::Close),
    ];
    (vec(habit, 1..4), stop, prop::bool::weighted(0.15))
        .prop_map(|(habits, stop, sorts)| Consumer { habits, stop, sorts })
}
