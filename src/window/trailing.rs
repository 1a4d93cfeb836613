//! The window that ends at each element.

use crate::error::{Error, Result, nonzero};

/// How far back [`rolling`](crate::AsynchronousSemantic::rolling) looks from each element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trailing {
    width: u64,
    by_index: bool,
}

impl Trailing {
    /// The elements so far whose index is less than `width` below this one's, as in pandas. So an
    /// equal index counts once it has come. An index that goes back is `OutOfOrder`.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let counts = from([0, 9, 10, 10]).redirect(|&n, _| n).rolling(Trailing::index(10), count());
    /// assert_eq!(counts.map(|(_, n)| n).to_unordered().to_vec().await?, [1, 2, 2, 3]);
    /// # Ok(()) }
    /// ```
    pub const fn index(width: u64) -> Self {
        Self { width, by_index: true }
    }

    /// The last `size` arrivals, or all while there are fewer.
    ///
    /// ```
    /// # use semantic_stream::{collectors::*, *};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let sums = from(1..=4).rolling(Trailing::count(2), sum());
    /// assert_eq!(sums.map(|(_, sum)| sum).to_unordered().to_vec().await?, [1, 3, 5, 7]);
    /// # Ok(()) }
    /// ```
    pub const fn count(size: usize) -> Self {
        Self { width: size as u64, by_index: false }
    }

    pub(crate) fn is_by_index(self) -> bool {
        self.by_index
    }
}

/// Gives elements their positions, and says which of those have left the window.
#[derive(Clone)]
pub(crate) struct Trail {
    trailing: Trailing,
    /// The last element's position.
    pub(crate) now: i64,
}

impl Trail {
    pub(crate) fn new(trailing: Trailing) -> Self {
        Self { trailing, now: i64::MIN }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let argument = if self.trailing.by_index { "Trailing `width`" } else { "Trailing `size`" };
        nonzero(argument, self.trailing.width)
    }

    #[inline(always)]
    pub(crate) fn advance(&mut self, index: i64) -> Result<()> {
        self.now = match self.trailing.by_index {
            true if index < self.now => {
                return Err(Error::out_of_order(index, self.now, "a rolling figure"));
            }
            true => index,
            false => self.now + 1,
        };
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn has_left(&self, position: i64) -> bool {
        self.now.wrapping_sub(position).cast_unsigned() >= self.trailing.width
    }
}
