//! How long a full subscriber is waited for.
//!
//! One that is busy with a burst should be. One that sleeps should not, least of all if that has
//! been plain for a while: upstream may be unable to wait.

use std::time::Duration;

use super::Look;

/// How far a subscriber may fall behind one that has run dry, before it is failed when it is full.
pub(crate) const GRACE: Duration = Duration::from_millis(100);
/// What each element that it takes makes good. So one that takes 2,500 a second is only busy, and
/// one that sleeps a millisecond for each uses up its grace within 0.2 s.
const MADE_GOOD: Duration = Duration::from_micros(400);

#[derive(Default)]
pub(crate) struct Grace {
    used: Duration,
    taken: u64,
    /// Upstream was not read since the last look, for this subscriber's sake.
    pub(crate) is_waited_for: bool,
}

impl Grace {
    pub(crate) fn left(&self) -> Duration {
        GRACE.saturating_sub(self.used)
    }

    /// Accounts for the time that has `elapsed` since the last look.
    pub(crate) fn update(&mut self, look: Look, is_any_dry: bool, elapsed: Duration) {
        let was_waited_for = std::mem::take(&mut self.is_waited_for);
        if was_waited_for || (is_any_dry && !look.is_dry) {
            self.used += elapsed;
        } else if look.is_dry {
            self.used = self.used.saturating_sub(elapsed);
        }
        // The count starts over when the subscriber leaves, which it may have done just now.
        let taken = look.taken.saturating_sub(std::mem::replace(&mut self.taken, look.taken));
        let made_good = MADE_GOOD.saturating_mul(taken.try_into().unwrap_or(u32::MAX));
        self.used = self.used.saturating_sub(made_good).min(GRACE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{flow::NEVER, queue::Room};

    #[test]
    fn a_subscriber_may_leave_between_two_looks() {
        let mut grace = Grace::default();
        for (room, taken) in [(Room::Free, 5), (Room::Closed, 0)] {
            grace.update(Look { room, is_dry: true, taken, awaited: NEVER }, true, Duration::ZERO);
        }
        assert_eq!(grace.left(), GRACE);
    }
}
