//! The stage that owns a subscription, and releases it however the pipeline ends (L4 to L6).

use std::{
    any::type_name,
    mem, panic,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    task::{Context, Poll, ready},
};

use futures::{FutureExt, future::BoxFuture};
use tokio::{runtime::Handle, task::JoinHandle};
use tracing::{Instrument, Span};

use super::{
    Subscription,
    events::Events,
    hooks::{self, Opened, Outcome},
};
use crate::{
    error::{Error, Result},
    flow::{Demand, Drain, Flow, Lull, Step, Turn, plain},
    support::runtime,
};

pub struct Guard<S> {
    state: State<S>,
    events: Events,
}

enum State<S> {
    Idle(S),
    Live(Live<S>, Home<S>),
    Releasing(JoinHandle<()>),
    Released,
}

enum Live<S> {
    Opening { future: BoxFuture<'static, (Opened<S>, Outcome)>, cancel: Arc<AtomicBool> },
    Open(Opened<S>),
}

/// Where a subscription was mounted, which is where it is released.
struct Home<S> {
    runtime: Handle,
    span: Span,
    /// [`teardown`], for `Drop`, which cannot ask for `S: Subscription`.
    teardown: fn(Live<S>, Span) -> BoxFuture<'static, ()>,
}

fn teardown<S: Subscription>(live: Live<S>, span: Span) -> BoxFuture<'static, ()> {
    let release = async {
        let opened = match live {
            Live::Open(opened) => opened,
            Live::Opening { future, cancel } => {
                cancel.store(true, Ordering::Relaxed);
                future.await.0
            }
        };
        hooks::release(opened).await;
    };
    release.instrument(span).boxed()
}

impl<S: Subscription> Guard<S> {
    pub(crate) fn new(subscription: S) -> Self {
        Self { state: State::Idle(subscription), events: Events::default() }
    }

    fn start(subscription: S) -> Result<State<S>> {
        let runtime = runtime("a subscription")?;
        let span = tracing::debug_span!("subscription", source = type_name::<S>());
        let cancel = Arc::new(AtomicBool::new(false));
        let future = hooks::open(subscription, cancel.clone()).instrument(span.clone()).boxed();
        Ok(State::Live(Live::Opening { future, cancel }, Home { runtime, span, teardown }))
    }

    #[cold]
    fn poll_open(&mut self, cx: &mut Context<'_>) -> Poll<Result<()>> {
        self.state = match mem::replace(&mut self.state, State::Released) {
            State::Idle(subscription) => Self::start(subscription)?,
            other => other,
        };
        let State::Live(live, _) = &mut self.state else { return Poll::Ready(Ok(())) };
        let Live::Opening { future, .. } = live else { return Poll::Ready(Ok(())) };
        let (opened, outcome) = ready!(future.poll_unpin(cx));
        *live = Live::Open(opened);
        // The subscription is back in the guard, so the unwinding releases it.
        let outcome = outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
        Poll::Ready(outcome.map_err(Error::other))
    }
}

impl<S: Subscription> Flow for Guard<S> {
    type Item = S::Item;

    plain!(order);

    fn validate(&self) -> Result<()> {
        match &self.state {
            State::Idle(subscription) => subscription.validate(),
            _ => Ok(()),
        }
    }

    #[inline]
    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, S::Item) -> Demand) -> Step {
        if !matches!(self.state, State::Live(Live::Open(_), _)) {
            match self.poll_open(&mut turn.context()) {
                Poll::Ready(Ok(())) => {}
                Poll::Ready(Err(error)) => return Step::Failed(error),
                // It has accepted nothing, and may take any time to get that far.
                Poll::Pending if turn.drain() != Drain::Nothing => return Step::Ended,
                Poll::Pending => return Step::Pending(Lull::Busy),
            }
        }
        let State::Live(Live::Open(opened), _) = &mut self.state else { return Step::Ended };
        let (events, subscription) = (&mut self.events, &mut opened.subscription);
        Step::deliver_all(|| events.next(subscription, turn), accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut task = match mem::replace(&mut self.state, State::Released) {
            State::Idle(_) | State::Released => return Poll::Ready(()),
            State::Releasing(task) => task,
            State::Live(live, home) => {
                let mut release = teardown(live, home.span);
                // A release that never waits, as a channel's or an interval's, costs no task.
                let at_home = Handle::try_current().is_ok_and(|now| now.id() == home.runtime.id());
                if at_home && release.poll_unpin(cx).is_ready() {
                    return Poll::Ready(());
                }
                home.runtime.spawn(release)
            }
        };
        // A cancelled task means that its runtime is gone, and has dropped the subscription.
        let polled = task.poll_unpin(cx).map(drop);
        if polled.is_pending() {
            self.state = State::Releasing(task);
        }
        polled
    }
}

impl<S> Drop for Guard<S> {
    fn drop(&mut self) {
        // Only spawns: this may be any thread, and timers panic outside a live runtime.
        if let State::Live(live, home) = mem::replace(&mut self.state, State::Released) {
            home.runtime.spawn((home.teardown)(live, home.span));
        }
    }
}
