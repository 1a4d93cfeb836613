//! A server's side of permessage-deflate.

use flate2::{Compress, Compression, FlushCompress};
use tokio_tungstenite::tungstenite::protocol::frame::{
    Frame,
    coding::{Data, OpCode},
};

/// It keeps its context from one message to the next.
pub struct Deflater(Compress);

impl Deflater {
    pub fn new() -> Self {
        Self(Compress::new(Compression::fast(), false))
    }

    /// Whole blocks, after which more can follow.
    pub fn blocks(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut blocks = Vec::with_capacity(bytes.len() * 2 + 64);
        self.0.compress_vec(bytes, &mut blocks, FlushCompress::Sync).unwrap();
        blocks
    }

    pub fn payload(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.blocks(bytes).strip_suffix(&[0, 0, 0xFF, 0xFF]).unwrap_or(&[0]).to_vec()
    }

    pub fn text_frame(&mut self, text: &str) -> Vec<u8> {
        compressed_frame(Data::Text, &self.payload(text.as_bytes()), true)
    }
}

pub fn compressed_frame(opcode: Data, payload: &[u8], is_final: bool) -> Vec<u8> {
    let (mut bytes, mut frame) =
        (Vec::new(), Frame::message(payload.to_vec(), OpCode::Data(opcode), is_final));
    frame.header_mut().rsv1 = opcode != Data::Continue;
    frame.format(&mut bytes).unwrap();
    bytes
}
