//! The crate's one error type.

use std::{error::Error as StdError, fmt, io, iter, sync::Arc};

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

struct Details {
    kind: ErrorKind,
    /// The whole line. Without one, the cause speaks for itself.
    message: Option<String>,
    cause: Option<BoxError>,
    status: Option<Status>,
}

impl Details {
    fn of(kind: ErrorKind) -> Self {
        Self { kind, message: None, cause: None, status: None }
    }
}

/// A number that the peer gave as its reason.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "websocket"), expect(dead_code))]
pub(crate) enum Status {
    Close(u16),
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
        Self(Arc::new(Details { cause: Some(error.into()), ..Details::of(kind) }))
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
        match self.0.status? {
            Status::Close(code) => Some(code),
            Status::Http(_) => None,
        }
    }

    /// The HTTP status with which a server refused the upgrade.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let needs_new_token = |error: &Error| error.http_status() == Some(401);
    /// assert!(!needs_new_token(&Error::other("something else")));
    /// ```
    pub fn http_status(&self) -> Option<u16> {
        match self.0.status? {
            Status::Http(status) => Some(status),
            Status::Close(_) => None,
        }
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
        let (message, cause) = (Some(message), Some(cause.into()));
        Self(Arc::new(Details { message, cause, ..Details::of(kind) }))
    }

    #[cfg(feature = "websocket")]
    pub(crate) fn with_status(kind: ErrorKind, message: String, status: Status) -> Self {
        Self(Arc::new(Details {
            message: Some(message),
            status: Some(status),
            ..Details::of(kind)
        }))
    }

    pub(crate) fn invalid(argument: &str, problem: impl fmt::Display) -> Self {
        Self::message(ErrorKind::InvalidArgument, format!("invalid argument: {argument} {problem}"))
    }
}

/// Refuses a size, step or period of zero (L13).
pub(crate) fn nonzero<T: Default + PartialEq>(argument: &str, value: T) -> Result<()> {
    if value == T::default() { Err(Error::invalid(argument, "must not be zero")) } else { Ok(()) }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.message, &self.0.cause) {
            (Some(message), _) => f.write_str(message),
            (None, Some(cause)) => cause.fmt(f),
            (None, None) => write!(f, "{:?}", self.0.kind),
        }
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
