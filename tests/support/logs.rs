//! Captures what this thread logs.

use std::{cell::RefCell, io, sync::Once};

thread_local!(static CAPTURED: RefCell<Option<Vec<u8>>> = const { RefCell::new(None) });

struct Writer;

impl io::Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _ = CAPTURED.try_with(|log| log.borrow_mut().as_mut().map(|log| log.extend(bytes)));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Starts to capture, and returns what reads the log so far.
///
/// The subscriber is global, because scoped ones race with other tests over `tracing`'s cache.
pub fn capture() -> impl Fn() -> String {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        tracing_subscriber::fmt()
            .with_max_level(tracing::Level::TRACE)
            .with_writer(|| Writer)
            .init();
    });
    tracing::callsite::rebuild_interest_cache();
    CAPTURED.set(Some(Vec::new()));
    || CAPTURED.with_borrow(|log| String::from_utf8(log.clone().unwrap()).unwrap())
}
