//! Random chains of operators against a plain model of the index rules.
//!
//! They live here because a synchronous chain whose shape is chosen at run time has to be boxed,
//! and only this module can do that.

mod model;

use std::task::Poll;

use fastrand::Rng;
use futures::stream;

use self::model::{Answer, Model, Op};
use super::SynchronousSemantic;
use crate::{AsynchronousSemantic, BoxSemantic, Flow, flow::Boxed, from, from_stream, sync};

impl<F: Flow + Send + 'static> SynchronousSemantic<F> {
    fn boxed(self) -> SynchronousSemantic<Boxed<F::Item>> {
        SynchronousSemantic(self.0.boxed())
    }
}

/// Applies one operator to either kind of pipeline. `$other` makes the right side of a join.
macro_rules! apply {
    ($p:ident, $op:expr, $other:expr) => {
        match $op {
            Op::Map => $p.map_indexed(model::mix).boxed(),
            Op::Filter(m) => $p.filter(move |n| n % m != 0).boxed(),
            Op::FilterIndexed(m) => $p.filter_indexed(move |_, i| i % m != 0).boxed(),
            Op::FlatMap => $p.flat_map(model::children).boxed(),
            Op::Pairwise => $p.pairwise().map(|(a, b)| a - b).boxed(),
            Op::Distinct => $p.distinct().boxed(),
            Op::Dedup => $p.dedup().boxed(),
            Op::Sub(start, end) => $p.sub(start, end).boxed(),
            Op::TakeWhile(bound) => $p.take_while(move |&n| n != bound).boxed(),
            Op::TakeThrough(bound) => $p.take_through(move |&n| n == bound).boxed(),
            Op::DropWhile(bound) => $p.drop_while(move |&n| n < bound).boxed(),
            Op::TakeLast(count) => $p.take_last(count).boxed(),
            Op::DropLast(count) => $p.drop_last(count).boxed(),
            Op::Redirect(m) => $p.redirect(move |n, _| n % m).boxed(),
            Op::Reverse => $p.reverse().boxed(),
            Op::Shuffle(seed) => $p.shuffle_seeded(seed).boxed(),
            Op::Translate(offset) => $p.translate(offset).boxed(),
            Op::Renumber => $p.renumber().boxed(),
            Op::Concat(count) => $p.concat($other(count)).boxed(),
            Op::Zip(count) => $p.zip($other(count)).map(|(a, b)| a + b).boxed(),
            Op::Ordered => $p.to_ordered().semantic().boxed(),
            Op::Sorted(m) => $p.sorted_by_key(move |n| n % m).semantic().boxed(),
            Op::Tumble(size) => $p.to_window().tumble(size).map(|part| part[0]).boxed(),
        }
    };
}

fn chain(source: BoxSemantic<i64>, ops: &[Op]) -> BoxSemantic<i64> {
    ops.iter().fold(source, |p, &op| apply!(p, op, |count| from(0..count)))
}

fn sync_chain(values: &[i64], ops: &[Op]) -> SynchronousSemantic<Boxed<i64>> {
    ops.iter().fold(sync::from(Vec::from(values)).boxed(), |p, &op| apply!(p, op, |count| 0..count))
}

fn stuttering(
    values: &[i64],
    seed: u64,
) -> AsynchronousSemantic<impl Flow<Item = i64> + Send + use<>> {
    let (mut values, mut rng) = (Vec::from(values).into_iter(), Rng::with_seed(seed));
    from_stream(stream::poll_fn(move |cx| {
        if rng.bool() {
            return Poll::Ready(values.next());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }))
}

async fn check<F: Flow<Item = i64>>(
    build: impl Fn() -> AsynchronousSemantic<F>,
    expected: &Answer,
    case: &str,
) {
    let by_terminal = (
        build().indexed().to_unordered().to_vec().await.unwrap(),
        build().to_ordered().to_vec().await.unwrap(),
    );
    assert_eq!(&by_terminal, expected, "by terminal: {case}");
    let by_next =
        (by_hand(build().indexed()).await, by_hand(build().to_ordered().semantic()).await);
    assert_eq!(&by_next, expected, "by next: {case}");
}

async fn by_hand<F: Flow>(mut pipeline: AsynchronousSemantic<F>) -> Vec<F::Item> {
    let mut elements = Vec::new();
    while let Some(element) = pipeline.next().await {
        elements.push(element.unwrap());
    }
    elements
}

fn check_sync<F: Flow<Item = i64>>(
    build: impl Fn() -> SynchronousSemantic<F>,
    expected: &Answer,
    case: &str,
) {
    assert_eq!(
        &(build().indexed().to_unordered().to_vec(), build().to_ordered().to_vec()),
        expected,
        "{case}"
    );
    assert_eq!(
        &(build().indexed().collect(), build().to_ordered().semantic().collect()),
        expected,
        "{case}"
    );
}

fn values(rng: &mut Rng) -> Vec<i64> {
    (0..rng.usize(..25)).map(|_| rng.i64(-9..10)).collect()
}

#[tokio::test]
async fn random_chains_agree_with_the_model() {
    for seed in 0..3_000 {
        let mut rng = Rng::with_seed(seed);
        let values = values(&mut rng);
        let ops: Vec<_> = (0..rng.usize(1..7)).map(|_| Op::random(&mut rng)).collect();
        let (expected, case) = (Model::answer(&values, &ops), format!("{ops:?} on {values:?}"));
        check(|| chain(from(values.clone()).boxed(), &ops), &expected, &case).await;
        check(|| chain(stuttering(&values, seed).boxed(), &ops), &expected, &case).await;
        check_sync(|| sync_chain(&values, &ops), &expected, &case);
    }
}

/// With no box between the stages, they are compiled into one loop.
#[tokio::test]
async fn unboxed_chains_agree_with_the_model() {
    macro_rules! unboxed {
        ($values:ident, $ops:expr, $($methods:tt)+) => {{
            let (expected, case) = (Model::answer(&$values, &$ops), format!("{:?} on {:?}", $ops, $values));
            check(|| from($values.clone())$($methods)+, &expected, &case).await;
            check(|| stuttering(&$values, 1)$($methods)+, &expected, &case).await;
            check_sync(|| sync::from($values.clone())$($methods)+, &expected, &case);
        }};
    }
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (values, k, m, n) = (values(&mut rng), rng.i64(-9..9), rng.i64(2..5), rng.usize(..12));
        unboxed!(values, [Op::Filter(m), Op::FlatMap, Op::Sub(1, n), Op::Translate(k), Op::Map],
            .filter(|n| n % m != 0).flat_map(model::children).sub(1, n).translate(k).map_indexed(model::mix));
        unboxed!(values, [Op::Translate(k), Op::FlatMap, Op::Reverse, Op::TakeLast(n), Op::TakeThrough(k)],
            .translate(k).flat_map(model::children).reverse().take_last(n).take_through(|&n| n == k));
        unboxed!(values, [Op::Redirect(m), Op::Ordered, Op::Dedup, Op::DropLast(n), Op::Shuffle(seed)],
            .redirect(|n, _| n % m).to_ordered().semantic().dedup().drop_last(n).shuffle_seeded(seed));
    }
}
