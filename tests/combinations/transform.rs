//! `transform`: whatever the body does with its input.

use semantic_stream::*;
use tokio::{sync::mpsc, time::sleep};

use crate::{rig::*, script::*};

pub async fn copy<T>(
    mut input: AsynchronousSemantic<impl Flow<Item = T>>,
    output: Producer<T>,
) -> Result<(), BoxError> {
    while let Some(element) = input.next().await {
        output.accept(element?).await;
    }
    Ok(())
}

fn source(rig: &Rig) -> Feed {
    rig.source().map(|&n| n).boxed()
}

#[tokio::test(start_paused = true)]
async fn the_output_is_a_new_source() {
    assert_eq!(told(feed("10 ~ 20 !").transform(copy).indexed()).await, "(0,10) (1,20) !");
    let seen = feed("10 ~ 20").transform(|input, output| {
        copy(
            input.with_breaks().map_indexed(|next, index| if next.is_ok() { index } else { -1 }),
            output,
        )
    });
    assert_eq!(told(seen).await, "10 -1 20");

    let late = retry(steadily(), || feed("20 10"));
    assert_eq!(
        told(late.transform(|input, output| copy(input.to_ordered().semantic(), output))).await,
        "10 20"
    );
}

#[tokio::test(start_paused = true)]
async fn l5_upstreams_release_is_awaited_whatever_the_body_does() {
    let bodies: [fn(Feed) -> Feed; 4] = [
        |p| {
            p.transform(|mut input, _| async move {
                input.next().await;
                Ok(())
            })
            .boxed()
        },
        |p| p.transform(copy).limit(1).boxed(),
        |p| {
            p.transform(|mut input, _| async move {
                input.next().await;
                std::mem::forget(input);
                Err("gave up".into())
            })
            .boxed()
        },
        |p| {
            p.transform(|input, _| async move {
                tokio::spawn(input.to_unordered().count());
                sleep(ms(5)).await;
                Ok(())
            })
            .boxed()
        },
    ];
    for body in bodies {
        let rig = Rig::new(Script::paced(2).then(Act::Hang));
        told(body(source(&rig))).await;
        rig.assert_released();
    }
}

#[tokio::test(start_paused = true)]
async fn l4_an_input_that_the_body_drops_is_released_at_once() {
    let rig = Rig::new(Script::paced(9));
    let seen = rig.clone();
    let pipeline = source(&rig).transform(|mut input, output| async move {
        input.next().await;
        tokio::spawn(async { drop(input) });
        sleep(ms(100)).await;
        seen.assert_released();
        output.accept(1).await;
        Ok(())
    });
    assert_eq!(told(pipeline).await, "1");
}

#[tokio::test(start_paused = true)]
async fn l6_a_task_that_has_the_input_does_not_keep_it_alive() {
    let rig = Rig::new(Script::paced(1).then(Act::Hang));
    let (sender, mut tasks) = mpsc::unbounded_channel();
    let mut pipeline = source(&rig).transform(|input, _: Producer<i64>| async move {
        sender.send(tokio::spawn(input.to_unordered().count()))?;
        std::future::pending().await
    });
    tokio::time::timeout(ms(50), pipeline.next()).await.unwrap_err();
    drop(pipeline);
    assert_eq!(tasks.recv().await.unwrap().await.unwrap().unwrap(), 1);
    sleep(ms(50)).await;
    rig.assert_released();
}

#[tokio::test(start_paused = true)]
async fn draining_and_silence_reach_through() {
    for in_a_task in [false, true] {
        let (sender, receiver) = mpsc::unbounded_channel();
        (1..=3).for_each(|n| sender.send(n).unwrap());
        let total = channel(receiver).transform(move |input, output| async move {
            let sum = input.to_unordered().collect(collectors::sum());
            let sum: i64 = if in_a_task { tokio::spawn(sum).await?? } else { sum.await? };
            output.accept(after(10, sum).await).await;
            Ok(())
        });
        assert_eq!(told_when(total.drain_on(sleep(ms(50))), 0).await, "6@60");
    }

    let quiet = feed("5 ...").transform(copy).redirect(|&n, _| n).advance_when_quiet(ms(10), 10);
    assert_eq!(told_when(windows(quiet.boxed(), 100).limit(1), 0).await, "0:1@100");
    assert_eq!(told(feed("1 release:2000").transform(copy).timeout(ms(1_000))).await, "1");
}

#[tokio::test(start_paused = true)]
async fn a_body_that_has_stopped_waiting_for_its_input_is_busy() {
    let stuck = feed("1 ... release:100").transform(|input, _: Producer<i64>| async move {
        input.limit(1).next().await;
        std::future::pending().await
    });
    assert_eq!(told(stuck.timeout(ms(1_000))).await, "!Timeout");

    let distracted = feed("0 +20 30").transform(|mut input, output| async move {
        output.accept(input.next().await.unwrap()?).await;
        tokio::time::timeout(ms(5), input.next()).await.unwrap_err();
        sleep(ms(5_000)).await;
        copy(input, output).await
    });
    let advancing = distracted.redirect(|&n, _| n).advance_when_quiet(ms(10), 10);
    assert_eq!(told(advancing.reorder(0)).await, "0 30");
}
