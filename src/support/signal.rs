//! A future that is only waited for.

use std::{pin::Pin, task::Context};

/// The future is gone once it has completed.
pub(crate) struct Signal<Fut>(Option<Pin<Box<Fut>>>);

impl<Fut: Future> Signal<Fut> {
    pub(crate) fn new(future: Fut) -> Self {
        Self(Some(Box::pin(future)))
    }

    /// To be asked before every element, since delivering one may be what completes it.
    #[inline]
    pub(crate) fn has_come(&mut self, cx: &mut Context<'_>) -> bool {
        self.0.take_if(|future| future.as_mut().poll(cx).is_ready());
        self.0.is_none()
    }

    /// Drops the future, and counts as having come.
    pub(crate) fn cancel(&mut self) {
        self.0 = None;
    }
}
