//! The task that owns the sockets. It puts each topic on one, and drives those that are woken.
//!
//! Nothing in it is shared, so a user's code runs under no lock that a consumer could need.

use std::{
    collections::{BTreeMap, HashMap, VecDeque},
    future::poll_fn,
    sync::Arc,
    task::{Context, Poll, Waker},
    time::Duration,
};

use tokio::sync::mpsc::UnboundedReceiver;

use super::{
    errand::{Claim, Errand, Errands, Wish},
    protocol::Protocol,
    terms::SocketTerms,
    trunk::{Makers, Trunk},
};
use crate::{
    error::Result,
    flow::{Slice, Step, Turn, wake_after_others},
    queue::{Bell, ReadyQueue},
};

const ERRANDS_AT_ONCE: usize = 1024;

pub(super) struct Switchboard<P: Protocol> {
    makers: Arc<Makers<P>>,
    errands: UnboundedReceiver<Errand<P::Topic, P::Item>>,
    /// By their numbers, which are not used again.
    jacks: BTreeMap<usize, Jack<P>>,
    opened: usize,
    seats: HashMap<u64, (usize, Claim<P::Topic>)>,
    woken: ReadyQueue,
    awake: VecDeque<usize>,
}

struct Jack<P: Protocol> {
    trunk: Trunk<P>,
    bell: Bell,
    /// Keeps the switchboard running, and within the reach of newcomers.
    _errands: Errands<P::Topic, P::Item>,
}

impl<P: Protocol> Switchboard<P> {
    /// Ends when there are no sockets and no seats.
    pub(super) async fn run(
        makers: Arc<Makers<P>>,
        errands: UnboundedReceiver<Errand<P::Topic, P::Item>>,
    ) {
        let mut switchboard = Self {
            makers,
            errands,
            jacks: BTreeMap::new(),
            opened: 0,
            seats: HashMap::new(),
            woken: ReadyQueue::default(),
            awake: VecDeque::new(),
        };
        poll_fn(|cx| switchboard.poll(cx)).await;
    }

    fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let (mut slice, mut errands) = (Slice::FRESH, Vec::new());
        let turn = &mut Turn::new(cx.waker(), &mut slice);
        // Or a bell that rings meanwhile would bring the task back before others have had a turn.
        self.woken.sleep(Waker::noop());
        while turn.proceed().is_ok() {
            if self.errands.poll_recv_many(cx, &mut errands, ERRANDS_AT_ONCE) == Poll::Ready(0) {
                return Poll::Ready(());
            }
            let had_errands = !errands.is_empty();
            errands.drain(..).for_each(|errand| self.attend_to(errand));
            self.awake.extend(self.woken.take());
            match self.awake.pop_front() {
                Some(number) => self.drive(number, turn),
                None if !had_errands && self.woken.sleep(cx.waker()) => return Poll::Pending,
                None => {}
            }
        }
        wake_after_others(cx.waker());
        Poll::Pending
    }

    fn drive(&mut self, number: usize, turn: &mut Turn<'_>) {
        let Some(Jack { trunk, bell, .. }) = self.jacks.get_mut(&number) else { return };
        bell.rearm();
        match trunk.drive(&mut turn.with_waker(&bell.waker)) {
            Step::Ended => drop(self.jacks.remove(&number)),
            Step::Yielded => {
                bell.waker.wake_by_ref();
                let _ = turn.give_way();
            }
            _ => {}
        }
    }

    fn attend_to(&mut self, errand: Errand<P::Topic, P::Item>) {
        match errand {
            Errand::Join { seat, wish, terms, errands } => {
                let found = self.find(&wish, terms.topics_per_socket);
                match found.map_or_else(|| self.open(terms, errands), Ok) {
                    Ok(number) => {
                        let claim = self.ring(number).map(|trunk| (number, trunk.join(wish)));
                        self.seats.extend(claim.map(|claim| (seat, claim)));
                    }
                    Err(error) => wish.fail(error),
                }
            }
            Errand::Leave { seat, receipt } => {
                if let Some((number, claim)) = self.seats.remove(&seat)
                    && let Some(trunk) = self.ring(number)
                {
                    trunk.leave(seat, claim, receipt);
                }
            }
            Errand::Retire => {
                for Jack { trunk, bell, .. } in self.jacks.values_mut() {
                    trunk.linger = Duration::ZERO;
                    bell.waker.wake_by_ref();
                }
            }
        }
    }

    /// The socket that has the topic already, or else the first with room.
    fn find(&self, wish: &Wish<P::Topic, P::Item>, topics_per_socket: usize) -> Option<usize> {
        let open = self.jacks.iter().filter(|(_, jack)| jack.trunk.closing().is_none());
        let mut ledgers = open.map(|(&number, jack)| (number, &jack.trunk.books.ledger));
        let found = match wish {
            Wish::Reply(_) => ledgers.next(),
            Wish::Topic(topic, _) => ledgers
                .clone()
                .find(|(_, ledger)| ledger.has_place_of(topic))
                .or_else(|| ledgers.find(|(_, ledger)| ledger.places() < topics_per_socket)),
        };
        found.map(|(number, _)| number)
    }

    fn open(&mut self, terms: SocketTerms, errands: Errands<P::Topic, P::Item>) -> Result<usize> {
        let behind = self.jacks.values().filter_map(|jack| jack.trunk.closing().cloned()).collect();
        let trunk = Trunk::new(self.makers.clone(), terms.linger, behind)?;
        self.opened += 1;
        self.jacks.insert(
            self.opened,
            Jack { trunk, bell: self.woken.bell(self.opened), _errands: errands },
        );
        Ok(self.opened)
    }

    /// A socket that is about to have something to do.
    fn ring(&mut self, number: usize) -> Option<&mut Trunk<P>> {
        let Jack { trunk, bell, .. } = self.jacks.get_mut(&number)?;
        bell.waker.wake_by_ref();
        Some(trunk)
    }
}
