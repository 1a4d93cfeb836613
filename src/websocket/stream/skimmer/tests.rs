//! Whatever the bytes, and however they are cut, skimming changes nothing of what tungstenite gives.

use std::{collections::VecDeque, task::Waker};

use fastrand::Rng;
use futures::{FutureExt, StreamExt};
use tokio::io::{join, sink};
use tokio_tungstenite::{
    WebSocketStream,
    tungstenite::{
        Message as Frame,
        protocol::{Role, WebSocketConfig},
    },
};

use super::*;

const LIMIT: usize = 300;

/// Gives its bytes in random pieces, and is pending at random.
struct Cut(VecDeque<u8>, Rng);

impl AsyncRead for Cut {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let Self(bytes, rng) = self.get_mut();
        let most = [0, 1, 5, 2_000][rng.usize(..4)];
        if most == 0 {
            return Poll::Pending;
        }
        buffer.put_slice(&Vec::from_iter(
            bytes.drain(..most.min(bytes.len()).min(buffer.remaining())),
        ));
        Poll::Ready(Ok(()))
    }
}

fn frames(rng: &mut Rng) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..12 {
        let firsts: &[u8] = match rng.u8(..40) {
            0 => &[rng.u8(..)],
            1 => &[0x01, TEXT],
            2..8 => &[0x01, 0x89, 0x00, 0x80],
            8..12 => &[0x89],
            12..20 => &[BINARY],
            _ => &[TEXT],
        };
        for &first in firsts {
            let length = if first == 0x89 || rng.bool() {
                rng.usize(..3)
            } else {
                rng.usize(120..LIMIT + 5)
            };
            bytes.push(first);
            match rng.u8(..3) {
                0 => bytes.extend([127].into_iter().chain((length as u64).to_be_bytes())),
                1 if length < 126 => bytes.push(length as u8),
                _ => bytes.extend([126].into_iter().chain((length as u16).to_be_bytes())),
            }
            bytes.extend((0..length).map(|_| rng.u8(..128)));
        }
    }
    let damaged = rng.usize(..bytes.len() * 2);
    bytes.get_mut(damaged).into_iter().for_each(|byte| *byte = rng.u8(..));
    bytes
}

/// Every message up to the first error, and how many of them were skimmed.
fn read(bytes: &[u8], rng: &mut Rng, skims: bool) -> (Vec<String>, usize) {
    let io = join(Cut(bytes.iter().copied().collect(), rng.fork()), sink());
    let config =
        WebSocketConfig::default().max_message_size(Some(LIMIT)).max_frame_size(Some(LIMIT));
    let mut skimmer = Skimmer::new(io, rng.usize(1..400), LIMIT);
    if !skims {
        skimmer.pass_all();
    }
    let mut socket = WebSocketStream::from_raw_socket(skimmer, Role::Client, Some(config))
        .now_or_never()
        .unwrap();
    let (mut all, mut skimmed) = (Vec::new(), 0);
    loop {
        let mut found = socket.get_mut().skim();
        if found.is_none() {
            match socket.poll_next_unpin(&mut Context::from_waker(Waker::noop())) {
                Poll::Pending => found = socket.get_mut().take_found(),
                Poll::Ready(Some(Ok(frame @ Frame::Close(_)))) => {
                    return ([all, vec![format!("{frame:?}")]].concat(), skimmed);
                }
                Poll::Ready(Some(Ok(frame))) => all.push(format!("{frame:?}")),
                Poll::Ready(last) => return ([all, vec![format!("{last:?}")]].concat(), skimmed),
            }
        }
        skimmed += usize::from(found.is_some());
        all.extend(found.map(|message| format!("{:?}", message.into_frame())));
    }
}

#[test]
fn skimming_gives_what_tungstenite_would() {
    let mut skimmed = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let bytes = frames(rng);
        let (ours, plain) = (read(&bytes, rng, true), read(&bytes, rng, false));
        assert_eq!((ours.0, 0), plain, "seed {seed}");
        skimmed += ours.1;
    }
    assert!(skimmed > 1_000, "{skimmed}");
}
