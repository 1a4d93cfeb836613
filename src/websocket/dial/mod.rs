//! One attempt: from a request to an upgraded connection that is logged in.

#[cfg(feature = "proxy")]
mod proxy;
mod redirect;
mod reply;
mod request;
mod tcp;
#[cfg(feature = "tls")]
mod tls;
mod upgrade;

use std::{fmt, io, sync::Arc};

use futures::future::BoxFuture;
use tokio::time::Instant;
use tokio_tungstenite::WebSocketStream;
use tokio_util::either::Either;

#[cfg(feature = "proxy")]
pub(super) use self::proxy::ProxyChoice;
pub use self::request::Request;
use self::{
    redirect::MOST_REDIRECTS,
    request::{Header, Target},
    upgrade::Answer,
};
use super::{
    Login,
    connection::Connection,
    link::Link,
    settings::Settings,
    stream::{BoxIo, Dialed, Routed, Secured, Stream, Tunnel},
};
use crate::{
    error::{BoxError, Error, ErrorKind, Result},
    support::timer::from_now,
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
    #[cfg(feature = "proxy")]
    pub(super) proxy: ProxyChoice,
    #[cfg(feature = "tls")]
    pub(super) tls: tls::Tls,
    pub(super) login: Option<LogIn>,
    /// What the attempt is doing, for the message of a timeout.
    doing: String,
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
        #[cfg(feature = "proxy")]
        self.proxy.validate()?;
        #[cfg(feature = "tls")]
        self.tls.validate()?;
        Ok(())
    }

    /// Leaves a connection in `link`. A failed login does too, to be closed.
    pub(super) async fn attempt(&mut self, link: &Arc<Link>, settings: &Settings) -> Result<()> {
        let limit = settings.connect_timeout;
        link.pace.forget_the_wait();
        let outcome = link.pace.within(limit, self.connect(link, settings, from_now(limit))).await;
        outcome.ok_or_else(|| {
            Error::message(ErrorKind::Timeout, format!("{} took over {limit:?}", self.doing))
        })?
    }

    async fn connect(
        &mut self,
        link: &Arc<Link>,
        settings: &Settings,
        deadline: Instant,
    ) -> Result<()> {
        self.doing = "making the request".to_owned();
        let mut target = match &mut self.request {
            RequestSource::Fixed(request) => Target::new(request, &self.headers)?,
            RequestSource::Fresh(make) => {
                Target::new(&make().await.map_err(request_failure)?, &self.headers)?
            }
        };
        let socket = self.follow_redirects(&mut target, settings, deadline).await?;
        let connection =
            Connection::new(socket, target.peer(), link.monitor.0.clone(), link.pace.clone());
        let connection = link.install(connection);

        self.doing = format!("the login at {}", target.peer());
        let Some(login) = &mut self.login else { return Ok(()) };
        let outcome = login(Login { link: link.clone(), connection }).await;
        outcome.map_err(|cause| login_failure(cause, &self.doing))
    }

    /// Leaves in `target` the server that agreed.
    async fn follow_redirects(
        &mut self,
        target: &mut Target,
        settings: &Settings,
        deadline: Instant,
    ) -> Result<WebSocketStream<Stream>> {
        let mut followed = 0;
        loop {
            let io = self.secure(target).await?;
            self.doing = format!("the upgrade at {}", target.peer());
            let (location, reply) = match upgrade::upgrade(io, target, settings, deadline).await? {
                Answer::Upgraded(socket) => return Ok(socket),
                Answer::Redirected(location, reply) => (location, reply),
            };
            let next = match followed {
                MOST_REDIRECTS => Err(format!("once more, after {MOST_REDIRECTS} redirects")),
                _ => redirect::follow(target, location.as_bytes(), self.has_secrets(settings)),
            };
            *target = next.map_err(|whither| {
                let message = format!(
                    "{} redirected (HTTP {}) {whither}",
                    target.peer(),
                    reply.status.as_u16()
                );
                reply.refusal(ErrorKind::Handshake, message)
            })?;
            followed += 1;
        }
    }

    fn has_secrets(&self, settings: &Settings) -> bool {
        #[cfg(feature = "tls")]
        if self.tls.identity_pems.is_some() {
            return true;
        }
        self.login.is_some() || settings.has_topics || !settings.on_subscribe.is_empty()
    }

    async fn secure(&mut self, target: &Target) -> Result<Secured> {
        let io = self.route(target).await?;
        #[cfg(feature = "tls")]
        let io = if target.is_secure {
            self.doing = format!("the TLS handshake with {}", target.peer());
            Either::Right(self.tls.secure(io, target).await?)
        } else {
            Either::Left(io)
        };
        Ok(io)
    }

    async fn route(&mut self, target: &Target) -> Result<Routed> {
        #[cfg(feature = "proxy")]
        if let Some(proxy) = self.proxy.choose(target)? {
            let io = self.dial(&proxy.host, proxy.port, proxy.name()).await?;
            self.doing = format!("asking {} for a tunnel to {}", proxy.name(), target.peer());
            return proxy.tunnel(io, target).await;
        }
        Ok(Tunnel::new(Vec::new(), self.dial(&target.host, target.port, target.peer()).await?))
    }

    async fn dial(&mut self, host: &str, port: u16, name: String) -> Result<Dialed> {
        self.doing = format!("connecting to {name}");
        let io = match &mut self.connector {
            Some(connector) => connector(host.to_owned(), port).await.map(Either::Right),
            None => tcp::connect(host, port).await.map(Either::Left),
        };
        io.map_err(|cause| {
            Error::caused(ErrorKind::Connect, format!("cannot connect to {name}"), cause)
        })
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
