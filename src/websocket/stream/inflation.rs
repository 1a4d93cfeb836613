//! Turns compressed frames into plain ones, without I/O.
//!
//! A message comes out in fragments as it is inflated. So nothing here grows, and tungstenite's
//! limit on a message stops one that is too large. What is not a well-formed compressed frame is
//! passed on untouched, for tungstenite to judge.

use std::{fmt, io::Cursor};

use flate2::{Decompress, FlushDecompress, Status};
use tokio_tungstenite::tungstenite::protocol::frame::{
    FrameHeader,
    coding::{Data, OpCode},
};

use super::at_most;

/// What the sender has cut off the end of each message: the length of an empty block.
const TRAILER: [u8; 4] = [0, 0, 0xFF, 0xFF];
/// Empty blocks, which are longer together than any block's header.
const PROBE: [[u8; 5]; 64] = [[0, 0, 0, 0xFF, 0xFF]; 64];
/// No sender starts a second block in fewer compressed bytes, unless it flushes.
const SHORTEST_BLOCK: usize = 1 << 10;
/// Our frames' headers all have the form with a 16-bit length.
const HEADER: usize = 4;
/// Enough for any header.
const LEAST_ROOM: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::websocket) struct BrokenDeflate;

impl fmt::Display for BrokenDeflate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a compressed message that cannot be inflated")
    }
}

impl std::error::Error for BrokenDeflate {}

pub(super) struct Inflation {
    /// It keeps its window between messages, which suits a server that does not, too.
    zlib: Decompress,
    position: Position,
    /// The compressed message that is under way.
    message: Option<Message>,
}

#[derive(Clone, Copy)]
enum Position {
    BetweenFrames,
    Passing { left: u64 },
    Inflating { left: u64, is_final: bool },
}

#[derive(Clone, Copy)]
struct Message {
    /// For the next fragment.
    opcode: Data,
    /// Not if it is empty so far, or has just ended with a final block.
    needs_trailer: bool,
    read: usize,
    is_empty: bool,
}

impl Inflation {
    pub(super) fn new() -> Self {
        Self { zlib: Decompress::new(false), position: Position::BetweenFrames, message: None }
    }

    /// Takes what it can off the front of `input`, and says how much of `output` it has filled.
    /// That is nothing only if it needs more input.
    pub(super) fn convert(
        &mut self,
        input: &mut &[u8],
        output: &mut [u8],
    ) -> (usize, Result<(), BrokenDeflate>) {
        let mut written = 0;
        while output.len() - written >= LEAST_ROOM {
            match self.step(input, &mut output[written..]) {
                Ok(Some(count)) => written += count,
                Ok(None) => break,
                Err(broken) => return (written, Err(broken)),
            }
        }
        (written, Ok(()))
    }

    /// Gives how much it has written, or `None` if it needs more input.
    fn step(
        &mut self,
        input: &mut &[u8],
        output: &mut [u8],
    ) -> Result<Option<usize>, BrokenDeflate> {
        match self.position {
            Position::BetweenFrames => Ok(self.begin_frame(input).map(|()| 0)),
            Position::Passing { left } => {
                let count = at_most(left, input.len().min(output.len()));
                output[..count].copy_from_slice(&input[..count]);
                *input = &input[count..];
                self.position = match left - count as u64 {
                    0 => Position::BetweenFrames,
                    left => Position::Passing { left },
                };
                Ok((count > 0).then_some(count))
            }
            Position::Inflating { left, is_final } => self.fragment(left, is_final, input, output),
        }
    }

    fn begin_frame(&mut self, input: &mut &[u8]) -> Option<()> {
        let mut cursor = Cursor::new(*input);
        let Ok(parsed) = FrameHeader::parse(&mut cursor) else {
            self.position = Position::Passing { left: u64::MAX };
            return Some(());
        };
        let (header, left) = parsed?;
        let is_well_formed = !header.rsv2 && !header.rsv3 && header.mask.is_none();
        self.message = match (header.opcode, header.rsv1, self.message) {
            (OpCode::Data(opcode @ (Data::Text | Data::Binary)), true, _) if is_well_formed => {
                Some(Message { opcode, needs_trailer: false, read: 0, is_empty: true })
            }
            (OpCode::Data(Data::Continue), false, Some(message)) if is_well_formed => Some(message),
            _ => {
                self.position = Position::Passing { left: left.saturating_add(cursor.position()) };
                return Some(());
            }
        };
        *input = &input[cursor.position() as usize..];
        self.position = Position::Inflating { left, is_final: header.is_final };
        Some(())
    }

    /// Inflates what has come of the frame, or as much as fits, into one fragment.
    fn fragment(
        &mut self,
        left: u64,
        is_final: bool,
        input: &mut &[u8],
        output: &mut [u8],
    ) -> Result<Option<usize>, BrokenDeflate> {
        let Some(mut message) = self.message else { return Err(BrokenDeflate) };
        let (header, room) = output.split_at_mut(HEADER);
        let room_size = room.len().min(u16::MAX.into());
        let payload = &input[..at_most(left, input.len())];
        let (read, written, status) = self.inflate(payload, &mut room[..room_size])?;
        *input = &input[read..];
        message.needs_trailer |= read > 0;
        message.read = message.read.saturating_add(read);
        message.is_empty &= written == 0;
        if status == Status::StreamEnd {
            self.zlib.reset(false);
            message.needs_trailer = false;
        }

        let left = left - read as u64;
        let is_frame_done = left == 0 && written < room_size;
        if !is_frame_done && read == 0 && written == 0 && status != Status::StreamEnd {
            return if payload.is_empty() { Ok(None) } else { Err(BrokenDeflate) };
        }
        let is_message_done = is_frame_done && is_final;
        if is_message_done && message.needs_trailer {
            self.expect_nothing(&TRAILER)?;
            // A message that is cut within a block's header takes the trailer for more of that.
            if message.is_empty || message.read >= SHORTEST_BLOCK {
                self.expect_nothing(PROBE.as_flattened())?;
            }
        }

        let [high, low] = (written as u16).to_be_bytes();
        let first = u8::from(is_message_done) << 7 | u8::from(OpCode::Data(message.opcode));
        header.copy_from_slice(&[first, 126, high, low]);
        self.message = (!is_message_done).then_some(Message { opcode: Data::Continue, ..message });
        self.position = if is_frame_done {
            Position::BetweenFrames
        } else {
            Position::Inflating { left, is_final }
        };
        Ok(Some(HEADER + written))
    }

    /// Inflates what holds no data. If it gives any output, the message was cut short.
    fn expect_nothing(&mut self, input: &[u8]) -> Result<(), BrokenDeflate> {
        match self.inflate(input, &mut [0])? {
            (_, 1.., _) => return Err(BrokenDeflate),
            (_, _, Status::StreamEnd) => self.zlib.reset(false),
            _ => {}
        }
        Ok(())
    }

    /// Gives how much it has read and written.
    fn inflate(
        &mut self,
        input: &[u8],
        output: &mut [u8],
    ) -> Result<(usize, usize, Status), BrokenDeflate> {
        let (read, written) = (self.zlib.total_in(), self.zlib.total_out());
        let status =
            self.zlib.decompress(input, output, FlushDecompress::None).or(Err(BrokenDeflate))?;
        Ok((
            (self.zlib.total_in() - read) as usize,
            (self.zlib.total_out() - written) as usize,
            status,
        ))
    }
}
