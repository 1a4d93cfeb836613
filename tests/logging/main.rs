//! A pipeline that is fed from a `tracing` subscriber. It has a binary of its own, because that
//! subscriber has to be the global one: a scoped one is never entered twice.

use std::{io, sync::OnceLock};

use semantic_stream::*;

static EMITTER: OnceLock<Emitter<String>> = OnceLock::new();

struct ToEmitter;

impl io::Write for ToEmitter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        EMITTER.get().map(|emitter| emitter.emit(String::from_utf8_lossy(line).into()));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_listener_that_drops_can_carry_the_log_of_its_own_drops() {
    tracing_subscriber::fmt().with_writer(|| ToEmitter).init();
    let log = Listener::new(|emitter| {
        EMITTER.set(emitter).unwrap();
        (1..=3).for_each(|number| tracing::info!(number));
        || ()
    });
    let lines = subscribe(log.capacity(2).overflow(Overflow::DropOldest)).limit(2);
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        sender.send(runtime.block_on(lines.to_unordered().to_vec()))
    });
    let lines =
        receiver.recv_timeout(std::time::Duration::from_secs(60)).expect("a deadlock").unwrap();
    assert!(
        lines[0].contains("number=3") && lines[1].contains("elements were dropped"),
        "{lines:?}"
    );
}
