//! Tour.

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub mod collectors;
mod error;
mod flow;
mod operator;
mod semantic;
mod source;
pub mod statistics;
mod subscription;
mod support;
#[cfg(feature = "websocket")]
pub mod websocket;
pub mod window;

pub use bytes::Bytes;
#[cfg(feature = "bigint")]
pub use {num_bigint::BigInt, num_rational::BigRational};

#[cfg(feature = "bigint")]
#[doc(inline)]
pub use self::statistics::BigIntStatistics;
#[cfg(feature = "sketch")]
#[doc(inline)]
pub use self::statistics::Sketch;
#[doc(inline)]
pub use self::{
    collectors::Collector,
    error::{BoxError, Error, ErrorKind, Result},
    flow::Flow,
    semantic::{
        AsynchronousSemantic, BoxSemantic,
        collectable::{Collectable, OrderedCollectable, UnorderedCollectable, WindowCollectable},
        joining::{merge_all, retry},
        shared::Shared,
        sources::{
            blob, channel, empty, fill, from, from_stream, generate, interval, iterate, lines,
            listen, range, subscribe, text, try_from_stream,
        },
        sync::{self, SynchronousSemantic},
    },
    source::{
        channel::Channel,
        generator::Producer,
        interval::{Interval, Tick},
        listener::{Emitter, Listener},
    },
    statistics::{NumericStatistics, Summary},
    subscription::Subscription,
    support::{backlog::Overflow, backoff::Backoff},
    window::{Session, Sliding, Tumbling, Window},
};
#[cfg(feature = "websocket")]
#[doc(inline)]
pub use self::{
    semantic::sources::websocket,
    websocket::{Message, WebSocket},
};
