//! Allocations and peak heap. The counts are of the test's own thread, so pipelines run on that,
//! and servers on another.

#[cfg(feature = "deflate")]
#[expect(dead_code, reason = "the WebSocket tests use the rest")]
#[path = "../support/deflate.rs"]
mod deflate;
#[expect(dead_code, reason = "the WebSocket tests use the rest")]
#[path = "../support/server.rs"]
mod server;

mod pipelines;
mod sockets;

use allocation_counter::AllocationInfo;
use tokio::runtime::Builder;

fn measure(work: impl Future<Output = ()>) -> AllocationInfo {
    let runtime = Builder::new_current_thread().enable_all().build().unwrap();
    allocation_counter::measure(|| runtime.block_on(work))
}
