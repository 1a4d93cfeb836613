//! What the server is asked for, and when.

use crate::*;

#[tokio::test(start_paused = true)]
async fn t2_the_first_consumer_subscribes_and_the_last_unsubscribes() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let _never_polled = topics.topic("b".into());
    let mut first = join(&topics, "a");
    assert_eq!(heard(&peer).await, "sub 2 a");
    say(&peer, "ok 2, a 1, b 1").await;
    assert_eq!(got(&mut first).await, "1");

    let mut second = join(&topics, "a");
    assert_eq!(heard(&peer).await, "");
    say(&peer, "a 2").await;
    assert_eq!([got(&mut first).await, got(&mut second).await], ["2", "2"]);
    first.close().await;
    assert_eq!(heard(&peer).await, "");
    drop(second);
    assert_eq!(heard(&peer).await, "unsub a");
}

#[tokio::test(start_paused = true)]
async fn t2_release_waits_until_the_unsubscribe_is_written_for_five_seconds_at_most() {
    for (span, expected) in [(3_000, 3_000), (8_000, 5_002)] {
        let (topics, server) =
            mocked(Dialect::DEFAULT, move |socket| socket.send_rate(2, ms(span)));
        let start = Instant::now();
        let (_open, peer) = opened(&topics, &server).await;
        let feed = join(&topics, "a");
        heard(&peer).await;
        say(&peer, "ok 2").await;
        assert_eq!(leave(feed).await.unwrap() - start, ms(expected));
        assert_eq!((peer.receive().await, start.elapsed()), (Some("unsub a".into()), ms(span)));
    }
}

#[tokio::test(start_paused = true)]
async fn t2_a_topic_that_is_left_before_its_acknowledgement_is_unsubscribed_after_it() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let early = join(&topics, "a");
    assert_eq!(heard(&peer).await, "sub 2 a");
    let leaving = leave(early);
    sleep(ms(1_000)).await;
    let mut newcomer = join(&topics, "a");
    assert_eq!((heard(&peer).await.as_str(), leaving.is_finished()), ("", false));

    say(&peer, "ok 2, a old").await;
    assert_eq!((heard(&peer).await.as_str(), leaving.is_finished()), ("unsub a, sub 4 a", true));
    say(&peer, "a old, end a, ok 4, a new").await;
    assert_eq!(got(&mut newcomer).await, "new");
}

#[tokio::test(start_paused = true)]
async fn t2_elements_that_may_be_an_earlier_subscriptions_are_followed_by_a_break() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let mut first = join(&topics, "a");
    heard(&peer).await;
    say(&peer, "a 1, ok 2").await;
    assert_eq!(got(&mut first).await, "1");
    first.close().await;
    let mut second = join(&topics, "a");
    assert_eq!(heard(&peer).await, "unsub a, sub 4 a");
    say(&peer, "a 2, ok 4, a 9").await;
    assert_eq!(got(&mut second).await, "2 ~ 9");
}

#[tokio::test(start_paused = true)]
async fn t4_silence_fails_one_topic_and_its_late_acknowledgement_is_answered() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let (start, mut feed) = (Instant::now(), join(&topics, "a"));
    let error = feed.next().await.unwrap().unwrap_err();
    assert_eq!(error.to_string(), r#"the topic "a" was not acknowledged within 10s"#);
    assert_eq!(
        (error.kind(), error.is_transient(), start.elapsed()),
        (ErrorKind::Timeout, true, ms(10_000))
    );

    sleep(ms(3_600_000)).await;
    assert_eq!(heard(&peer).await, "sub 2 a");
    say(&peer, "ok 2, z 1").await;
    assert_eq!([heard(&peer).await, got(&mut other).await], ["unsub a", "1"]);
}

#[tokio::test(start_paused = true)]
async fn t4_a_subscribe_that_the_server_has_lost_does_not_block_the_topic_for_ever() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let retried = keep_running(STEADY, move || topics.topic("a".into()));
    let first = tokio::spawn(retried.to_unordered().find_first());
    sleep(ms(20_000)).await;
    assert_eq!(heard(&peer).await, "sub 2 a");
    sleep(ms(200)).await;
    assert_eq!(heard(&peer).await, "unsub a, sub 4 a");
    say(&peer, "ok 4, a 1").await;
    assert_eq!(first.await.unwrap().unwrap().unwrap(), "1");
}

