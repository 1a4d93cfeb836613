//! What the handles share: the way to a switchboard, which is started when there is none.

use std::sync::{Arc, Mutex};

use tokio::sync::mpsc::{WeakUnboundedSender, unbounded_channel};

use super::{
    conversation::Ids,
    errand::{Errand, Errands, Seat, Wish},
    protocol::Protocol,
    switchboard::Switchboard,
    terms::SocketTerms,
    trunk::Makers,
};
use crate::{
    error::Result,
    support::{lock, runtime},
};

type Way<T, I> = WeakUnboundedSender<Errand<T, I>>;

pub(super) struct Lobby<P: Protocol> {
    pub(super) makers: Arc<Makers<P>>,
    switchboard: Mutex<Option<Way<P::Topic, P::Item>>>,
    seats: Ids,
}

impl<P: Protocol> Lobby<P> {
    pub(super) fn new(makers: Makers<P>) -> Arc<Self> {
        Arc::new(Self {
            makers: Arc::new(makers),
            switchboard: Mutex::new(None),
            seats: Ids::default(),
        })
    }

    /// `wish` is told the seat's number.
    pub(super) fn seat(
        &self,
        terms: SocketTerms,
        wish: impl FnOnce(u64) -> Wish<P::Topic, P::Item>,
    ) -> Result<Seat<P::Topic, P::Item>> {
        let number = self.seats.next();
        Ok(Seat::take(self.errands()?, number, wish(number), terms))
    }

    fn errands(&self) -> Result<Errands<P::Topic, P::Item>> {
        let runtime = runtime("a topic or a request")?;
        let mut switchboard = lock(&self.switchboard);
        if let Some(errands) =
            switchboard.as_ref().and_then(Way::upgrade).filter(|errands| !errands.is_closed())
        {
            return Ok(errands);
        }
        let (errands, received) = unbounded_channel();
        *switchboard = Some(errands.downgrade());
        drop(switchboard);
        runtime.spawn(Switchboard::run(self.makers.clone(), received));
        Ok(errands)
    }
}

impl<P: Protocol> Drop for Lobby<P> {
    fn drop(&mut self) {
        if let Some(errands) = lock(&self.switchboard).as_ref().and_then(Way::upgrade) {
            let _ = errands.send(Errand::Retire);
        }
    }
}
