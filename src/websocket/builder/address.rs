use std::io;

use futures::{FutureExt, TryFutureExt};
use tokio::io::{AsyncRead, AsyncWrite};

#[cfg(feature = "proxy")]
use crate::websocket::dial::ProxyChoice;
use crate::{
    error::{BoxError, Result},
    websocket::{
        Request, WebSocket,
        dial::{Dialer, RequestSource},
        stream::BoxIo,
    },
};

/// # Where to connect
impl WebSocket {
    /// A feed from a `ws://` or `wss://` URL. Nothing connects until the first poll. A user and
    /// password in the URL are sent as basic authorization, and what is not ASCII is
    /// percent-encoded. [Redirects](crate::manual::websocket#redirects) are followed.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost:9000/trades").validate().is_ok());
    /// assert!(WebSocket::new("localhost:9000").validate().is_err());
    /// ```
    pub fn new(url: impl Into<String>) -> Self {
        Self::with_dialer(Dialer::new(RequestSource::Fixed(Request::new(url))))
    }

    /// Asks `request` before each attempt, so that a token or a cursor is always fresh. Its error
    /// counts as a failed attempt.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// use std::sync::{Arc, atomic::{AtomicU64, Ordering}};
    ///
    /// let cursor = Arc::new(AtomicU64::new(0));
    /// let feed = WebSocket::with_request(move || {
    ///     let url = format!("{url}?cursor={}", cursor.load(Ordering::Relaxed));
    ///     async move { Ok(websocket::Request::new(url)) }
    /// });
    /// assert!(subscribe(feed.on_subscribe("hi")).to_unordered().find_first().await?.is_some());
    /// # Ok(()) }
    /// ```
    pub fn with_request<Fut>(mut request: impl FnMut() -> Fut + Send + 'static) -> Self
    where
        Fut: Future<Output = Result<Request, BoxError>> + Send + 'static,
    {
        Self::with_dialer(Dialer::new(RequestSource::Fresh(Box::new(move || request().boxed()))))
    }

    /// Adds a header to the upgrade request. A line break in it is an invalid argument, and so is
    /// a header that the upgrade itself sets, other than `Host`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = || WebSocket::new("ws://localhost");
    /// assert!(feed().header("Authorization", "Bearer 123").validate().is_ok());
    /// assert!(feed().header("Authorization", "Bearer 123\n").validate().is_err());
    /// ```
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.dialer.headers.push((name.into(), value.into()));
        self
    }

    /// Offers a subprotocol. The server has to choose one of those offered.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://localhost").protocol("v2").protocol("v1").validate().is_ok());
    /// ```
    pub fn protocol(self, name: impl Into<String>) -> Self {
        self.header("Sec-WebSocket-Protocol", name)
    }

    /// Trusts the certificates in `pem`, beside the system's roots. That may be the server's own,
    /// as `openssl req -x509` makes it, which is then trusted for its names and its dates. As any
    /// root, it also vouches for whatever its key has signed.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = WebSocket::new("wss://localhost").root_certificate("not a certificate");
    /// assert_eq!(feed.validate().unwrap_err().kind(), ErrorKind::InvalidArgument);
    /// ```
    #[cfg(feature = "tls")]
    pub fn root_certificate(mut self, pem: impl AsRef<[u8]>) -> Self {
        self.dialer.tls.root_pems.push(pem.as_ref().to_vec());
        self
    }

    /// Opens the byte stream with `connector`, given the host and the port: to a Unix socket, say.
    /// TLS and the upgrade run on top of it. The default is TCP with no delay, which tries the
    /// host's addresses side by side, 250 ms apart.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// let address = url["ws://".len()..].to_owned();
    /// let feed = WebSocket::new("ws://feed.invalid")
    ///     .connector(move |_host, _port| tokio::net::TcpStream::connect(address.clone()));
    /// assert!(subscribe(feed.on_subscribe("hi")).to_unordered().find_first().await?.is_some());
    /// # Ok(()) }
    /// ```
    pub fn connector<S, Fut>(
        mut self,
        mut connector: impl FnMut(String, u16) -> Fut + Send + 'static,
    ) -> Self
    where
        S: AsyncRead + AsyncWrite + Send + 'static,
        Fut: Future<Output = io::Result<S>> + Send + 'static,
    {
        let boxed =
            move |host, port| connector(host, port).map_ok(|io| Box::pin(io) as BoxIo).boxed();
        self.dialer.connector = Some(Box::new(boxed));
        self
    }

    /// Presents this certificate to a server that asks for one. `chain_pem` starts with our own,
    /// and `key_pem` is its private key, unencrypted. The two may be the same file.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = WebSocket::new("wss://localhost").client_certificate("no chain", "no key");
    /// assert_eq!(feed.validate().unwrap_err().kind(), ErrorKind::InvalidArgument);
    /// ```
    #[cfg(feature = "tls")]
    #[doc(alias("mtls", "identity"))]
    pub fn client_certificate(
        mut self,
        chain_pem: impl AsRef<[u8]>,
        key_pem: impl AsRef<[u8]>,
    ) -> Self {
        self.dialer.tls.identity_pems =
            Some((chain_pem.as_ref().to_vec(), key_pem.as_ref().to_vec()));
        self
    }

    /// Connects through a proxy: `http://` by `CONNECT`, `socks5://`, or `socks5h://`, which has
    /// the proxy look the server's name up. The URL may have `user:password@`. A
    /// [`connector`](Self::connector) then opens the stream to the proxy.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// let feed = || WebSocket::new("ws://feed.example");
    /// assert!(feed().proxy("http://user:password@localhost:3128").validate().is_ok());
    /// assert!(feed().proxy("socks4://localhost").validate().is_err());
    /// ```
    #[cfg(feature = "proxy")]
    pub fn proxy(mut self, url: impl Into<String>) -> Self {
        self.dialer.proxy = ProxyChoice::Url(url.into());
        self
    }

    /// As [`proxy`](Self::proxy), with the one that the environment names at each attempt, if any:
    /// `HTTPS_PROXY` for `wss://` and `HTTP_PROXY` for `ws://`, or else `ALL_PROXY`.
    ///
    /// `NO_PROXY` lists the exceptions: `*`, domains with all below them, addresses, and ranges
    /// such as `10.0.0.0/8`. Each variable is looked for in lower case first.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// assert!(WebSocket::new("ws://feed.example").proxy_from_env().validate().is_ok());
    /// ```
    #[cfg(feature = "proxy")]
    pub fn proxy_from_env(mut self) -> Self {
        self.dialer.proxy = ProxyChoice::FromEnvironment;
        self
    }

    /// Offers permessage-deflate, so that the server may compress what it sends. What we send is
    /// not compressed. [`max_message_size`](Self::max_message_size) bounds the inflated size.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/support/echo.rs"));
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// # let url = echo_server().await;
    /// // The messages are the same whether the server takes the offer or, as this one, does not.
    /// let feed = WebSocket::new(url).compression().on_subscribe("hi");
    /// assert_eq!(subscribe(feed).to_unordered().find_first().await?, Some("hi".into()));
    /// # Ok(()) }
    /// ```
    #[cfg(feature = "deflate")]
    #[doc(alias("deflate", "permessage-deflate"))]
    pub fn compression(mut self) -> Self {
        self.settings.offers_deflate = true;
        self
    }
}
