//! The same five pipelines, up to their consumer, in each library.

pub type Input = &'static [u64];

/// Stops `flat_map, filter, limit` shortly before its input ends.
pub const LIMIT: usize = 500_000;

/// For the libraries whose closures are an iterator's. `$from` starts a pipeline, and `$expand`
/// turns an array into what `flat_map` wants.
macro_rules! plain_shapes {
    ($pipeline:ty, $from:expr, $expand:expr, distinct $($distinct:tt)+) => {
        use super::{Input, LIMIT};

        pub fn simple(input: Input) -> $pipeline {
            plain(input).map(|n| n * 3).filter(|n| n % 2 == 0)
        }

        pub fn nested(input: Input) -> $pipeline {
            plain(input).flat_map(|n| $expand([n, n + 1, n + 2, n + 3])).filter(|n| n % 2 == 0).take(LIMIT)
        }

        pub fn long(input: Input) -> $pipeline {
            plain(input)
                .map(|n| n + 7)
                .filter(|n| n % 64 != 0)
                .map(|n| n * 3)
                .skip(10)
                .map(|n| n ^ (n >> 3))
                .filter_map(|n| n.checked_sub(1_000))
                .take_while(|&n| n < 1 << 40)
                .map(|n| n / 5)
                .filter(|n| n % 32 != 1)
                .take(LIMIT)
        }

        pub fn plain(input: Input) -> $pipeline {
            $from(input.iter().copied())
        }

        pub fn distinct(input: Input) -> $pipeline {
            plain(input).map(|n| n % 10_000)$($distinct)+
        }
    };
}

pub fn unseen() -> impl FnMut(&u64) -> bool {
    let mut seen = std::collections::HashSet::new();
    move |&n| seen.insert(n)
}

pub mod ours {
    use semantic_stream::{AsynchronousSemantic, Flow, from};
    plain_shapes!(
        AsynchronousSemantic<impl Flow<Item = u64>>,
        from,
        std::convert::identity,
        distinct.distinct()
    );
}

pub mod ours_sync {
    use semantic_stream::{Flow, SynchronousSemantic, sync};
    plain_shapes!(
        SynchronousSemantic<impl Flow<Item = u64>>,
        sync::from,
        std::convert::identity,
        distinct.distinct()
    );
}

pub mod iterator {
    use std::convert::identity;
    plain_shapes!(impl Iterator<Item = u64>, identity, identity, distinct.filter(super::unseen()));
}

pub mod lite {
    use futures_lite::{Stream, StreamExt, stream::iter};
    plain_shapes!(impl Stream<Item = u64> + Unpin, iter, iter, distinct.filter(super::unseen()));
}

pub mod tokios {
    use tokio_stream::{Stream, StreamExt, iter};

    /// tokio-stream has no `flat_map`, so its users borrow futures-util's.
    trait FlatMap: Stream<Item = u64> + Sized {
        fn flat_map<S: Stream, G: FnMut(u64) -> S>(
            self,
            expand: G,
        ) -> futures::stream::FlatMap<Self, S, G> {
            futures::StreamExt::flat_map(self, expand)
        }
    }
    impl<S: Stream<Item = u64>> FlatMap for S {}

    plain_shapes!(
        impl Stream<Item = u64> + Unpin,
        iter,
        futures::stream::iter,
        distinct.filter(super::unseen())
    );
}

pub mod util {
    use futures::{Stream, StreamExt, future::ready, stream::iter};

    use super::{Input, LIMIT};

    pub fn simple(input: Input) -> impl Stream<Item = u64> + Unpin {
        plain(input).map(|n| n * 3).filter(|n| ready(n % 2 == 0))
    }

    pub fn nested(input: Input) -> impl Stream<Item = u64> + Unpin {
        plain(input)
            .flat_map(|n| iter([n, n + 1, n + 2, n + 3]))
            .filter(|n| ready(n % 2 == 0))
            .take(LIMIT)
    }

    pub fn long(input: Input) -> impl Stream<Item = u64> + Unpin {
        plain(input)
            .map(|n| n + 7)
            .filter(|n| ready(n % 64 != 0))
            .map(|n| n * 3)
            .skip(10)
            .map(|n| n ^ (n >> 3))
            .filter_map(|n| ready(n.checked_sub(1_000)))
            .take_while(|&n| ready(n < 1 << 40))
            .map(|n| n / 5)
            .filter(|n| ready(n % 32 != 1))
            .take(LIMIT)
    }

    pub fn plain(input: Input) -> impl Stream<Item = u64> + Unpin {
        iter(input.iter().copied())
    }

    pub fn distinct(input: Input) -> impl Stream<Item = u64> + Unpin {
        let mut unseen = super::unseen();
        plain(input).map(|n| n % 10_000).filter(move |n| ready(unseen(n)))
    }
}

/// Observables push, so these take their consumer.
pub mod rx {
    use rxrust::prelude::*;

    use super::{Input, LIMIT};

    pub fn simple(input: Input, consume: impl FnMut(u64)) {
        Local::from_iter(input.iter().copied())
            .map(|n| n * 3)
            .filter(|n| n % 2 == 0)
            .subscribe(consume);
    }

    pub fn nested(input: Input, consume: impl FnMut(u64)) {
        Local::from_iter(input.iter().copied())
            .flat_map(|n| Local::from_iter([n, n + 1, n + 2, n + 3]))
            .filter(|n| n % 2 == 0)
            .take(LIMIT)
            .subscribe(consume);
    }

    pub fn long(input: Input, consume: impl FnMut(u64)) {
        Local::from_iter(input.iter().copied())
            .map(|n| n + 7)
            .filter(|n| n % 64 != 0)
            .map(|n| n * 3)
            .skip(10)
            .map(|n| n ^ (n >> 3))
            .filter_map(|n: u64| n.checked_sub(1_000))
            .take_while(|&n| n < 1 << 40)
            .map(|n| n / 5)
            .filter(|n| n % 32 != 1)
            .take(LIMIT)
            .subscribe(consume);
    }

    pub fn plain(input: Input, consume: impl FnMut(u64)) {
        Local::from_iter(input.iter().copied()).subscribe(consume);
    }

    pub fn distinct(input: Input, consume: impl FnMut(u64)) {
        Local::from_iter(input.iter().copied()).map(|n| n % 10_000).distinct().subscribe(consume);
    }
}
