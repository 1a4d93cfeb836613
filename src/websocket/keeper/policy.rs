//! Whether to dial again, and when.

use std::time::Duration;

use crate::{
    error::{Error, Result},
    support::backoff::Retries,
};

type Predicate = Box<dyn FnMut(&Error) -> bool + Send>;

#[derive(Default)]
pub(in crate::websocket) struct Policy {
    /// Without them, nothing is redialled.
    pub(in crate::websocket) retries: Option<Retries>,
    /// In place of [`Error::is_transient`].
    pub(in crate::websocket) predicate: Option<Predicate>,
}

impl Policy {
    pub(in crate::websocket) fn validate(&self) -> Result<()> {
        self.retries.as_ref().map_or(Ok(()), |retries| retries.backoff.validate())
    }

    /// How long to wait after a loss or a failed attempt, if another attempt is to follow. What the
    /// user has declined becomes final, so that no `keep_running` further down overrules them.
    pub(super) fn wait_after(&mut self, error: &mut Error) -> Option<Duration> {
        let is_worth_it =
            self.predicate.as_mut().map_or(error.is_transient(), |decide| decide(error));
        if !is_worth_it {
            *error = error.clone().with_transience(false);
        }
        self.retries.as_mut().filter(|_| is_worth_it)?.next_wait(error)
    }
}
