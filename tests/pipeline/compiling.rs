//! What must compile (L14).

use std::fmt::Debug;

use semantic_stream::{collectors as c, *};

use crate::rig::ms;

#[tokio::test]
async fn l14_every_terminal_spawns_over_borrowed_elements() {
    let task = tokio::spawn(async {
        let words = vec![String::from("a"), String::from("bb")];
        let p = || from(&words).filter(|word| !word.is_empty()).to_ordered();
        assert_eq!(p().to_vec().await?, ["a", "bb"]);
        assert_eq!(p().to_set().await?.len(), 2);
        assert_eq!(p().to_map(|word| word.len(), |word| word).await?[&2], "bb");
        assert_eq!(p().count().await?, 2);
        assert!(!p().is_empty().await?);
        assert!(p().any_match(|word| word.len() == 2).await?);
        assert!(p().all_match(|word| word.is_ascii()).await?);
        assert!(p().none_match(|word| word.len() == 3).await?);
        assert_eq!(p().find(|word| word.len() == 2).await?, p().find_last().await?);
        assert_eq!(p().find_first().await?, p().find_any().await?);
        assert_eq!(p().element_at(1).await?, p().reduce(|_, later| later).await?);
        assert_eq!(p().fold("", |_, word| word).await?, "bb");
        assert_eq!(p().group(|&word| word).await?.len(), 2);
        assert_eq!(p().group_by(|word| word.len(), |word| &word[1..]).await?[&2], ["b"]);
        assert_eq!(p().partition(1).await?, p().partition_by(|&word| word).await?);
        assert_eq!(p().join("+").await?, "a+bb");
        p().for_each(|word| assert!(word.is_ascii())).await?;
        p().for_each_indexed(|word, index| assert_eq!(word.len() as i64, index + 1)).await?;
        p().for_each_async(|word| async move { assert!(word.is_ascii()) }).await?;
        p().try_for_each_async(|word| async move { u8::from_str_radix(word, 16).map(drop) })
            .await?;
        from(&words).limit(0).to_unordered().log().await?;
        assert_eq!(p().write(tokio::io::sink()).await?, 3);
        p().forward(futures::sink::drain()).await?;
        let lengths = c::mapping(|word: &String| word.len(), (c::sum(), c::max(), c::summary()));
        assert_eq!(
            p().collect(c::group_by(|word: &&String| word.is_ascii(), lengths)).await?[&true].0,
            3
        );
        assert_eq!(from(&[1, 2]).to_numeric_statistics().await?.mean(), Some(1.5));

        let mut by_hand = from(&words).map_async(|word| async move { word }).with_look_ahead();
        assert_eq!(by_hand.look_ahead(1).await?, Some(&&words[1]));
        by_hand.close().await;

        let words = &words;
        let generated = iterate(|producer| async move {
            producer.accept(&words[0]).await;
            Ok(())
        });
        let joined = generated
            .merge(from_stream(futures::stream::iter(words)))
            .flat_map(|word| word.split('b'));
        let windows = joined.batch(2, ms(1)).flatten().window(Tumbling::count(9), c::to_vec());
        windows.to_unordered().count().await
    });
    assert_eq!(task.await.unwrap().unwrap(), 1);
}

#[tokio::test(start_paused = true)]
async fn forty_stages_build_under_the_default_limits() {
    macro_rules! ten {
        ($pipeline:expr) => {
            $pipeline
                .map(|n| n + 1)
                .filter(|n| n % 7 != 0)
                .flat_map(|n| [n])
                .limit(1_000)
                .dedup()
                .map_async(|n| async move { n })
                .reorder(0)
                .take_while(|_| true)
                .merge(empty())
                .timeout(ms(9))
        };
    }
    let task =
        tokio::spawn(async { ten!(ten!(ten!(ten!(from(0..7))))).to_unordered().to_vec().await });
    assert_eq!(task.await.unwrap().unwrap(), [4, 5, 6]);
}

#[tokio::test]
#[expect(unused_imports, reason = "the point is that they get in nobody's way")]
async fn inherent_methods_win_over_both_stream_exts() {
    use futures::StreamExt as _;
    use tokio_stream::StreamExt as _;

    struct Reading {
        ok: bool,
    }
    let mut good = from([false, true]).map(|ok| Reading { ok }).filter(|x| x.ok).take(1).skip(0);
    assert!(good.next().await.unwrap().unwrap().ok);
}

#[test]
fn pipelines_are_unpin_and_handles_are_shareable() {
    fn pipeline(_: impl futures::Stream + Unpin + Debug) {}
    fn handle<T: Clone + Send + Sync + Debug>() {}

    pipeline(from([std::marker::PhantomPinned]).take_until(async {}));
    handle::<Shared<std::cell::Cell<u8>>>();
    handle::<Emitter<std::cell::Cell<u8>>>();
    handle::<Error>();
    handle::<NumericStatistics>();
}
