//! A feed that shows its reconnections.

use std::{
    task::{Context, Poll},
    time::Duration,
};

use super::{Event, WebSocket};
use crate::{
    error::{BoxError, Error, Result},
    flow::Lull,
    subscription::Subscription,
};

/// A [`Subscription`] to a WebSocket's [`Event`]s. See [`WebSocket::events`].
#[derive(Debug)]
#[must_use]
pub struct Events(pub(super) WebSocket);

impl Subscription for Events {
    type Item = Event;

    fn validate(&self) -> Result<()> {
        self.0.validate()
    }

    async fn mount(&mut self) -> Result<(), BoxError> {
        self.0.mount().await
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        self.0.subscribe().await
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Event, BoxError>>> {
        self.0.poll_next(cx)
    }

    fn take_break(&mut self) -> Option<Error> {
        self.0.take_break()
    }

    fn begin_draining(&mut self) -> bool {
        self.0.begin_draining()
    }

    fn pending_lull(&self, no_event_since_break: bool) -> Lull {
        self.0.pending_lull(no_event_since_break)
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.0.unsubscribe().await
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        self.0.unmount().await
    }

    fn release_timeout(&self) -> Duration {
        self.0.release_timeout()
    }
}
