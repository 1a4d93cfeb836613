//! URLs and headers. They hold secrets, so no message here repeats more than a host or a name.

use std::fmt;

use data_encoding::BASE64;
use percent_encoding::{AsciiSet, percent_decode_str, percent_encode};
use tokio_tungstenite::tungstenite::{
    client::IntoClientRequest,
    http::{self, HeaderMap, HeaderName, HeaderValue, Uri, header},
};

use crate::error::{Error, Result};

pub(in crate::websocket) type Header = (String, String);

pub(super) const SET_BY_THE_UPGRADE: [HeaderName; 5] = [
    header::CONNECTION,
    header::UPGRADE,
    header::SEC_WEBSOCKET_KEY,
    header::SEC_WEBSOCKET_VERSION,
    header::SEC_WEBSOCKET_EXTENSIONS,
];

/// Where one attempt connects. See [`WebSocket::with_request`](crate::WebSocket::with_request).
#[derive(Clone, PartialEq, Eq)]
#[must_use]
pub struct Request {
    url: String,
    headers: Vec<Header>,
}

impl Request {
    /// A request for a `ws://` or `wss://` URL. Its `Debug` form shows only the host.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let request = websocket::Request::new("ws://localhost/feed?key=secret");
    /// assert!(!format!("{request:?}").contains("secret"));
    /// ```
    pub fn new(url: impl Into<String>) -> Self {
        Self { url: url.into(), headers: Vec::new() }
    }

    /// Adds a header. It replaces any of the same name that the `WebSocket` has.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let request = websocket::Request::new("ws://localhost").header("Authorization", "secret");
    /// assert!(!format!("{request:?}").contains("secret"));
    /// ```
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }
}

impl fmt::Debug for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let peer = Target::of_url(self.url.as_bytes()).map(|target| target.peer()).ok();
        f.debug_struct("Request").field("peer", &peer).finish_non_exhaustive()
    }
}

/// A request that has been checked and taken apart.
pub(super) struct Target {
    pub(super) is_secure: bool,
    /// An IPv6 address has no brackets here.
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) request: http::Request<()>,
}

impl Target {
    pub(super) fn new(request: &Request, common_headers: &[Header]) -> Result<Self> {
        let mut target = Self::of_url(request.url.trim().as_bytes())?;
        target.request.headers_mut().extend(parse_headers(common_headers)?);
        target.request.headers_mut().extend(parse_headers(&request.headers)?);
        Ok(target)
    }

    pub(super) fn peer(&self) -> String {
        address(&self.host, self.port)
    }

    pub(super) fn of_url(url: &[u8]) -> Result<Self> {
        let invalid = |problem: &str| Error::invalid("`url`", problem);
        let malformed = |cause: &dyn fmt::Display| invalid(&format!("is malformed: {cause}"));

        // Whatever is not ASCII is encoded. The rest is the user's to get right.
        let url = percent_encode(url.trim_ascii(), &AsciiSet::EMPTY).to_string();
        let uri: Uri = url.parse().map_err(|cause| malformed(&cause))?;
        let (Some(scheme), Some(authority)) = (uri.scheme_str(), uri.authority()) else {
            return Err(invalid("must start with ws:// or wss://"));
        };
        let (credentials, address) = authority.as_str().rsplit_once('@').unzip();
        let (address, host) = (address.unwrap_or(authority.as_str()), authority.host());
        let (scheme, default_port) = match scheme.to_ascii_lowercase().as_str() {
            "ws" => ("ws", 80),
            "wss" if cfg!(feature = "tls") => ("wss", 443),
            "wss" => return Err(invalid("is wss://, which needs the `tls` feature")),
            other => {
                return Err(invalid(&format!(
                    "of {host} has the scheme {other}://, and not ws:// or wss://"
                )));
            }
        };
        let port = match address.strip_prefix(host) {
            Some("" | ":") => default_port,
            _ => authority
                .port_u16()
                .ok_or_else(|| invalid("has a port that is not from 0 to 65535"))?,
        };

        // Put together again without the credentials, and with the `/` that `ws://host?x` lacks.
        let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        let mut request = format!("{scheme}://{address}{}{query}", uri.path())
            .into_client_request()
            .map_err(|cause| malformed(&cause))?;
        if let Some(credentials) = credentials {
            let basic = basic_authorization(credentials).parse();
            request
                .headers_mut()
                .insert(header::AUTHORIZATION, basic.map_err(|cause| malformed(&cause))?);
        }

        let host = Some(host.trim_matches(['[', ']'])).filter(|host| !host.is_empty());
        Ok(Self {
            is_secure: scheme == "wss",
            host: host.ok_or_else(|| invalid("has no host"))?.to_owned(),
            port,
            request,
        })
    }
}

/// `host:port`, with an IPv6 address in brackets.
pub(super) fn address(host: &str, port: u16) -> String {
    if host.contains(':') { format!("[{host}]:{port}") } else { format!("{host}:{port}") }
}

/// The header's value for the `user:password` of a URL.
pub(super) fn basic_authorization(credentials: &str) -> String {
    let mut pair: Vec<u8> = percent_decode_str(credentials).collect();
    pair.extend((!credentials.contains(':')).then_some(b':'));
    format!("Basic {}", BASE64.encode(&pair))
}

pub(super) fn parse_headers(headers: &[Header]) -> Result<HeaderMap> {
    let (mut parsed, mut protocols) = (HeaderMap::new(), Vec::new());
    for (position, (name, text)) in (1..).zip(headers) {
        // A bad name is not repeated: it may be a whole header line.
        let name = HeaderName::try_from(name)
            .map_err(|_| Error::invalid(&format!("header {position}"), "has an invalid name"))?;
        let invalid = |problem| Error::invalid(&format!("header `{name}`"), problem);
        let value = HeaderValue::try_from(text)
            .map_err(|_| invalid("has a line break or a control character"))?;
        if SET_BY_THE_UPGRADE.contains(&name) {
            return Err(invalid("is set by the upgrade itself"));
        }
        let is_protocol = name == header::SEC_WEBSOCKET_PROTOCOL;
        if (is_protocol || name == header::HOST) && (text.is_empty() || !text.is_ascii()) {
            return Err(invalid("must be ASCII, and not empty"));
        }
        let added = match is_protocol {
            // Servers, and tungstenite's own check of the answer, read only one such header.
            true => {
                protocols.push(text.as_str());
                parsed.try_insert(&name, protocols.join(", ").parse().unwrap_or(value)).map(drop)
            }
            false => parsed.try_append(&name, value).map(drop),
        };
        added.map_err(|_| invalid("is one too many"))?;
    }
    Ok(parsed)
}
