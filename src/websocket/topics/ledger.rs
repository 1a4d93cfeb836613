//! All the topics of one socket, and what is to be said about them next. It does no I/O.

use std::{
    borrow::Borrow,
    collections::{BTreeMap, HashMap},
    fmt::Debug,
    hash::Hash,
    mem,
    task::Waker,
    time::Duration,
};

use tokio::time::Instant;

use super::{
    consumer::{Consumer, Lag},
    lags::Lags,
    record::{Receipt, Record, Sign, Standing},
};
use crate::{error::Error, support::QuickHash};

pub(super) struct Ledger<T, I> {
    records: HashMap<T, Record<I>, QuickHash>,
    lists: Lists<T>,
    serials: u64,
    /// As the current connection's protocol has them.
    pub(super) batch: usize,
    pub(super) ack_timeout: Option<Duration>,
    lags: Lags<T>,
    /// A subscription has been forgotten, of a server that acknowledges before it sends elements.
    has_forgotten: bool,
}

/// The records by what is looked for in them. Each key ends with the record's serial.
struct Lists<T> {
    to_subscribe: BTreeMap<u64, T>,
    /// Those that are overdue come last.
    to_unsubscribe: BTreeMap<(bool, u64), T>,
    by_request: BTreeMap<(u64, u64), T>,
    by_deadline: BTreeMap<(Instant, u64), T>,
    wanted: usize,
    places: usize,
}

impl<T: Clone> Lists<T> {
    /// Enters a record in each list that it belongs in or, without its topic, takes it out.
    fn file<I>(&mut self, record: &Record<I>, topic: Option<&T>) {
        fn set<K: Ord, T: Clone>(list: &mut BTreeMap<K, T>, key: K, topic: Option<&T>) {
            match topic {
                Some(topic) => list.insert(key, topic.clone()),
                None => list.remove(&key),
            };
        }

        let Record { serial, standing, request, .. } = *record;
        if standing == Standing::Absent && record.is_wanted() {
            set(&mut self.to_subscribe, serial, topic);
        }
        if standing != Standing::Absent || record.is_untold {
            set(&mut self.by_request, (request, serial), topic);
        }
        if let Standing::Leaving | Standing::Overdue = standing {
            set(&mut self.to_unsubscribe, (standing == Standing::Overdue, serial), topic);
        }
        if let Some(deadline) = record.deadline {
            set(&mut self.by_deadline, (deadline, serial), topic);
        }
        let count = |total: &mut usize, counts: bool| match topic {
            Some(_) => *total += usize::from(counts),
            None => *total -= usize::from(counts),
        };
        count(&mut self.wanted, record.is_wanted());
        count(&mut self.places, record.takes_a_place());
    }
}

impl<T: Clone + Eq + Hash + Debug, I: Clone> Ledger<T, I> {
    pub(super) fn new() -> Self {
        let lists = Lists {
            to_subscribe: BTreeMap::new(),
            to_unsubscribe: BTreeMap::new(),
            by_request: BTreeMap::new(),
            by_deadline: BTreeMap::new(),
            wanted: 0,
            places: 0,
        };
        Self {
            records: HashMap::default(),
            lists,
            serials: 0,
            batch: 1,
            ack_timeout: None,
            lags: Lags::default(),
            has_forgotten: false,
        }
    }

    /// Every change to a record goes through here, which keeps the lists true.
    pub(super) fn edit<Q, R>(
        &mut self,
        topic: &Q,
        change: impl FnOnce(&mut Record<I>, &T) -> R,
    ) -> Option<R>
    where
        T: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        let (topic, mut record) = self.records.remove_entry(topic)?;
        self.lists.file(&record, None);
        let result = change(&mut record, &topic);
        if !record.is_blank() {
            self.lists.file(&record, Some(&topic));
            self.records.insert(topic, record);
        }
        Some(result)
    }

    pub(super) fn is_anything_wanted(&self) -> bool {
        self.lists.wanted > 0
    }

    /// Whether the server has been asked for anything, and anybody is listening.
    pub(super) fn expects_data(&self) -> bool {
        self.is_anything_wanted() && !self.lists.by_request.is_empty()
    }

    pub(super) fn places(&self) -> usize {
        self.lists.places
    }

    pub(super) fn has_place_of(&self, topic: &T) -> bool {
        self.records.get(topic).is_some_and(Record::takes_a_place)
    }

    pub(super) fn join(&mut self, topic: &T, consumer: Consumer<I>, now: Instant) {
        self.serials += 1;
        let (serial, now, ack_timeout) = (self.serials, self.lags.clock(now), self.ack_timeout);
        self.records.entry(topic.clone()).or_insert_with(|| Record::new(serial));
        self.edit(topic, |record, _| {
            // One that comes and goes queues up anew, or it could take all of the rate.
            if !record.is_wanted() {
                record.serial = serial;
            }
            record.join(consumer, now, ack_timeout);
        });
    }

    pub(super) fn lose_connection(&mut self, cause: &Error) {
        self.has_forgotten = false;
        for topic in Vec::from_iter(self.records.keys().cloned()) {
            self.edit(&topic, |record, _| record.lose_connection(cause));
        }
    }

    pub(super) fn lose_socket(&mut self, cause: &Error, is_orderly: bool) {
        let records = mem::replace(self, Self::new()).records;
        records.into_values().for_each(|record| record.lose_socket(cause, is_orderly));
    }
}

/// # Speaking
impl<T: Clone + Eq + Hash + Debug, I: Clone> Ledger<T, I> {
    pub(super) fn must_subscribe(&self) -> bool {
        !self.lists.to_subscribe.is_empty()
    }

