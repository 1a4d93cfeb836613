//! Binance's dialect: depth streams on a socket, and snapshots by REST.

use std::time::Duration;

use semantic_stream::{websocket::*, *};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::book::{Book, Diff};

/// A topic is a symbol, in capitals.
pub struct Depth;

fn request(method: &str, symbols: &[String], id: u64) -> Message {
    let streams = symbols.iter().map(|symbol| format!("{}@depth@100ms", symbol.to_lowercase()));
    json!({"method": method, "params": Value::from_iter(streams), "id": id}).into()
}

impl Protocol for Depth {
    type Topic = String;
    type Item = Diff;

    fn subscribe(&mut self, symbols: &[String], id: u64) -> Message {
        request("SUBSCRIBE", symbols, id)
    }

    fn unsubscribe(&mut self, symbols: &[String], id: u64) -> Option<Message> {
        Some(request("UNSUBSCRIBE", symbols, id))
    }

    fn route(
        &mut self,
        message: Message,
        to: &mut Dispatch<'_, String, Diff>,
    ) -> Result<(), BoxError> {
        let frame: Value = message.json()?;
        let event = frame.get("data").unwrap_or(&frame);
        let is_error = frame.get("error").unwrap_or(&frame).get("code").is_some();
        match frame["id"].as_u64() {
            Some(id) if is_error => {
                to.topics_of(id).iter().for_each(|symbol| to.refuse(symbol, frame.to_string()))
            }
            Some(id) => to.topics_of(id).iter().for_each(|symbol| to.confirm(symbol)),
            None if is_error => {
                return Err(Error::other(frame.to_string()).with_transience(false).into());
            }
            None if event["e"] == "depthUpdate" => {
                let diff = Diff::deserialize(event).map_err(|cause| {
                    Error::new(ErrorKind::Decode, format!("a bad depthUpdate: {cause}"))
                })?;
                to.deliver(&diff.symbol.clone(), diff);
            }
            None => {}
        }
        Ok(())
    }

    fn topics_per_message(&self) -> usize {
        100
    }
}

#[derive(Clone)]
pub struct Rest {
    agent: ureq::Agent,
    base: String,
}

impl Rest {
    pub fn new(base: &str) -> Self {
        // This fails only if there is a provider already, which does as well.
        #[allow(deprecated, reason = "ring is what the socket uses, and is quick to build")]
        let _ = tokio_rustls::rustls::crypto::ring::default_provider().install_default();
        let config = ureq::Agent::config_builder()
            .timeout_global(Some(Duration::from_secs(10)))
            .http_status_as_error(false)
            // As the socket, it does not read the environment.
            .proxy(None);
        Self { agent: config.build().into(), base: base.trim_end_matches('/').to_owned() }
    }

    /// The best 1,000 levels of each side. Deeper ones are unknown until they change.
    pub async fn snapshot(self, symbol: String) -> Result<Book, BoxError> {
        Ok(tokio::task::spawn_blocking(move || self.fetch(&symbol)).await??)
    }

    fn fetch(&self, symbol: &str) -> Result<Book> {
        let failed = |problem: String| Error::other(format!("no snapshot: {problem}"));
        let request = self.agent.get(format!("{}/api/v3/depth", self.base));
        let called = request.query("symbol", symbol).query("limit", "1000").call();
        let mut response = called.map_err(|cause| failed(cause.to_string()))?;
        let body =
            response.body_mut().read_to_string().map_err(|cause| failed(cause.to_string()))?;

        let status = response.status();
        if !status.is_success() {
            let asked = response
                .headers()
                .get("retry-after")
                .and_then(|wait| wait.to_str().ok()?.parse().ok());
            return Err(failed(format!(
                "HTTP {status}, {:.200}",
                body.replace(char::is_control, " ")
            ))
            .with_transience(status.is_server_error() || status == 429)
            .with_retry_after(Duration::from_secs(asked.unwrap_or(0))));
        }
        let snapshot = serde_json::from_str(&body)
            .map_err(|cause| failed(cause.to_string()).with_transience(false))?;
        Ok(Book::new(&snapshot))
    }
}
