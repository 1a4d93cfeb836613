//! Feeds written as text, and what came out of a pipeline as text.

use std::{
    collections::VecDeque,
    fmt::Debug,
    pin::Pin,
    task::{Context, Poll, ready},
};

use semantic_stream::*;
use tokio::time::{Instant, Sleep, sleep, timeout};

use crate::rig::ms;

pub type Feed = BoxSemantic<i64>;

/// A subscription that plays `script`, and whose elements are their own indices.
///
/// A number is an element, `~` a break, `+30` a wait of 30 ms, `!` an error and `...` silence for
/// ever. After the end or the error, `release:2000` makes the release take 2,000 ms.
pub fn feed(script: &str) -> Feed {
    plain(script).redirect(|&n, _| n).boxed()
}

/// As [`feed`], but its indices are not assigned.
pub fn plain(script: &str) -> Feed {
    let (script, release) = script.split_once("release:").unwrap_or((script, "0"));
    let words = script.split_whitespace().map(str::to_owned).collect();
    subscribe(Play { words, wait: None, broke: false, release: release.parse().unwrap() }).boxed()
}

struct Play {
    words: VecDeque<String>,
    wait: Option<Pin<Box<Sleep>>>,
    broke: bool,
    release: u64,
}

impl Subscription for Play {
    type Item = i64;

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<i64, BoxError>>> {
        loop {
            if let Some(wait) = &mut self.wait {
                ready!(wait.as_mut().poll(cx));
                self.wait = None;
            }
            let Some(word) = self.words.pop_front() else { return Poll::Ready(None) };
            match word.as_str() {
                "~" => self.broke = true,
                "!" => return Poll::Ready(Some(Err("broken".into()))),
                "..." => self.wait = Some(Box::pin(sleep(ms(u64::MAX)))),
                _ => match word.strip_prefix('+') {
                    Some(wait) => self.wait = Some(Box::pin(sleep(ms(wait.parse().unwrap())))),
                    None => return Poll::Ready(Some(Ok(word.parse().unwrap()))),
                },
            }
        }
    }

    fn take_break(&mut self) -> Option<Error> {
        std::mem::take(&mut self.broke).then(|| Error::other("cut"))
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        if self.release > 0 {
            sleep(ms(self.release)).await;
        }
        Ok(())
    }
}

/// Gives these feeds, one for each call.
pub fn runs<const N: usize>(scripts: [&'static str; N]) -> impl FnMut() -> Feed + Send {
    let mut scripts = scripts.into_iter();
    move || feed(scripts.next().expect("one run too many"))
}

/// Waits of exactly 100 ms.
pub fn steadily() -> Backoff {
    Backoff::exponential(ms(100), ms(100)).without_jitter()
}

/// The elements and breaks, and the error, in the words of a script. An error of a kind other than
/// `Other` has that after its `!`.
pub async fn told(
    pipeline: AsynchronousSemantic<impl Flow<Item: Word + Send> + Send + 'static>,
) -> String {
    tell(pipeline.map(|element| element.word()).boxed(), 0, false).await
}

/// As [`told`], with the time of each after an `@`, to a consumer that spends `work` ms on each.
pub async fn told_when(
    pipeline: AsynchronousSemantic<impl Flow<Item: Word + Send> + Send + 'static>,
    work: u64,
) -> String {
    tell(pipeline.map(|element| element.word()).boxed(), work, true).await
}

async fn tell(pipeline: BoxSemantic<String>, work: u64, with_times: bool) -> String {
    let (mut pipeline, start, mut words) = (pipeline.with_breaks(), Instant::now(), Vec::new());
    while let Some(next) = timeout(ms(1 << 32), pipeline.next()).await.expect("it hangs") {
        let word = match next {
            Ok(element) => element.unwrap_or_else(|_| "~".to_owned()),
            Err(error) if error.kind() == ErrorKind::Other => "!".to_owned(),
            Err(error) => format!("!{:?}", error.kind()),
        };
        let at = start.elapsed().as_millis();
        words.push(if with_times { format!("{word}@{at}") } else { word });
        assert!(words.len() < 100_000, "it never ends");
        if work > 0 {
            sleep(ms(work)).await;
        }
    }
    words.join(" ")
}

pub trait Word {
    fn word(&self) -> String;
}

impl Word for i64 {
    fn word(&self) -> String {
        self.to_string()
    }
}

impl<T: Debug> Word for Vec<T> {
    fn word(&self) -> String {
        format!("{self:?}").replace(' ', "")
    }
}

impl<A: Debug, B: Debug> Word for (A, B) {
    fn word(&self) -> String {
        format!("{self:?}").replace(' ', "")
    }
}

/// Its start and its count, with `*` if it is interrupted and `?` if it is not complete.
impl Word for Window<usize> {
    fn word(&self) -> String {
        let interrupted = if self.is_interrupted() { "*" } else { "" };
        format!(
            "{}:{}{interrupted}{}",
            self.start,
            self.value,
            if self.complete { "" } else { "?" }
        )
    }
}

/// Counts in tumbling windows of `width` indices.
pub fn windows<T: 'static>(pipeline: BoxSemantic<T>, width: u64) -> BoxSemantic<Window<usize>> {
    pipeline.window(Tumbling::index(width), collectors::count()).boxed()
}

