use std::{
    cell::{Cell, RefCell},
    collections::BTreeSet,
    sync::{Arc, Mutex},
};

use semantic_stream::*;
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use crate::{page::insert_in_batches_with_retries::store, soon};

#[tokio::test(start_paused = true)]
async fn a_batch_that_failed_goes_in_once_and_in_its_place() {
    let (table, sizes) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let insert = async |rows: &[u32]| {
        sizes.borrow_mut().push(rows.len());
        if matches!(sizes.borrow().len(), 2 | 3 | 5) {
            return Err(Error::other("the database is busy"));
        }
        table.borrow_mut().extend_from_slice(rows);
        Ok(())
    };
    store(from(0..1_200), insert).await.unwrap();
    assert_eq!(table.take(), Vec::from_iter(0..1_200));
    assert_eq!(sizes.take(), [500, 500, 500, 500, 200, 200]);
}

#[tokio::test(start_paused = true)]
async fn a_lost_answer_repeats_the_batch_unless_rows_have_a_key() {
    let (plain, keyed) = (RefCell::new(Vec::new()), RefCell::new(BTreeSet::new()));
    let loses_answer = Cell::new(true);
    let insert = async |rows: &[u32]| {
        plain.borrow_mut().extend_from_slice(rows);
        keyed.borrow_mut().extend(rows.iter().copied());
        if loses_answer.take() { Err(Error::other("the connection was reset")) } else { Ok(()) }
    };
    store(from([1, 2]), insert).await.unwrap();
    assert_eq!(plain.take(), [1, 2, 1, 2]);
    assert_eq!(keyed.take(), BTreeSet::from([1, 2]));
}

#[tokio::test(start_paused = true)]
async fn it_gives_up_at_a_refusal_or_the_sixth_failure_and_reads_no_further() {
    for (kind, expected) in [(ErrorKind::InvalidArgument, 1), (ErrorKind::Other, 6)] {
        let (attempts, read) = (Cell::new(0), Cell::new(0));
        let insert = async |_: &[u32]| {
            attempts.set(attempts.get() + 1);
            Err(Error::new(kind, "no"))
        };
        let rows = from(0..2_000).peek(|_| read.set(read.get() + 1));
        assert_eq!(store(rows, insert).await.unwrap_err().kind(), kind);
        assert_eq!((attempts.get(), read.get()), (expected, 500));
    }
}

#[tokio::test(start_paused = true)]
async fn rows_before_an_error_go_in_first() {
    let table = RefCell::new(Vec::new());
    let insert = async |rows: &[u32]| {
        table.borrow_mut().extend_from_slice(rows);
        Ok(())
    };
    let error = store(from(["1", "2", "x"]).json(), insert).await.unwrap_err();
    assert_eq!((table.take(), error.kind()), (vec![1, 2], ErrorKind::Decode));
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_during_a_retry_loses_no_row() {
    let (sender, receiver) = mpsc::unbounded_channel();
    (0..700).for_each(|row| sender.send(row).unwrap());
    let (table, shutdown) = (Arc::new(Mutex::new(Vec::new())), CancellationToken::new());
    let rows = channel(receiver).drain_on(shutdown.clone().cancelled_owned());
    let database = table.clone();
    let insert = async move |rows: &[u32]| {
        if !shutdown.is_cancelled() {
            shutdown.cancel();
            return Err(Error::other("the database is busy"));
        }
        database.lock().unwrap().extend_from_slice(rows);
        Ok(())
    };
    soon(tokio::spawn(store(rows, insert))).await.unwrap().unwrap();
    assert_eq!(*table.lock().unwrap(), Vec::from_iter(0..700));
    assert!(sender.is_closed());
}
