//! From a plan to a pipeline, whose elements keep track of what should be true of them.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use semantic_stream::{collectors::to_vec, *};
use tokio::time::sleep;

use super::{
    plan::{Cut, Join, Op, Plan, Script},
    source::{Item, Ledger, Source},
};
use crate::{rig::ms, script::steadily};

pub type Items = BoxSemantic<Item>;

#[derive(Clone, Default)]
pub struct Builder {
    pub ledger: Ledger,
    /// One for each window downstream, to be set when a source fails.
    alarms: Vec<Arc<AtomicBool>>,
    /// Inside `per_key`, until it is taken.
    input: Arc<Mutex<Option<Items>>>,
}

impl Builder {
    pub fn build(&self, plan: &Plan) -> Items {
        match plan {
            Plan::Source(script) => self.source(script),
            Plan::Then(upstream, op) => self.apply(upstream, *op),
            Plan::Join(join @ (Join::MergeOrdered | Join::AsOf), left, right) => {
                let (left, right) = (self.ascending(left), self.ascending(right));
                if *join == Join::MergeOrdered {
                    return left.merge_ordered(right).boxed();
                }
                left.join_asof(right, |_| (), |_| (), 10).map(with_any).boxed()
            }
            Plan::Join(join, left, right) => self.join(*join, self.build(left), right),
            Plan::Keyed(upstream, inner, gap) => self.keyed(upstream, inner, *gap),
            Plan::Input => {
                let input = self.input.lock().unwrap().take();
                input.unwrap_or_else(|| stamped(empty().boxed()))
            }
        }
    }

    /// Builds `plan` afresh at each call.
    fn factory(&self, plan: &Plan) -> impl Fn() -> Items + Send + use<> {
        let (builder, plan) = (self.clone(), plan.clone());
        move || builder.build(&plan)
    }

    fn ascending(&self, plan: &Plan) -> Items {
        if plan.ascends() { self.build(plan) } else { self.reordered(self.build(plan), 10) }
    }

    fn keyed(&self, upstream: &Plan, inner: &Plan, gap: Option<u64>) -> Items {
        let (builder, inner, key) = (self.clone(), inner.clone(), |item: &Item| item.index % 2);
        let build = move |input| {
            Self { input: Arc::new(Mutex::new(Some(input))), ..builder.clone() }.build(&inner)
        };
        match gap {
            None => self.build(upstream).per_key(key, move |_, p| build(p.boxed())).boxed(),
            Some(gap) => self
                .ascending(upstream)
                .per_key_expiring(key, gap, move |_, p| build(p.boxed()))
                .boxed(),
        }
    }

    fn source(&self, script: &Script) -> Items {
        let alarms = self.alarms.clone();
        let on_failure =
            Box::new(move || alarms.iter().for_each(|alarm| alarm.store(true, Relaxed)));
        let items = stamped(
            subscribe(Source::new(script.clone(), self.ledger.clone(), on_failure)).boxed(),
        );
        if !script.is_watched {
            return items;
        }
        slowly(slowly(items, 20), 20).timeout(ms(1_000)).boxed()
    }

    fn apply(&self, upstream: &Plan, op: Op) -> Items {
        let p = || self.build(upstream);
        let job = |item: Item| later(item.index.unsigned_abs() % 20, item);
        match op {
            Op::Filter => p().filter(|item| item.index % 3 != 0).boxed(),
            Op::Twice => p().flat_map(|item| [item.clone(), item]).boxed(),
            Op::Limit(count) => p().limit(count).boxed(),
            Op::TakeFor(time) => p().take_for(ms(time)).boxed(),
            Op::TakeLast(count) => p().take_last(count).boxed(),
            Op::DropLast(count) => p().drop_last(count).boxed(),
            Op::Async(time) => slowly(p(), time),
            Op::Concurrent(limit) => p().map_concurrent(limit, job).boxed(),
            Op::Unordered(limit) => p().map_concurrent_unordered(limit, job).boxed(),
            Op::Delay(time) => p().delay(ms(time)).boxed(),
            Op::Debounce(time) => p().debounce(ms(time)).boxed(),
            Op::Throttle(time) => p().throttle(ms(time)).boxed(),
            Op::Batch(max, time) => p().batch(max, ms(time)).map(combined).boxed(),
            Op::Buffer(capacity, overflow) => p().buffer(capacity, overflow).boxed(),
            Op::Shared => Shared::new(self.factory(upstream)).capacity(2).subscribe().boxed(),
            Op::SharedTwice => {
                let shared =
                    Shared::new(self.factory(upstream)).capacity(2).overflow(Overflow::Wait);
                shared.subscribe().merge(shared.subscribe()).boxed()
            }
            Op::Retry(attempts) => {
                absolved(retry(backoff(attempts), self.factory(upstream)).boxed())
            }
            Op::KeepRunning => absolved(keep_running(backoff(1), self.factory(upstream)).boxed()),
            Op::LookAhead => p().with_look_ahead().boxed(),
            Op::Snapshot(time) => {
                let fetch = async move || {
                    sleep(ms(time)).await;
                    Ok(())
                };
                p().with_snapshot(fetch, |(), feed| feed).boxed()
            }
            Op::Transform => absolved(stamped(p().transform(crate::transform::copy).boxed())),
            Op::Unbroken => p().unbroken().boxed(),
            Op::Reorder(lateness) => self.reordered(p(), lateness),
            Op::AdvanceWhenQuiet => self.reordered(p().advance_when_quiet(ms(10), 10).boxed(), 5),
            Op::Timestamped => {
                p().timestamped(ms(10)).map_indexed(|item, index| Item { index, ..item }).boxed()
            }
            Op::Paced => p().paced(std::time::Duration::from_nanos(1)).boxed(),
            Op::Window(cut) => self.windowed(upstream, cut),
        }
    }

