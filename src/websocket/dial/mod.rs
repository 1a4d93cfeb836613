//! From a request to an upgraded connection that is logged in, however many attempts that takes.

mod request;
mod tcp;
#[cfg(feature = "tls")]
mod tls;
mod upgrade;

use std::{fmt, io, sync::Arc, time::Duration};

use futures::future::BoxFuture;
use tokio::time::{sleep_until, timeout_at};

pub use self::request::Request;
use self::request::{Header, Target};
use super::{
    Login,
    connection::{BoxIo, Connection},
    link::Link,
    settings::Settings,
};
use crate::{
    error::{BoxError, Error, ErrorKind, Result},
    support::{backoff::Retries, timer::from_now},
};

type LogIn = Box<dyn FnMut(Login) -> BoxFuture<'static, Result<(), BoxError>> + Send>;
type Connector = Box<dyn FnMut(String, u16) -> BoxFuture<'static, io::Result<BoxIo>> + Send>;

pub(super) enum RequestSource {
    Fixed(Request),
    Fresh(Box<dyn FnMut() -> BoxFuture<'static, Result<Request, BoxError>> + Send>),
}

#[derive(Default)]
pub(super) struct Dialer {
    pub(super) request: RequestSource,
    pub(super) headers: Vec<Header>,
    pub(super) connector: Option<Connector>,
    #[cfg(feature = "tls")]
    pub(super) tls: tls::Tls,
    pub(super) login: Option<LogIn>,
    pub(super) retries: Option<Retries>,
}

impl Dialer {
    pub(super) fn new(request: RequestSource) -> Self {
        Self { request, ..Self::default() }
    }

    pub(super) fn validate(&self) -> Result<()> {
        match &self.request {
            RequestSource::Fixed(request) => Target::new(request, &self.headers).map(drop)?,
            RequestSource::Fresh(_) => request::parse_headers(&self.headers).map(drop)?,
        }
        #[cfg(feature = "tls")]
        self.tls.validate()?;
        self.retries.as_ref().map_or(Ok(()), |retries| retries.backoff.validate())
    }

    /// Leaves a connection in `link`, or none and gives the last error.
    pub(super) async fn connect(&mut self, link: &Arc<Link>, settings: &Settings) -> Result<()> {
        loop {
            let Err(error) = self.attempt_in_time(link, settings).await else { return Ok(()) };
            // Only a failed login leaves a connection. A peer that is too slow is not waited for.
            let is_slow = error.kind() == ErrorKind::Timeout;
            let _ =
                link.hang_up(if is_slow { Duration::ZERO } else { settings.close_timeout }).await;
            let Some(wait) = self.wait_after(&error) else { return Err(error) };
            tracing::warn!(%error, ?wait, "an attempt failed, and will be repeated");
            sleep_until(from_now(wait)).await;
        }
    }

    /// How long to wait after losing a connection that `lasted` so long, if another is to follow.
    pub(super) fn wait_after_loss(
        &mut self,
        loss: &Error,
        lasted: Duration,
        has_delivered: bool,
    ) -> Option<Duration> {
        self.retries.as_mut()?.ran_for(lasted, has_delivered, loss);
        self.wait_after(loss)
    }

    fn wait_after(&mut self, error: &Error) -> Option<Duration> {
        self.retries.as_mut().filter(|_| error.is_transient())?.next_wait(error)
    }

    async fn attempt_in_time(&mut self, link: &Arc<Link>, settings: &Settings) -> Result<()> {
        let (limit, mut doing) = (settings.connect_timeout, "making the request".to_owned());
        let attempt = self.attempt(link, settings, &mut doing);
        timeout_at(from_now(limit), attempt).await.unwrap_or_else(|_| {
            Err(Error::message(ErrorKind::Timeout, format!("{doing} took over {limit:?}")))
        })
    }

    /// Keeps `doing` up to date, for the message of a timeout.
    async fn attempt(
        &mut self,
        link: &Arc<Link>,
        settings: &Settings,
        doing: &mut String,
    ) -> Result<()> {
        let target = match &mut self.request {
            RequestSource::Fixed(request) => Target::new(request, &self.headers)?,
            RequestSource::Fresh(make) => {
                Target::new(&make().await.map_err(request_failure)?, &self.headers)?
            }
        };
        let peer = target.peer();

        *doing = format!("connecting to {peer}");
        let io = match &mut self.connector {
            Some(connector) => connector(target.host.clone(), target.port).await,
            None => tcp::connect(&target.host, target.port).await.map(|tcp| Box::pin(tcp) as BoxIo),
        };
        let io = io.map_err(|cause| {
            Error::caused(ErrorKind::Connect, format!("cannot connect to {peer}"), cause)
        })?;

        #[cfg(feature = "tls")]
        let io = if target.is_secure {
            *doing = format!("the TLS handshake with {peer}");
            self.tls.secure(io, &target.host, &peer).await?
        } else {
            io
        };

        *doing = format!("the upgrade at {peer}");
        let socket = upgrade::upgrade(io, target.request, &peer, settings).await?;
        let connection =
            link.install(Connection::new(socket, peer.clone(), link.monitor.0.clone()));

        *doing = format!("the login at {peer}");
        let Some(login) = &mut self.login else { return Ok(()) };
        let outcome = login(Login { link: link.clone(), connection }).await;
        outcome.map_err(|cause| login_failure(cause, doing))
    }
}

/// The request is made afresh each time, so even one that did not decode may work the next.
fn request_failure(cause: BoxError) -> Error {
    let error = Error::other(cause);
    match error.kind() {
        ErrorKind::Decode => error.with_transience(true),
        ErrorKind::Overflow => error.with_transience(false),
        _ => error,
    }
}

fn login_failure(cause: BoxError, login: &str) -> Error {
    let error = match cause.downcast::<Error>() {
        Ok(error) => *error,
        Err(cause) if cause.is::<tokio::time::error::Elapsed>() => {
            Error::caused(ErrorKind::Timeout, format!("{login} timed out"), cause)
        }
        Err(cause) => Error::caused(ErrorKind::Handshake, format!("{login} failed"), cause),
    };
    let is_transient = matches!(error.kind(), ErrorKind::Disconnected | ErrorKind::Timeout);
    error.with_transience(is_transient)
}

/// What is left behind when the dialer moves to the keeper. It is not a valid request.
impl Default for RequestSource {
    fn default() -> Self {
        Self::Fixed(Request::new(""))
    }
}

impl fmt::Debug for RequestSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(request) => request.fmt(f),
            Self::Fresh(_) => f.write_str("<fresh for each attempt>"),
        }
    }
}
