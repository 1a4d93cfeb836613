//! A text or binary message.

use std::{fmt, sync::Arc};

use bytes::Bytes;
use tokio_tungstenite::tungstenite;

/// A text or binary message. Clones share the bytes.
///
/// A received message owns just its own bytes, so keeping it does not keep the read buffer alive.
/// Strings and `serde_json::Value`s convert to text, and bytes to binary.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Message(Payload);

// Not `Bytes`, which is twice the size and measurably slower to make, move and drop.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Payload {
    Text(Arc<str>),
    Binary(Arc<[u8]>),
}

impl Message {
    /// Whether it is text, and not binary.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(Message::from("hi").is_text() && !Message::from(vec![1]).is_text());
    /// ```
    #[inline]
    pub fn is_text(&self) -> bool {
        matches!(self.0, Payload::Text(_))
    }

    /// The text, unless the message is binary.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Message::from("hi").as_text(), Some("hi"));
    /// ```
    #[inline]
    pub fn as_text(&self) -> Option<&str> {
        match &self.0 {
            Payload::Text(text) => Some(text),
            Payload::Binary(_) => None,
        }
    }

    /// The bytes of either kind.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Message::from("hi").as_bytes(), b"hi");
    /// ```
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Payload::Text(text) => text.as_bytes(),
            Payload::Binary(bytes) => bytes,
        }
    }

    /// The bytes of either kind, without a copy.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Message::from("hi").into_bytes(), Bytes::from("hi"));
    /// ```
    pub fn into_bytes(self) -> Bytes {
        Bytes::from_owner(self)
    }

    /// Parses the message as JSON. The result may borrow from it.
    ///
    /// # Errors
    ///
    /// `Decode`, with the parser's reason.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Message::from(r#"["BTC", 7]"#).json::<(&str, u8)>()?, ("BTC", 7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[cfg(feature = "json")]
    pub fn json<'a, U: serde::Deserialize<'a>>(&'a self) -> crate::error::Result<U> {
        use crate::error::{Error, ErrorKind};

        let parsed = match &self.0 {
            Payload::Text(text) => serde_json::from_str(text),
            Payload::Binary(bytes) => crate::support::json::parse(bytes),
        };
        parsed.map_err(|cause| {
            let problem = crate::support::json::problem(&cause);
            let message = format!("the message is not the JSON that was expected: {problem}");
            Error::reworded(ErrorKind::Decode, message, cause).with_payload(self.as_bytes())
        })
    }

    pub(super) fn into_frame(self) -> tungstenite::Message {
        match self.as_text() {
            Some(text) => tungstenite::Message::text(text),
            None => tungstenite::Message::Binary(self.into_bytes()),
        }
    }
}

impl AsRef<[u8]> for Message {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&str> for Message {
    #[inline]
    fn from(text: &str) -> Self {
        Self(Payload::Text(text.into()))
    }
}

impl From<&String> for Message {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

#[cfg(feature = "json")]
impl From<serde_json::Value> for Message {
    fn from(value: serde_json::Value) -> Self {
        value.to_string().into()
    }
}

impl From<Bytes> for Message {
    fn from(bytes: Bytes) -> Self {
        bytes[..].into()
    }
}

impl From<Vec<u8>> for Message {
    fn from(bytes: Vec<u8>) -> Self {
        bytes[..].into()
    }
}

impl From<&[u8]> for Message {
    #[inline]
    fn from(bytes: &[u8]) -> Self {
        Self(Payload::Binary(bytes.into()))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Payload::Text(text) => f.debug_tuple("Text").field(text).finish(),
            Payload::Binary(bytes) => f.debug_tuple("Binary").field(bytes).finish(),
        }
    }
}