#[tokio::test(start_paused = true)]
async fn t4_a_refusal_is_final_and_an_end_is_an_end_for_that_topic_alone() {
    let (topics, server) = reconnecting();
    let (mut other, peer) = opened(&topics, &server).await;
    let [mut a, mut b, mut c] = ["a", "b", "c"].map(|topic| join(&topics, topic));
    heard(&peer).await;
    say(&peer, "no 2, b 1, drop b, c 1, end c, z 1").await;
    let refusal = a.next().await.unwrap().unwrap_err();
    assert_eq!(
        (refusal.to_string().as_str(), refusal.is_transient()),
        (r#"the topic "a" was refused: no"#, false)
    );
    assert_eq!(
        [got(&mut b).await, got(&mut c).await, got(&mut other).await],
        ["1 !Other", "1 .", "1"]
    );
    assert_eq!(heard(&peer).await, "unsub b");
}

#[tokio::test(start_paused = true)]
async fn t3_t4_every_wanted_topic_is_restored_and_has_to_be_confirmed_again() {
    let (topics, server) =
        mocked(Dialect { batch: 2, ..Dialect::DEFAULT }, |socket| socket.reconnect(STEADY));
    let (mut z, peer) = opened(&topics, &server).await;
    let [mut a, gone, mut c] = ["a", "b", "c"].map(|topic| join(&topics, topic));
    assert_eq!(heard(&peer).await, "sub 2 a b, sub 3 c");
    say(&peer, "ok 2, a 1, a 2, ok 3").await;
    peer.cut();
    assert_eq!(got(&mut a).await, "1 2 ~");
    drop(gone);
    let mut added = join(&topics, "d");

    let peer = server.accept().await;
    assert_eq!(heard(&peer).await, "sub 4 z a, sub 5 c d");
    say(&peer, "ack a, drop z, a 3, d 1").await;
    sleep(ms(10_000)).await;
    let all = [got(&mut z).await, got(&mut a).await, got(&mut c).await, got(&mut added).await];
    assert_eq!(all, ["~ !Other", "3", "~ !Timeout", "1"]);
}

#[tokio::test(start_paused = true)]
async fn t3_a_thousand_topics_keep_to_five_messages_a_second_and_no_deadline_counts_the_wait() {
    for batch in [1, 100] {
        let set_up = |socket: WebSocket| socket.send_rate(5, ms(1_000)).idle_timeout(ms(5_000));
        let (topics, server) = mocked(Dialect { batch, ..Dialect::DEFAULT }, set_up);
        let feeds = merge_all((0..1_000).map(|n| topics.topic(n.to_string())));
        let all = tokio::spawn(feeds.unbroken().limit(1_000).to_unordered().to_set());
        let (peer, mut times, mut asked) = (server.accept().await, Vec::new(), 0);
        while asked < 1_000 {
            let request = peer.receive().await.unwrap();
            let words = Vec::from_iter(request.as_text().unwrap().split(' '));
            times.push(Instant::now());
            asked += words.len() - 2;
            say(&peer, &format!("ok {}", words[1])).await;
        }
        for n in 0..1_000 {
            say(&peer, &format!("{n} {n}")).await;
        }
        assert_eq!(all.await.unwrap().unwrap().len(), 1_000);
        assert!(times.windows(6).all(|six| six[5] - six[0] >= ms(1_000)));
    }
}

#[tokio::test(start_paused = true)]
async fn a_server_that_does_not_acknowledge_has_no_deadline_and_is_told_at_once() {
    let (topics, server) =
        mocked(Dialect { ack_timeout: None, ..Dialect::DEFAULT }, |socket| socket);
    let (_open, peer) = opened(&topics, &server).await;
    let mut feed = join(&topics, "a");
    sleep(ms(60_000)).await;
    assert_eq!(got(&mut feed).await, "");
    feed.close().await;
    assert_eq!(heard(&peer).await, "sub 2 a, unsub a");
}

#[tokio::test(start_paused = true)]
async fn a_snapshot_is_fetched_at_the_acknowledgement_through_any_operator() {
    let operators: [fn(Feed) -> Feed; 6] = [
        |p| p,
        |p| p.redirect(|_, _| 0).reorder(5).flat_map(Some).boxed(),
        |p| p.buffer(4, Overflow::Wait).map_concurrent(2, std::future::ready).boxed(),
        |p| p.concat(empty()).batch(2, ms(1)).flatten().delay(ms(1)).boxed(),
        |p| p.per_key(|_| (), |(), p| p).in_sequence(Sequence::default(), |_| 0..=0).boxed(),
        |p| {
            let mut only = Some(p);
            Shared::new(move || only.take().unwrap()).subscribe().boxed()
        },
    ];
    for operator in operators {
        let (topics, server) = reconnecting();
        let resumed = |feed: Feed| {
            feed.with_snapshot(
                async || Ok("state".to_owned()),
                |state, feed| from([state]).concat(feed),
            )
            .boxed()
        };
        let mut feed = resumed(operator(topics.topic("a".into()).boxed()));
        assert_eq!(got(&mut feed).await, "");
        let peer = server.accept().await;
        assert_eq!([heard(&peer).await, got(&mut feed).await], ["sub 1 a", ""]);
        say(&peer, "ok 1").await;
        assert_eq!(got(&mut feed).await, "state");
        assert_eq!(got(&mut resumed(topics.topic("a".into()).boxed())).await, "state");
    }
}

#[tokio::test(start_paused = true)]
async fn only_a_confirmed_topic_counts_as_quiet() {
    let (topics, server) = reconnecting();
    let timed = topics.topic("a".into()).starting_at(0).advance_when_quiet(ms(1_000), 1);
    let first = timed.window(Tumbling::index(1).with_empty(), collectors::count());
    let (start, first) = (Instant::now(), tokio::spawn(first.to_unordered().find_first()));
    let peer = server.accept().await;
    sleep(ms(5_000)).await;
    say(&peer, "ok 1").await;
    first.await.unwrap().unwrap();
    assert_eq!(start.elapsed(), ms(6_000));
}

#[tokio::test(start_paused = true)]
async fn t3_a_topic_that_comes_and_goes_queues_up_behind_the_others() {
    let (topics, server) = mocked(Dialect::DEFAULT, |socket| socket.send_rate(1, ms(1_000)));
    let (restless, peer) = opened(&topics, &server).await;
    let _newer = join(&topics, "b");
    sleep(ms(1)).await;
    drop(restless);
    let _again = join(&topics, "z");
    sleep(ms(3_000)).await;
    assert_eq!(heard(&peer).await, "unsub z, sub 3 b, sub 4 z");
}

#[tokio::test(start_paused = true)]
async fn a_refusal_that_names_a_wait_is_tried_again_after_it() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    tokio::spawn(keep_running(STEADY, move || topics.topic("a".into())).to_unordered().count());
    assert_eq!(heard(&peer).await, "sub 2 a");
    let start = Instant::now();
    say(&peer, "busy a").await;
    assert_eq!((peer.receive().await, start.elapsed()), (Some("sub 3 a".into()), ms(7_000)));
}

