//! Consumers that are slow, stalled or stopped.

use crate::*;

#[tokio::test(start_paused = true)]
async fn t5_a_stalled_consumer_fails_alone_and_holds_up_nothing_for_long() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let small = topics.clone().capacity(2);
    let mut stalled: Vec<_> = (0..50).map(|_| join(&small, "a")).collect();
    let mut prompt = join(&topics, "a");
    heard(&peer).await;
    let start = Instant::now();
    say(&peer, "a 1, a 2, a 3, a 4, ping, z 1").await;
    assert_eq!((other.next().await.unwrap().unwrap().as_str(), start.elapsed()), ("1", ms(100)));
    assert_eq!([heard(&peer).await, got(&mut prompt).await], ["pong", "1 2 3 4"]);
    assert_eq!(got(&mut stalled[49]).await, "1 2 !Overflow");
    prompt.close().await;
    assert_eq!(heard(&peer).await, "unsub a");
}

#[tokio::test(start_paused = true)]
async fn t5_one_that_has_long_been_behind_is_not_waited_for() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let _stalled = join(&topics.capacity(2), "a");
    heard(&peer).await;
    say(&peer, "a 1").await;
    sleep(ms(500)).await;
    say(&peer, "a 2, a 3, z 1").await;
    assert_eq!([got(&mut other).await, heard(&peer).await], ["1", "unsub a"]);
}

#[tokio::test(start_paused = true)]
async fn t5_one_that_sleeps_for_each_item_does_not_set_the_pace() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let sleepy = join(&topics.capacity(1), "a").map_async(|_| sleep(ms(30)));
    let sleepy = tokio::spawn(sleepy.to_unordered().count());
    heard(&peer).await;
    let start = Instant::now();
    say(&peer, &("a 1, ".repeat(100) + "z 1")).await;
    other.next().await;
    assert!(start.elapsed() <= ms(200));
    assert_eq!(sleepy.await.unwrap().unwrap_err().kind(), ErrorKind::Overflow);
}

#[tokio::test(start_paused = true)]
async fn a_prompt_consumer_gets_through_any_burst() {
    for overflow in [Overflow::Fail, Overflow::DropOldest, Overflow::DropNewest] {
        let (topics, server) = reconnecting();
        let feed = topics.capacity(8).overflow(overflow).topic("a".into()).unbroken();
        let all = tokio::spawn(feed.to_unordered().count());
        let peer = server.accept().await;
        heard(&peer).await;
        let in_one_message = if overflow == Overflow::Fail { 5_000 } else { 0 };
        say(&peer, &("a 1, ".repeat(3_000) + &format!("many a {in_one_message}, end a"))).await;
        assert_eq!(all.await.unwrap().unwrap(), 3_000 + in_one_message);
    }
}

#[tokio::test(start_paused = true)]
async fn a_policy_that_drops_leaves_a_break_and_never_waits() {
    for (overflow, expected) in [(Overflow::DropOldest, "~ 3 4"), (Overflow::DropNewest, "1 2 ~")] {
        let (topics, server) = reconnecting();
        let (mut other, peer) = opened(&topics, &server).await;
        let mut away = join(&topics.capacity(2).overflow(overflow), "a");
        heard(&peer).await;
        say(&peer, "a 1, a 2, a 3, a 4, z 1").await;
        assert_eq!([got(&mut other).await, got(&mut away).await], ["1", expected]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_drain_leaves_and_delivers_the_queue() {
    let (topics, server) = reconnecting();
    let (mut feed, peer) = opened(&topics, &server).await;
    say(&peer, "z 1, z 2").await;
    sleep(ms(1)).await;
    feed = feed.drain_on(async {}).boxed();
    assert_eq!([got(&mut feed).await, heard(&peer).await], ["1 2 .", "unsub z, ."]);
}

#[tokio::test(start_paused = true)]
async fn l4_a_boundary_unsubscribes_at_once() {
    let (topics, server) = reconnecting();
    let (feed, peer) = opened(&topics, &server).await;
    say(&peer, "z 1").await;
    let mut kept = feed.limit(1);
    kept.next().await;
    assert_eq!(heard(&peer).await, "unsub z, .");
}

#[test]
fn the_handle_and_its_futures_cross_threads() {
    fn shareable<T: Clone + Send + Sync + 'static>(_: &T) {}
    fn sendable(_: impl Send) {}
    let (topics, _) = reconnecting();
    shareable(&topics);
    sendable((topics.topic("a".into()), topics.request(|_| "".into())));
    assert!(format!("{topics:?}").starts_with("Topics("));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_flood_on_real_threads_reaches_each_topic_whole_and_in_order() {
    const EACH: usize = 3_000;
    let server = server::serve(async |mut peer| {
        for _ in 0..10 {
            peer.hear().await;
        }
        peer.say((0..10 * EACH).map(|n| format!("{} {}", n % 10, n / 10))).await;
        peer.listen().await;
    })
    .await;
    let url = server.url.clone();
    let topics = Topics::new(move || WebSocket::new(&url), || Dialect::DEFAULT).capacity(EACH);
    let feeds = (0..10).map(|n| topics.topic(n.to_string()).limit(EACH).to_unordered().to_vec());
    for feed in Vec::from_iter(feeds.map(tokio::spawn)) {
        let items = server::soon(feed).await.unwrap().unwrap();
        assert!(items.into_iter().eq((0..EACH).map(|n| n.to_string())));
    }
}

#[tokio::test(start_paused = true)]
async fn t5_the_waits_for_many_who_are_stalled_do_not_add_up() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let _stalled =
        Vec::from_iter((0..400).map(|n| join(&topics.clone().capacity(2), &n.to_string())));
    heard(&peer).await;
    let start = Instant::now();
    say(&peer, &(String::from_iter((0..400).map(|n| format!("many {n} 3, "))) + "z 1")).await;
    other.next().await.unwrap().unwrap();
    assert!(start.elapsed() <= ms(200 + 400), "{:?}", start.elapsed());
}

#[tokio::test(start_paused = true)]
async fn t4_an_acknowledgement_behind_a_busy_consumers_items_is_not_late() {
    let (topics, server) =
        mocked(Dialect { ack_timeout: Some(ms(100)), ..Dialect::DEFAULT }, |socket| socket);
    let (busy, peer) = opened(&topics.clone().capacity(10), &server).await;
    tokio::spawn(busy.to_window().tumble(10).map_async(|_| sleep(ms(1))).to_unordered().count());
    let mut late = join(&topics, "a");
    heard(&peer).await;
    say(&peer, &("z 1, ".repeat(3_000) + "a 1")).await;
    assert_eq!(late.next().await.unwrap().unwrap(), "1");
}