    fn reordered(&self, items: Items, lateness: u64) -> Items {
        let ledger = self.ledger.clone();
        items.reorder_or(lateness, move |late, _| ledger.books().diverted.extend(late.ids)).boxed()
    }

    fn windowed(&self, upstream: &Plan, cut: Cut) -> Items {
        let (mut builder, has_failed) = (self.clone(), Arc::new(AtomicBool::new(false)));
        // Only then does a source's failure have to be the end of this window's input.
        if !upstream.ends_early() && !upstream.recovers() {
            builder.alarms.push(has_failed.clone());
        }
        let items = builder.ascending(upstream);
        let windows = match cut {
            Cut::Tumbling(width) => items.window(Tumbling::index(width), to_vec()).boxed(),
            Cut::Count(size) => items.window(Tumbling::count(size), to_vec()).boxed(),
            Cut::Clock => {
                // Empty ones may come before `with_snapshot` knows that its indices are assigned.
                let is_unsettled = upstream.has_op(|op| matches!(op, Op::Snapshot(_)));
                let items = if is_unsettled { stamped(items) } else { items };
                items.window(Tumbling::time(ms(200)), to_vec()).boxed()
            }
            Cut::Sliding => items.window(Sliding::index(20, 10), to_vec()).boxed(),
            Cut::WithEmpty => {
                // By the clock, narrow ones would come faster than a slow consumer takes them.
                let is_timed = upstream.has_op(|op| {
                    matches!(op, Op::Timestamped | Op::AdvanceWhenQuiet | Op::Window(Cut::Clock))
                });
                let width = if is_timed { 100_000 } else { 9 };
                items.window(Tumbling::index(width).with_empty(), to_vec()).boxed()
            }
            Cut::Calendar => {
                let bounds = |index: i64| index & !15..(index | 15) + 1;
                items.window(Calendar::new(bounds), to_vec()).boxed()
            }
            Cut::Session => items.window(Session::index(10), to_vec()).boxed(),
        };
        let summed_up = move |window: Window<Vec<Item>>| {
            let (start, complete, interrupted) =
                (window.start, window.complete, window.is_interrupted());
            let all = combined(window.value);
            let is_doomed = all.is_doomed || (!complete && has_failed.load(Relaxed));
            Item {
                index: start,
                is_doomed,
                text: window_text(&all.text, complete, interrupted),
                ..all
            }
        };
        windows.map(summed_up).boxed()
    }

    fn join(&self, join: Join, left: Items, right: &Plan) -> Items {
        let right = self.factory(right);
        let children = move |right: Items, parent: Item| {
            // A parent without children is accounted for all the same.
            let alone = from([parent.clone()]);
            alone.concat(right.map(move |child| combined([parent.clone(), child])))
        };
        match join {
            Join::Concat => left.concat(right()).boxed(),
            Join::Catch => absolved(left).catch(move |_| right()).boxed(),
            Join::Merge => left.merge(right()).boxed(),
            Join::MergeAll => merge_all([left, right()]).boxed(),
            Join::Zip => left.zip(right()).map(|(a, b)| combined([a, b])).boxed(),
            Join::CombineLatest => {
                left.combine_latest(right()).map(|(a, b)| combined([a, b])).boxed()
            }
            Join::WithLatest => left.with_latest(right()).map(with_any).boxed(),
            Join::MergeOrdered | Join::AsOf => unreachable!("their inputs are sorted first"),
            Join::FlatMap(limit) => {
                left.flat_map_concurrent(limit, move |parent| children(right(), parent)).boxed()
            }
            Join::SwitchMap => left.switch_map(move |parent| children(right(), parent)).boxed(),
        }
    }
}

/// It never starts over, so the number of runs does not depend on how long they take.
fn backoff(attempts: usize) -> Backoff {
    steadily().attempts(attempts).reset_after(std::time::Duration::MAX)
}

pub fn window_text(contents: &str, complete: bool, interrupted: bool) -> String {
    format!("{contents}{}{}", if interrupted { "*" } else { "" }, if complete { "" } else { "?" })
}

/// Several elements as one, with the first one's index.
pub fn combined(items: impl IntoIterator<Item = Item>) -> Item {
    let items = Vec::from_iter(items);
    Item {
        index: items.first().map_or(0, |first| first.index),
        ids: items.iter().flat_map(|item| item.ids.clone()).collect(),
        is_doomed: items.iter().any(|item| item.is_doomed),
        text: format!(
            "[{}]",
            items.iter().map(|item| item.text.as_str()).collect::<Vec<_>>().join(" ")
        ),
    }
}

fn with_any((item, other): (Item, Option<Item>)) -> Item {
    combined([item].into_iter().chain(other))
}

fn stamped(items: Items) -> Items {
    items.redirect(|item, _| item.index).boxed()
}

fn absolved(items: Items) -> Items {
    items.map(|item| Item { is_doomed: false, ..item }).boxed()
}

fn slowly(items: Items, time: u64) -> Items {
    items.map_async(move |item| later(time, item)).boxed()
}

async fn later(time: u64, item: Item) -> Item {
    sleep(ms(time)).await;
    item
}
