//! Reads an open subscription: its events, its breaks, and what is left when it drains.

use std::task::Poll;

use super::Subscription;
use crate::{
    error::{Error, ErrorKind},
    flow::{Drain, Lull, Pulled, Step, Turn, Vigil},
};

#[derive(Default)]
pub(super) struct Events {
    next_index: i64,
    no_event_since_break: bool,
    /// Once it drains. Boxed, since most never do.
    draining: Option<Box<Vigil>>,
}

impl Events {
    #[inline]
    pub(super) fn next<S: Subscription>(
        &mut self,
        subscription: &mut S,
        turn: &mut Turn<'_>,
    ) -> Pulled<S::Item> {
        match turn.drain() {
            Drain::Nothing => self.poll(subscription, turn),
            _ => self.drain(subscription, turn),
        }
    }

    #[inline(always)]
    fn poll<S: Subscription>(
        &mut self,
        subscription: &mut S,
        turn: &mut Turn<'_>,
    ) -> Pulled<S::Item> {
        turn.proceed()?;
        let polled = subscription.poll_event(&mut turn.context());
        if let Some(cause) = subscription.take_break() {
            self.no_event_since_break = true;
            turn.report_break(cause);
        }
        let Poll::Ready(next) = polled else {
            return Err(Step::Pending(subscription.pending_lull(self.no_event_since_break)));
        };
        let event = next.ok_or(Step::Ended)?.map_err(Error::other)?;
        self.no_event_since_break = false;
        self.next_index += 1;
        Ok((self.next_index - 1, event))
    }

    #[cold]
    fn drain<S: Subscription>(
        &mut self,
        subscription: &mut S,
        turn: &mut Turn<'_>,
    ) -> Pulled<S::Item> {
        let limit = subscription.release_timeout();
        let mut vigil = match self.draining.take() {
            Some(vigil) => vigil,
            None if subscription.begin_draining() => {
                Box::new(Vigil::new(limit, |lull| lull != Lull::Closing))
            }
            None => return Err(Step::Ended),
        };
        let pulled = vigil.watch(turn, |turn| self.poll(subscription, turn));
        self.draining = Some(vigil);
        pulled.ok_or_else(|| {
            let source = std::any::type_name::<S>();
            Error::message(ErrorKind::Timeout, format!("{source} did not drain within {limit:?}"))
        })?
    }
}
