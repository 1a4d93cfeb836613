//! Lazy, indexed streams for tokio that close what they open.
//!
//! A pipeline is a source, then operators, then a terminal. Awaiting the terminal runs it, and
//! returns only when every source has been let go of.
//!
//! ```
//! use semantic_stream::{collectors::summary, *};
//!
//! # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
//! let (sender, receiver) = tokio::sync::mpsc::unbounded_channel();
//! for reading in [(100, 20.0), (900, 22.0), (1_200, 30.0), (5_000, 31.0)] {
//!     sender.send(reading).unwrap();
//! }
//!
//! let means = channel(receiver)                  // nothing is read yet
//!     .redirect(|&(time_ms, _), _| time_ms)      // the index is now event time
//!     .map(|(_, celsius)| celsius)
//!     .window(Tumbling::index(1_000), summary()) // one small state per second
//!     .filter_map(|second| second.value.mean())
//!     .limit(2)                                  // the second window releases the channel
//!     .to_unordered()
//!     .to_vec()
//!     .await?;
//!
//! assert_eq!(means, [21.0, 30.0]);
//! assert!(sender.is_closed());
//! # Ok(()) }
//! ```
//!
//! # A tour
//!
//! - **Sources.** [`from`], [`range`] and [`iterate`] make elements. [`lines`], [`blob`] and
//!   [`from_stream`] read them. [`interval`], [`channel`], [`listen`] and the
//!   [WebSocket](manual::websocket) are [`Subscription`]s, which are released however the pipeline
//!   ends. The [lifecycle rules](manual::lifecycle) say exactly when.
//! - **Operators** are the methods of [`AsynchronousSemantic`], by family. They need no import, and
//!   their closures see plain elements: an [`Error`] ends the pipeline.
//! - **The [index](manual::index)** is an `i64` on each element. It is the position, until you make
//!   it a timestamp for [windows](manual::windows), or check [sequence numbers](manual::sequences) for gaps.
//! - **Keys and topics.** [`per_key`](AsynchronousSemantic::per_key) gives each key a pipeline, and
//!   [`Topics`](manual::topics) each subscription on a socket.
//! - **Terminals** are the methods of [`Collectable`], which `to_unordered()` and `to_ordered()`
//!   give. Or call `next()`: a pipeline is a `futures::Stream` too.
//! - **[`collectors`]** fold a pipeline, a window or a group, into [`statistics`] for example.
//! - **[`Shared`]** gives one upstream to many consumers. Every queue is [bounded](manual::load).
//! - **[`sync`]** is the same without a runtime, as an `Iterator`.
//!
//! If the compiler objects, see the [annotations](manual::annotations) that newcomers trip on. If
//! you know another library, see what its [names](manual::coming_from) are here.
//!
//! # Features
//!
//! | Feature | Adds | Default |
//! |---|---|---|
//! | `websocket` | `WebSocket` and `Topics`, for `ws://` | yes |
//! | `tls` | `wss://`, with rustls and the system's roots | yes |
//! | `aws-lc` | aws-lc-rs for TLS, in place of ring | |
//! | `deflate` | `WebSocket::compression` | |
//! | `proxy` | `WebSocket::proxy` and `proxy_from_env` | |
//! | `json` | `json()`, `JsonRpc`, and serde's traits for [`Summary`] | yes |
//! | `bigint` | `BigIntStatistics` | |
//! | `sketch` | `Sketch` | |

#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub mod collectors;
mod error;
mod flow;
#[cfg(any(doc, doctest))]
pub mod manual;
mod operator;
mod queue;
mod semantic;
mod source;
pub mod statistics;
mod subscription;
mod support;
#[cfg(feature = "websocket")]
pub mod websocket;
pub mod window;

#[doc(no_inline)]
pub use bytes::Bytes;
#[cfg(feature = "bigint")]
#[doc(no_inline)]
pub use {num_bigint::BigInt, num_rational::BigRational};

#[cfg(feature = "bigint")]
#[doc(inline)]
pub use self::statistics::BigIntStatistics;
#[cfg(feature = "sketch")]
#[doc(inline)]
pub use self::statistics::Sketch;
#[doc(inline)]
pub use self::{
    collectors::{Collector, Mergeable},
    error::{BoxError, Error, ErrorKind, Result},
    flow::Flow,
    operator::sequence::Sequence,
    queue::Overflow,
    semantic::{
        AsynchronousSemantic, BoxSemantic,
        collectable::{Collectable, OrderedCollectable, UnorderedCollectable, WindowCollectable},
        joining::merge_all,
        ordered::merge_all_ordered,
        recovering::{keep_running, retry, retry_if},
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
    support::backoff::Backoff,
    window::{Calendar, Session, Sliding, Trailing, Tumbling, Window},
};
#[cfg(feature = "websocket")]
#[doc(inline)]
pub use self::{
    semantic::sources::websocket,
    websocket::{Message, WebSocket},
};
