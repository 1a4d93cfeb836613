//! Keeps one collector state for each open window.

use std::mem;

use tokio::time::Instant;

use super::{
    Spec, SpecFor, Window,
    calendar::Pages,
    cut::Cut,
    empties::Empties,
    grid::Grid,
    panes::{Health, Loss, Pane, Panes},
    session::Sessions,
    slices::Slices,
};
use crate::{
    collectors::Collector,
    error::{Error, ErrorKind, Result},
    flow::{Demand, Entry, Mark, NEVER, Order, Turn},
    operator::hold::{Due, Holder, Remainder},
};

#[derive(Clone)]
enum Layout {
    Grid(Grid),
    Sessions(Sessions),
    Pages(Pages),
}

impl Layout {
    #[inline]
    fn empties(&mut self) -> Option<&mut Empties> {
        if let Self::Grid(grid) = self { grid.empties.as_deref_mut() } else { None }
    }
}

#[derive(Clone)]
pub struct Windows<W, C, S> {
    spec: W,
    layout: Layout,
    panes: Panes<S>,
    /// Where the states are, if the panes have none.
    slices: Option<Box<Slices<S>>>,
    collector: C,
    /// Progress that follows the windows which it has closed.
    progress: Option<i64>,
    /// Upstream has failed, and what it still gives has gaps. So that closes no window for sure.
    has_gaps: bool,
}

impl<W, C, S> Windows<W, C, S> {
    pub(crate) fn new<T>(spec: W, collector: C) -> Self
    where
        W: Spec<T>,
    {
        let layout = match spec.cut() {
            Cut::Grid(ruling) => Layout::Grid(Grid::new(ruling)),
            Cut::Session { gap, is_for_silence } => {
                Layout::Sessions(Sessions::new(gap, is_for_silence))
            }
            Cut::Calendar => Layout::Pages(Pages::new()),
        };
        let is_sliced = matches!(spec.cut(), Cut::Grid(ruling) if ruling.is_sliced);
        let slices = is_sliced.then(|| Box::new(Slices::new()));
        Self {
            spec,
            layout,
            panes: Panes::new(),
            slices,
            collector,
            progress: None,
            has_gaps: false,
        }
    }

    /// Adds an element to each of its windows, and opens and closes what it has to.
    fn place<T>(&mut self, index: i64, element: T) -> Result<Demand>
    where
        W: Spec<T>,
        C: Collector<T, State = S>,
    {
        let position = match &mut self.layout {
            Layout::Grid(grid) => grid.admit(index, &mut self.panes),
            Layout::Sessions(sessions) => sessions.admit(index, &mut self.panes),
            Layout::Pages(pages) => {
                pages.admit(index, |index| self.spec.bounds(index), &mut self.panes)?
            }
        };
        let Some(position) = position else { return Err(too_late(index, self.panes.reached)) };
        let is_suspect = mem::replace(&mut self.panes.loss, Loss::Nothing) != Loss::Nothing;
        if let (Some(slices), Layout::Grid(grid)) = (&mut self.slices, &self.layout) {
            if is_suspect {
                grid.interrupt(position, &mut self.panes);
            }
            slices.add(&mut self.collector, (position, index, element), || {
                grid.slice_around(position)
            });
        } else {
            self.add_to_panes(position, index, element, is_suspect);
        }
        let has_empties = self.layout.empties().is_some_and(|empties| empties.are_due(&self.panes));
        Ok(Demand::pause_if(self.panes.has_closed() || has_empties))
    }

    fn add_to_panes<T>(&mut self, position: i128, index: i64, element: T, is_suspect: bool)
    where
        W: Spec<T>,
        C: Collector<T, State = S>,
    {
        let mut add = |pane: &mut Pane<S>, element| {
            if is_suspect {
                pane.health = Health::Interrupted;
            }
            pane.add(&mut self.collector, element, index);
        };
        let panes = self.panes.queue.iter_mut();
        let mut panes = panes.filter(|pane| (pane.start..pane.end).contains(&position));
        if let Some(first) = panes.next() {
            for pane in panes {
                W::copy(&element).into_iter().for_each(|copy| add(pane, copy));
            }
            add(first, element);
        }
    }

