//! An HTTP reply from a server or a proxy. However it goes on, only so much of it is read.

use std::{
    io,
    time::{Duration, SystemTime},
};

use tokio::io::{AsyncRead, AsyncReadExt};
use tokio_tungstenite::tungstenite::http::{
    HeaderMap, HeaderName, HeaderValue, StatusCode, header,
};

use crate::error::{Error, ErrorKind, LARGEST_PAYLOAD, Status};

const LARGEST_HEAD: usize = 64 << 10;
const MOST_HEADERS: usize = 128;

#[derive(Debug, PartialEq)]
pub(super) struct Reply {
    pub(super) status: StatusCode,
    pub(super) headers: HeaderMap,
    /// What has been read behind the head.
    pub(super) rest: Vec<u8>,
}

/// Why there is no reply.
#[derive(Debug)]
pub(super) enum NoReply {
    Io(io::Error),
    Bad(&'static str),
}

impl Reply {
    pub(super) async fn read(io: &mut (impl AsyncRead + Unpin)) -> Result<Self, NoReply> {
        let mut bytes = Vec::with_capacity(1 << 10);
        loop {
            if io.read_buf(&mut bytes).await.map_err(NoReply::Io)? == 0 {
                return Err(NoReply::Bad("it hung up before replying"));
            }
            if let Some(reply) = Self::parse(&bytes).map_err(NoReply::Bad)? {
                return Ok(reply);
            }
        }
    }

    /// `None` if the head is not all there. Informational replies before it are passed over.
    fn parse(bytes: &[u8]) -> Result<Option<Self>, &'static str> {
        const NOT_HTTP: &str = "the reply is not HTTP";
        const TOO_LONG: &str = "the reply's head is over 64 KiB, or has over 128 headers";

        let (allowed, mut start) = (&bytes[..bytes.len().min(LARGEST_HEAD)], 0);
        loop {
            let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
            let mut head = httparse::Response::new(&mut headers);
            start += match head.parse(&allowed[start..]) {
                Ok(httparse::Status::Complete(length)) => length,
                Ok(httparse::Status::Partial) if allowed.len() < LARGEST_HEAD => return Ok(None),
                Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
                    return Err(TOO_LONG);
                }
                Err(_) => return Err(NOT_HTTP),
            };
            let status =
                head.code.and_then(|code| StatusCode::from_u16(code).ok()).ok_or(NOT_HTTP)?;
            if status.is_informational() && status != StatusCode::SWITCHING_PROTOCOLS {
                continue;
            }
            let parsed = |header: &httparse::Header<'_>| {
                Some((
                    HeaderName::try_from(header.name).ok()?,
                    HeaderValue::try_from(header.value).ok()?,
                ))
            };
            let headers = head.headers.iter().map(parsed).collect::<Option<_>>().ok_or(NOT_HTTP)?;
            return Ok(Some(Self { status, headers, rest: bytes[start..].to_vec() }));
        }
    }

    /// The members of a header that is a list, however many lines it is on.
    pub(super) fn list(&self, name: HeaderName) -> impl Iterator<Item = &[u8]> {
        let members = self
            .headers
            .get_all(name)
            .into_iter()
            .flat_map(|line| line.as_bytes().split(|&byte| byte == b','));
        members.map(<[u8]>::trim_ascii).filter(|member| !member.is_empty())
    }

    pub(super) fn has(&self, name: HeaderName, token: &str) -> bool {
        self.list(name).any(|member| member.eq_ignore_ascii_case(token.as_bytes()))
    }

    /// Reads on until the body is whole, or there is enough of it. What it has read stays if it is
    /// cancelled.
    pub(super) async fn read_body(&mut self, io: &mut (impl AsyncRead + Unpin)) {
        // Twice the payload leaves room for the framing of chunks.
        while self.rest.len() < 2 * LARGEST_PAYLOAD && !self.body().1 {
            if !matches!(io.read_buf(&mut self.rest).await, Ok(1..)) {
                return;
            }
        }
    }

    /// As much of the body as has been read, and whether there can be no more.
    pub(super) fn body(&self) -> (Vec<u8>, bool) {
        if self.has(header::TRANSFER_ENCODING, "chunked") {
            return unchunked(&self.rest);
        }
        let length = self.text(header::CONTENT_LENGTH).and_then(|length| length.parse().ok());
        match length.and_then(|length| self.rest.get(..length)) {
            Some(whole) => (whole.to_vec(), true),
            None => (self.rest.clone(), false),
        }
    }

    /// The error for a reply that says no. Any 4xx is final, but for 408 and 429.
    pub(super) fn refusal(&self, kind: ErrorKind, message: String) -> Error {
        let status = self.status.as_u16();
        let error = Error::message(kind, message)
            .with_status(Status::Http(status))
            .with_transience(!self.status.is_client_error() || matches!(status, 408 | 429));
        self.retry_after().into_iter().fold(error, Error::with_retry_after)
    }

    /// The header is a number of seconds, or a date.
    fn retry_after(&self) -> Option<Duration> {
        let text = self.text(header::RETRY_AFTER)?;
        match text.parse() {
            Ok(seconds) => Some(Duration::from_secs(seconds)),
            Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
        }
    }

    fn text(&self, name: HeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok().map(str::trim)
    }
}

