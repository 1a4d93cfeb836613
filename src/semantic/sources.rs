//! The functions that start a pipeline. Each numbers its elements from 0 (I1).

use std::{iter, time::Duration};

use futures::Stream;
use tokio::io::AsyncRead;

use super::AsynchronousSemantic;
use crate::{
    error::{BoxError, Result},
    operator::{
        checked::Checked,
        gate::{Gate, fallible::Try},
    },
    source::{
        blob::Chunks,
        channel::Channel,
        generator::{Alone, Generator, Producer, Start},
        interval::Interval,
        iter::Iter,
        lines::Lines,
        listener::{Emitter, Listener},
        range::{Stepped, Steps},
        reader::Reader,
        receivers::Receiver,
        stream::FromStream,
        text::Chars,
    },
    subscription::{Guard, Subscription},
};

pub(super) type Successors<T, G> = Iter<iter::Successors<T, G>>;
type TryStream<S> = Gate<FromStream<S>, Try>;
pub(super) type Generated<G, Fut, T> = TryStream<Generator<G, Fut, T>>;

/// The elements of a collection or an iterator. None is read before it is wanted.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(from([3, 1, 2]).to_unordered().to_vec().await?, [3, 1, 2]);
/// # Ok(()) }
/// ```
#[doc(alias("iter", "useOf", "sequenceOf", "asSequence"))]
#[inline]
pub fn from<I: IntoIterator>(elements: I) -> AsynchronousSemantic<Iter<I::IntoIter>> {
    AsynchronousSemantic::new(Iter::new(elements))
}

/// No elements.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert!(empty::<u8>().to_unordered().is_empty().await?);
/// # Ok(()) }
/// ```
pub fn empty<T>() -> AsynchronousSemantic<Iter<iter::Empty<T>>> {
    from(iter::empty())
}

/// `value`, `count` times.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(fill("na", 4).to_unordered().join("").await?, "nananana");
/// # Ok(()) }
/// ```
#[doc(alias = "repeat")]
pub fn fill<T: Clone>(value: T, count: usize) -> AsynchronousSemantic<Iter<iter::RepeatN<T>>> {
    from(iter::repeat_n(value, count))
}

/// Primitive integers or floats from `start` up to `end`, which is excluded. A negative `step`
/// counts down. Floats are `start + i * step`, so rounding errors do not add up.
///
/// # Errors
///
/// `InvalidArgument` if `step` is zero, `start` or `step` is not finite, or `end` is NaN.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(range(1, 10, 2).to_unordered().to_vec().await?, [1, 3, 5, 7, 9]);
/// assert_eq!(range(1.0, 0.0, -0.5).to_unordered().to_vec().await?, [1.0, 0.5]);
/// # Ok(()) }
/// ```
pub fn range<N: Stepped>(
    start: N,
    end: N,
    step: N,
) -> AsynchronousSemantic<Checked<Iter<Steps<N>>>> {
    let steps = Steps::new(start, end, step);
    let verdict = steps.validate();
    from(steps).stage(|upstream| Checked { upstream, verdict })
}

/// `first` and its successors, until `successor` gives `None`. Since an element is given away,
/// its successor is computed just before that.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(generate(1_u8, |n| n.checked_mul(4)).to_unordered().to_vec().await?, [1, 4, 16, 64]);
/// # Ok(()) }
/// ```
#[doc(alias("successors", "generateSequence"))]
pub fn generate<T, G>(first: T, successor: G) -> AsynchronousSemantic<Successors<T, G>>
where
    G: FnMut(&T) -> Option<T>,
{
    from(iter::successors(Some(first), successor))
}

/// The characters of a string.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(text("añb").to_unordered().to_vec().await?, ['a', 'ñ', 'b']);
/// # Ok(()) }
/// ```
pub fn text(text: impl Into<String>) -> AsynchronousSemantic<Iter<Chars>> {
    from(Chars::new(text.into()))
}

/// What an async generator hands to its [`Producer`]. The generator runs only while an element is
/// wanted, and release drops it where it waits. Its error is the pipeline's.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let pages = iterate(|producer| async move {
///     for page in ["1", "2", "never parsed"] {
///         producer.accept(page.parse::<u8>()?).await;
///     }
///     Ok(())
/// });
/// assert_eq!(pages.limit(2).to_unordered().to_vec().await?, [1, 2]);
/// # Ok(()) }
/// ```
#[doc(alias("flow", "produce", "unfold"))]
pub fn iterate<T, G, Fut>(generator: G) -> AsynchronousSemantic<Generated<Alone<G>, Fut, T>>
where
    G: FnOnce(Producer<T>) -> Fut,
    Fut: Future<Output = Result<(), BoxError>>,
{
    generated(Alone(generator))
}

pub(super) fn generated<T, G, Fut>(start: G) -> AsynchronousSemantic<Generated<G, Fut, T>>
where
    G: Start<T, Fut>,
    Fut: Future<Output = Result<(), BoxError>>,
{
    try_from_stream(Generator::new(start))
}

/// The items of any [`Stream`]. Nothing is read ahead, and release drops the stream.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let mut numbers = futures::stream::iter(1..=5);
/// from_stream(&mut numbers).limit(3).to_unordered().count().await?;
/// assert_eq!(from_stream(numbers).to_unordered().to_vec().await?, [4, 5]);
/// # Ok(()) }
/// ```
pub fn from_stream<S: Stream>(stream: S) -> AsynchronousSemantic<FromStream<S>> {
    AsynchronousSemantic::new(FromStream::new(stream))
}

