//! What an ordered join does while it waits for one input: it reads the others ahead, so that their
//! sockets do not stall, and it does not wait in silence.

use std::{collections::VecDeque, mem, time::Duration};

use super::strand::{Role, Strand};
use crate::{
    error::Error,
    flow::{Drain, Flow, Lull, NEVER, Step, Turn},
    queue::{Bell, ReadyQueue},
    support::timer::{LONG_WAIT, Patience},
};

/// How long an error that was read ahead waits for the next element, before it is given out of turn.
const ERRORS_WAIT: Duration = Duration::from_secs(1);

pub(super) struct Waiting {
    /// The inputs that may have something to read ahead.
    listed: VecDeque<usize>,
    woken: ReadyQueue,
    /// What all have been asked so far.
    drain: Drain,
    /// The progress that would let the first element go.
    pub(super) awaited: i64,
    failure: Option<(Error, Patience)>,
    patience: Patience,
}

impl Default for Waiting {
    fn default() -> Self {
        Self {
            listed: VecDeque::new(),
            woken: ReadyQueue::default(),
            drain: Drain::Nothing,
            awaited: NEVER,
            failure: None,
            patience: Patience::default(),
        }
    }
}

impl Waiting {
    pub(super) fn enrol(&mut self, position: usize) -> Bell {
        self.listed.push_back(position);
        self.woken.bell(position)
    }

    pub(super) fn list<F, T>(&mut self, position: usize, strand: &mut Strand<F, T>) {
        if !mem::replace(&mut strand.is_listed, true) {
            self.listed.push_back(position);
        }
    }

    /// The input at `first` is pending. `Ok` once it is worth reading again.
    #[cold]
    pub(super) fn wait_for<F: Flow<Item = T>, T>(
        &mut self,
        first: usize,
        strands: &mut [Strand<F, T>],
        delivered: u64,
        turn: &mut Turn<'_>,
    ) -> Result<(), Step> {
        if mem::replace(&mut self.drain, turn.drain()) != turn.drain() {
            strands.iter_mut().enumerate().for_each(|(position, one)| self.list(position, one));
        }
        let is_woken = self.read_ahead(first, strands, turn);
        self.list(first, &mut strands[first]);
        let cx = &mut turn.context();
        if let [_, left] = strands
            && left.queue.role == Role::Left
            && left.queue.first_element().is_none()
            && !left.intake.is_open()
        {
            return Err(left.queue.last_mark().map_or_else(|| left.intake.last_step(), Step::Mark));
        }
        if let Some((error, patience)) = &mut self.failure
            && patience.runs_out(delivered, ERRORS_WAIT, cx)
        {
            return Err(Step::Failed(error.clone()));
        }

        let held = strands.iter().filter_map(|strand| strand.queue.first_element()).min();
        let awaited = held.map_or(NEVER, |index| index.saturating_add(1));
        if is_woken? | (mem::replace(&mut self.awaited, awaited) != awaited) {
            return Ok(());
        }
        let role = strands[first].queue.role;
        let Some(index) = held.filter(|_| role != Role::Left) else {
            // A right side that is ahead holds nothing up.
            let awaited = strands.iter().filter(|one| one.intake.is_open() && one.queue.is_empty());
            return Err(Step::Pending(awaited.map(|one| one.lull).max().unwrap_or(Lull::Busy)));
        };
        if self.patience.runs_out(delivered, LONG_WAIT, cx) {
            tracing::warn!(
                index,
                "an element has waited {LONG_WAIT:?} for the time of {role} to pass"
            );
        }
        Err(Step::Pending(Lull::Busy))
    }

    /// Until `first` is woken, and says so, or there is nothing to read.
    fn read_ahead<F: Flow<Item = T>, T>(
        &mut self,
        first: usize,
        strands: &mut [Strand<F, T>],
        turn: &mut Turn<'_>,
    ) -> Result<bool, Step> {
        loop {
            turn.proceed()?;
            if let Some(position) = self.listed.pop_front() {
                let strand = &mut strands[position];
                strand.is_listed = false;
                if position != first && strand.can_read_ahead() {
                    self.read(position, strand, turn);
                }
            } else if self.woken.sleep(turn.waker()) {
                return Ok(false);
            }
            let woken = self.woken.take();
            for &position in &woken {
                strands[position].bell.rearm();
                self.list(position, &mut strands[position]);
            }
            if woken.contains(&first) {
                return Ok(true);
            }
        }
    }

    fn read<F: Flow<Item = T>, T>(
        &mut self,
        position: usize,
        strand: &mut Strand<F, T>,
        turn: &mut Turn<'_>,
    ) {
        if !matches!(strand.read(turn), Err(Step::Pending(_))) {
            self.list(position, strand);
        }
        if let Some(error) = strand.intake.failure() {
            self.failure.get_or_insert_with(|| (error.clone(), Patience::default()));
        }
    }
}
