//! A way to the server through an HTTP or a SOCKS5 proxy. No message here repeats a password.

mod environment;

use percent_encoding::percent_decode_str;
use tokio::{io::AsyncWriteExt, net::lookup_host};
use tokio_socks::{IntoTargetAddr, TargetAddr, tcp::Socks5Stream};
use tokio_tungstenite::tungstenite::http::Uri;

use super::{
    reply::{NoReply, Reply},
    request::{Target, address, basic_authorization},
};
use crate::{
    error::{Error, ErrorKind, Result},
    websocket::stream::{Dialed, Routed, Tunnel},
};

#[derive(Default)]
pub(in crate::websocket) enum ProxyChoice {
    #[default]
    None,
    Url(String),
    FromEnvironment,
}

impl ProxyChoice {
    pub(super) fn validate(&self) -> Result<()> {
        if let Self::Url(url) = self { Proxy::parse(url, "`proxy`").map(drop) } else { Ok(()) }
    }

    pub(super) fn choose(&self, target: &Target) -> Result<Option<Proxy>> {
        match self {
            Self::None => Ok(None),
            Self::Url(url) => Proxy::parse(url, "`proxy`").map(Some),
            Self::FromEnvironment => {
                let found = environment::proxy_for(target, |name| std::env::var(name).ok());
                found.map(|(name, url)| Proxy::parse(&url, &format!("`{name}`"))).transpose()
            }
        }
    }
}

pub(super) struct Proxy {
    kind: Kind,
    pub(super) host: String,
    pub(super) port: u16,
    /// As in the URL: `user:password`, percent-encoded.
    credentials: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Http,
    /// We look the server's name up.
    Socks5,
    /// The proxy does.
    Socks5h,
}

impl Proxy {
    fn parse(url: &str, argument: &str) -> Result<Self> {
        let invalid = |problem| Error::invalid(argument, problem);
        let (scheme, rest) = url.trim().split_once("://").unwrap_or(("http", url.trim()));
        let (kind, default_port) = match scheme.to_ascii_lowercase().as_str() {
            "http" => (Kind::Http, 80),
            "socks5" => (Kind::Socks5, 1080),
            "socks5h" => (Kind::Socks5h, 1080),
            _ => return Err(invalid("must start with http://, socks5:// or socks5h://")),
        };
        // At the last `@`, so that no part of a password is ever taken for the host.
        let (credentials, location) = rest.rsplit_once('@').unzip();
        let location = location.unwrap_or(rest).trim_end_matches('/');
        let uri = location
            .parse::<Uri>()
            .ok()
            .filter(|uri| uri.authority().is_some_and(|all| all == location));
        let host = uri.as_ref().and_then(Uri::host).filter(|host| !host.is_empty());
        let host = host.ok_or_else(|| invalid("must have a host, and no path"))?;
        let port = match location[host.len()..].strip_prefix(':') {
            Some(port) => {
                port.parse().map_err(|_| invalid("has a port that is not from 0 to 65535"))?
            }
            None => default_port,
        };
        let host = host.trim_matches(['[', ']']).to_owned();
        Ok(Self { kind, host, port, credentials: credentials.map(str::to_owned) })
    }

    pub(super) fn name(&self) -> String {
        format!("the proxy {}", address(&self.host, self.port))
    }

    /// Asks for a tunnel to `target` on a connection to the proxy.
    pub(super) async fn tunnel(&self, io: Dialed, target: &Target) -> Result<Routed> {
        let context = format!("{} gave no tunnel to {}", self.name(), target.peer());
        match self.kind {
            Kind::Http => self.by_connect(io, target, context).await,
            Kind::Socks5 | Kind::Socks5h => {
                self.by_socks(io, target).await.map_err(|cause| socks_failure(cause, context))
            }
        }
    }

    async fn by_connect(&self, mut io: Dialed, target: &Target, context: String) -> Result<Routed> {
        let peer = target.peer();
        let authorization = self.credentials.as_deref().map(basic_authorization);
        let authorization = authorization
            .map(|basic| format!("Proxy-Authorization: {basic}\r\n"))
            .unwrap_or_default();
        let request = format!("CONNECT {peer} HTTP/1.1\r\nHost: {peer}\r\n{authorization}\r\n");
        let asked = async {
            io.write_all(request.as_bytes()).await.map_err(NoReply::Io)?;
            io.flush().await.map_err(NoReply::Io)?;
            Reply::read(&mut io).await
        };
        match asked.await {
            Ok(reply) if reply.status.is_success() => Ok(Tunnel::new(reply.rest, io)),
            Ok(reply) => {
                Err(reply.refusal(ErrorKind::Connect, format!("{context}: HTTP {}", reply.status)))
            }
            Err(NoReply::Io(cause)) => Err(Error::caused(ErrorKind::Connect, context, cause)),
            Err(NoReply::Bad(problem)) => Err(Error::caused(ErrorKind::Connect, context, problem)),
        }
    }

    async fn by_socks(&self, io: Dialed, target: &Target) -> Result<Routed, tokio_socks::Error> {
        let named = (target.host.as_str(), target.port);
        let server = match self.kind {
            // There is one try, and IPv4 is the likelier to work from where the proxy is.
            Kind::Socks5 => lookup_host(named)
                .await?
                .min_by_key(|address| address.is_ipv6())
                .map(TargetAddr::Ip),
            _ => None,
        };
        let server = server.map_or_else(|| named.into_target_addr(), Ok)?;
        let stream = match &self.credentials {
            None => Socks5Stream::connect_with_socket(io, server).await?,
            Some(credentials) => {
                let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
                let [user, password] =
                    [user, password].map(|part| percent_decode_str(part).decode_utf8_lossy());
                Socks5Stream::connect_with_password_and_socket(io, server, &user, &password).await?
            }
        };
        Ok(Tunnel::new(Vec::new(), stream.into_inner()))
    }
}

/// What is down to our credentials or the proxy's rules is final, as a 407 or a 403 is.
fn socks_failure(cause: tokio_socks::Error, context: String) -> Error {
    use tokio_socks::Error::*;

    let is_final = matches!(
        cause,
        NoAcceptableAuthMethods
            | AuthorizationRequired
            | PasswordAuthFailure(_)
            | InvalidAuthValues(_)
            | ConnectionNotAllowedByRuleset
    );
    Error::caused(ErrorKind::Connect, context, cause).with_transience(!is_final)
}
