//! The crate's one error type.

use std::{error::Error as StdError, fmt, io, iter, sync::Arc, time::Duration};

pub(crate) const LARGEST_PAYLOAD: usize = 64 << 10;

/// A result whose error is [`Error`] unless another is named.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Any error. Code that you write for a pipeline returns this, so that `?` works on anything.
///
/// A `BoxError` that holds an [`Error`] passes through a pipeline unchanged. Any other arrives as
/// [`ErrorKind::Other`], and [`Error::downcast_ref`] gives it back.
pub type BoxError = Box<dyn StdError + Send + Sync>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument can never work: a zero size or period, a bad URL or header.
    InvalidArgument,
    /// The host could not be found or reached.
    Connect,
    /// The TLS handshake failed, or the certificate was refused.
    Tls,
    /// The server did not agree to the WebSocket upgrade, or the login failed.
    Handshake,
    /// The connection was cut, or closed with a code that means trouble.
    Disconnected,
    /// A deadline passed.
    Timeout,
    /// The peer broke the protocol.
    Protocol,
    /// A message or a line is over its limit.
    TooLarge,
    /// A bounded queue was full.
    Overflow,
    /// Bytes were not the text or the JSON that was expected.
    Decode,
    /// An element came too late for its place in the order.
    OutOfOrder,
    /// Sequence numbers are missing.
    Gap,
    /// A reader or a writer failed.
    Io,
    /// Anything else, your own errors included.
    Other,
}

/// Why a pipeline failed. It is one pointer wide, and cheap to clone.
///
/// Its `Display` is one complete line, cause included.
#[derive(Clone)]
pub struct Error(Arc<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    /// The whole line. Without one, the cause speaks for itself.
    message: Option<String>,
    cause: Option<Arc<dyn StdError + Send + Sync>>,
    status: Option<Status>,
    is_transient: bool,
    retry_after: Option<Duration>,
    payload: Option<Box<[u8]>>,
}

impl Details {
    fn of(kind: ErrorKind) -> Self {
        use ErrorKind::{Decode, InvalidArgument, TooLarge};

        let is_transient = !matches!(kind, InvalidArgument | TooLarge | Decode);
        Self {
            kind,
            message: None,
            cause: None,
            status: None,
            is_transient,
            retry_after: None,
            payload: None,
        }
    }
}

/// What the peer gave as its reason.
#[derive(Clone)]
#[cfg_attr(not(feature = "websocket"), expect(dead_code))]
pub(crate) enum Status {
    Close { code: u16, reason: String },
    Http(u16),
}

impl Error {
    /// Makes an error of the given kind from another error, or from a message.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let error = Error::new(ErrorKind::Protocol, "no snapshot came first");
    /// assert_eq!(error.to_string(), "no snapshot came first");
    /// ```
    pub fn new(kind: ErrorKind, error: impl Into<BoxError>) -> Self {
        Self(Arc::new(Details { cause: Some(error.into().into()), ..Details::of(kind) }))
    }

    /// Makes an error of kind [`ErrorKind::Other`]. One that is an `Error` already stays as it is.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Error::other("sold out").kind(), ErrorKind::Other);
    /// assert_eq!(Error::other(Error::new(ErrorKind::Gap, "4 is missing")).kind(), ErrorKind::Gap);
    /// ```
    pub fn other(error: impl Into<BoxError>) -> Self {
        match error.into().downcast::<Self>() {
            Ok(ours) => *ours,
            Err(foreign) => Self::new(ErrorKind::Other, foreign),
        }
    }

    /// Says whether trying again may help, in place of what its kind implies. An error of your own
    /// is transient, so mark a server's refusal as final, or `keep_running` asks again for ever.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(!Error::other("no such symbol").with_transience(false).is_transient());
    /// ```
    #[must_use]
    pub fn with_transience(self, is_transient: bool) -> Self {
        self.edited(|details| details.is_transient = is_transient)
    }

    /// Sets the [`retry_after`](Self::retry_after), as a server that you have called asked.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// let busy = Error::other("HTTP 429").with_retry_after(Duration::from_secs(30));
    /// assert_eq!(busy.retry_after(), Some(Duration::from_secs(30)));
    /// ```
    #[must_use]
    pub fn with_retry_after(self, wait: Duration) -> Self {
        self.edited(|details| details.retry_after = Some(wait))
    }