pub async fn after(milliseconds: u64, value: i64) -> i64 {
    sleep(ms(milliseconds)).await;
    value
}

pub type Operator = fn(Feed) -> Feed;

/// Every way to pass elements on unchanged, in order and with their indices, and so all marks too.
pub const FAITHFUL: [(&str, Operator); 19] = [
    ("map", |p| p.map(|n| n).boxed()),
    ("limit", |p| p.limit(999).boxed()),
    ("take_until", |p| p.take_until(std::future::pending::<()>()).boxed()),
    ("drain_on", |p| p.drain_on(std::future::pending::<()>()).boxed()),
    ("flat_map", |p| p.flat_map(Some).boxed()),
    ("map_async", |p| p.map_async(|n| after(7, n)).boxed()),
    ("map_concurrent", |p| p.map_concurrent(9, |n| after(9 - n.unsigned_abs() % 9, n)).boxed()),
    ("flat_map_async", |p| p.flat_map_async(|n| from([n]).delay(ms(3))).boxed()),
    ("delay", |p| p.delay(ms(50)).boxed()),
    ("timeout", |p| p.timeout(ms(1 << 30)).boxed()),
    ("batch", |p| p.batch(1, ms(5)).flatten().boxed()),
    ("buffer", |p| p.buffer(9, Overflow::Wait).boxed()),
    ("shared", |p| once_shared(p).subscribe().boxed()),
    ("look_ahead", |p| p.with_look_ahead().boxed()),
    ("drop_last", |p| p.drop_last(0).boxed()),
    ("traced", |p| p.traced("test").boxed()),
    ("concat", |p| empty().concat(p).boxed()),
    ("with_latest", |p| p.with_latest(empty::<u8>()).map(|(n, _)| n).boxed()),
    ("last attempt", |p| {
        let mut only = Some(p);
        retry(steadily().attempts(0), move || only.take().unwrap()).boxed()
    }),
];

/// Ways to pass elements on that might have mixed them with others, and so drop progress.
pub const MIXING: [(&str, Operator); 7] = [
    ("merge, left", |p| p.merge(empty()).boxed()),
    ("merge, right", |p| empty().merge(p).boxed()),
    ("merge_all", |p| merge_all([p]).boxed()),
    ("zip", |p| p.zip(from(0..)).map(|(n, _)| n).boxed()),
    ("combine_latest", |p| p.delay(ms(1)).combine_latest(from([0])).map(|(n, _)| n).boxed()),
    ("flat_map_concurrent", |p| p.flat_map_concurrent(9, |n| from([n])).boxed()),
    ("map_concurrent_unordered", |p| p.map_concurrent_unordered(1, std::future::ready).boxed()),
];

pub fn once_shared(pipeline: Feed) -> Shared<i64> {
    let mut only = Some(pipeline);
    Shared::new(move || only.take().expect("it has one run"))
}

pub async fn poll_once<T>(future: impl Future<Output = T>) -> Poll<T> {
    let mut future = std::pin::pin!(future);
    std::future::poll_fn(|cx| Poll::Ready(future.as_mut().poll(cx))).await
}
