//! Keeps one collector state for each open window.
//!
//! Positions are `i128`, so that no index, width or step can overflow them. They saturate only on
//! their way into a [`Window`].

use std::{collections::VecDeque, marker::PhantomData};

use tokio::time::Instant;

use super::{Spec, Window, grid::Grid, session::Sessions, spec::Cut};
use crate::{
    collectors::{Collector, offer},
    error::{Error, ErrorKind, Result},
    flow::{Demand, Order},
    operator::hold::{Holder, Remainder},
};

#[derive(Clone)]
pub(super) struct Pane<S> {
    pub(super) start: i128,
    pub(super) end: i128,
    /// `None` while the window is empty.
    pub(super) state: Option<S>,
}

/// The windows that have not been delivered, by their start. The closed ones are at the front.
#[derive(Clone)]
pub(super) struct Panes<S> {
    pub(super) queue: VecDeque<Pane<S>>,
    /// Windows that end here or earlier are closed.
    pub(super) reached: i128,
}

impl<S> Panes<S> {
    #[inline]
    pub(super) fn has_closed(&self) -> bool {
        self.queue.front().is_some_and(|pane| pane.end <= self.reached)
    }
}

#[derive(Clone)]
enum Layout {
    Grid(Grid),
    Sessions(Sessions),
}

#[derive(Clone)]
pub struct Windows<W, C, S> {
    cut: Cut,
    layout: Layout,
    panes: Panes<S>,
    collector: C,
    spec: PhantomData<W>,
}

impl<W, C, S> Windows<W, C, S> {
    pub(crate) fn new<T>(spec: &W, collector: C) -> Self
    where
        W: Spec<T>,
    {
        let cut = spec.cut();
        let layout = match cut {
            Cut::Grid { axis, width, step, .. } => Layout::Grid(Grid::new(axis, width, step)),
            Cut::Session { gap } => Layout::Sessions(Sessions::new(gap)),
        };
        let panes = Panes { queue: VecDeque::new(), reached: i128::MIN };
        Self { cut, layout, panes, collector, spec: PhantomData }
    }

    fn finish<T>(&mut self, pane: Pane<S>, complete: bool) -> (i64, Window<C::Output>)
    where
        C: Collector<T, State = S>,
    {
        let unit = match &self.layout {
            Layout::Grid(grid) => grid.unit(),
            Layout::Sessions(_) => 1,
        };
        let [start, end] = [pane.start, pane.end]
            .map(|position| (position / unit).clamp(i64::MIN.into(), i64::MAX.into()) as i64);
        let state = pane.state.unwrap_or_else(|| self.collector.identity());
        (start, Window::new(start, end, self.collector.finish(state), complete))
    }
}

impl<T, W: Spec<T>, C: Collector<T, State = S>, S> Holder<T> for Windows<W, C, S> {
    type Output = Window<C::Output>;

    const ON_ERROR: Remainder = Remainder::CutShort;

    fn validate(&self) -> Result<()> {
        self.cut.validate()?;
        self.collector.validate()
    }

    fn watch(&mut self) {
        if let Layout::Grid(grid) = &mut self.layout {
            grid.watch(&mut self.panes);
        }
    }

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        let mut add = |pane: &mut Pane<S>, element| {
            let state = pane.state.get_or_insert_with(|| self.collector.identity());
            offer(&mut self.collector, state, element, index);
        };
        let position = match &mut self.layout {
            // The commonest case by far: the one open window stays open.
            Layout::Grid(grid) if self.panes.queue.len() == 1 && grid.changes_nothing(index) => {
                add(&mut self.panes.queue[0], element);
                return Ok(Demand::More);
            }
            Layout::Grid(grid) => grid.admit(index, &mut self.panes),
            Layout::Sessions(sessions) => sessions.admit(index, &mut self.panes),
        };
        let Some(position) = position else { return Err(too_late(index, self.panes.reached)) };
        let panes = self.panes.queue.iter_mut();
        let mut panes = panes.filter(|pane| (pane.start..pane.end).contains(&position));
        if let Some(first) = panes.next() {
            for pane in panes {
                W::copy(&element).into_iter().for_each(|copy| add(pane, copy));
            }
            add(first, element);
        }
        Ok(Demand::pause_if(self.panes.has_closed()))
    }

    fn pop(&mut self) -> Option<(i64, Self::Output)> {
        if let Layout::Grid(grid) = &mut self.layout {
            grid.follow_clock(&mut self.panes);
        }
        if !self.panes.has_closed() {
            return None;
        }
        let pane = self.panes.queue.pop_front()?;
        Some(self.finish(pane, true))
    }

    fn deadline(&self) -> Option<Instant> {
        match &self.layout {
            Layout::Grid(grid) => grid.deadline(),
            Layout::Sessions(_) => None,
        }
    }

    fn flush(&mut self) -> Option<(i64, Self::Output)> {
        if matches!(self.cut, Cut::Grid { keeps_partial: false, .. }) {
            return None;
        }
        let pane =
            std::iter::from_fn(|| self.panes.queue.pop_front()).find(|p| p.state.is_some())?;
        Some(self.finish(pane, false))
    }

    fn order(&self, upstream: Order) -> Order {
        Order { counts_lines: false, ..upstream.sorted() }
    }
}

#[cold]
fn too_late(index: i64, reached: i128) -> Error {
    let message = format!(
        "index {index} arrived after {reached}, and belongs to a window that is closed: \
         put `reorder` before `window`"
    );
    Error::message(ErrorKind::OutOfOrder, message)
}
