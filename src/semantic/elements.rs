use super::AsynchronousSemantic;
#[cfg(feature = "json")]
use crate::operator::gate::json::{Json, JsonOr};
use crate::{
    error::{BoxError, Result},
    flow::Flow,
    operator::{
        each::{
            Each,
            elements::{
                Filter, FilterIndexed, FilterMap, Indexed, Map, MapIndexed, Pairwise, Peek,
            },
        },
        flat_map::FlatMap,
        gate::{Gate, boundaries::Scan, fallible::TryMap},
        join::numbered::Numbered,
    },
};

pub(super) type Expanded<F, G, C> = Numbered<FlatMap<F, G, <C as IntoIterator>::IntoIter>>;
pub(super) type Flattened<F, T> = Expanded<F, fn(T) -> T, T>;

/// # Elements
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Replaces each element.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 2]).map(|n| n * 10).to_unordered().to_vec().await?, [10, 20]);
    /// # Ok(()) }
    /// ```
    pub fn map<U, G: FnMut(T) -> U>(self, map: G) -> AsynchronousSemantic<Each<F, Map<G>>> {
        self.each(Map(map))
    }

    /// Replaces each element, given its index too.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let labels = text("ab").map_indexed(|letter, index| format!("{letter}{index}"));
    /// assert_eq!(labels.to_unordered().to_vec().await?, ["a0", "b1"]);
    /// # Ok(()) }
    /// ```
    pub fn map_indexed<U, G>(self, map: G) -> AsynchronousSemantic<Each<F, MapIndexed<G>>>
    where
        G: FnMut(T, i64) -> U,
    {
        self.each(MapIndexed(map))
    }

    /// Replaces each element, or fails the pipeline.
    ///
    /// Where `?` leaves the closure's error type open, name it: `Ok::<_, BoxError>(..)`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let doubled = from(["1", "2"]).try_map(|text| Ok::<_, BoxError>(text.parse::<u8>()? * 2));
    /// assert_eq!(doubled.to_unordered().to_vec().await?, [2, 4]);
    /// # Ok(()) }
    /// ```
    pub fn try_map<U, E, G>(self, map: G) -> AsynchronousSemantic<Gate<F, TryMap<G>>>
    where
        G: FnMut(T) -> Result<U, E>,
        E: Into<BoxError>,
    {
        self.gate(TryMap(map))
    }

    /// Keeps the elements that match. They keep their indices, so those have gaps.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=4).filter(|n| n % 2 == 0).to_unordered().to_vec().await?, [2, 4]);
    /// # Ok(()) }
    /// ```
    pub fn filter<G>(self, predicate: G) -> AsynchronousSemantic<Each<F, Filter<G>>>
    where
        G: FnMut(&T) -> bool,
    {
        self.each(Filter(predicate))
    }

    /// Keeps the elements that match, given their index too.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("abc").filter_indexed(|_, i| i != 1).to_unordered().join("").await?, "ac");
    /// # Ok(()) }
    /// ```
    pub fn filter_indexed<G>(self, predicate: G) -> AsynchronousSemantic<Each<F, FilterIndexed<G>>>
    where
        G: FnMut(&T, i64) -> bool,
    {
        self.each(FilterIndexed(predicate))
    }

    /// Replaces each element, or leaves it out.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let digits = text("a1b2").filter_map(|c| c.to_digit(10));
    /// assert_eq!(digits.to_unordered().to_vec().await?, [1, 2]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("choose", "mapNotNull"))]
    pub fn filter_map<U, G>(self, map: G) -> AsynchronousSemantic<Each<F, FilterMap<G>>>
    where
        G: FnMut(T) -> Option<U>,
    {
        self.each(FilterMap(map))
    }

    /// Replaces each element with any number of others. They take their parent's index if that was
    /// assigned, and are numbered from 0 otherwise.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 2]).flat_map(|n| [n, -n]).to_unordered().to_vec().await?, [1, -1, 2, -2]);
    /// # Ok(()) }
    /// ```
    pub fn flat_map<C, G>(self, expand: G) -> AsynchronousSemantic<Expanded<F, G, C>>
    where
        C: IntoIterator,
        G: FnMut(T) -> C,
    {
        self.stage(|upstream| Numbered::new(FlatMap::new(upstream, expand)))
    }

    /// Replaces each element with its own elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([vec![1, 2], vec![3]]).flatten().to_unordered().to_vec().await?, [1, 2, 3]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "flat")]
    pub fn flatten(self) -> AsynchronousSemantic<Flattened<F, T>>
    where
        T: IntoIterator,
    {
        self.flat_map(std::convert::identity as fn(T) -> T)
    }

    /// Shows each element to `inspect` on its way.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut read = 0;
    /// from(1..).peek(|_| read += 1).limit(3).to_unordered().count().await?;
    /// assert_eq!(read, 3);
    /// # Ok(()) }
    /// ```
    #[doc(alias("inspect", "tap", "onEach", "also"))]
    pub fn peek<G: FnMut(&T)>(self, inspect: G) -> AsynchronousSemantic<Each<F, Peek<G>>> {
        self.each(Peek(inspect))
    }

    /// Replaces each element, with the help of a state. `None` is a boundary.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let totals = from(1..).scan(0, |total, n| {
    ///     *total += n;
    ///     (*total < 10).then_some(*total)
    /// });
    /// assert_eq!(totals.to_unordered().to_vec().await?, [1, 3, 6]);
    /// # Ok(()) }
    /// ```
    pub fn scan<S, U, G>(self, state: S, step: G) -> AsynchronousSemantic<Gate<F, Scan<S, G>>>
    where
        G: FnMut(&mut S, T) -> Option<U>,
    {
        self.gate(Scan::new(state, step))
    }

    /// Each element with the one before it. A pair has the later one's index.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from([1, 4, 9]).pairwise().to_unordered().to_vec().await?, [(1, 4), (4, 9)]);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "zipWithNext")]
    pub fn pairwise(self) -> AsynchronousSemantic<Each<F, Pairwise<T>>>
    where
        T: Clone,
    {
        self.each(Pairwise(None))
    }

    /// Each element with its index, as `(index, element)`.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("abc").skip(1).indexed().to_unordered().to_vec().await?, [(1, 'b'), (2, 'c')]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("enumerate", "withIndex"))]
    pub fn indexed(self) -> AsynchronousSemantic<Each<F, Indexed>> {
        self.each(Indexed)
    }

    /// Parses each element as JSON, and passes over blank ones.
    ///
    /// # Errors
    ///
    /// `Decode`, with the element's index or, after [`lines`](crate::lines), the line's number. The
    /// element is its [`payload`](crate::Error::payload). To go on instead, use
    /// [`json_or`](Self::json_or).
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let points = from(["[1, 2]", "", "[3, 4]"]).json::<(u8, u8)>();
    /// assert_eq!(points.to_unordered().to_vec().await?, [(1, 2), (3, 4)]);
    /// # Ok(()) }
    /// ```
    #[cfg(feature = "json")]
    pub fn json<U: serde::de::DeserializeOwned>(self) -> AsynchronousSemantic<Gate<F, Json<U>>>
    where
        T: AsRef<[u8]>,
    {
        let rule = Json::new(self.run.flow.order());
        self.gate(rule)
    }

    /// As [`json`](Self::json), but hands the error for an element that does not decode to
    /// `on_error`, and goes on.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let mut skipped = Vec::new();
    /// let numbers = from(["1", "pong", "2"]).json_or::<u8, _>(|error| skipped.push(error));
    /// assert_eq!(numbers.to_unordered().to_vec().await?, [1, 2]);
    /// assert_eq!(skipped[0].payload(), Some(&b"pong"[..]));
    /// # Ok(()) }
    /// ```
    #[cfg(feature = "json")]
    pub fn json_or<U, G>(self, on_error: G) -> AsynchronousSemantic<Gate<F, JsonOr<U, G>>>
    where
        T: AsRef<[u8]>,
        U: serde::de::DeserializeOwned,
        G: FnMut(crate::Error),
    {
        let json = Json::new(self.run.flow.order());
        self.gate(JsonOr { json, on_error })
    }
}
