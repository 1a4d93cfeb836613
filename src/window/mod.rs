//! Windows: how to cut a feed into pieces, and what comes out for each.
//!
//! Pass a spec and a [`Collector`](crate::Collector) to
//! [`window`](crate::AsynchronousSemantic::window). The [manual](crate::manual::windows) has the
//! rules.

mod grid;
mod session;
mod spec;
pub(crate) mod stage;

pub(crate) use self::spec::Spec;
pub use self::spec::{Session, Sliding, Tumbling};

/// A collector's result for one piece of a feed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
        Self { start, end, value, complete }
    }
}
