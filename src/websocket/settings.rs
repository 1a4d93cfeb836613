//! The plain values that the builder sets.

use std::time::Duration;

use super::{Message, pace::Rate};
use crate::{
    error::{Result, nonzero},
    queue::Overflow,
};

#[derive(Clone)]
pub(super) struct Settings {
    pub(super) on_subscribe: Vec<Message>,
    pub(super) on_unsubscribe: Vec<Message>,
    /// If so, it sends subscribe messages that are not listed here.
    pub(super) has_topics: bool,
    pub(super) ping: Option<Ping>,
    pub(super) heartbeat: Option<(Duration, Message)>,
    pub(super) send_rate: Option<Rate>,
    pub(super) offers_deflate: bool,
    pub(super) idle_timeout: Option<Duration>,
    pub(super) connect_timeout: Duration,
    pub(super) close_timeout: Duration,
    pub(super) max_message_size: usize,
    pub(super) read_buffer_size: usize,
    pub(super) backlog: usize,
    pub(super) overflow: Overflow,
}

#[derive(Clone, Copy)]
pub(super) struct Ping {
    pub(super) period: Duration,
    pub(super) timeout: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            on_subscribe: Vec::new(),
            on_unsubscribe: Vec::new(),
            has_topics: false,
            ping: Some(Ping { period: Duration::from_secs(20), timeout: Duration::from_secs(20) }),
            heartbeat: None,
            send_rate: None,
            offers_deflate: false,
            idle_timeout: None,
            connect_timeout: Duration::from_secs(10),
            close_timeout: Duration::from_secs(5),
            max_message_size: 64 << 20,
            read_buffer_size: 32 << 10,
            backlog: 1024,
            overflow: Overflow::Wait,
        }
    }
}

impl Settings {
    /// The rate, if our own pings and heartbeats take all of it.
    pub(super) fn spent_rate(&self) -> Option<Rate> {
        let periods =
            [self.ping.map(|ping| ping.period), self.heartbeat.as_ref().map(|beat| beat.0)];
        self.send_rate.filter(|rate| {
            let shares = periods.iter().flatten().map(|&period| rate.per.div_duration_f64(period));
            shares.sum::<f64>() >= rate.messages.into()
        })
    }

    pub(super) fn validate(&self) -> Result<()> {
        let durations = [
            ("ping `period`", self.ping.map(|ping| ping.period)),
            ("ping `timeout`", self.ping.map(|ping| ping.timeout)),
            ("heartbeat `period`", self.heartbeat.as_ref().map(|&(period, _)| period)),
            ("send_rate `per`", self.send_rate.map(|rate| rate.per)),
            ("`idle_timeout`", self.idle_timeout),
            ("`connect_timeout`", Some(self.connect_timeout)),
            ("`close_timeout`", Some(self.close_timeout)),
        ];
        for (argument, duration) in durations {
            duration.map_or(Ok(()), |duration| nonzero(argument, duration))?;
        }
        self.send_rate.map_or(Ok(()), |rate| nonzero("send_rate `messages`", rate.messages))?;
        nonzero("`max_message_size`", self.max_message_size)?;
        nonzero("`read_buffer_size`", self.read_buffer_size)?;
        nonzero("backlog `messages`", self.backlog)
    }
}
