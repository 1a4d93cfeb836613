//! Random pipelines from every family, with sources that fail, break, stall and release slowly, and
//! a consumer that pauses and cancels. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` set a longer run.

mod build;
mod model;
mod plan;
mod source;

use std::collections::BTreeSet;

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed, TestRunner, contextualize_config},
};
use semantic_stream::*;
use tokio::time::{sleep, timeout};

use self::{
    build::{Builder, Items},
    model::Told,
    plan::{Consumer, Habit, Op, Plan, Stop},
    source::{Books, Item},
};
use crate::rig::ms;

/// What the consumer got: each element with its index, or `None` for a break.
#[derive(Debug, Default)]
struct Seen {
    told: Vec<Option<(i64, Item)>>,
    error: Option<Error>,
    /// It closed the pipeline before the end.
    has_left: bool,
}

impl Seen {
    fn elements(&self) -> impl Iterator<Item = &(i64, Item)> {
        self.told.iter().flatten()
    }

    fn has_break(&self) -> bool {
        self.told.iter().any(Option::is_none)
    }
}

async fn consume(items: Items, consumer: &Consumer) -> Seen {
    let items = match consumer.stop {
        Stop::Drain(at) => items.drain_on(sleep(ms(at))).boxed(),
        Stop::TakeUntil(at) => items.take_until(sleep(ms(at))).boxed(),
        Stop::AtTheEnd | Stop::Close(_) => items,
    };
    let indexed = items.indexed();
    let indexed =
        if consumer.sorts { indexed.to_ordered().semantic().boxed() } else { indexed.boxed() };
    let (mut pipeline, mut seen) = (indexed.with_breaks(), Seen::default());
    for &habit in consumer.habits.iter().cycle() {
        if consumer.stop == Stop::Close(seen.told.len()) {
            pipeline.close().await;
            seen.has_left = true;
            break;
        }
        let next = match habit {
            Habit::Cancel(after) => timeout(ms(after), pipeline.next()).await.ok(),
            _ => None,
        };
        match if let Some(next) = next { next } else { pipeline.next().await } {
            Some(Ok(told)) => seen.told.push(told.ok()),
            Some(Err(error)) => return Seen { error: Some(error), ..seen },
            None => break,
        }
        if let Habit::Pause(time) = habit {
            sleep(ms(time)).await;
        }
    }
    seen
}

/// A subscriber that drains leaves, and what upstream has by then, an error too, was never its own.
fn leaves_early(plan: &Plan, consumer: &Consumer) -> bool {
    matches!(consumer.stop, Stop::Drain(_))
        && plan.has_op(|op| matches!(op, Op::Shared | Op::SharedTwice))
}

fn check_errors(
    plan: &Plan,
    consumer: &Consumer,
    seen: &Seen,
    books: &Books,
) -> Result<(), TestCaseError> {
    if let Some(error) = &seen.error {
        prop_assert_ne!(error.kind(), ErrorKind::OutOfOrder, "progress overtook an element");
        prop_assert!(
            error.kind() != ErrorKind::Timeout || plan.stalls(),
            "a healthy feed timed out"
        );
    } else if !seen.has_left && !leaves_early(plan, consumer) {
        prop_assert!(
            !seen.elements().any(|(_, item)| item.is_doomed),
            "a cut-short element hid its error"
        );
        let reads_all = consumer.stop == Stop::AtTheEnd && !plan.ends_early() && !plan.recovers();
        prop_assert!(!reads_all || books.failures == 0, "an error was turned into `Ok`");
    }
    Ok(())
}

fn check_indices(plan: &Plan, consumer: &Consumer, seen: &Seen) -> Result<(), TestCaseError> {
    prop_assert!(seen.elements().all(|(index, item)| *index == item.index), "an index was lost");
    let must_ascend = consumer.sorts || plan.ascends();
    prop_assert!(
        !must_ascend || seen.elements().is_sorted_by_key(|(index, _)| index),
        "it does not ascend"
    );
    Ok(())
}

fn check_losses(
    plan: &Plan,
    consumer: &Consumer,
    seen: &Seen,
    books: &Books,
) -> Result<(), TestCaseError> {
    let is_drained = matches!(consumer.stop, Stop::Drain(_));
    let reads_all =
        (consumer.stop == Stop::AtTheEnd || is_drained) && !leaves_early(plan, consumer);
    if !reads_all || seen.error.is_some() || plan.ends_early() || plan.recovers() {
        return Ok(());
    }
    let hides_breaks = plan.has_op(|op| matches!(op, Op::Transform));
    prop_assert!(books.breaks == 0 || seen.has_break() || hides_breaks, "a break was lost");

    let drops =
        plan.has_op(|op| matches!(op, Op::Buffer(_, Overflow::DropOldest | Overflow::DropNewest)));
    if !(plan.discards() || drops && (seen.has_break() || hides_breaks)) {
        let delivered = seen.elements().flat_map(|(_, item)| &item.ids);
        let accounted_for: BTreeSet<_> = delivered.chain(&books.diverted).copied().collect();
        prop_assert_eq!(&accounted_for, &books.accepted, "elements were lost without a word");
    }
    Ok(())
}

fn check_model(plan: &Plan, consumer: &Consumer, seen: &Seen) -> Result<(), TestCaseError> {
    let Some(story) =
        model::story(plan).filter(|_| consumer.stop == Stop::AtTheEnd && !consumer.sorts)
    else {
        return Ok(());
    };
    fn words<'a>(told: impl Iterator<Item = Option<&'a Item>>) -> Vec<Option<(i64, &'a str)>> {
        let mut words =
            Vec::from_iter(told.map(|item| item.map(|item| (item.index, item.text.as_str()))));
        // Breaks that are neighbours may be folded.
        words.dedup_by(|a, b| a.is_none() && b.is_none());
        words
    }
    let expected = story.told.iter().filter_map(|told| match told {
        Told::Element(item) => Some(Some(item)),
        Told::Break => Some(None),
        Told::Interrupted | Told::Failing(_) => None,
    });
    let got = seen.told.iter().map(|told| told.as_ref().map(|(_, item)| item));
    prop_assert_eq!((words(got), seen.error.is_some()), (words(expected), story.fails));
    Ok(())
}

fn check(plan: &Plan, mut consumer: Consumer) -> Result<(), TestCaseError> {
    if plan.stalls() && matches!(consumer.stop, Stop::AtTheEnd | Stop::Close(_)) {
        consumer.stop = Stop::Drain(1_500);
    }
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    let builder = Builder::default();
    let consumed = async { timeout(ms(1 << 30), consume(builder.build(plan), &consumer)).await };
    let seen = runtime.block_on(consumed).map_err(|_| TestCaseError::fail("it hangs"))?;

    let books = builder.ledger.books();
    prop_assert_eq!(books.mounted, books.unmounted, "the end came before a release");
    check_errors(plan, &consumer, &seen, &books)?;
    check_indices(plan, &consumer, &seen)?;
    check_losses(plan, &consumer, &seen, &books)?;
    check_model(plan, &consumer, &seen)
}

#[test]
fn random_pipelines_keep_every_rule() {
    let config = Config {
        cases: 2_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(contextualize_config(config))
        .run(&(plan::plan(), plan::consumer()), |(plan, consumer)| check(&plan, consumer));
    if let Err(failure) = outcome {
        panic!("{failure}");
    }
}