    /// The first window, after a mark that warns of it if it is interrupted.
    fn deliver_first<T>(&mut self, complete: bool) -> Due<Window<C::Output>>
    where
        W: SpecFor<T, C>,
        C: Collector<T, State = S>,
    {
        if let Layout::Grid(grid) = &self.layout {
            self.panes.split(0, 1, grid.step);
        }
        let health = &mut self.panes.queue.front_mut()?.health;
        if *health == Health::Interrupted {
            *health = Health::Announced;
            return Some(Entry::Mark(Mark::Interrupted));
        }
        let unit = match &self.layout {
            Layout::Grid(grid) => grid.unit(),
            _ => 1,
        };
        let mut pane = self.panes.queue.pop_front()?;
        if let Some(slices) = &mut self.slices {
            pane.state = W::total(slices, &mut self.collector, pane.start..pane.end);
        }
        self.layout.empties().into_iter().for_each(|empties| empties.note_delivery(&pane));
        let (start, end) = (saturated(pane.start / unit), saturated(pane.end / unit));
        let state = pane.state.unwrap_or_else(|| self.collector.identity());
        let (value, is_interrupted) = (self.collector.finish(state), pane.health != Health::Sound);
        Some(Entry::Element((start, Window { start, end, value, complete, is_interrupted })))
    }
}

fn saturated(position: i128) -> i64 {
    position.clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

impl<T, W: SpecFor<T, C>, C: Collector<T, State = S>, S> Holder<T> for Windows<W, C, S> {
    type Output = Window<C::Output>;

    const ON_ERROR: Remainder = Remainder::CutShort;

    fn validate(&self) -> Result<()> {
        self.spec.cut().validate()?;
        self.collector.validate()
    }

    fn watch(&mut self, turn: &Turn<'_>) -> Result<()> {
        if let Layout::Grid(grid) = &mut self.layout {
            grid.watch(&mut self.panes, turn.is_for_a_key());
        }
        self.layout.empties().map_or(Ok(()), |empties| empties.check(&self.panes))
    }

    #[inline]
    fn awaited(&self, downstream: i64) -> i64 {
        let downstream = (downstream != NEVER).then_some(downstream);
        let open = self.panes.queue.front().map(|pane| pane.end);
        let awaited = match &self.layout {
            Layout::Grid(grid) => grid.awaited(downstream, &self.panes),
            Layout::Sessions(_) => open.or(downstream.map(i128::from)),
            Layout::Pages(pages) => open.or(downstream.map(|index| pages.passing(index))),
        };
        awaited.map_or(NEVER, saturated)
    }

    #[inline]
    fn push(&mut self, index: i64, element: T) -> Result<Demand> {
        // The commonest case by far: no window opens or closes.
        if let (Layout::Grid(grid), Loss::Nothing) = (&self.layout, self.panes.loss)
            && grid.changes_nothing(index)
        {
            if let Some(slices) = &mut self.slices {
                let bounds = || grid.slice_around(index.into());
                slices.add(&mut self.collector, (index.into(), index, element), bounds);
                return Ok(Demand::More);
            }
            if self.panes.queue.len() == 1 {
                self.panes.queue[0].add(&mut self.collector, element, index);
                return Ok(Demand::More);
            }
        }
        self.place(index, element)
    }

    fn mark(&mut self, mark: Mark) -> Option<Mark> {
        match mark {
            Mark::Break(_) => self.panes.note_break(),
            Mark::FailingWithGaps(_) => self.has_gaps = true,
            Mark::Interrupted => {
                self.panes.loss = self.panes.loss.max(Loss::WithinNext);
                return None;
            }
            Mark::Progress(index) => {
                let earliest_start = match &mut self.layout {
                    Layout::Grid(grid) => grid.progress(index, &mut self.panes),
                    Layout::Sessions(sessions) => Some(sessions.progress(index, &mut self.panes)),
                    Layout::Pages(pages) => Some(pages.progress(
                        index,
                        |index| self.spec.bounds(index),
                        &mut self.panes,
                    )),
                };
                self.progress = earliest_start.map(saturated);
                return None;
            }
            Mark::Failing(_) | Mark::Live | Mark::Order => {}
        }
        Some(mark)
    }

    fn pop(&mut self) -> Due<Self::Output> {
        if let Layout::Grid(grid) = &mut self.layout {
            grid.follow_clock(&mut self.panes);
        }
        self.layout.empties().into_iter().for_each(|empties| empties.make_next(&mut self.panes));
        if self.panes.has_closed() {
            return self.deliver_first(!self.has_gaps);
        }
        self.progress.take().map(|index| Entry::Mark(Mark::Progress(index)))
    }

    fn deadline(&self) -> Option<Instant> {
        match &self.layout {
            Layout::Grid(grid) => grid.deadline(),
            _ => None,
        }
    }

    fn flush(&mut self) -> Due<Self::Output> {
        if matches!(self.spec.cut(), Cut::Grid(ruling) if !ruling.keeps_partial) {
            return None;
        }
        let highest = self.slices.as_ref().map_or(i128::MIN, |slices| slices.highest);
        let is_empty = |pane: &Pane<S>| pane.state.is_none() && highest < pane.start;
        while is_empty(self.panes.queue.front()?) {
            self.panes.queue.pop_front();
        }
        self.deliver_first(false)
    }

    fn order(&self, upstream: Order) -> Order {
        upstream.windowed()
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
