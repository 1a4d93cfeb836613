//! A subscription that follows a script and records its hooks, and other helpers.

use std::{
    fmt::Debug,
    future,
    pin::Pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    task::{Context, Poll, ready},
    time::Duration,
};

use semantic_stream::*;
use tokio::time::{Instant, Sleep, sleep, sleep_until};

/// Elements are references, since those are what `tokio::spawn` finds hardest to accept.
pub type Element = &'static i64;

static NUMBERS: [i64; 64] = {
    let (mut numbers, mut n) = ([0; 64], 0);
    while n < 64 {
        numbers[n] = n as i64;
        n += 1;
    }
    numbers
};

pub const ALL_HOOKS: [&str; 5] = ["mount", "subscribe", "unsubscribe", "unmount", "unmounted"];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Act {
    #[default]
    Succeed,
    Fail,
    Hang,
    Panic,
}

impl Act {
    async fn perform(self) -> Result<(), BoxError> {
        match self {
            Self::Succeed => Ok(()),
            Self::Fail => Err("scripted failure".into()),
            Self::Hang => future::pending().await,
            Self::Panic => panic!("scripted panic"),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Script {
    /// The elements count up from 0, modulo 64.
    pub elements: usize,
    /// Before each element.
    pub gap: Duration,
    /// How long each element keeps the thread.
    pub cost: Duration,
    /// Between the last element and what follows it.
    pub linger: Duration,
    pub then: Act,
    pub mount: Act,
    pub subscribe: Act,
    pub unsubscribe: Act,
    pub unmount: Act,
}

impl Script {
    pub fn ready(elements: usize) -> Self {
        Self { elements, ..Self::default() }
    }

    pub fn paced(elements: usize) -> Self {
        Self { gap: ms(1), ..Self::ready(elements) }
    }

    pub fn then(self, then: Act) -> Self {
        Self { then, ..self }
    }
}

#[derive(Clone)]
pub struct Rig {
    script: Script,
    record: Arc<Record>,
}

#[derive(Default)]
struct Record {
    hooks: Mutex<Vec<(usize, &'static str)>>,
    probes: AtomicUsize,
    polls: AtomicUsize,
    calls: AtomicUsize,
}

impl Rig {
    pub fn new(script: Script) -> Self {
        Self { script, record: Arc::default() }
    }

    pub fn source(&self) -> AsynchronousSemantic<impl Flow<Item = Element> + Send + use<>> {
        self.scripted(self.script)
    }

    pub fn scripted(
        &self,
        script: Script,
    ) -> AsynchronousSemantic<impl Flow<Item = Element> + Send + use<>> {
        let (id, record) = (self.record.probes.fetch_add(1, SeqCst), self.record.clone());
        subscribe(Probe { id, script, record, sent: 0, wait: None })
    }

    /// Counts a call of a closure.
    pub fn call<T>(&self, value: T) -> T {
        self.record.calls.fetch_add(1, SeqCst);
        value
    }

    pub fn calls(&self) -> usize {
        self.record.calls.load(SeqCst)
    }

    /// How often any source was asked for an event.
    pub fn polls(&self) -> usize {
        self.record.polls.load(SeqCst)
    }

    pub fn hooks(&self) -> Vec<&'static str> {
        self.record.hooks.lock().unwrap().iter().map(|&(_, hook)| hook).collect()
    }

    /// Something has mounted, and all that did has been through all of its hooks, once and in order.
    #[track_caller]
    pub fn assert_released(&self) {
        let all = self.record.hooks.lock().unwrap().clone();
        assert!(!all.is_empty(), "nothing mounted");
        for &(id, _) in &all {
            let own: Vec<_> =
                all.iter().filter(|entry| entry.0 == id).map(|entry| entry.1).collect();
            assert_eq!(own, ALL_HOOKS, "the hooks of source {id}");
        }
    }
}

struct Probe {
    id: usize,
    script: Script,
    record: Arc<Record>,
    sent: usize,
    wait: Option<Pin<Box<Sleep>>>,
}

impl Probe {
    fn note(&self, hook: &'static str) {
        self.record.hooks.lock().unwrap().push((self.id, hook));
    }
}

impl Subscription for Probe {
    type Item = Element;

    async fn mount(&mut self) -> Result<(), BoxError> {
        self.note("mount");
        self.script.mount.perform().await
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        self.note("subscribe");
        self.script.subscribe.perform().await
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Element, BoxError>>> {
        self.record.polls.fetch_add(1, SeqCst);
        let has_more = self.sent < self.script.elements;
        let wait = if has_more { self.script.gap } else { self.script.linger };
        if !wait.is_zero() {
            ready!(self.wait.get_or_insert_with(|| Box::pin(sleep(wait))).as_mut().poll(cx));
            self.wait = None;
        }
        if has_more {
            if !self.script.cost.is_zero() {
                std::thread::sleep(self.script.cost);
            }
            self.sent += 1;
            return Poll::Ready(Some(Ok(&NUMBERS[(self.sent - 1) % 64])));
        }
        std::pin::pin!(self.script.then.perform()).poll(cx).map(|last| last.err().map(Err))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.note("unsubscribe");
        self.script.unsubscribe.perform().await
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        self.note("unmount");
        self.script.unmount.perform().await?;
        // It takes a while, so that a terminal which does not wait for it is found out.
        sleep(ms(5)).await;
        self.note("unmounted");
        Ok(())
    }
}

pub const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// Each value at so many milliseconds from the first poll, and the end at `end`.
pub fn timed<T: Send + 'static>(
    values: impl IntoIterator<Item = (u64, T), IntoIter: Send + 'static>,
    end: u64,
) -> BoxSemantic<T> {
    let values = values.into_iter();
    iterate(move |producer| async move {
        let start = Instant::now();
        for (at, value) in values {
            sleep_until(start + ms(at)).await;
            producer.accept(value).await;
        }
        sleep_until(start + ms(end)).await;
        Ok(())
    })
    .boxed()
}

/// The elements, each with the milliseconds from now at which it came, from a consumer that spends
/// `work` milliseconds on each.
pub async fn timeline<T>(
    mut pipeline: AsynchronousSemantic<impl Flow<Item = T>>,
    work: u64,
) -> Vec<(u64, T)> {
    let (start, mut seen) = (Instant::now(), Vec::new());
    while let Some(element) = pipeline.next().await {
        seen.push((start.elapsed().as_millis() as u64, element.unwrap()));
        if work > 0 {
            sleep(ms(work)).await;
        }
    }
    seen
}

/// The elements, and then an error of kind `Other`.
pub fn failing<T: Send + 'static>(
    values: impl IntoIterator<Item = T, IntoIter: Send + 'static>,
) -> BoxSemantic<T> {
    from(values.into_iter().map(Ok).chain([Err("broken")])).try_map(|result| result).boxed()
}

/// Reads by hand to the end, and checks that an error is the last item.
pub async fn drain<T: Debug>(
    mut pipeline: AsynchronousSemantic<impl Flow<Item = T>>,
) -> (Vec<T>, Option<Error>) {
    let mut elements = Vec::new();
    let error = loop {
        match pipeline.next().await {
            Some(Ok(element)) => elements.push(element),
            last => break last.map(Result::unwrap_err),
        }
    };
    assert!(futures::stream::FusedStream::is_terminated(&pipeline));
    assert!(pipeline.next().await.is_none());
    (elements, error)
}

pub async fn all<T>(pipeline: AsynchronousSemantic<impl Flow<Item = T>>) -> Vec<T> {
    pipeline.to_unordered().to_vec().await.unwrap()
}
