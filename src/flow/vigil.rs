//! Measures how long upstream has kept a stage waiting, without the time that is not its fault.
//!
//! Upstream gets a waker that notes when it was woken. From then until the next drive it could have
//! gone on, and the delay is the consumer's.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    task::{Wake, Waker},
    time::Duration,
};

use futures::task::AtomicWaker;
use tokio::{task::coop, time::Instant};

use super::{Lull, Step, Turn};
use crate::support::{
    lock,
    timer::{Timer, after},
};

pub(crate) struct Vigil {
    limit: Duration,
    /// Which waits count. A drive that spins without an element is a [`Lull::Busy`].
    counts: fn(Lull) -> bool,
    alarm: Arc<Alarm>,
    waker: Waker,
    timer: Timer,
    state: State,
    /// The time that upstream has slept, and that it has spent in drives which gave nothing.
    slept: Duration,
    spun: Duration,
}

#[derive(Clone, Copy)]
enum State {
    /// The last drive was no wait, so the next need not read the clock.
    Idle,
    Spinning,
    Sleeping {
        since: Instant,
    },
    /// The time is up, but the runtime gets to deliver what it has before that is believed.
    LastLook,
}

#[derive(Default)]
struct Alarm {
    /// Spares a drive the lock, unless there is something in it.
    has_rung: AtomicBool,
    rang_at: Mutex<Option<Instant>>,
    task: AtomicWaker,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        lock(&self.rang_at).get_or_insert_with(Instant::now);
        self.has_rung.store(true, Ordering::SeqCst);
        self.task.wake();
    }
}

impl Alarm {
    fn has_rung(&self) -> bool {
        self.has_rung.load(Ordering::SeqCst)
    }

    fn take(&self) -> Option<Instant> {
        if !self.has_rung() {
            return None;
        }
        self.has_rung.store(false, Ordering::SeqCst);
        lock(&self.rang_at).take()
    }
}

impl Vigil {
    pub(crate) fn new(limit: Duration, counts: fn(Lull) -> bool) -> Self {
        let alarm = Arc::<Alarm>::default();
        Self {
            limit,
            counts,
            waker: alarm.clone().into(),
            alarm,
            timer: Timer::default(),
            state: State::Idle,
            slept: Duration::ZERO,
            spun: Duration::ZERO,
        }
    }

    /// Starts to count from nothing.
    #[inline]
    pub(crate) fn restart(&mut self) {
        self.slept = Duration::ZERO;
        self.spun = Duration::ZERO;
    }

    /// How long upstream has kept the stage waiting, up to the last drive.
    pub(crate) fn waited(&self) -> Duration {
        self.slept + self.spun
    }

    /// Counts a drive that gave something, but not what is waited for. Says whether there is time left.
    pub(crate) fn charge(&mut self, drive: Duration) -> bool {
        self.spun += drive;
        self.spun < self.limit
    }

    pub(crate) fn set_limit(&mut self, limit: Duration) {
        self.limit = limit;
    }

    /// What `pull` gives, or `None` if it has nothing and the waits have added up to the limit.
    #[inline]
    pub(crate) fn watch<T>(
        &mut self,
        turn: &mut Turn<'_>,
        pull: impl FnOnce(&mut Turn<'_>) -> Result<T, Step>,
    ) -> Option<Result<T, Step>> {
        let before = std::mem::replace(&mut self.state, State::Idle);
        let started = self.resume(before);
        match pull(&mut turn.with_waker(&self.waker)) {
            Err(Step::Pending(lull)) => self.sleep(lull, before, started, turn).map(Err),
            Err(Step::Yielded) => self.spin(started, turn).map(Err),
            pulled => Some(pulled),
        }
    }

    /// Counts the sleep that has just ended. Gives the time, if a wait is under way.
    #[inline]
    fn resume(&mut self, before: State) -> Option<Instant> {
        let rang_at = self.alarm.take();
        if matches!(before, State::Idle) {
            return None;
        }
        let now = Instant::now();
        if let State::Sleeping { since } = before {
            self.slept += rang_at.map_or(now, |at| at.min(now)) - since;
        }
        Some(now)
    }

    /// An element may be there, so only upstream's own work counts against it.
    fn spin(&mut self, started: Option<Instant>, turn: &mut Turn<'_>) -> Option<Step> {
        if (self.counts)(Lull::Busy) {
            self.spun += started.map_or(Duration::ZERO, |started| started.elapsed());
            self.state = State::Spinning;
        }
        (self.spun < self.limit).then(|| turn.give_way())
    }

    fn sleep(
        &mut self,
        lull: Lull,
        before: State,
        started: Option<Instant>,
        turn: &mut Turn<'_>,
    ) -> Option<Step> {
        self.alarm.task.register(turn.waker());
        // tokio's resources are pending once the task's budget is gone, whatever they hold.
        if self.alarm.has_rung() || !coop::has_budget_remaining() {
            return self.spin(started, turn);
        }
        if !(self.counts)(lull) {
            return Some(Step::Pending(lull));
        }
        let since = started.unwrap_or_else(Instant::now);
        let left = self.limit.saturating_sub(self.waited());
        if self.timer.poll_until(after(since, left), &mut turn.context()).is_pending() {
            self.state = State::Sleeping { since };
            return Some(Step::Pending(lull));
        }
        if matches!(before, State::LastLook) {
            return None;
        }
        self.slept = self.slept.max(self.limit.saturating_sub(self.spun));
        self.state = State::LastLook;
        Some(turn.give_way())
    }
}
