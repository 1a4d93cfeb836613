//! `with_snapshot`: waits until a feed is live, fetches, and then lends the feed to what follows.

use std::{
    mem,
    pin::Pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll},
};

use super::look_ahead::LookAhead;
use crate::{
    error::{BoxError, Error, Result},
    flow::{Demand, Drain, Flow, Lull, Mark, Order, Step, Turn, plain},
    support::lock,
};

const MOST_AHEAD: usize = 1 << 16;

/// Makes the pipeline that follows a snapshot.
pub trait Sequel<S, F> {
    type Flow: Flow;

    fn build(self, snapshot: S, feed: Borrowed<F>) -> Result<Self::Flow>;
}

pub struct WithSnapshot<F, T, G, Fut, B, I> {
    /// Until the sequel has it, and again if that drops it.
    feed: Option<LookAhead<F, T>>,
    phase: Phase<G, Fut, B, I>,
    home: Arc<Home<LookAhead<F, T>>>,
    order: Order,
}

enum Phase<G, Fut, B, I> {
    Waiting(G, B),
    Fetching(Pin<Box<Fut>>, B),
    Running(I),
    Closed,
}

/// What the stage shares with the feed that it has lent.
struct Home<F> {
    returned: Mutex<Option<F>>,
    /// The sequel is an inner pipeline, in which only subscriptions drain. The feed is a source.
    must_drain: AtomicBool,
}

impl<F> Home<F> {
    fn new() -> Arc<Self> {
        Arc::new(Self { returned: Mutex::new(None), must_drain: AtomicBool::new(false) })
    }
}

impl<F, T, G, Fut, S, B, I> WithSnapshot<F, T, G, Fut, B, I>
where
    F: Flow<Item = T>,
    G: FnOnce() -> Fut,
    Fut: Future<Output = Result<S, BoxError>>,
    B: Sequel<S, LookAhead<F, T>, Flow = I>,
    I: Flow,
{
    pub(crate) fn new(upstream: F, fetch: G, sequel: B) -> Self {
        Self {
            feed: Some(LookAhead::new(upstream)),
            phase: Phase::Waiting(fetch, sequel),
            home: Home::new(),
            order: Order::UNKNOWN.interleaved(),
        }
    }

    /// Goes as far towards the sequel as it can. `Ok` once that has been built.
    #[cold]
    fn prepare(&mut self, turn: &mut Turn<'_>) -> Result<(), Step> {
        let feed = self.feed.as_mut().ok_or(Step::Ended)?;
        if let Phase::Waiting(..) = self.phase {
            until_live(feed, turn)?;
        }
        self.phase = match mem::replace(&mut self.phase, Phase::Closed) {
            Phase::Waiting(fetch, sequel) => Phase::Fetching(Box::pin(fetch()), sequel),
            other => other,
        };
        let Phase::Fetching(fetching, _) = &mut self.phase else { return Err(Step::Ended) };
        let Poll::Ready(fetched) = fetching.as_mut().poll(&mut turn.context()) else {
            return Err(read_ahead(feed, turn));
        };
        let Phase::Fetching(_, sequel) = mem::replace(&mut self.phase, Phase::Closed) else {
            return Err(Step::Ended);
        };
        let snapshot = fetched.map_err(Error::other)?;
        let flow =
            sequel.build(snapshot, Borrowed { feed: self.feed.take(), home: self.home.clone() })?;
        self.order = flow.order();
        self.phase = Phase::Running(flow);
        Ok(())
    }

    /// Releases the feed, if this has it or the sequel has dropped it (L4).
    fn poll_release_feed(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.feed.is_none() {
            self.feed = lock(&self.home.returned).take();
        }
        self.feed.as_mut().map_or(Poll::Ready(()), |feed| feed.poll_close(cx))
    }
}

/// A break before that is passed on at once: the snapshot makes up for it.
fn until_live<F: Flow>(feed: &mut LookAhead<F, F::Item>, turn: &mut Turn<'_>) -> Result<(), Step> {
    loop {
        turn.proceed()?;
        let (mut is_live, mut lost) = (feed.get(0).is_some(), None);
        feed.retain_leading(|mark| {
            match mark {
                Mark::Live => is_live = true,
                Mark::Break(_) => lost = Some(mark.clone()),
                _ => {}
            }
            !matches!(mark, Mark::Break(_))
        });
        match lost {
            Some(mark) => return Err(Step::Mark(mark)),
            None if is_live => return Ok(()),
            None => feed.read_on(turn)?,
        }
    }
}

fn read_ahead<F: Flow>(feed: &mut LookAhead<F, F::Item>, turn: &mut Turn<'_>) -> Step {
    while feed.is_open() && feed.get(MOST_AHEAD - 1).is_none() {
        match feed.read_on(turn) {
            Ok(()) => {}
            Err(Step::Pending(_)) => break,
            Err(step) => return step,
        }
    }
    Step::Pending(Lull::Busy)
}

impl<F, T, G, Fut, S, B, I> Flow for WithSnapshot<F, T, G, Fut, B, I>
where
    F: Flow<Item = T>,
    G: FnOnce() -> Fut,
    Fut: Future<Output = Result<S, BoxError>>,
    B: Sequel<S, LookAhead<F, T>, Flow = I>,
    I: Flow,
{
    type Item = I::Item;

    fn validate(&self) -> Result<()> {
        self.feed.as_ref().map_or(Ok(()), Flow::validate)
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, I::Item) -> Demand) -> Step {
        if turn.drain() == Drain::Everything {
            self.home.must_drain.store(true, Relaxed);
        }
        let step = match &mut self.phase {
            Phase::Running(flow) => {
                let step = flow.drive(&mut turn.for_inner(), accept);
                if let Step::Mark(Mark::Order) = step {
                    self.order = flow.order();
                }
                step
            }
            _ => match self.prepare(turn) {
                Ok(()) => Step::Mark(Mark::Order),
                Err(step) => return step,
            },
        };
        if !matches!(step, Step::Paused) {
            let _ = self.poll_release_feed(&mut turn.context());
        }
        step
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let sequel = match &mut self.phase {
            Phase::Running(flow) => flow.poll_close(cx),
            _ => Poll::Ready(()),
        };
        if sequel.is_pending() {
            return Poll::Pending;
        }
        self.phase = Phase::Closed;
        let released = self.poll_release_feed(cx);
        // A feed that is still out has no home to come back to, and so is simply dropped (L6).
        self.home = Home::new();
        released
    }

    fn order(&self) -> Order {
        self.order
    }
}

/// The feed, in the sequel's hands. If that drops it, it goes back to be released (L5).
pub struct Borrowed<F> {
    feed: Option<F>,
    home: Arc<Home<F>>,
}

impl<F: Flow> Flow for Borrowed<F> {
    type Item = F::Item;

    plain!(validate);

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        let drain =
            if self.home.must_drain.load(Relaxed) { Drain::Everything } else { turn.drain() };
        self.feed
            .as_mut()
            .map_or(Step::Ended, |feed| feed.drive(&mut turn.with_drain(drain), accept))
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.feed.as_mut().map_or(Poll::Ready(()), |feed| feed.poll_close(cx))
    }

    fn order(&self) -> Order {
        self.feed.as_ref().map_or(Order::ARRIVAL, Flow::order)
    }
}

impl<F> Drop for Borrowed<F> {
    fn drop(&mut self) {
        *lock(&self.home.returned) = self.feed.take();
    }
}
