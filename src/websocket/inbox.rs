//! What has been read ahead: messages in a bounded backlog, and marks that no policy drops.

use std::collections::VecDeque;

use super::{Event, Message, settings::Settings};
use crate::{error::Result, support::backlog::Backlog};

const MOST_BYTES: usize = 16 << 20;

pub(super) struct Inbox {
    /// Each with the number of marks that came before it.
    pub(super) messages: Backlog<(u64, Message)>,
    marks: Option<VecDeque<Event>>,
    marks_added: u64,
}

impl Inbox {
    pub(super) fn new(settings: &Settings, with_marks: bool) -> Self {
        let messages = Backlog::new("a WebSocket's backlog", settings.backlog, settings.overflow)
            .weighed(|(_, message): &(u64, Message)| message.as_bytes().len(), MOST_BYTES);
        Self { messages, marks: with_marks.then(VecDeque::new), marks_added: 0 }
    }

    pub(super) fn push(&mut self, message: Message) -> Result<()> {
        self.messages.push((self.marks_added, message))
    }

    pub(super) fn mark(&mut self, event: Event) {
        if let Some(marks) = &mut self.marks {
            marks.push_back(event);
            self.marks_added += 1;
        }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.messages.front().is_none() && self.marks_waiting() == 0
    }

    pub(super) fn pop(&mut self) -> Option<Event> {
        let marks_taken = self.marks_added - self.marks_waiting();
        if self.messages.front().is_some_and(|&(marks_before, _)| marks_before == marks_taken) {
            return self.messages.pop().map(|(_, message)| Event::Message(message));
        }
        self.marks.as_mut()?.pop_front()
    }

    #[inline]
    fn marks_waiting(&self) -> u64 {
        self.marks.as_ref().map_or(0, |marks| marks.len() as u64)
    }
}
