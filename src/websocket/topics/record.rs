//! One topic on one socket: who wants it, and what the server is known to hold (T2, T4).

use std::{fmt::Debug, time::Duration};

use futures::channel::oneshot;
use tokio::time::Instant;

use super::consumer::Consumer;
use crate::{
    error::{Error, ErrorKind, Result},
    support::{Released, timer::after},
};

/// Dropped once nothing is left for a leaver to wait for, or sent the closing of its socket.
pub(super) type Receipt = oneshot::Sender<Released>;

pub(super) struct Record<I> {
    /// Counts the first consumers. Topics are asked for in that order.
    pub(super) serial: u64,
    pub(super) standing: Standing,
    /// The id of the last subscribe request.
    pub(super) request: u64,
    pub(super) consumers: Vec<Consumer<I>>,
    pub(super) deadline: Option<Instant>,
    /// The last subscription's acknowledgement came before its elements. So if it was given up
    /// just now, any that come before the next acknowledgement are still its own.
    was_acknowledged_first: bool,
    /// One was given up whose messages cannot be told from the next one's in that way.
    may_hear_the_past: bool,
    /// The protocol had no word for its unsubscribe, and may have one after the acknowledgement.
    pub(super) is_untold: bool,
    pub(super) receipts: Vec<Receipt>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// The server does not hold it. A deadline is for forgetting the last subscription.
    Absent,
    /// A deadline is for the acknowledgement.
    Asked,
    /// As `Asked`, of a server that does not acknowledge.
    Assumed,
    Held,
    /// Given up before its acknowledgement. Consumers here, and below, wait for a fresh subscription,
    /// and a deadline is the end of their patience.
    Abandoned,
    /// The acknowledgement has not come, and an unsubscribe without it is to be tried.
    Overdue,
    /// Its unsubscribe is to be written.
    Leaving,
}

/// How the server shows that it holds a topic.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    Acknowledgement,
    Element,
}

impl<I> Record<I> {
    pub(super) fn new(serial: u64) -> Self {
        Self {
            serial,
            standing: Standing::Absent,
            request: 0,
            consumers: Vec::new(),
            deadline: None,
            was_acknowledged_first: false,
            may_hear_the_past: false,
            is_untold: false,
            receipts: Vec::new(),
        }
    }

    pub(super) fn is_wanted(&self) -> bool {
        !self.consumers.is_empty()
    }

    /// Whether it counts against `topics_per_socket`. Unsubscribes are written before subscribes.
    pub(super) fn takes_a_place(&self) -> bool {
        self.is_wanted() || self.standing == Standing::Abandoned
    }

    /// Whether its deadline is for forgetting a subscription that was acknowledged first.
    pub(super) fn remembers_a_prompt_acknowledgement(&self) -> bool {
        self.standing == Standing::Absent && self.was_acknowledged_first
    }

    pub(super) fn is_blank(&self) -> bool {
        self.standing == Standing::Absent
            && !self.is_wanted()
            && self.deadline.is_none()
            && !self.is_untold
    }

    fn turn(&mut self, standing: Standing) {
        self.standing = standing;
        self.deadline = None;
        self.is_untold = false;
    }

    fn finish_consumers(&mut self, outcome: &Result<()>) {
        self.consumers.drain(..).for_each(|consumer| consumer.finish(outcome));
    }

    /// Nothing of any subscription is left, or can still come.
    fn clear(&mut self) {
        self.turn(Standing::Absent);
        self.was_acknowledged_first = false;
        self.may_hear_the_past = false;
        self.receipts.clear();
    }
}

/// # What consumers do
impl<I> Record<I> {
    pub(super) fn join(
        &mut self,
        consumer: Consumer<I>,
        now: Instant,
        ack_timeout: Option<Duration>,
    ) {
        match self.standing {
            Standing::Held => consumer.tell_live(),
            Standing::Assumed => consumer.tell_asked(),
            Standing::Abandoned if !self.is_wanted() => {
                self.deadline = ack_timeout.map(|limit| after(now, limit));
            }
            _ => {}
        }
        self.consumers.push(consumer);
    }

    /// Says whether there is an unsubscribe for this consumer to wait for.
    pub(super) fn leave(&mut self, seat: u64) -> bool {
        let place = self.consumers.iter().position(|consumer| consumer.seat == seat);
        let was_last =
            place.map(|place| self.consumers.remove(place)).is_some() && !self.is_wanted();
        match self.standing {
            Standing::Asked if was_last => {
                self.turn(Standing::Abandoned);
                return true;
            }
            Standing::Assumed | Standing::Held if was_last => self.turn(Standing::Leaving),
            Standing::Abandoned | Standing::Overdue if was_last => self.turn(Standing::Abandoned),
            _ => {}
        }
        self.standing == Standing::Leaving
    }
}