    /// What sort of thing went wrong.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let error = range(0, 10, 0).to_unordered().count().await.unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::InvalidArgument);
    /// # Ok(()) }
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The error beneath this one, if there is one.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let error = Error::from(std::io::Error::other("disk full"));
    /// assert_eq!(error.source().unwrap().to_string(), "disk full");
    /// ```
    pub fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.cause.as_deref().map(|cause| cause as _)
    }

    /// The first error of type `E` in the chain of causes.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = from(["1", "two"]).try_map(str::parse::<u8>);
    /// let error = numbers.to_unordered().to_vec().await.unwrap_err();
    /// assert!(error.downcast_ref::<std::num::ParseIntError>().is_some());
    /// # Ok(()) }
    /// ```
    pub fn downcast_ref<E: StdError + 'static>(&self) -> Option<&E> {
        iter::successors(self.source(), |&cause| match cause.downcast_ref::<io::Error>() {
            // An I/O error's `source` skips the error that it wraps.
            Some(error) => error.get_ref().map(|wrapped| wrapped as _),
            None => cause.source(),
        })
        .find_map(|cause| cause.downcast_ref())
    }

    /// The WebSocket close code behind an [`ErrorKind::Disconnected`]. A cut connection has 1006.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let is_restart = |error: &Error| error.close_code() == Some(1012);
    /// assert!(!is_restart(&Error::other("something else")));
    /// ```
    pub fn close_code(&self) -> Option<u16> {
        match self.0.status {
            Some(Status::Close { code, .. }) => Some(code),
            _ => None,
        }
    }

    /// The text of the server's Close, if it had any.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let has_bad_key = |error: &Error| error.close_reason() == Some("invalid api key");
    /// assert!(!has_bad_key(&Error::other("something else")));
    /// ```
    pub fn close_reason(&self) -> Option<&str> {
        match &self.0.status {
            Some(Status::Close { reason, .. }) if !reason.is_empty() => Some(reason),
            _ => None,
        }
    }

    /// The HTTP status with which a server refused the upgrade, or a proxy the tunnel.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let needs_new_token = |error: &Error| error.http_status() == Some(401);
    /// assert!(!needs_new_token(&Error::other("something else")));
    /// ```
    pub fn http_status(&self) -> Option<u16> {
        match self.0.status {
            Some(Status::Http(status)) => Some(status),
            _ => None,
        }
    }

    /// Whether trying again may help.
    ///
    /// For a WebSocket's errors, that is [what `reconnect` redials](crate::manual::websocket#failures).
    /// Of the others, all are transient but `InvalidArgument`, `TooLarge`, `Decode` and a
    /// topic's refusal.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(Error::other("the database is busy").is_transient());
    /// assert!(!Error::new(ErrorKind::Decode, "not a price").is_transient());
    /// ```
    pub fn is_transient(&self) -> bool {
        self.0.is_transient
    }

    /// How long the server asked us to stay away, with `Retry-After`. Whatever tries again in this
    /// crate waits at least so long, up to an hour.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert_eq!(Error::other("no server was involved").retry_after(), None);
    /// ```
    pub fn retry_after(&self) -> Option<Duration> {
        self.0.retry_after
    }

    /// Up to 64 KiB of the message that did not decode, of the body with which a server refused
    /// the upgrade, or of a JSON-RPC error reply. It may hold secrets, so `Display` and `Debug` only
    /// say that it is there. Of JSON they quote just the name of an unknown variant or field, and what
    /// your own `Deserialize` says.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// # #[cfg(feature = "json")] {
    /// let prices = from([r#"{"error":"unknown symbol"}"#]).json::<f64>();
    /// let error = prices.to_unordered().count().await.unwrap_err();
    /// assert_eq!(error.payload(), Some(&br#"{"error":"unknown symbol"}"#[..]));
    /// # }}
    /// ```
    pub fn payload(&self) -> Option<&[u8]> {
        self.0.payload.as_deref()
    }

    pub(crate) fn message(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Arc::new(Details { message: Some(message.into()), ..Details::of(kind) }))
    }

    pub(crate) fn caused(kind: ErrorKind, context: String, cause: impl Into<BoxError>) -> Self {
        let cause = cause.into();
        Self::reworded(kind, format!("{context}: {cause}"), cause)
    }

    /// For a `message` that says all that `cause` does, and says it better.
    pub(crate) fn reworded(kind: ErrorKind, message: String, cause: impl Into<BoxError>) -> Self {
        let (message, cause) = (Some(message), Some(cause.into().into()));
        Self(Arc::new(Details { message, cause, ..Details::of(kind) }))
    }

    /// Whether this is `other`, or a clone of it.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn edited(mut self, edit: impl FnOnce(&mut Details)) -> Self {
        edit(Arc::make_mut(&mut self.0));
        self
    }

    /// For an `index` that is below the `last` one at a `place` that needs them to ascend.
    #[cold]
    pub(crate) fn out_of_order(index: i64, last: i64, place: impl fmt::Display) -> Self {
        let message = format!("index {index} arrived after {last}: put `reorder` before {place}");
        Self::message(ErrorKind::OutOfOrder, message)
    }

    pub(crate) fn invalid(argument: &str, problem: impl fmt::Display) -> Self {
        Self::message(ErrorKind::InvalidArgument, format!("invalid argument: {argument} {problem}"))
    }
}

// Only the optional parts of the crate have such details to add.
#[cfg_attr(not(feature = "websocket"), expect(dead_code))]
impl Error {
    pub(crate) fn with_status(self, status: Status) -> Self {
        self.edited(|details| details.status = Some(status))
    }

    pub(crate) fn with_payload(self, bytes: &[u8]) -> Self {
        let start = &bytes[..bytes.len().min(LARGEST_PAYLOAD)];
        self.edited(|details| details.payload = Some(start.into()))
    }

    /// The same error, with `context` before its message.
    pub(crate) fn within(self, context: fmt::Arguments<'_>) -> Self {
        let message = format!("{context}: {}", self.0);
        self.edited(|details| details.message = Some(message))
    }
}

/// Refuses a size, step or period of zero (L13).
pub(crate) fn nonzero<T: Default + PartialEq>(argument: &str, value: T) -> Result<()> {
    if value == T::default() { Err(Error::invalid(argument, "must not be zero")) } else { Ok(()) }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.message, &self.cause) {
            (Some(message), _) => f.write_str(message),
            (None, Some(cause)) => cause.fmt(f),
            (None, None) => write!(f, "{:?}", self.kind),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        if self.0.payload.is_some() { f.write_str(" (see the error's `payload`)") } else { Ok(()) }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("kind", &self.0.kind)
            .field("message", &self.to_string())
            .finish()
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Self::source(self)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io, error)
    }
}

impl From<BoxError> for Error {
    fn from(error: BoxError) -> Self {
        Self::other(error)
    }
}
