//! `transform`: upstream is lent to a user's future, and taken back to be released.

use std::{
    sync::{Arc, Mutex},
    task::{Context, Poll, Waker},
};

use crate::{
    error::Result,
    flow::{Demand, Drain, Flow, Lull, Order, Step, Turn, poll_close_both},
    support::lock,
};

/// The borrower may keep this anywhere, in another task too.
struct Loan<F> {
    /// Gone once the lender has taken it back.
    upstream: Option<F>,
    order: Order,
    /// What the lender has been asked for, which the borrower's own turns know nothing of.
    drain: Drain,
    /// What upstream is waiting for, if the borrower is waiting for upstream.
    lull: Option<Lull>,
    borrower: Option<Waker>,
    lender: Option<Waker>,
    is_given_back: bool,
}

/// The input of a `transform`.
pub struct Lent<F>(Arc<Mutex<Loan<F>>>);

/// The output of a `transform`, which is what its `body` gives.
pub struct Lender<F, B> {
    loan: Lease<F>,
    body: B,
    /// Upstream, once it is back.
    returned: Option<F>,
}

/// Takes upstream back when it is dropped, so that a borrower cannot keep it alive (L6).
struct Lease<F>(Arc<Mutex<Loan<F>>>);

impl<F> Lease<F> {
    fn take_back(&self) -> Option<F> {
        let mut loan = lock(&self.0);
        let (upstream, borrower) = (loan.upstream.take(), loan.borrower.take());
        drop(loan);
        borrower.into_iter().for_each(Waker::wake);
        upstream
    }
}

impl<F> Drop for Lease<F> {
    fn drop(&mut self) {
        self.take_back();
    }
}

impl<F: Flow, B: Flow> Lender<F, B> {
    pub(crate) fn new(upstream: F, body: impl FnOnce(Lent<F>) -> B) -> Self {
        let loan = Arc::new(Mutex::new(Loan {
            order: upstream.order(),
            upstream: Some(upstream),
            drain: Drain::Nothing,
            lull: None,
            borrower: None,
            lender: None,
            is_given_back: false,
        }));
        Self { body: body(Lent(loan.clone())), loan: Lease(loan), returned: None }
    }

    /// Passes a request to drain on, and forgets the lull: the body may have stopped waiting.
    fn prepare(&self, drain: Drain) {
        let mut loan = lock(&self.loan.0);
        let borrower = if drain > loan.drain { loan.borrower.take() } else { None };
        loan.drain = drain;
        loan.lull = None;
        drop(loan);
        borrower.into_iter().for_each(Waker::wake);
    }

    /// Starts upstream's release if the borrower has dropped it (L4), and gives its lull.
    fn look_in(&mut self, turn: &Turn<'_>) -> Lull {
        let mut loan = lock(&self.loan.0);
        loan.lender = Some(turn.waker().clone());
        let (lull, is_given_back) = (loan.lull, loan.is_given_back);
        drop(loan);
        if is_given_back && let Some(upstream) = self.loan.take_back() {
            self.returned.insert(upstream).release(turn);
        }
        lull.unwrap_or(Lull::Busy)
    }
}

impl<F: Flow, B: Flow> Flow for Lender<F, B> {
    type Item = B::Item;

    fn validate(&self) -> Result<()> {
        lock(&self.loan.0).upstream.as_ref().map_or(Ok(()), Flow::validate)
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, B::Item) -> Demand) -> Step {
        self.prepare(turn.drain());
        // The body is no source: it goes on until it is done with what upstream had accepted.
        let step = self.body.drive(&mut turn.with_drain(Drain::Nothing), accept);
        let lull = self.look_in(turn);
        if let Step::Pending(_) = step { Step::Pending(lull) } else { step }
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.returned = self.returned.take().or_else(|| self.loan.take_back());
        match &mut self.returned {
            Some(upstream) => poll_close_both(&mut self.body, upstream, cx),
            None => self.body.poll_close(cx),
        }
    }

    fn order(&self) -> Order {
        Order::ARRIVAL
    }
}

impl<F: Flow> Flow for Lent<F> {
    type Item = F::Item;

    // The lender has done that.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn drive(&mut self, turn: &mut Turn<'_>, accept: impl FnMut(i64, F::Item) -> Demand) -> Step {
        // One at a time, so that what follows in the body does not run under the lock.
        let next = || {
            let loan = &mut *lock(&self.0);
            let upstream = loan.upstream.as_mut().ok_or(Step::Ended)?;
            let pulled = upstream.pull(&mut turn.with_drain(turn.drain().max(loan.drain)));
            loan.lull = None;
            match pulled {
                Err(Step::Pending(lull)) => {
                    loan.lull = Some(lull);
                    loan.borrower = Some(turn.waker().clone());
                }
                Err(Step::Mark(_)) => loan.order = upstream.order(),
                _ => {}
            }
            pulled
        };
        Step::deliver_all(next, accept)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let loan = &mut *lock(&self.0);
        let released = loan.upstream.as_mut().map_or(Poll::Ready(()), |flow| flow.poll_close(cx));
        loan.lull = released.is_pending().then_some(Lull::Closing);
        loan.borrower = Some(cx.waker().clone());
        released
    }

    fn order(&self) -> Order {
        lock(&self.0).order
    }
}

impl<F> Drop for Lent<F> {
    fn drop(&mut self) {
        let mut loan = lock(&self.0);
        loan.is_given_back = true;
        loan.lull = None;
        let lender = loan.lender.take();
        drop(loan);
        lender.into_iter().for_each(Waker::wake);
    }
}