/// # What we say
impl<I> Record<I> {
    pub(super) fn ask(&mut self, request: u64, ack_timeout: Option<Duration>) {
        self.request = request;
        if ack_timeout.is_some() {
            return self.turn(Standing::Asked);
        }
        self.clear();
        self.standing = Standing::Assumed;
        self.consumers.iter().for_each(Consumer::tell_asked);
    }

    pub(super) fn note_written(&mut self, now: Instant, ack_timeout: Option<Duration>) {
        if self.standing == Standing::Asked {
            self.deadline = ack_timeout.map(|limit| after(now, limit));
        }
    }

    pub(super) fn note_unsubscribed(
        &mut self,
        is_told: bool,
        now: Instant,
        ack_timeout: Option<Duration>,
    ) {
        self.may_hear_the_past |=
            !self.was_acknowledged_first || self.standing == Standing::Overdue;
        self.turn(Standing::Absent);
        self.is_untold = !is_told && !self.was_acknowledged_first && ack_timeout.is_some();
        self.deadline = ack_timeout.filter(|_| !self.is_untold).map(|limit| after(now, limit));
    }

    /// Fails the consumers, and goes on waiting for the acknowledgement, however late.
    pub(super) fn time_out(&mut self, topic: &impl Debug, ack_timeout: Option<Duration>) {
        let limit = ack_timeout.unwrap_or_default();
        let message = format!("the topic {topic:?} was not acknowledged within {limit:?}");
        self.finish_consumers(&Err(Error::message(ErrorKind::Timeout, message)));
        self.turn(Standing::Abandoned);
    }

    pub(super) fn expire(&mut self, topic: &impl Debug, ack_timeout: Option<Duration>) {
        match self.standing {
            Standing::Asked => self.time_out(topic, ack_timeout),
            Standing::Abandoned => self.turn(Standing::Overdue),
            _ => self.clear(),
        }
    }
}

/// # What the server says
impl<I> Record<I> {
    pub(super) fn confirm(&mut self, sign: Sign) {
        match self.standing {
            Standing::Held if self.may_hear_the_past => {
                let message =
                    "what came before this acknowledgement may be of an earlier subscription";
                let cause = Error::message(ErrorKind::Gap, message);
                return self.consumers.iter().for_each(|consumer| consumer.tell_break(&cause));
            }
            Standing::Absent if self.is_untold && sign == Sign::Acknowledgement => {
                self.turn(Standing::Leaving)
            }
            Standing::Absent | Standing::Held | Standing::Leaving => return,
            _ if sign == Sign::Element && self.was_acknowledged_first => return,
            Standing::Asked | Standing::Assumed => {
                self.turn(Standing::Held);
                self.consumers.iter().for_each(Consumer::tell_live);
            }
            Standing::Abandoned | Standing::Overdue => self.turn(Standing::Leaving),
        }
        self.was_acknowledged_first = sign == Sign::Acknowledgement;
    }

    /// An element that confirms it may be that of a subscription which has been forgotten.
    pub(super) fn doubt(&mut self) {
        self.may_hear_the_past |= self.standing == Standing::Held;
    }

    pub(super) fn refuse(&mut self, refusal: Error) {
        match self.standing {
            Standing::Absent | Standing::Leaving => {}
            Standing::Abandoned | Standing::Overdue => self.clear(),
            Standing::Asked | Standing::Assumed => {
                self.finish_consumers(&Err(refusal));
                self.clear();
            }
            // It may be the protocol's own verdict on an element, so the server is told.
            Standing::Held => {
                self.finish_consumers(&Err(refusal));
                self.turn(Standing::Leaving);
            }
        }
    }

    pub(super) fn end(&mut self) {
        let may_be_stale = self.was_acknowledged_first || self.may_hear_the_past;
        match self.standing {
            Standing::Absent | Standing::Leaving => {}
            // It may be the answer to the last subscription's unsubscribe.
            Standing::Asked | Standing::Abandoned | Standing::Overdue if may_be_stale => {}
            Standing::Assumed | Standing::Held if !self.may_hear_the_past => {
                self.finish_consumers(&Ok(()));
                self.clear();
            }
            // If it was an earlier subscription's end after all, the server still holds this one.
            _ => {
                self.finish_consumers(&Ok(()));
                self.turn(Standing::Leaving);
            }
        }
    }

    pub(super) fn lose_connection(&mut self, cause: &Error) {
        self.consumers.iter().for_each(|consumer| consumer.tell_lost(cause));
        self.clear();
    }

    /// An orderly end is one only for a topic that had begun.
    pub(super) fn lose_socket(mut self, cause: &Error, is_orderly: bool) {
        let is_end = is_orderly && matches!(self.standing, Standing::Assumed | Standing::Held);
        self.finish_consumers(&if is_end { Ok(()) } else { Err(cause.clone()) });
    }
}
