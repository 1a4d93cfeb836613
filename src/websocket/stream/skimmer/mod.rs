//! The read buffer. It takes plain messages straight out, and hands every other frame to tungstenite.
//!
//! Nearly all of a feed is messages of one frame each, and to pass those through tungstenite would
//! cost as much again. Control frames, fragments and whatever is wrong are still its to judge.

use std::{
    io::{self, Cursor},
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};
use tokio_tungstenite::tungstenite::protocol::frame::{FrameHeader, coding::OpCode};

use crate::websocket::Message;

/// How much more is read at once while a flood lasts, which saves system calls. With more, large
/// messages measured slower, and small ones no faster.
const SURGE: usize = 2;
/// The first byte of a frame that is a whole message, and uses no extension.
const TEXT: u8 = 0x81;
const BINARY: u8 = 0x82;

pin_project! {
    pub(in crate::websocket) struct Skimmer<S> {
        #[pin]
        io: S,
        frames: Frames,
    }
}

/// What has been read, and where in it the next frame starts.
struct Frames {
    /// Freed whenever the socket runs dry, so that an idle connection has none.
    bytes: Vec<u8>,
    start: usize,
    read_size: usize,
    /// The last read had as much as there was room for.
    is_flooded: bool,
    max_message_size: usize,
    /// How many bytes go to tungstenite before the next frame.
    to_pass: u64,
    is_between_fragments: bool,
    /// A message that a read of tungstenite's has come upon.
    found: Option<Message>,
}

/// A frame that is a whole message, within the limit.
struct Plain {
    is_text: bool,
    header: usize,
    size: usize,
}

impl Frames {
    #[inline(always)]
    fn plain(&self) -> Option<Plain> {
        let (first, header, length): (u8, usize, usize) = match self.bytes[self.start..] {
            [first, length @ ..=125, ..] => (first, 2, length.into()),
            [first, 126, a, b, ..] => (first, 4, u16::from_be_bytes([a, b]).into()),
            [first, 127, ref rest @ ..] => {
                (first, 10, u64::from_be_bytes(*rest.first_chunk()?).try_into().ok()?)
            }
            _ => return None,
        };
        let is_plain = matches!(first, TEXT | BINARY)
            && length <= self.max_message_size
            && self.to_pass == 0
            && !self.is_between_fragments;
        is_plain.then(|| Plain { is_text: first == TEXT, header, size: header + length })
    }

    /// The next frame's message, if it is plain, whole and valid.
    #[inline(always)]
    fn skim(&mut self) -> Option<Message> {
        let Plain { is_text, header, size } = self.plain()?;
        let payload = self.bytes.get(self.start + header..self.start + size)?;
        let message = if is_text { str::from_utf8(payload).ok()?.into() } else { payload.into() };
        self.start += size;
        Some(message)
    }

    /// Decides about a frame that could not be skimmed. Gives its size, if more of it has to be read first.
    fn sort(&mut self) -> Option<usize> {
        let unread = &self.bytes[self.start..];
        if let Some(Plain { size, .. }) = self.plain().filter(|frame| frame.size > unread.len()) {
            return Some(size);
        }
        let mut cursor = Cursor::new(unread);
        self.to_pass = match FrameHeader::parse(&mut cursor) {
            Ok(None) => return Some(0),
            Ok(Some((header, length))) => {
                if let OpCode::Data(_) = header.opcode {
                    self.is_between_fragments = !header.is_final;
                }
                length.saturating_add(cursor.position())
            }
            Err(_) => u64::MAX,
        };
        None
    }

    /// Reads behind what is unread, with room for a frame of `size`. Says whether there was more.
    fn poll_fill(
        &mut self,
        mut io: Pin<&mut impl AsyncRead>,
        size: usize,
        cx: &mut Context<'_>,
    ) -> Poll<io::Result<bool>> {
        self.bytes.drain(..self.start);
        self.start = 0;
        let room = if self.is_flooded { self.read_size * SURGE } else { self.read_size };
        if self.bytes.capacity() < size.max(room) || self.bytes.len() == self.bytes.capacity() {
            self.bytes.reserve_exact(room.max(size.saturating_sub(self.bytes.len())));
        }
        let read = pin!(io.read_buf(&mut self.bytes)).poll(cx);
        self.is_flooded = self.bytes.len() == self.bytes.capacity();
        if self.bytes.is_empty() {
            self.bytes = Vec::new();
        }
        read.map_ok(|count| count > 0)
    }

    fn pass(&mut self, buffer: &mut ReadBuf<'_>) {
        let unread = &self.bytes[self.start..];
        let count = super::at_most(self.to_pass, unread.len().min(buffer.remaining()));
        buffer.put_slice(&unread[..count]);
        self.start += count;
        self.to_pass -= count as u64;
    }
}

impl<S> Skimmer<S> {
    pub(in crate::websocket) fn new(io: S, read_size: usize, max_message_size: usize) -> Self {
        let frames = Frames {
            bytes: Vec::new(),
            start: 0,
            read_size,
            is_flooded: false,
            max_message_size,
            to_pass: 0,
            is_between_fragments: false,
            found: None,
        };
        Self { io, frames }
    }

    /// The next message, if it has been read and is plain.
    #[inline(always)]
    pub(in crate::websocket) fn skim(&mut self) -> Option<Message> {
        self.frames.skim()
    }

    /// To be asked whenever tungstenite is pending. If there is a message, that was the reason, and
    /// no waker is registered.
    pub(in crate::websocket) fn take_found(&mut self) -> Option<Message> {
        self.frames.found.take()
    }

    /// From now on, everything goes to tungstenite.
    pub(in crate::websocket) fn pass_all(&mut self) {
        self.frames.to_pass = u64::MAX;
    }

    pub(super) fn get_ref(&self) -> &S {
        &self.io
    }

    pub(super) fn get_mut(&mut self) -> &mut S {
        &mut self.io
    }
}

// A read never goes past the end of a frame, so tungstenite has none left over when it returns.
impl<S: AsyncRead> AsyncRead for Skimmer<S> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        let frames = this.frames;
        loop {
            frames.found = frames.skim();
            if frames.found.is_some() {
                return Poll::Pending;
            }
            let lacking = match frames.to_pass {
                0 => frames.sort(),
                _ => (frames.start == frames.bytes.len()).then_some(0),
            };
            let Some(size) = lacking else {
                frames.pass(buffer);
                return Poll::Ready(Ok(()));
            };
            if !ready!(frames.poll_fill(this.io.as_mut(), size, cx))? {
                return Poll::Ready(Ok(()));
            }
        }
    }
}

super::forward_writes!(Skimmer);

#[cfg(test)]
mod tests;