    pub(super) fn must_unsubscribe(&self) -> bool {
        !self.lists.to_unsubscribe.is_empty()
    }

    /// The topics for the subscribe request with this id.
    pub(super) fn subscribe(&mut self, request: u64) -> Vec<T> {
        let topics = Vec::from_iter(self.lists.to_subscribe.values().take(self.batch).cloned());
        let ack_timeout = self.ack_timeout;
        for topic in &topics {
            self.edit(topic, |record, _| record.ask(request, ack_timeout));
        }
        topics
    }

    pub(super) fn note_written(&mut self, request: u64, now: Instant) {
        let (now, ack_timeout) = (self.lags.clock(now), self.ack_timeout);
        for topic in self.topics_of(request) {
            self.edit(&topic, |record, _| record.note_written(now, ack_timeout));
        }
    }

    /// Has `word` make the next unsubscribe. Gives that, and those who wait until it is written.
    pub(super) fn unsubscribe<M>(
        &mut self,
        now: Instant,
        word: impl FnOnce(&[T]) -> Option<M>,
    ) -> Option<(M, Vec<Receipt>)> {
        // One that is overdue goes alone, since the protocol may have no word for it.
        let (&(is_overdue, _), _) = self.lists.to_unsubscribe.first_key_value()?;
        let alike = self.lists.to_unsubscribe.range(..=(is_overdue, u64::MAX));
        let count = if is_overdue { 1 } else { self.batch };
        let topics = Vec::from_iter(alike.take(count).map(|(_, topic)| topic.clone()));

        let (now, ack_timeout) = (self.lags.clock(now), self.ack_timeout);
        let (message, mut receipts) = (word(&topics), Vec::new());
        for topic in &topics {
            self.edit(topic, |record, topic| {
                if is_overdue && message.is_none() {
                    return record.time_out(topic, ack_timeout);
                }
                record.note_unsubscribed(message.is_some(), now, ack_timeout);
                receipts.append(&mut record.receipts);
            });
        }
        Some((message?, receipts))
    }

    pub(super) fn topics_of(&self, request: u64) -> Vec<T> {
        let topics = self.lists.by_request.range((request, 0)..=(request, u64::MAX));
        topics.map(|(_, topic)| topic.clone()).collect()
    }

    pub(super) fn next_deadline(&self) -> Option<Instant> {
        self.lists
            .by_deadline
            .first_key_value()
            .map(|(&(deadline, _), _)| deadline + self.lags.total)
    }

    pub(super) fn expire(&mut self, now: Instant) {
        let (now, ack_timeout) = (self.lags.clock(now), self.ack_timeout);
        let due = self.lists.by_deadline.range(..=(now, u64::MAX));
        for topic in Vec::from_iter(due.map(|(_, topic)| topic.clone())) {
            self.has_forgotten |= self.records[&topic].remembers_a_prompt_acknowledgement();
            self.edit(&topic, |record, topic| record.expire(topic, ack_timeout));
        }
    }
}

/// # Delivering
impl<T: Clone + Eq + Hash + Debug, I: Clone> Ledger<T, I> {
    /// Says whether anybody got it.
    #[inline]
    pub(super) fn deliver<Q>(&mut self, topic: &Q, item: I, now: Instant) -> bool
    where
        T: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        let record = match self.records.get_mut(topic) {
            Some(record) if record.standing == Standing::Held => Some(record),
            Some(_) => self.confirm_by_element(topic),
            None => None,
        };
        let Some((last, others)) = record.and_then(|record| record.consumers.split_last_mut())
        else {
            return false;
        };
        let mut lags = false;
        for consumer in others {
            lags |= consumer.put(item.clone(), now);
        }
        if last.put(item, now) || lags {
            self.note_lag(topic, now);
        }
        true
    }

    #[cold]
    fn confirm_by_element<Q>(&mut self, topic: &Q) -> Option<&mut Record<I>>
    where
        T: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        let has_forgotten = self.has_forgotten;
        self.edit(topic, |record, _| {
            record.confirm(Sign::Element);
            if has_forgotten {
                record.doubt();
            }
        });
        self.records.get_mut(topic).filter(|record| record.standing == Standing::Held)
    }

    #[cold]
    fn note_lag<Q>(&mut self, topic: &Q, now: Instant)
    where
        T: Borrow<Q>,
        Q: Eq + Hash + ?Sized,
    {
        if let Some((topic, _)) = self.records.get_key_value(topic) {
            self.lags.add(topic, now);
        }
    }

    #[inline]
    pub(super) fn has_laggards(&self) -> bool {
        self.lags.next().is_some()
    }

    /// Until when a consumer that is full is still waited for. One that has had its time fails.
    pub(super) fn wait_for_laggards(&mut self, now: Instant, waker: &Waker) -> Option<Instant> {
        while let Some(topic) = self.lags.next().cloned() {
            let consumers =
                self.records.get_mut(&topic).into_iter().flat_map(|record| &mut record.consumers);
            let (handicap, mut until, mut failed) = (self.lags.handicap(now), None, Vec::new());
            for consumer in consumers {
                match consumer.lag(now, handicap, waker) {
                    Lag::Over => {}
                    Lag::Until(end) => until = until.max(Some(end)),
                    Lag::Failed => failed.push(consumer.seat),
                }
            }
            if !failed.is_empty() {
                self.lags.note_failure(now);
            }
            for seat in failed {
                self.edit(&topic, |record, _| record.leave(seat));
            }
            if until.is_some() {
                return until;
            }
            self.lags.settle_next(now);
        }
        None
    }
}
