//! Many subscriptions and requests on one socket. `docs/architecture.md` has the picture.

// The users' side.
mod errand;
mod feed;
mod handle;
#[cfg(feature = "json")]
mod json_rpc;
mod lobby;
mod protocol;
mod terms;

// The bookkeeping, which does no I/O.
mod calls;
mod consumer;
mod lags;
mod ledger;
mod record;

// The task.
mod conversation;
mod switchboard;
mod trunk;
mod wire;

pub(crate) use self::feed::TopicFeed;
#[cfg(feature = "json")]
pub use self::json_rpc::{JsonRpc, JsonRpcTopic};
pub use self::{
    handle::Topics,
    protocol::{Dispatch, Protocol},
};