/// The `Ok` items of a [`Stream`] of results. Its first `Err` is the pipeline's.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let mut numbers = try_from_stream(futures::stream::iter([Ok(1), Err("broken")]));
/// assert_eq!(numbers.next().await.unwrap()?, 1);
/// assert_eq!(numbers.next().await.unwrap().unwrap_err().to_string(), "broken");
/// # Ok(()) }
/// ```
pub fn try_from_stream<S, T, E>(stream: S) -> AsynchronousSemantic<TryStream<S>>
where
    S: Stream<Item = Result<T, E>>,
    E: Into<BoxError>,
{
    from_stream(stream).gate(Try)
}

/// A reader's bytes, in pieces that are all `chunk` long but the last. It reads no further than
/// the current piece, so put a `BufReader` under small ones.
///
/// # Errors
///
/// `Io` if the reader fails, after the bytes that it gave. `InvalidArgument` if `chunk` is zero.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(blob(&b"abcde"[..], 2).to_unordered().to_vec().await?, ["ab", "cd", "e"]);
/// # Ok(()) }
/// ```
pub fn blob<R: AsyncRead>(reader: R, chunk: usize) -> AsynchronousSemantic<Reader<R, Chunks>> {
    AsynchronousSemantic::new(Reader::new(reader, Chunks(chunk)))
}

/// A reader's lines, without their LF, CRLF or CR. The text is UTF-8 with or without a byte-order
/// mark, or UTF-16 with one.
///
/// # Errors
///
/// `Decode` for other bytes and `TooLarge` for a line past 64 MiB, each with the line's number.
/// Input that is compressed with gzip, zstd or xz is named as such. `Io` if the reader fails.
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// assert_eq!(lines(&b"\xEF\xBB\xBFa\r\n\nb"[..]).to_unordered().to_vec().await?, ["a", "", "b"]);
/// # Ok(()) }
/// ```
pub fn lines<R: AsyncRead>(reader: R) -> AsynchronousSemantic<Reader<R, Lines>> {
    AsynchronousSemantic::new(Reader::new(reader, Lines::default()))
}

/// The events of a [`Subscription`], which is mounted at the first poll and released however the
/// pipeline ends.
///
/// ```
/// # use {semantic_stream::*, std::time::Duration};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let ticks = subscribe(Interval::new(Duration::from_secs(1)).delay(Duration::ZERO));
/// assert_eq!(ticks.limit(3).to_unordered().count().await?, 3);
/// # Ok(()) }
/// ```
#[doc(alias = "useSubscription")]
pub fn subscribe<S: Subscription>(subscription: S) -> AsynchronousSemantic<Guard<S>> {
    AsynchronousSemantic::new(Guard::new(subscription))
}

/// Ticks, once per `period`. Short for [`subscribe`] of [`Interval::new`].
///
/// ```
/// # use {semantic_stream::*, std::time::Duration};
/// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
/// let ticks = interval(Duration::from_secs(1)).map(|tick| tick.number);
/// assert_eq!(ticks.limit(3).to_unordered().to_vec().await?, [0, 1, 2]);
/// # Ok(()) }
/// ```
pub fn interval(period: Duration) -> AsynchronousSemantic<Guard<Interval>> {
    subscribe(Interval::new(period))
}

/// What is sent on an `mpsc`, `broadcast` or `watch` channel. Short for [`subscribe`] of
/// [`Channel::new`].
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let (sender, receiver) = tokio::sync::mpsc::channel(8);
/// sender.send("hello").await.unwrap();
/// assert_eq!(channel(receiver).to_unordered().find_first().await?, Some("hello"));
/// assert!(sender.is_closed());
/// # Ok(()) }
/// ```
pub fn channel<T>(receiver: impl Receiver<T>) -> AsynchronousSemantic<Guard<Channel<T>>>
where
    T: Send + 'static,
{
    subscribe(Channel::new(receiver))
}

/// The events of a callback API. Short for [`subscribe`] of [`Listener::new`].
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let events = listen(|emitter| {
///     emitter.emit("registered");
///     || println!("unregistered")
/// });
/// assert_eq!(events.to_unordered().to_vec().await?, ["registered"]);
/// # Ok(()) }
/// ```
#[doc(alias("addEventListener", "callbackFlow", "fromEvent"))]
pub fn listen<T, U, R>(
    register: impl FnOnce(Emitter<T>) -> U + Send + 'static,
) -> AsynchronousSemantic<Guard<Listener<T>>>
where
    T: Send + 'static,
    U: FnOnce() -> R + Send + 'static,
{
    subscribe(Listener::new(register))
}

/// The messages of a WebSocket. Short for [`subscribe`] of [`WebSocket::new`](crate::WebSocket::new).
///
/// ```
/// # use semantic_stream::*;
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
/// let error = websocket("ftp://localhost").to_unordered().count().await.unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::InvalidArgument);
/// # Ok(()) }
/// ```
#[cfg(feature = "websocket")]
pub fn websocket(url: impl Into<String>) -> AsynchronousSemantic<Guard<crate::WebSocket>> {
    subscribe(crate::WebSocket::new(url))
}