#[tokio::test(start_paused = true)]
async fn one_inputs_acknowledgement_does_not_make_a_join_live() {
    let joins: [fn(Feed, Feed) -> Feed; 4] = [
        |a, b| a.merge(b).boxed(),
        |a, b| merge_all([a, b]).boxed(),
        |a, b| b.merge_ordered(a).boxed(),
        |a, b| a.with_latest(b).map(|(item, _)| item).boxed(),
    ];
    for join in joins {
        let (topics, server) = reconnecting();
        let both = join(topics.topic("a".into()).boxed(), topics.topic("b".into()).boxed());
        let mut feed =
            both.with_snapshot(async || Ok("state".to_owned()), |state, _| from([state])).boxed();
        got(&mut feed).await;
        let peer = server.accept().await;
        heard(&peer).await;
        say(&peer, "ack b").await;
        assert_eq!(got(&mut feed).await, "");
    }
}

#[tokio::test(start_paused = true)]
async fn t2_an_unsubscribe_that_needs_the_acknowledgement_follows_it_even_after_an_element() {
    #[derive(Clone)]
    struct Late(bool);

    impl Protocol for Late {
        type Topic = String;
        type Item = String;

        fn subscribe(&mut self, _: &[String], _: u64) -> Message {
            "sub".into()
        }

        fn unsubscribe(&mut self, _: &[String], _: u64) -> Option<Message> {
            self.0.then(|| "unsub".into())
        }

        fn route(
            &mut self,
            message: Message,
            to: &mut Dispatch<'_, String, String>,
        ) -> Result<(), BoxError> {
            self.0 |= message == "ok 1".into();
            { Dialect::DEFAULT }.route(message, to)
        }
    }

    let (topics, server) = mocked(Late(false), |socket| socket);
    let topics = topics.linger(ms(1 << 30));
    tokio::spawn(topics.topic("a".into()).to_unordered().find_first());
    let peer = server.accept().await;
    heard(&peer).await;
    say(&peer, "a 1").await;
    sleep(ms(60_000)).await;
    say(&peer, "a 2, ok 1").await;
    assert_eq!(heard(&peer).await, "unsub");
}

#[tokio::test(start_paused = true)]
async fn a_topic_that_ends_before_its_acknowledgement_is_unsubscribed() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let mut feed = join(&topics, "a");
    assert_eq!(heard(&peer).await, "sub 2 a");
    say(&peer, "end a, ok 2").await;
    assert_eq!([got(&mut feed).await, heard(&peer).await], [".", "unsub a"]);
}

#[tokio::test(start_paused = true)]
async fn an_element_of_a_subscription_that_was_forgotten_leads_to_a_break() {
    let (topics, server) = reconnecting();
    let (_open, peer) = opened(&topics, &server).await;
    let first = join(&topics, "a");
    assert_eq!(heard(&peer).await, "sub 2 a");
    say(&peer, "ok 2").await;
    drop(first);
    sleep(ms(11_000)).await;
    let mut feeds = ["a", "b"].map(|topic| join(&topics, topic));
    assert_eq!(heard(&peer).await, "unsub a, sub 4 a, sub 5 b");
    say(&peer, "a old, ok 4, a new, ok 5, b new").await;
    assert_eq!([got(&mut feeds[0]).await, got(&mut feeds[1]).await], ["old ~ new", "new"]);
}
