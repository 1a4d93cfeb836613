//! Every order in which the consumer, the keeper, the network and the clock can take four steps, or
//! as many as `SCHEDULE_STEPS` says.
//!
//! The keeper runs only when a step says so, and the consumer only if it has been woken. So a
//! wake-up that is lost leaves a message unread, or a ping unanswered.

use std::{
    collections::VecDeque,
    io,
    pin::Pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    task::{Context, Poll, Wake, Waker},
};

use futures::Stream;
use semantic_stream::*;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    runtime::{Builder, Runtime},
};

use crate::{server::*, *};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Consumer,
    Keeper,
    /// A message arrives.
    Arrival,
    /// One will, just after the next read has found nothing.
    LateArrival,
    /// The consumer's grace passes.
    Time,
    Cut,
}

const STEPS: [Step; 6] =
    [Step::Consumer, Step::Keeper, Step::Arrival, Step::LateArrival, Step::Time, Step::Cut];

/// One connection, as the network has it.
#[derive(Default)]
struct Wire {
    arrived: VecDeque<u8>,
    late: Vec<u8>,
    is_cut: bool,
    reader: Option<Waker>,
    pongs: usize,
}

impl Wire {
    fn deliver(&mut self, bytes: &[u8]) {
        self.arrived.extend(self.late.drain(..).chain(bytes.iter().copied()));
        if let Some(reader) = self.reader.take_if(|_| self.is_cut || !self.arrived.is_empty()) {
            reader.wake();
        }
    }
}

/// The last of them is the one in use.
type Wires = Arc<Mutex<Vec<Wire>>>;

struct End(Wires, usize);

impl AsyncRead for End {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let wire = &mut self.0.lock().unwrap()[self.1];
        if wire.arrived.is_empty() && !wire.is_cut {
            wire.reader = Some(cx.waker().clone());
            wire.deliver(&[]);
            return Poll::Pending;
        }
        buffer.put_slice(&wire.arrived.drain(..).collect::<Vec<_>>());
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for End {
    fn poll_write(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let wire = &mut self.0.lock().unwrap()[self.1];
        if let [b'G', ..] = bytes {
            let head = str::from_utf8(bytes).unwrap();
            wire.deliver(agreement(head, "Connection: Upgrade\r\nUpgrade: websocket").as_bytes());
        }
        wire.pongs += usize::from(bytes[0] == 0x8A);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }
}

struct Runnable(AtomicBool);

impl Wake for Runnable {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

struct World {
    feed: BoxSemantic<Message>,
    consumer: Arc<Runnable>,
    wires: Wires,
    sent: Vec<String>,
    received: Vec<String>,
    runtime: Runtime,
}

impl World {
    /// With a connection that is up, and a consumer that is waiting.
    fn new() -> Self {
        let runtime = Builder::new_current_thread().enable_time().start_paused(true).build();
        let wires = Wires::default();
        let shared = wires.clone();
        let socket = WebSocket::new("ws://feed.invalid").connector(move |_, _| {
            let mut wires = shared.lock().unwrap();
            wires.push(Wire::default());
            std::future::ready(Ok(End(shared.clone(), wires.len() - 1)))
        });
        let mut world = Self {
            feed: subscribe(socket.reconnect(EAGER).read_buffer_size(4_096)).boxed(),
            consumer: Arc::new(Runnable(true.into())),
            wires,
            sent: Vec::new(),
            received: Vec::new(),
            runtime: runtime.unwrap(),
        };
        world.settle();
        world
    }

    fn wire<T>(&self, act: impl FnOnce(&mut Wire) -> T) -> T {
        act(self.wires.lock().unwrap().last_mut().unwrap())
    }

    fn wait(&self, milliseconds: u64) {
        self.runtime.block_on(async { tokio::time::sleep(ms(milliseconds)).await });
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Consumer if self.consumer.0.swap(false, SeqCst) => {
                let (_inside, waker) = (self.runtime.enter(), self.consumer.clone().into());
                let polled = Pin::new(&mut self.feed).poll_next(&mut Context::from_waker(&waker));
                if let Poll::Ready(next) = polled {
                    self.received.push(text_of(next.unwrap().unwrap()));
                    waker.wake();
                }
            }
            Step::Keeper => self.runtime.block_on(tokio::task::yield_now()),
            Step::Arrival | Step::LateArrival if !self.wire(|wire| wire.is_cut) => {
                let text = self.sent.len().to_string();
                self.wire(|wire| match step {
                    Step::Arrival => wire.deliver(&text_frame(&text)),
                    _ => wire.late.extend(text_frame(&text)),
                });
                self.sent.push(text);
            }
            Step::Time => self.wait(101),
            Step::Cut => self.wire(|wire| {
                wire.is_cut = true;
                wire.deliver(&[]);
            }),
            _ => {}
        }
    }

    /// Runs whoever is woken. Enough time passes for a redial, and too little for a grace.
    fn settle(&mut self) {
        for _ in 0..4 {
            while self.consumer.0.load(SeqCst) {
                self.take(Step::Consumer);
            }
            self.wait(2);
        }
    }
}

fn after_each_schedule(check: impl Fn(World, &[Step])) {
    let length = std::env::var("SCHEDULE_STEPS").map_or(4, |steps| steps.parse().unwrap());
    for number in 0..STEPS.len().pow(length) {
        let step = |at| STEPS[number / STEPS.len().pow(at) % STEPS.len()];
        let schedule: Vec<_> = (0..length).map(step).collect();
        let mut world = World::new();
        schedule.iter().for_each(|&step| world.take(step));
        check(world, &schedule);
    }
}

#[test]
fn a_consumer_that_stays_gets_everything_without_the_help_of_a_timer() {
    after_each_schedule(|mut world, schedule| {
        world.settle();
        world.wire(|wire| wire.deliver(&[]));
        world.settle();
        assert_eq!(world.received, world.sent, "{schedule:?}");
        assert!(!world.wire(|wire| wire.is_cut), "no redial after {schedule:?}");
    });
}

#[test]
fn a_consumer_that_goes_away_has_its_pings_answered_and_loses_nothing() {
    after_each_schedule(|mut world, schedule| {
        if !schedule.contains(&Step::Cut) {
            world.wire(|wire| wire.deliver(b"\x89\x00"));
            world.wait(205);
            assert_eq!(world.wire(|wire| wire.pongs), 1, "{schedule:?}");
            world.settle();
            assert_eq!(world.received, world.sent, "{schedule:?}");
        }
    });
}
