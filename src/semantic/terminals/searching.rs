use crate::{
    collectors::{
        self,
        picks::{First, Last},
        totals::Exists,
    },
    flow::Flow,
    operator::each::{
        Each,
        elements::Filter,
        skipping::{DropWhile, Skip},
    },
    semantic::collectable::Collectable,
    semantic::terminals::future::Terminal,
};

/// # Searching
///
/// These read only as far as they must.
impl<T, F: Flow<Item = T>, O> Collectable<F, O> {
    /// Awaits whether there are no elements.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert!(!from(1..).to_unordered().is_empty().await?);
    /// # Ok(()) }
    /// ```
    pub fn is_empty(self) -> Terminal<F, Exists> {
        self.collect(Exists(false))
    }

    /// Awaits whether some element matches.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert!(from(1..).to_unordered().any_match(|&n| n > 9).await?);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "any")]
    pub fn any_match<G>(self, predicate: G) -> Terminal<Each<F, Filter<G>>, Exists>
    where
        G: FnMut(&T) -> bool,
    {
        self.pipeline.filter(predicate).terminal(Exists(true))
    }

    /// Awaits whether every element matches, which is true of none.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert!(!from(1..).to_unordered().all_match(|&n| n < 9).await?);
    /// # Ok(()) }
    /// ```
    #[doc(alias = "all")]
    pub fn all_match<G>(self, predicate: G) -> Terminal<Each<F, DropWhile<G>>, Exists>
    where
        G: FnMut(&T) -> bool,
    {
        self.pipeline.drop_while(predicate).terminal(Exists(false))
    }

    /// Awaits whether no element matches.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert!(from([1, 3]).to_unordered().none_match(|n| n % 2 == 0).await?);
    /// # Ok(()) }
    /// ```
    pub fn none_match<G>(self, predicate: G) -> Terminal<Each<F, Filter<G>>, Exists>
    where
        G: FnMut(&T) -> bool,
    {
        self.pipeline.filter(predicate).terminal(Exists(false))
    }

    /// Awaits the first element that matches.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..).to_unordered().find(|n| n * n > 50).await?, Some(8));
    /// # Ok(()) }
    /// ```
    pub fn find<G>(self, predicate: G) -> Terminal<Each<F, Filter<G>>, First<T>>
    where
        G: FnMut(&T) -> bool,
    {
        self.pipeline.filter(predicate).terminal(collectors::first())
    }

    /// Awaits the first element.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).reverse().to_ordered().find_first().await?, Some(3));
    /// # Ok(()) }
    /// ```
    pub fn find_first(self) -> Terminal<F, First<T>> {
        self.collect(collectors::first())
    }

    /// Awaits some element, for code that does not care which.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert!(from(1..).to_unordered().find_any().await?.is_some());
    /// # Ok(()) }
    /// ```
    pub fn find_any(self) -> Terminal<F, First<T>> {
        self.find_first()
    }

    /// Awaits the last element.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(from(1..=3).to_unordered().find_last().await?, Some(3));
    /// # Ok(()) }
    /// ```
    pub fn find_last(self) -> Terminal<F, Last<T>> {
        self.collect(collectors::last())
    }

    /// Awaits the element that has `position` others before it.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// assert_eq!(text("abc").to_unordered().element_at(1).await?, Some('b'));
    /// # Ok(()) }
    /// ```
    #[doc(alias = "nth")]
    pub fn element_at(self, position: usize) -> Terminal<Each<F, Skip>, First<T>> {
        self.pipeline.skip(position).terminal(collectors::first())
    }
}
