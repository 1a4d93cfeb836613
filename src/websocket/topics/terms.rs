//! The settings of a handle.

use std::time::Duration;

use crate::{
    error::{Error, Result, nonzero},
    queue::Overflow,
};

#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) capacity: usize,
    pub(super) overflow: Overflow,
    pub(super) request_timeout: Duration,
    pub(super) socket: SocketTerms,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SocketTerms {
    pub(super) linger: Duration,
    pub(super) topics_per_socket: usize,
}

impl Terms {
    pub(super) const DEFAULT: Self = Self {
        capacity: 1024,
        overflow: Overflow::Fail,
        request_timeout: Duration::from_secs(30),
        socket: SocketTerms { linger: Duration::ZERO, topics_per_socket: usize::MAX },
    };

    pub(super) fn validate(&self) -> Result<()> {
        if self.overflow == Overflow::Wait {
            return Err(Error::invalid(
                "topics' `overflow`",
                "cannot be `Wait`: one consumer would hold up the socket",
            ));
        }
        nonzero("topics' `capacity`", self.capacity)?;
        nonzero("`request_timeout`", self.request_timeout)?;
        nonzero("`topics_per_socket`", self.socket.topics_per_socket)
    }
}
