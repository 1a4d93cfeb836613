//! Cuts bytes into chunks of one length.

use bytes::{Bytes, BytesMut};

use super::reader::Cutter;
use crate::error::{Result, nonzero};

pub struct Chunks(pub(crate) usize);

impl Cutter for Chunks {
    type Item = Bytes;

    const KEEPS_REMAINDER: bool = true;

    fn validate(&self) -> Result<()> {
        nonzero("blob `chunk`", self.0)
    }

    fn wanted(&self, buffered: usize) -> usize {
        self.0 - buffered
    }

    fn cut(&mut self, buffer: &mut BytesMut, at_end: bool) -> Result<Option<Bytes>> {
        Ok((at_end || buffer.len() == self.0).then(|| buffer.split().freeze()))
    }
}
