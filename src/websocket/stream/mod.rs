//! The byte stream under a connection, layer by layer. Each layer is generic over the one beneath.

#[cfg(feature = "deflate")]
mod inflater;
#[cfg(feature = "deflate")]
mod inflation;
mod skimmer;
mod transport;
mod tunnel;

use std::pin::Pin;

use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_util::either::Either;

#[cfg(feature = "deflate")]
pub(super) use self::{inflater::Inflater, inflation::BrokenDeflate};
pub(super) use self::{skimmer::Skimmer, transport::Transport, tunnel::Tunnel};

pub(super) trait Io: AsyncRead + AsyncWrite + Send {}

impl<S: AsyncRead + AsyncWrite + Send> Io for S {}

/// What a user's `connector` gives.
pub(super) type BoxIo = Pin<Box<dyn Io>>;

/// To the server, or to a proxy.
pub(super) type Dialed = Either<TcpStream, BoxIo>;

/// To the server, through any proxy.
pub(super) type Routed = Tunnel<Dialed>;

#[cfg(feature = "tls")]
pub(super) type Secured = Either<Routed, tokio_rustls::client::TlsStream<Routed>>;
#[cfg(not(feature = "tls"))]
pub(super) type Secured = Routed;

/// Frames as the server sent them.
pub(super) type Upgraded = Transport<Tunnel<Secured>>;

/// Frames that use no extension.
#[cfg(feature = "deflate")]
type Inflated = Inflater<Upgraded>;
#[cfg(not(feature = "deflate"))]
type Inflated = Upgraded;

/// The frames that are left for tungstenite.
pub(super) type Stream = Skimmer<Inflated>;

#[inline]
pub(super) fn transport(stream: &Stream) -> &Upgraded {
    #[cfg(feature = "deflate")]
    let stream = stream.get_ref();
    stream.get_ref()
}

pub(super) fn transport_mut(stream: &mut Stream) -> &mut Upgraded {
    #[cfg(feature = "deflate")]
    let stream = stream.get_mut();
    stream.get_mut()
}

fn at_most(limit: u64, count: usize) -> usize {
    usize::try_from(limit).map_or(count, |limit| limit.min(count))
}

/// Implements `AsyncWrite` for a layer that has nothing to do with writing, by asking its `io`.
macro_rules! forward_writes {
    ($layer:ident) => {
        impl<S: tokio::io::AsyncWrite> tokio::io::AsyncWrite for $layer<S> {
            fn poll_write(
                self: Pin<&mut Self>,
                cx: &mut Context<'_>,
                bytes: &[u8],
            ) -> Poll<io::Result<usize>> {
                self.project().io.poll_write(cx, bytes)
            }

            fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                self.project().io.poll_flush(cx)
            }

            fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
                self.project().io.poll_shutdown(cx)
            }
        }
    };
}

use forward_writes;
