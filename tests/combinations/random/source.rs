//! A scripted source that accepts elements by the clock, as a socket does, and the ledger of all
//! that such sources have done.

use std::{
    collections::{BTreeSet, VecDeque},
    pin::Pin,
    sync::{Arc, Mutex, MutexGuard},
    task::{Context, Poll, ready},
};

use semantic_stream::*;
use tokio::time::{Instant, Sleep, sleep, sleep_until};

use super::plan::{Ending, Event, Script};
use crate::rig::ms;

/// An element, with what should be true of it.
#[derive(Clone, Debug, Default)]
pub struct Item {
    /// The index that it should have.
    pub index: i64,
    /// The sources' elements that went into it.
    pub ids: Vec<usize>,
    /// An error has cut it short, and nothing has taken that error over.
    pub is_doomed: bool,
    /// What the plain model can tell of it.
    pub text: String,
}

#[derive(Clone, Default)]
pub struct Ledger(Arc<Mutex<Books>>);

#[derive(Default)]
pub struct Books {
    pub mounted: usize,
    pub unmounted: usize,
    pub breaks: usize,
    pub failures: usize,
    pub ids: usize,
    pub accepted: BTreeSet<usize>,
    /// Handed to a closure, as late elements are.
    pub diverted: BTreeSet<usize>,
}

impl Ledger {
    pub fn books(&self) -> MutexGuard<'_, Books> {
        self.0.lock().unwrap()
    }
}

/// The script's events, with each element's timestamp, or `None` for a break.
pub fn timestamps(script: &Script) -> impl Iterator<Item = (u64, Option<i64>)> {
    script.events.iter().scan(1_000, |time, &(wait, event)| {
        let Event::Element(step) = event else { return Some((wait, None)) };
        *time += step;
        Some((wait, Some(*time)))
    })
}

pub struct Source {
    script: Script,
    ledger: Ledger,
    /// Told of a failure, for the windows downstream.
    on_failure: Box<dyn Fn() + Send>,
    schedule: VecDeque<(Instant, Option<Item>)>,
    timer: Option<Pin<Box<Sleep>>>,
    broke: bool,
}

impl Source {
    pub fn new(script: Script, ledger: Ledger, on_failure: Box<dyn Fn() + Send>) -> Self {
        Self { script, ledger, on_failure, schedule: VecDeque::new(), timer: None, broke: false }
    }

    /// Notes what has come by now, whether it has been asked for or not.
    fn accept_what_has_come(&mut self) {
        self.schedule.retain(|&(at, _)| at <= Instant::now());
        let items = self.schedule.iter().filter_map(|(_, item)| item.as_ref());
        self.ledger.books().accepted.extend(items.flat_map(|item| &item.ids));
    }
}

async fn pause(milliseconds: u64) {
    if milliseconds > 0 {
        sleep(ms(milliseconds)).await;
    }
}

impl Subscription for Source {
    type Item = Item;

    async fn mount(&mut self) -> Result<(), BoxError> {
        self.ledger.books().mounted += 1;
        pause(self.script.mount_ms).await;
        Ok(())
    }

    async fn subscribe(&mut self) -> Result<(), BoxError> {
        let (mut at, mut books) = (Instant::now(), self.ledger.books());
        for (wait, time) in timestamps(&self.script) {
            at += ms(wait);
            books.ids += 1;
            let item = |index: i64| Item {
                index,
                ids: vec![books.ids],
                is_doomed: false,
                text: index.to_string(),
            };
            self.schedule.push_back((at, time.map(item)));
        }
        Ok(())
    }

    fn poll_event(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Item, BoxError>>> {
        while let Some(&(at, _)) = self.schedule.front() {
            if at > Instant::now() {
                ready!(self.timer.insert(Box::pin(sleep_until(at))).as_mut().poll(cx));
            }
            match self.schedule.pop_front().unwrap().1 {
                Some(item) => {
                    self.ledger.books().accepted.extend(&item.ids);
                    return Poll::Ready(Some(Ok(item)));
                }
                None => self.broke = true,
            }
        }
        match self.script.ending {
            Ending::End => Poll::Ready(None),
            Ending::Stall => Poll::Pending,
            Ending::Fail => {
                self.ledger.books().failures += 1;
                (self.on_failure)();
                Poll::Ready(Some(Err("scripted failure".into())))
            }
        }
    }

    fn take_break(&mut self) -> Option<Error> {
        self.ledger.books().breaks += usize::from(self.broke);
        std::mem::take(&mut self.broke).then(|| Error::other("scripted break"))
    }

    fn begin_draining(&mut self) -> bool {
        self.accept_what_has_come();
        self.script.ending = Ending::End;
        true
    }

    async fn unsubscribe(&mut self) -> Result<(), BoxError> {
        self.accept_what_has_come();
        Ok(())
    }

    async fn unmount(&mut self) -> Result<(), BoxError> {
        pause(self.script.release_ms).await;
        self.ledger.books().unmounted += 1;
        Ok(())
    }
}
