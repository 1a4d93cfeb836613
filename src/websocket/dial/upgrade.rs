//! The HTTP upgrade, and what a refusal means.

use std::time::{Duration, SystemTime};

use tokio_tungstenite::{
    WebSocketStream, client_async_with_config,
    tungstenite::{
        Error as Fault,
        error::ProtocolError,
        http::{self, HeaderMap, header},
        protocol::WebSocketConfig,
    },
};

use crate::{
    error::{Error, ErrorKind, Status},
    websocket::{
        connection::{BoxIo, Transport},
        settings::Settings,
    },
};

/// A limit on data must not turn pings and Close frames away.
const LARGEST_CONTROL_FRAME: usize = 125;

pub(super) async fn upgrade(
    io: BoxIo,
    request: http::Request<()>,
    peer: &str,
    settings: &Settings,
) -> Result<WebSocketStream<Transport>, Error> {
    let limit = settings.max_message_size;
    let config = WebSocketConfig::default()
        // tungstenite doubles its buffer for good once a read has filled it. Starting lower keeps
        // a connection with the default setting under 64 KiB after a burst too.
        .read_buffer_size(settings.read_buffer_size - settings.read_buffer_size / 4)
        .max_message_size(Some(limit))
        .max_frame_size(Some(limit.max(LARGEST_CONTROL_FRAME)))
        // Unbounded, it would fill with pongs for a peer that pings and never reads.
        .max_write_buffer_size(limit.max(64 << 20) + (1 << 20));
    match client_async_with_config(
        request,
        Transport::new(io, settings.read_buffer_size * 8),
        Some(config),
    )
    .await
    {
        Ok((socket, _)) => Ok(socket),
        Err(fault) => Err(failure(fault, peer)),
    }
}

fn failure(fault: Fault, peer: &str) -> Error {
    let context = format!("the upgrade at {peer} failed");
    let problem = match fault {
        Fault::Http(response) => {
            let status = response.status();
            let message = format!("{peer} refused the upgrade with HTTP {status}");
            let is_final = status.is_client_error() && !matches!(status.as_u16(), 408 | 429);
            return Error::message(ErrorKind::Handshake, message)
                .with_status(Status::Http(status.as_u16()))
                .with_transience(!is_final)
                .with_retry_after(retry_after(response.headers()));
        }
        Fault::Io(cause) => return Error::caused(ErrorKind::Handshake, context, cause),
        Fault::Protocol(ProtocolError::HttparseError(_)) => "the reply is not HTTP".to_owned(),
        Fault::Protocol(ProtocolError::HandshakeIncomplete) => {
            "it hung up before replying".to_owned()
        }
        other => other.to_string(),
    };
    Error::message(ErrorKind::Handshake, format!("{context}: {problem}"))
}

/// The header is a number of seconds, or a date.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get(header::RETRY_AFTER)?.to_str().ok()?.trim();
    match text.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
    }
}
