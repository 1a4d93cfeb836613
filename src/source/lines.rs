//! Cuts bytes into lines of text, in whichever encoding a byte-order mark declares.

use bytes::{Buf, BytesMut};

use super::reader::Cutter;
use crate::{
    error::{Error, ErrorKind, Result},
    flow::Order,
    support::packed,
};

const LONGEST_LINE: usize = 64 << 20;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

const MARKS: [(&[u8], Encoding); 3] = [
    (b"\xEF\xBB\xBF", Encoding::Utf8),
    (b"\xFF\xFE", Encoding::Utf16(u16::from_le_bytes)),
    (b"\xFE\xFF", Encoding::Utf16(u16::from_be_bytes)),
];

impl Encoding {
    /// Takes the mark off the front, unless it is too early to tell.
    fn detect(buffer: &mut BytesMut, at_end: bool) -> Option<Self> {
        for (mark, encoding) in MARKS {
            if buffer.starts_with(mark) {
                buffer.advance(mark.len());
                return Some(encoding);
            }
            if mark.starts_with(buffer) && !at_end {
                return None;
            }
        }
        Some(Self::Utf8)
    }

    /// The bytes in a code unit.
    fn width(self) -> usize {
        match self {
            Self::Utf8 => 1,
            Self::Utf16(_) => 2,
        }
    }

    /// The offset of the first CR or LF, and which of them it is.
    fn find_break(self, bytes: &[u8]) -> Option<(usize, u8)> {
        match self {
            Self::Utf8 => memchr::memchr2(b'\r', b'\n', bytes).map(|at| (at, bytes[at])),
            Self::Utf16(unit) => bytes.as_chunks().0.iter().enumerate().find_map(|(at, &pair)| {
                u8::try_from(unit(pair)).ok().filter(|c| b"\r\n".contains(c)).map(|c| (2 * at, c))
            }),
        }
    }

    fn decode(self, bytes: &[u8]) -> Result<String, &'static str> {
        match self {
            Self::Utf8 => str::from_utf8(bytes)
                .map(str::to_owned)
                .map_err(|_| "UTF-8; save the text as UTF-8, or as UTF-16 with a byte-order mark"),
            Self::Utf16(unit) => match bytes.as_chunks() {
                (pairs, []) => char::decode_utf16(pairs.iter().map(|&pair| unit(pair)))
                    .collect::<Result<_, _>>()
                    .map_err(|_| "UTF-16"),
                _ => Err("UTF-16: it ends in half a character"),
            },
        }
    }
}

#[derive(Default)]
pub struct Lines {
    encoding: Option<Encoding>,
    /// How much of the buffer is known to hold no line break.
    searched: usize,
    /// A line is delivered at its CR, without waiting to see whether an LF follows.
    after_cr: bool,
    delivered: u64,
}

impl Lines {
    fn error(&self, kind: ErrorKind, problem: &str) -> Error {
        Error::message(kind, format!("line {} is {problem}", self.delivered + 1))
    }

    fn undecodable(&self, line: &[u8], expected: &str) -> Error {
        match packed::complaint(line).filter(|_| self.delivered == 0) {
            Some(packed) => Error::message(ErrorKind::Decode, format!("the input is {packed}")),
            None => self.error(ErrorKind::Decode, &format!("not valid {expected}")),
        }
    }
}

impl Cutter for Lines {
    type Item = String;

    const KEEPS_REMAINDER: bool = false;
    const ORDER: Order = Order::LINES;

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn wanted(&self, _: usize) -> usize {
        usize::MAX
    }

    fn cut(&mut self, buffer: &mut BytesMut, at_end: bool) -> Result<Option<String>> {
        self.encoding = self.encoding.or_else(|| Encoding::detect(buffer, at_end));
        let Some(encoding) = self.encoding else { return Ok(None) };
        let width = encoding.width();
        if self.after_cr && buffer.len() >= width {
            self.after_cr = false;
            if let Some((_, b'\n')) = encoding.find_break(&buffer[..width]) {
                buffer.advance(width);
            }
        }

        let found = encoding.find_break(&buffer[self.searched..]);
        let whole_units = buffer.len() - buffer.len() % width;
        self.searched = found.map_or(whole_units, |(at, _)| self.searched + at);
        if self.searched > LONGEST_LINE {
            return Err(self.error(ErrorKind::TooLarge, "longer than 64 MiB"));
        }
        let (length, consumed) = match found {
            Some(_) => (self.searched, self.searched + width),
            None if at_end && !buffer.is_empty() => (buffer.len(), buffer.len()),
            None => return Ok(None),
        };

        let bytes = &buffer[..length];
        let line = encoding.decode(bytes).map_err(|expected| self.undecodable(bytes, expected))?;
        buffer.advance(consumed);
        self.searched = 0;
        self.after_cr = matches!(found, Some((_, b'\r')));
        self.delivered += 1;
        Ok(Some(line))
    }
}
