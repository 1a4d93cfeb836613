//! Everything that needs no socket.

#[path = "../support/data.rs"]
mod data;
#[path = "../support/logs.rs"]
mod logs;
#[path = "../support/rig.rs"]
mod rig;

mod arguments;
mod collecting;
mod compiling;
mod concurrency;
mod errors;
mod hooks;
mod joining;
mod lifecycle;
mod pandas;
mod sharing;
mod sources;
mod statistics;
mod time;
mod vocabulary;
mod windows;
