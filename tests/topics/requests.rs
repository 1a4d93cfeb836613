//! Requests: at most once, and never after their callers have gone.

use crate::*;

fn ask(topics: &Topics<Dialect>) -> JoinHandle<Result<Message>> {
    let topics = topics.clone();
    tokio::spawn(async move { topics.request(|id| format!("ask {id}").into()).await })
}

async fn outcome(request: JoinHandle<Result<Message>>) -> String {
    request
        .await
        .unwrap()
        .map_or_else(|error| error.to_string(), |reply| reply.as_text().unwrap().into())
}

#[tokio::test(start_paused = true)]
async fn t1_replies_go_by_id_and_the_last_caller_closes() {
    let (topics, server) = reconnecting();
    let (first, second) = (ask(&topics), ask(&topics));
    let peer = server.accept().await;
    assert_eq!(heard(&peer).await, "ask 1, ask 2");
    say(&peer, "re 7 stray, re 2 no, re 1 yes").await;
    assert_eq!([outcome(first).await, outcome(second).await], ["yes", "no"]);
    assert_eq!(heard(&peer).await, ".");
}

#[tokio::test(start_paused = true)]
async fn t3_one_that_was_written_fails_with_its_connection_and_one_that_was_not_waits() {
    let (topics, server) =
        mocked(Dialect::DEFAULT, |socket| socket.reconnect(STEADY).send_rate(1, ms(1_000)));
    let (written, waiting) = (ask(&topics), ask(&topics));
    let peer = server.accept().await;
    assert_eq!(heard(&peer).await, "ask 1");
    peer.cut();
    assert_eq!(written.await.unwrap().unwrap_err().close_code(), Some(1006));
    let peer = server.accept().await;
    assert_eq!(peer.receive().await, Some("ask 2".into()));
    say(&peer, "re 2 yes").await;
    assert_eq!([outcome(waiting).await, heard(&peer).await], ["yes", "."]);
}

#[tokio::test(start_paused = true)]
async fn t3_one_that_is_dropped_or_timed_out_first_is_never_written() {
    let slowly = Backoff::exponential(ms(5_000), ms(5_000)).without_jitter();
    let (topics, server) = mocked(Dialect::DEFAULT, move |socket| socket.reconnect(slowly));
    let (_open, peer) = opened(&topics, &server).await;
    peer.cut();
    sleep(ms(1)).await;
    let (dropped, hasty) = (ask(&topics), ask(&topics.request_timeout(ms(1_000))));
    assert_eq!(outcome(hasty).await, "a request could not be sent within 1s");
    dropped.abort();
    assert_eq!(heard(&server.accept().await).await, "sub 4 z");
}

#[tokio::test(start_paused = true)]
async fn the_wait_for_the_rate_does_not_count_and_subscribes_take_turns_with_requests() {
    let (topics, server) = mocked(Dialect::DEFAULT, |socket| socket.send_rate(1, ms(2_000)));
    let topics = topics.request_timeout(ms(1_000));
    let _feeds = ["a", "b", "c"].map(|topic| join(&topics, topic));
    let (start, _first, second) = (Instant::now(), ask(&topics), ask(&topics));
    let peer = server.accept().await;
    assert_eq!(
        (outcome(second).await.as_str(), start.elapsed()),
        ("a request got no reply within 1s", ms(5_000))
    );
    assert_eq!(heard(&peer).await, "ask 1, sub 3 a, ask 2");
}
