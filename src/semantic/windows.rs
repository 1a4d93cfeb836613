use super::{AsynchronousSemantic, collectable::WindowCollectable};
use crate::{
    collectors::{self, Collector, containers::ToVec},
    flow::Flow,
    operator::{
        each::{Each, Transform},
        hold::Hold,
        order::sort::{ByIndex, Sort},
    },
    window::{SpecFor, Tumbling, Window, slide::Slide, stage::Windows},
};

type Windowed<F, T, W, C> = Hold<F, Windows<W, C, <C as Collector<T>>::State>>;
pub(super) type Tumbled<F, T> = Each<Hold<F, Windows<Tumbling, ToVec<T>, Vec<T>>>, Value>;
pub(super) type Slid<F, T> = Hold<F, Slide<T>>;

#[derive(Clone)]
pub struct Value;

impl<R> Transform<Window<R>> for Value {
    type Output = R;

    #[inline]
    fn apply(&mut self, index: i64, window: Window<R>) -> Option<(i64, R)> {
        Some((index, window.value))
    }
}

/// # Windows
impl<T, F: Flow<Item = T>> AsynchronousSemantic<F> {
    /// Runs `collector` for each window that `spec` cuts: a [`Tumbling`], a [`Sliding`](crate::Sliding), a
    /// [`Session`](crate::Session) or a [`Calendar`](crate::Calendar). It keeps one state for each open window, and never the
    /// elements. A window's own index is its start. See [windows](crate::manual::windows).
    ///
    /// # Errors
    ///
    /// `OutOfOrder` for an element that belongs to a closed window: put
    /// [`reorder`](Self::reorder) first. Before any error, the open windows are delivered with
    /// `complete: false`.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let readings = from([(0, 1.0), (400, 3.0), (1_200, 8.0)]).redirect(|&(ms, _), _| ms);
    /// let seconds = readings.map(|(_, value)| value).window(Tumbling::index(1_000), summary());
    /// let means = seconds.map(|window| (window.start, window.value.mean()));
    /// assert_eq!(means.to_unordered().to_vec().await?, [(0, Some(2.0)), (1_000, Some(8.0))]);
    /// # Ok(()) }
    /// ```
    pub fn window<W, C>(self, spec: W, collector: C) -> AsynchronousSemantic<Windowed<F, T, W, C>>
    where
        W: SpecFor<T, C>,
        C: Collector<T>,
    {
        self.stage(|upstream| Hold::new(upstream, Windows::new(spec, collector)))
    }

    /// Prepares to cut the elements into `Vec`s, in index order. Like
    /// [`to_ordered`](Self::to_ordered), it streams where that is known to be arrival order.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let pairs = from(1..).to_window().tumble(2).limit(2);
    /// assert_eq!(pairs.to_unordered().to_vec().await?, [[1, 2], [3, 4]]);
    /// # Ok(()) }
    /// ```
    pub fn to_window(self) -> WindowCollectable<Sort<F, ByIndex, T>> {
        WindowCollectable(self.to_ordered().pipeline)
    }
}

impl<T, F: Flow<Item = T>> WindowCollectable<F> {
    /// Cuts after every `size` elements, which may not be zero. A short last piece is kept.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let pieces = from(1..=3).to_window().tumble(2);
    /// assert_eq!(pieces.to_unordered().to_vec().await?, [vec![1, 2], vec![3]]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("chunks", "chunked"))]
    pub fn tumble(self, size: usize) -> AsynchronousSemantic<Tumbled<F, T>> {
        self.0.window(Tumbling::count(size), collectors::to_vec()).each(Value)
    }

    /// Gives `size` elements, starting after every `step`. Neither may be zero, and only full
    /// pieces are given.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let pieces = from(1..=6).to_window().slide(3, 2);
    /// assert_eq!(pieces.to_unordered().to_vec().await?, [[1, 2, 3], [3, 4, 5]]);
    /// # Ok(()) }
    /// ```
    #[doc(alias("windows", "windowed", "sliding"))]
    pub fn slide(self, size: usize, step: usize) -> AsynchronousSemantic<Slid<F, T>>
    where
        T: Clone,
    {
        self.0.stage(|upstream| Hold::new(upstream, Slide::new(size, step)))
    }
}
