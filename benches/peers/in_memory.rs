//! The five shapes, consumed in five ways.

use std::{collections::HashMap, hint::black_box, time::Duration};

use futures::{Stream, StreamExt};
use semantic_stream::{
    AsynchronousSemantic, Flow,
    collectors::{count, finishing, group_by, sum, to_vec},
};
use tokio::runtime::Runtime;

use crate::{
    race::{Races, runtime, timed},
    shapes::*,
};

const ELEMENTS: usize = 1 << 18;

/// What a peer's consumer builds by hand, and a collector builds for us.
trait Answer: Default {
    fn add(&mut self, n: u64);

    fn with(mut self, n: u64) -> Self {
        self.add(n);
        self
    }
}

impl Answer for u64 {
    fn add(&mut self, n: u64) {
        *self += n;
    }
}

// Boxed, so that a peer's `fold` does not move the whole map at each element.
impl Answer for Box<HashMap<u64, usize>> {
    fn add(&mut self, n: u64) {
        *self.entry(n % 1_000).or_default() += 1;
    }
}

impl Answer for Vec<u64> {
    fn add(&mut self, n: u64) {
        self.push(n);
    }
}

async fn ours_by_next<A: Answer>(mut pipeline: AsynchronousSemantic<impl Flow<Item = u64>>) -> A {
    let mut answer = A::default();
    while let Some(n) = pipeline.next().await {
        answer.add(n.unwrap());
    }
    answer
}

async fn by_next<A: Answer>(mut stream: impl Stream<Item = u64> + Unpin) -> A {
    let mut answer = A::default();
    while let Some(n) = stream.next().await {
        answer.add(n);
    }
    answer
}

/// Runs the future as a task would be run: compiled on its own, with its state in memory.
fn polled<A>(runtime: &Runtime, future: impl Future<Output = A>) -> (Duration, A) {
    timed(|| {
        runtime.block_on(black_box(
            std::pin::pin!(future) as std::pin::Pin<&mut dyn Future<Output = A>>
        ))
    })
}

pub fn run(races: &mut Races) {
    let mut rng = fastrand::Rng::with_seed(1);
    let values: Input = Vec::leak((0..ELEMENTS).map(|_| rng.u64(..1 << 20)).collect());
    let (input, rt) = (|| black_box(values), &runtime());

    macro_rules! each_shape {
        ($race:ident) => {
            $race!("map, filter, sum", simple, u64, sum());
            $race!("flat_map, filter, limit", nested, u64, sum());
            $race!("ten stages", long, u64, sum());
            $race!(
                "group by",
                plain,
                Box<HashMap<u64, usize>>,
                finishing(group_by(|n: &u64| n % 1_000, count()), Box::new)
            );
            $race!("distinct to a vector", distinct, Vec<u64>, to_vec());
        };
    }

    macro_rules! by_terminal {
        ($case:literal, $shape:ident, $A:ty, $collector:expr) => {
            races.run(
                "In memory, by terminal",
                $case,
                ELEMENTS,
                &[
                    ("ours", &|| {
                        polled(rt, async {
                            ours::$shape(input()).to_unordered().collect($collector).await.unwrap()
                        })
                    }),
                    ("Iterator", &|| {
                        timed(|| iterator::$shape(input()).fold(<$A>::default(), Answer::with))
                    }),
                    ("futures-lite", &|| {
                        polled(
                            rt,
                            futures_lite::StreamExt::fold(
                                lite::$shape(input()),
                                <$A>::default(),
                                Answer::with,
                            ),
                        )
                    }),
                    ("futures-util", &|| {
                        polled(
                            rt,
                            util::$shape(input())
                                .fold(<$A>::default(), |a, n| std::future::ready(a.with(n))),
                        )
                    }),
                    ("tokio-stream", &|| {
                        polled(
                            rt,
                            tokio_stream::StreamExt::fold(
                                tokios::$shape(input()),
                                <$A>::default(),
                                Answer::with,
                            ),
                        )
                    }),
                    ("rxrust", &|| {
                        timed(|| {
                            let mut answer = <$A>::default();
                            rx::$shape(input(), |n| answer.add(n));
                            answer
                        })
                    }),
                ],
            )
        };
    }
    each_shape!(by_terminal);

    macro_rules! by_next {
        ($case:literal, $shape:ident, $A:ty, $collector:expr) => {
            races.run::<$A>(
                "In memory, by next()",
                $case,
                ELEMENTS,
                &[
                    ("ours", &|| polled(rt, ours_by_next(ours::$shape(input())))),
                    ("futures-util", &|| polled(rt, by_next(util::$shape(input())))),
                ],
            )
        };
    }
    each_shape!(by_next);

    macro_rules! boxed_by_next {
        ($case:literal, $shape:ident, $A:ty, $collector:expr) => {
            races.run::<$A>(
                "In memory, boxed, by next()",
                $case,
                ELEMENTS,
                &[
                    ("ours", &|| {
                        polled(rt, ours_by_next(black_box(ours::$shape(input()).boxed())))
                    }),
                    ("futures-util, boxed", &|| {
                        polled(rt, by_next(black_box(util::$shape(input()).boxed())))
                    }),
                ],
            )
        };
    }
    each_shape!(boxed_by_next);

    macro_rules! boxed_by_terminal {
        ($case:literal, $shape:ident, $A:ty, $collector:expr) => {
            races.run(
                "In memory, boxed, by terminal",
                $case,
                ELEMENTS,
                &[
                    ("ours", &|| {
                        polled(rt, async {
                            black_box(ours::$shape(input()).boxed())
                                .to_unordered()
                                .collect($collector)
                                .await
                                .unwrap()
                        })
                    }),
                    ("futures-util, boxed", &|| {
                        polled(
                            rt,
                            black_box(util::$shape(input()).boxed())
                                .fold(<$A>::default(), |a, n| std::future::ready(a.with(n))),
                        )
                    }),
                ],
            )
        };
    }
    each_shape!(boxed_by_terminal);

    macro_rules! synchronously {
        ($case:literal, $shape:ident, $A:ty, $collector:expr) => {
            races.run(
                "In memory, with sync",
                $case,
                ELEMENTS,
                &[
                    ("ours", &|| {
                        timed(|| ours_sync::$shape(input()).to_unordered().collect($collector))
                    }),
                    ("Iterator", &|| {
                        timed(|| iterator::$shape(input()).fold(<$A>::default(), Answer::with))
                    }),
                ],
            )
        };
    }
    each_shape!(synchronously);
}
