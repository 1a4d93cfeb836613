//! Who reads the socket: the consumer, or the keeper in its place. `docs/architecture.md` has the table.

use std::time::Duration;

use tokio::time::Instant;

/// How long unread bytes are left to the consumer. A stall is noticed within two of these.
const GRACE: Duration = Duration::from_millis(100);
/// A consumer that takes this many messages within the grace is busy with a flood, and not away.
const BRISK: u64 = 1_000;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Reader {
    /// The socket is quiet. The keeper sleeps until something arrives.
    #[default]
    Consumer,
    /// Something has arrived. The keeper looks again `until`, and hears of nothing meanwhile.
    OnNotice { until: Instant },
    /// The consumer is away, and the keeper reads into the inbox.
    Keeper { review_at: Instant },
}

#[derive(Default)]
pub(super) struct Attendance {
    pub(super) reader: Reader,
    /// How often the consumer has asked since the last review. To run out counts as being brisk.
    credit: u64,
}

impl Attendance {
    #[inline]
    pub(super) fn note_request(&mut self) {
        self.credit += 1;
    }

    pub(super) fn note_running_out(&mut self) {
        self.credit = self.credit.max(BRISK);
    }

    /// The consumer reads the socket itself. Says whether that is news to the keeper.
    #[inline]
    pub(super) fn note_return(&mut self) -> bool {
        let was_away = self.is_away();
        if was_away {
            self.reader = Reader::Consumer;
        }
        was_away
    }

    #[inline]
    pub(super) fn is_away(&self) -> bool {
        matches!(self.reader, Reader::Keeper { .. })
    }

    /// Ends a grace that has run out. `may_have_unread` is of the socket.
    pub(super) fn review(&mut self, may_have_unread: bool, now: Instant) {
        let is_absent = match self.reader {
            Reader::OnNotice { until } if now >= until => may_have_unread,
            Reader::Keeper { review_at } if now >= review_at => true,
            _ => return,
        };
        let is_brisk = std::mem::take(&mut self.credit) >= BRISK;
        self.reader = if is_absent && !is_brisk {
            Reader::Keeper { review_at: now + GRACE }
        } else {
            Reader::Consumer
        };
    }

    /// Something has arrived, or is still unread.
    pub(super) fn note_traffic(&mut self, now: Instant) {
        if self.reader == Reader::Consumer {
            self.reader = Reader::OnNotice { until: now + GRACE };
        }
    }
}
