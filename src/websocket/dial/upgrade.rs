//! The HTTP upgrade (RFC 6455, section 4.1), and what a refusal means.

use std::{io, time::Duration};

use tokio::{
    io::AsyncWriteExt,
    time::{Instant, timeout_at},
};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        handshake::{client::generate_request, derive_accept_key},
        http::{HeaderValue, header},
        protocol::{Role, WebSocketConfig},
    },
};

use super::{
    reply::{NoReply, Reply},
    request::Target,
};
use crate::{
    error::{Error, ErrorKind, Result},
    support::timer::from_now,
    websocket::{
        settings::Settings,
        stream::{Secured, Skimmer, Stream, Transport, Tunnel},
    },
};

/// A limit on data must not turn pings and Close frames away.
const LARGEST_CONTROL_FRAME: usize = 125;
/// tungstenite keeps its buffer for good, and reads only control frames and fragments into it.
const FRAGMENT_BUFFER: usize = 1 << 10;
/// A refusal stands without its body, so that is not waited for long.
const BODY_PATIENCE: Duration = Duration::from_secs(1);

/// We never compress, so the server may ask anything of our window.
const DEFLATE_OFFER: &str = "permessage-deflate; client_max_window_bits";

#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub(super) enum Answer {
    Upgraded(WebSocketStream<Stream>),
    /// With the reply's `Location`.
    Redirected(HeaderValue, Reply),
}

/// The body of a refusal is read until `deadline` at the latest.
pub(super) async fn upgrade(
    mut io: Secured,
    target: &Target,
    settings: &Settings,
    deadline: Instant,
) -> Result<Answer> {
    let peer = target.peer();
    let failed = |problem: &str| {
        Error::message(ErrorKind::Handshake, format!("the upgrade at {peer} failed: {problem}"))
    };

    let mut request = target.request.clone();
    if settings.offers_deflate {
        request
            .headers_mut()
            .insert(header::SEC_WEBSOCKET_EXTENSIONS, HeaderValue::from_static(DEFLATE_OFFER));
    }
    let (request, key) =
        generate_request(request).map_err(|_| failed("the request cannot be written"))?;
    // A server that has hung up may have said why, so its reply comes before an error in writing.
    let sent = async { io.write_all(&request).await.and(io.flush().await) }.await;
    let mut reply = Reply::read(&mut io).await.map_err(|why| match (why, sent) {
        (NoReply::Io(cause), _) | (_, Err(cause)) => io_failure(cause, &peer),
        (NoReply::Bad(problem), Ok(())) => failed(problem),
    })?;

    match (reply.status.as_u16(), reply.headers.get(header::LOCATION)) {
        (101, _) => {}
        (301..=303 | 307 | 308, Some(location)) => {
            return Ok(Answer::Redirected(location.clone(), reply));
        }
        _ => {
            let _ =
                timeout_at(deadline.min(from_now(BODY_PATIENCE)), reply.read_body(&mut io)).await;
            return Err(refusal(&reply, &peer));
        }
    }
    check_agreement(&reply, target, &key).map_err(failed)?;
    let is_compressed = agreed_to_deflate(&reply, settings.offers_deflate).map_err(failed)?;

    let stream = Transport::new(Tunnel::new(reply.rest, io));
    #[cfg(feature = "deflate")]
    let stream = crate::websocket::stream::Inflater::new(stream, is_compressed);
    let stream = Skimmer::new(stream, settings.read_buffer_size, settings.max_message_size);
    tracing::debug!(peer, is_compressed, "upgraded");
    Ok(Answer::Upgraded(
        WebSocketStream::from_raw_socket(stream, Role::Client, Some(config(settings))).await,
    ))
}

fn config(settings: &Settings) -> WebSocketConfig {
    let limit = settings.max_message_size;
    WebSocketConfig::default()
        .read_buffer_size(FRAGMENT_BUFFER)
        .max_message_size(Some(limit))
        .max_frame_size(Some(limit.max(LARGEST_CONTROL_FRAME)))
        // Unbounded, it would fill with pongs for a peer that pings and never reads.
        .max_write_buffer_size(limit.max(64 << 20) + (1 << 20))
}

fn io_failure(cause: io::Error, peer: &str) -> Error {
    // With TLS 1.3, a server refuses our certificate only after we think the handshake over.
    #[cfg(feature = "tls")]
    if let Some(error) = super::tls::failure(&cause, peer) {
        return error;
    }
    Error::caused(ErrorKind::Handshake, format!("the upgrade at {peer} failed"), cause)
}

fn refusal(reply: &Reply, peer: &str) -> Error {
    let status = reply.status;
    let error = reply
        .refusal(ErrorKind::Handshake, format!("{peer} refused the upgrade with HTTP {status}"));
    match reply.body() {
        (body, _) if body.is_empty() => error,
        (body, _) => error.with_payload(&body),
    }
}

fn check_agreement(reply: &Reply, target: &Target, key: &str) -> Result<(), &'static str> {
    if !reply.has(header::UPGRADE, "websocket") || !reply.has(header::CONNECTION, "upgrade") {
        return Err("the reply lacks `Upgrade: websocket` or `Connection: Upgrade`");
    }
    if !reply.list(header::SEC_WEBSOCKET_ACCEPT).eq([derive_accept_key(key.as_bytes()).as_bytes()])
    {
        return Err("the reply has the wrong `Sec-WebSocket-Accept`");
    }
    let offered = target.request.headers().get(header::SEC_WEBSOCKET_PROTOCOL);
    let is_offered = |chosen: &[u8]| {
        offered.is_some_and(|all| {
            all.as_bytes().split(|&byte| byte == b',').any(|one| one.trim_ascii() == chosen)
        })
    };
    match reply.list(header::SEC_WEBSOCKET_PROTOCOL).collect::<Vec<_>>()[..] {
        [] if offered.is_none() => Ok(()),
        [] => Err("the server chose none of the subprotocols"),
        [chosen] if is_offered(chosen) => Ok(()),
        _ => Err("the server chose a subprotocol that was not offered"),
    }
}

/// RFC 7692, section 7.1. The largest window serves for any other, so no value need be kept.
fn agreed_to_deflate(reply: &Reply, was_offered: bool) -> Result<bool, &'static str> {
    const NOT_OFFERED: &str = "the server chose an extension that was not offered";

    let extension = match reply.list(header::SEC_WEBSOCKET_EXTENSIONS).collect::<Vec<_>>()[..] {
        [] => return Ok(false),
        [extension] if was_offered => String::from_utf8_lossy(extension).to_ascii_lowercase(),
        _ => return Err(NOT_OFFERED),
    };
    let mut parts = extension.split(';').map(str::trim);
    if parts.next() != Some("permessage-deflate") {
        return Err(NOT_OFFERED);
    }
    let mut seen = Vec::new();
    for parameter in parts {
        let (name, value) = parameter
            .split_once('=')
            .map_or((parameter, None), |(name, value)| (name.trim(), Some(value)));
        let bits = value.map(|value| value.trim().trim_matches('"').parse::<u8>());
        let is_valid = matches!(
            (name, bits),
            ("server_no_context_takeover" | "client_no_context_takeover", None)
                | ("server_max_window_bits" | "client_max_window_bits", Some(Ok(8..=15)))
        );
        if !is_valid || seen.contains(&name) {
            return Err("the server's terms for permessage-deflate are not valid");
        }
        seen.push(name);
    }
    Ok(true)
}
