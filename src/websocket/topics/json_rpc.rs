//! JSON-RPC 2.0, with subscriptions as Ethereum, Solana and jsonrpsee have them.

use std::{
    collections::{HashMap, HashSet, VecDeque},
    fmt,
    sync::Arc,
};

use serde_json::{Value, json};

use super::{
    handle::Topics,
    protocol::{Dispatch, Protocol},
};
use crate::{
    error::{BoxError, Error, ErrorKind, Result},
    websocket::Message,
};

const MOST_RETIRED: usize = 256;

/// The [`Protocol`] of Ethereum and Solana nodes, and of jsonrpsee's servers.
///
/// A topic's items are the `result` of each of its notifications. An error reply is an [`Error`] that
/// names its code, and has the whole reply as its [`payload`](Error::payload). One that has no id
/// cannot be told whose it is, and so ends the socket.
///
/// ```
/// # use semantic_stream::{websocket::*, *};
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// use serde_json::json;
///
/// let server = MockServer::new();
/// let node = Topics::new({ let server = server.clone(); move || server.socket() }, JsonRpc::default);
/// let heads = node.topic(JsonRpc::topic("eth_subscribe", json!(["newHeads"]), "eth_unsubscribe"));
/// let first = tokio::spawn(heads.to_unordered().find_first());
///
/// let peer = server.accept().await;
/// peer.receive().await;
/// peer.send(json!({"id": 1, "result": "0x9c"})).await?;
/// peer.send(json!({"method": "eth_subscription", "params": {"subscription": "0x9c", "result": 7}})).await?;
/// assert_eq!(first.await.unwrap()?, Some(json!(7)));
/// # Ok(()) }
/// ```
#[derive(Debug, Default)]
pub struct JsonRpc {
    /// By the server's id. Solana gives one id to requests that mean the same.
    topics: HashMap<Value, Vec<JsonRpcTopic>>,
    subscriptions: HashMap<JsonRpcTopic, Value>,
    /// The last ids that were given up, each with the request that did it.
    retired: VecDeque<(Value, u64)>,
    /// Subscribes that got one of those, and have been sent again.
    repeated: HashSet<u64>,
}

/// A subscription of [`JsonRpc`]'s. Its `Debug` leaves out the parameters, which may hold secrets.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct JsonRpcTopic(Arc<Methods>);

#[derive(PartialEq, Eq, Hash)]
struct Methods {
    subscribe: String,
    params: Value,
    unsubscribe: String,
}

impl JsonRpc {
    /// The topic that one method subscribes, with these `params`, and another unsubscribes.
    /// Parameters that are `null` are left out.
    ///
    /// ```
    /// # use {semantic_stream::websocket::JsonRpc, serde_json::{Value, json}};
    /// let slots = JsonRpc::topic("slotSubscribe", Value::Null, "slotUnsubscribe");
    /// assert_ne!(slots, JsonRpc::topic("slotSubscribe", json!([1]), "slotUnsubscribe"));
    /// ```
    pub fn topic(
        subscribe_method: impl Into<String>,
        params: Value,
        unsubscribe_method: impl Into<String>,
    ) -> JsonRpcTopic {
        let (subscribe, unsubscribe) = (subscribe_method.into(), unsubscribe_method.into());
        JsonRpcTopic(Arc::new(Methods { subscribe, params, unsubscribe }))
    }

    fn notify(
        &mut self,
        mut params: Value,
        message: &Message,
        to: &mut Dispatch<'_, JsonRpcTopic, Value>,
    ) {
        let Some((last, others)) =
            self.topics.get(&params["subscription"]).and_then(|all| all.split_last())
        else {
            return;
        };
        if let Some(error) = failure(&params, message) {
            // The server has ended the subscription, so there is nothing to unsubscribe.
            for topic in self.topics.remove(&params["subscription"]).unwrap_or_default() {
                self.subscriptions.remove(&topic);
                to.refuse(&topic, error.clone());
            }
            return;
        }
        let item = params["result"].take();
        others.iter().for_each(|topic| to.deliver(topic, item.clone()));
        to.deliver(last, item);
    }

