//! Each device belongs to one partition, and each partition to one worker, which runs `per_key`.

mod checkpoint;
mod compare;
mod minutes;
mod readings;
mod worker;

pub use self::{
    compare::compare,
    readings::{PARTITIONS, publish},
    worker::work,
};
