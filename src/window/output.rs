//! What comes out for each window.

use std::{
    fmt,
    hash::{Hash, Hasher},
};

/// A collector's result for one piece of a feed.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Window<R> {
    /// Where the window starts: an index, a count of arrivals, or milliseconds since the first
    /// poll. It is also the window's own index.
    pub start: i64,
    /// Where the window ends, excluded.
    pub end: i64,
    /// What the collector made of the window's elements.
    pub value: R,
    /// `false` if the end of the feed, or an error, cut the window short.
    pub complete: bool,
    pub(super) is_interrupted: bool,
}

impl<R> Window<R> {
    /// Makes a window, for a test.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let windows = from([1, 2]).window(Tumbling::count(2), sum()).to_unordered().to_vec().await?;
    /// assert_eq!(windows, [Window::new(0, 2, 3, true)]);
    /// # Ok(()) }
    /// ```
    pub const fn new(start: i64, end: i64, value: R, complete: bool) -> Self {
        Self { start, end, value, complete, is_interrupted: false }
    }

    /// Whether elements that a [break](crate::manual::lifecycle#breaks) lost could have belonged
    /// to this window: it holds the last element before a break or the first after it, or lies
    /// between them. A window of interrupted windows is interrupted. Equality does not look at it.
    /// To ask this of the silence that ends a session, use [`for_silence`](super::Session::for_silence).
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() -> Result<()> {
    /// let mut runs = [vec!["0", "60000", "cut"], vec!["121000", "180000"]].into_iter().map(from);
    /// let times = retry(Backoff::default(), || runs.next().unwrap().try_map(str::parse::<i64>));
    /// let minutes = times.redirect(|&ms, _| ms).window(Tumbling::index(60_000), count());
    /// let flags = minutes.map(|minute| minute.is_interrupted()).to_unordered().to_vec().await?;
    /// assert_eq!(flags, [false, true, true, false]);
    /// # Ok(()) }
    /// ```
    pub const fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }

    /// What equality and hashing go by.
    fn fields(&self) -> (i64, i64, &R, bool) {
        (self.start, self.end, &self.value, self.complete)
    }
}

impl<R: PartialEq> PartialEq for Window<R> {
    fn eq(&self, other: &Self) -> bool {
        self.fields() == other.fields()
    }
}

impl<R: Eq> Eq for Window<R> {}

impl<R: Hash> Hash for Window<R> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fields().hash(state);
    }
}

impl<R: fmt::Debug> fmt::Debug for Window<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut window = f.debug_struct("Window");
        window.field("start", &self.start).field("end", &self.end);
        window.field("value", &self.value).field("complete", &self.complete);
        if self.is_interrupted {
            window.field("is_interrupted", &true);
        }
        window.finish()
    }
}