    fn acknowledge(
        &mut self,
        (id, topic): (u64, JsonRpcTopic),
        reply: &Value,
        message: &Message,
        to: &mut Dispatch<'_, JsonRpcTopic, Value>,
    ) {
        let subscription = &reply["result"];
        if let Some(error) = failure(reply, message) {
            to.refuse(&topic, error);
        } else if !(subscription.is_string() || subscription.is_number()) {
            let error =
                Error::message(ErrorKind::Protocol, "the reply has no id for the subscription");
            to.refuse(&topic, error.with_payload(message.as_bytes()));
        } else if !self.repeated.remove(&id)
            && self.retired.iter().any(|(gone, by)| *by > id && gone == subscription)
        {
            // It shares the id of one whose unsubscribe was written behind it.
            self.repeated.insert(id);
            to.send(self.subscribe(&[topic], id));
        } else if !self.subscriptions.contains_key(&topic) {
            to.confirm(&topic);
            self.topics.entry(subscription.clone()).or_default().push(topic.clone());
            self.subscriptions.insert(topic, subscription.clone());
        }
    }
}

impl Protocol for JsonRpc {
    type Topic = JsonRpcTopic;
    type Item = Value;

    fn subscribe(&mut self, topics: &[JsonRpcTopic], id: u64) -> Message {
        let Methods { subscribe, params, .. } = &*topics[0].0;
        request(id, subscribe, params.clone())
    }

    fn unsubscribe(&mut self, topics: &[JsonRpcTopic], id: u64) -> Option<Message> {
        let topic = topics.first()?;
        let subscription = self.subscriptions.remove(topic)?;
        let sharers = self.topics.get_mut(&subscription)?;
        sharers.retain(|sharer| sharer != topic);
        if !sharers.is_empty() {
            return None;
        }
        self.topics.remove(&subscription);
        self.retired.truncate(MOST_RETIRED - 1);
        self.retired.push_front((subscription.clone(), id));
        Some(request(id, &topic.0.unsubscribe, json!([subscription])))
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, JsonRpcTopic, Value>,
    ) -> Result<(), BoxError> {
        let mut frame: Value = message.json()?;
        if frame.get("method").is_some() {
            self.notify(frame["params"].take(), &message, to);
            return Ok(());
        }
        let Some(id) = frame["id"].as_u64() else {
            let unclaimed = failure(&frame, &message).filter(|_| frame["id"].is_null());
            return unclaimed.map_or(Ok(()), |error| Err(error.into()));
        };
        match to.topics_of(id).pop() {
            Some(topic) => self.acknowledge((id, topic), &frame, &message, to),
            None => to.reply(
                id,
                failure(&frame, &message).map_or(Ok(message), |error| Err(error.into())),
            ),
        }
        Ok(())
    }
}

impl Topics<JsonRpc> {
    /// Calls a method, and gives its `result`. Parameters that are `null` are left out. It is a
    /// [`request`](Self::request), with that one's errors and cancel safety.
    ///
    /// ```
    /// # use semantic_stream::{websocket::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// use serde_json::json;
    ///
    /// let server = MockServer::new();
    /// let node = Topics::new({ let server = server.clone(); move || server.socket() }, JsonRpc::default);
    /// tokio::spawn(async move {
    ///     let peer = server.accept().await;
    ///     peer.receive().await;
    ///     peer.send(json!({"id": 1, "result": "0x2a"})).await
    /// });
    /// assert_eq!(node.call("eth_blockNumber", json!([])).await?, "0x2a");
    /// # Ok(()) }
    /// ```
    pub async fn call(&self, method: impl AsRef<str>, params: Value) -> Result<Value> {
        let reply = self.request(|id| request(id, method.as_ref(), params)).await?;
        reply.json::<Value>()?.get_mut("result").map(Value::take).ok_or_else(|| {
            let error =
                Error::message(ErrorKind::Protocol, "the reply has neither a result nor an error");
            error.with_payload(reply.as_bytes())
        })
    }
}

fn request(id: u64, method: &str, params: Value) -> Message {
    let mut request = json!({"jsonrpc": "2.0", "id": id, "method": method});
    if !params.is_null() {
        request["params"] = params;
    }
    request.into()
}

/// The error in a reply or a notification, if it has one.
fn failure(frame: &Value, message: &Message) -> Option<Error> {
    let error = frame.get("error").filter(|error| !error.is_null())?;
    let code = error["code"].as_i64().map(|code| format!(" {code}")).unwrap_or_default();
    let error =
        Error::message(ErrorKind::Other, format!("the server answered with JSON-RPC error{code}"));
    Some(error.with_payload(message.as_bytes()))
}

impl fmt::Debug for JsonRpcTopic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(..)", self.0.subscribe)
    }
}
