//! What has been read ahead: messages in a bounded backlog, and between them the breaks and the
//! news of connections, which no policy drops.

use std::collections::VecDeque;

use super::{Event, Message, settings::Settings};
use crate::{
    error::{Error, Result},
    flow::{Entry, Mark},
    queue::Backlog,
};

const MOST_BYTES: usize = 16 << 20;

pub(super) struct Inbox {
    /// Each with the number of `news` that came before it.
    pub(super) messages: Backlog<(u64, Message)>,
    /// `Connected` and `Disconnected`, for a feed that shows them.
    news: Option<VecDeque<Event>>,
    news_added: u64,
}

impl Inbox {
    pub(super) fn new(settings: &Settings, with_news: bool) -> Self {
        let messages = Backlog::new("a WebSocket's backlog", settings.backlog, settings.overflow)
            .weighed(|(_, message): &(u64, Message)| message.as_bytes().len(), MOST_BYTES);
        Self { messages, news: with_news.then(VecDeque::new), news_added: 0 }
    }

    // This may log under the link's lock, which no handle that a user has can wait for.
    pub(super) fn push(&mut self, message: Message) -> Result<()> {
        self.messages.push((self.news_added, message)).outcome
    }

    pub(super) fn note_connection(&mut self) {
        self.add_news(Event::Connected);
    }

    pub(super) fn note_loss(&mut self, loss: Error) {
        self.messages.mark(Mark::Break(loss.clone()));
        self.add_news(Event::Disconnected(loss));
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.messages.line().is_empty() && self.news_waiting() == 0
    }

    /// The next event. A break that comes before it goes to `gap`.
    pub(super) fn pop(&mut self, gap: &mut Option<Error>) -> Option<Event> {
        if let Some(Mark::Break(cause)) = self.messages.pop_mark() {
            gap.get_or_insert(cause);
        }
        let news_taken = self.news_added - self.news_waiting();
        if self.messages.line().get(0).is_some_and(|&(news_before, _)| news_before == news_taken)
            && let Some(Entry::Element((_, message))) = self.messages.pop()
        {
            if self.messages.line().is_empty() {
                // An idle connection keeps no room for a backlog.
                self.messages.take_all();
            }
            return Some(Event::Message(message));
        }
        self.news.as_mut()?.pop_front()
    }

    fn add_news(&mut self, event: Event) {
        if let Some(news) = &mut self.news {
            news.push_back(event);
            self.news_added += 1;
        }
    }

    #[inline]
    pub(super) fn news_waiting(&self) -> u64 {
        self.news.as_ref().map_or(0, |news| news.len() as u64)
    }
}
