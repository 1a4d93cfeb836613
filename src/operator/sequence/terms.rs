//! What a user says of a feed's numbers.

use std::time::Duration;

/// How [`in_sequence`](crate::AsynchronousSemantic::in_sequence) checks a feed's numbers.
///
/// By default the first element starts the sequence, only a repeat that ends at the last number is
/// taken for one, nothing is waited for, and a gap is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Sequence {
    pub(super) after: Option<i64>,
    pub(super) max_replay: u64,
    pub(super) wait: Duration,
    pub(super) is_lenient: bool,
}

impl Sequence {
    /// Starts with the number after `last`, such as a snapshot's. Whatever is older is dropped,
    /// however old, until the first element has been delivered.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let updates = from([1..=4, 5..=8, 9..=9]).in_sequence(Sequence::default().after(6), Clone::clone);
    /// assert_eq!(updates.to_unordered().to_vec().await?, [5..=8, 9..=9]);
    /// # Ok(()) }
    /// ```
    pub const fn after(self, last: i64) -> Self {
        Self { after: Some(last), ..self }
    }

    /// Sets how far behind the last number a repeat may end. Further back is a restart of the
    /// numbers, and counts as a gap. The default is 0, so a feed that resumes from a cursor needs this.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let resumed = from([7, 8, 9, 7, 8, 9, 10]).in_sequence(Sequence::default().max_replay(2), |&n| n..=n);
    /// assert_eq!(resumed.to_unordered().to_vec().await?, [7, 8, 9, 10]);
    /// # Ok(()) }
    /// ```
    pub const fn max_replay(self, numbers: u64) -> Self {
        Self { max_replay: numbers, ..self }
    }

    /// Holds an element that is early so long for the missing ones, and at most 65,536 at a time.
    /// Past either, or at the feed's end, it is a gap. Elements that are in order never wait, and
    /// the consumer's time does not count.
    ///
    /// Elements keep their indices, so collect them with `to_unordered()`, or `renumber()` them.
    ///
    /// ```
    /// # use {semantic_stream::*, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let patient = Sequence::default().wait(Duration::from_secs(1));
    /// let sorted = from([1, 3, 4, 2]).in_sequence(patient, |&n| n..=n);
    /// assert_eq!(sorted.to_unordered().to_vec().await?, [1, 2, 3, 4]);
    /// # Ok(()) }
    /// ```
    pub const fn wait(self, duration: Duration) -> Self {
        Self { wait: duration, ..self }
    }

    /// Makes a gap or a restart a [break](crate::manual::lifecycle#breaks), and follows the new
    /// numbers.
    ///
    /// ```
    /// # use semantic_stream::*;
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<()> {
    /// let numbers = from([7, 9, 1]).in_sequence(Sequence::default().lenient(), |&n| n..=n);
    /// let seen = numbers.with_breaks().map(Result::ok).to_unordered().to_vec().await?;
    /// assert_eq!(seen, [Some(7), None, Some(9), None, Some(1)]);
    /// # Ok(()) }
    /// ```
    pub const fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }
}