fn unchunked(mut bytes: &[u8]) -> (Vec<u8>, bool) {
    let mut body = Vec::new();
    loop {
        let (start, size) = match httparse::parse_chunk_size(bytes) {
            Ok(httparse::Status::Complete((_, 0))) | Err(_) => return (body, true),
            Ok(httparse::Status::Complete((start, size))) => {
                (start, size.try_into().unwrap_or(usize::MAX))
            }
            Ok(httparse::Status::Partial) => return (body, false),
        };
        let (chunk, rest) = bytes[start..].split_at(size.min(bytes.len() - start));
        body.extend(chunk);
        bytes = rest.get(b"\r\n".len()..).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use futures::FutureExt;

    use super::*;

    /// The status, the body, and whether that is whole, from reads that end at random.
    fn read_in_pieces(mut bytes: &[u8], rng: &mut Rng) -> Option<(u16, (Vec<u8>, bool))> {
        let mut io: Box<dyn AsyncRead + Unpin> = Box::new(tokio::io::empty());
        while !bytes.is_empty() {
            let start = bytes.len().saturating_sub(rng.usize(1..30));
            io = Box::new(AsyncReadExt::chain(&bytes[start..], io));
            bytes = &bytes[..start];
        }
        let mut reply = Reply::read(&mut io).now_or_never().unwrap().ok()?;
        reply.read_body(&mut io).now_or_never().unwrap();
        Some((reply.status.as_u16(), reply.body()))
    }

    fn random_reply(rng: &mut Rng) -> (u16, Vec<u8>, Vec<u8>) {
        let body: Vec<u8> = (0..rng.usize(..60)).map(|_| b"0a\r\n\xFF"[rng.usize(..5)]).collect();
        let (status, version) = (rng.u16(200..600), rng.u8(..2));
        let early = "HTTP/1.1 103 Early Hints\r\n\r\n".repeat(rng.usize(..2));
        let mut bytes = format!("{early}HTTP/1.{version} {status} Words\r\n").into_bytes();
        if rng.bool() {
            bytes.extend(format!("content-length: {}\r\n\r\n", body.len()).bytes());
            bytes.extend(&body);
        } else {
            bytes.extend(b"Transfer-Encoding: Chunked\r\n\r\n");
            for chunk in body.chunks(rng.usize(1..40)).chain([&[][..]]) {
                bytes
                    .extend([format!("{:X}\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
            }
        }
        (status, body, bytes)
    }

    #[test]
    fn a_reply_is_the_same_wherever_it_is_cut() {
        for seed in 0..2_000 {
            let rng = &mut Rng::with_seed(seed);
            let (status, body, bytes) = random_reply(rng);
            assert_eq!(read_in_pieces(&bytes, rng), Some((status, (body, true))), "seed {seed}");
        }
    }

    #[test]
    fn so_is_one_that_is_damaged_or_cut_short() {
        let mut replies = 0;
        for seed in 0..5_000 {
            let rng = &mut Rng::with_seed(seed);
            let mut bytes = random_reply(rng).2;
            for _ in 0..rng.usize(..4) {
                let at = rng.usize(..bytes.len());
                bytes[at] = rng.u8(..);
            }
            bytes.truncate(rng.usize(..bytes.len() * 3));
            let outcome = read_in_pieces(&bytes, rng);
            assert_eq!(outcome, read_in_pieces(&bytes, rng), "seed {seed}");
            replies += usize::from(outcome.is_some());
        }
        assert!((1_000..4_000).contains(&replies), "{replies}");
    }
}
