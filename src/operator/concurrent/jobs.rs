//! The tasks of a concurrent map, and the order in which their results may leave.

use std::{
    collections::VecDeque,
    panic,
    task::{Context, Poll, ready},
};

use tokio::task::{JoinError, JoinSet};
use tracing::Instrument;

use crate::{
    error::{Error, ErrorKind, Result},
    flow::{Demand, Entry, Mark, Marks, Store},
    operator::hold::Due,
    support::runtime,
};

pub(super) struct Jobs<G, U> {
    start: G,
    pub(super) in_arrival_order: bool,
    /// Each gives the number of its group.
    tasks: JoinSet<(u64, (i64, U))>,
    groups: VecDeque<Group<U>>,
    first_group: u64,
    /// Jobs that have not been delivered, finished or not.
    held: usize,
}

/// Jobs whose results may pass one another: all of those between two marks or, in arrival order,
/// a single one.
struct Group<U> {
    running: usize,
    finished: VecDeque<(i64, U)>,
    then: Marks,
}

impl<G, U: 'static> Jobs<G, U> {
    pub(super) fn new(in_arrival_order: bool, start: G) -> Self {
        let (tasks, groups) = (JoinSet::new(), VecDeque::new());
        Self { start, in_arrival_order, tasks, groups, first_group: 0, held: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.held
    }

    /// What may leave now. With `None`, `cx` is woken when a task finishes.
    pub(super) fn pop(&mut self, cx: &mut Context<'_>) -> Result<Due<U>> {
        while let Some(group) = self.groups.front_mut() {
            if let Some(result) = group.finished.pop_front() {
                self.held -= 1;
                return Ok(Some(Entry::Element(result)));
            }
            if group.running > 0 {
                let Poll::Ready(Some(joined)) = self.tasks.poll_join_next(cx) else { break };
                let (number, result) = joined.map_err(resume_panic)?;
                let group = &mut self.groups[(number - self.first_group) as usize];
                group.running -= 1;
                group.finished.push_back(result);
            } else if let Some(mark) = group.then.pop() {
                return Ok(Some(Entry::Mark(mark)));
            } else {
                self.groups.pop_front();
                self.first_group += 1;
            }
        }
        Ok(None)
    }

    pub(super) fn poll_abort(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if !self.groups.is_empty() {
            self.tasks.abort_all();
            self.groups.clear();
            self.held = 0;
        }
        while ready!(self.tasks.poll_join_next(cx)).is_some() {}
        Poll::Ready(())
    }

    /// The last group, or a new one unless that `will_do`.
    fn last_group(&mut self, will_do: impl FnOnce(&Group<U>) -> bool) -> (u64, &mut Group<U>) {
        if !self.groups.back().is_some_and(will_do) {
            self.groups.push_back(Group {
                running: 0,
                finished: VecDeque::new(),
                then: Marks::default(),
            });
        }
        let last = self.groups.len() - 1;
        (self.first_group + last as u64, &mut self.groups[last])
    }
}

impl<T, G, Fut, U> Store<T> for Jobs<G, U>
where
    G: FnMut(T) -> Fut,
    Fut: Future<Output = U> + Send + 'static,
    U: Send + 'static,
{
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let (runtime, job) = (runtime("map_concurrent")?, (self.start)(element).in_current_span());
        let may_share = !self.in_arrival_order;
        let (number, group) = self.last_group(|group| may_share && group.then.is_empty());
        group.running += 1;
        self.held += 1;
        self.tasks.spawn_on(async move { (number, (index, job.await)) }, &runtime);
        Ok(Demand::Pause)
    }

    fn mark(&mut self, mark: Mark) {
        // Out of arrival order counts as assigning (I3, M5).
        if self.in_arrival_order || !matches!(mark, Mark::Progress(_)) {
            self.last_group(|_| true).1.then.push(mark);
        }
    }
}

fn resume_panic(error: JoinError) -> Error {
    match error.try_into_panic() {
        Ok(payload) => panic::resume_unwind(payload),
        Err(cause) => Error::caused(ErrorKind::Other, "map_concurrent lost a task".into(), cause),
    }
}
