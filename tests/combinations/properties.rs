//! Keys, ordered joins and windows against plain models, on seeded inputs.

use std::collections::BTreeMap;

use fastrand::Rng;
use semantic_stream::{collectors::*, *};

use crate::{rig::ms, script::*};

/// Its time, which is its index, its key, and a number of its own.
type Event = (i64, u8, u32);
type Events = BoxSemantic<Event>;

fn events(rng: &mut Rng) -> Vec<Event> {
    let (mut time, keys) = (rng.i64(-50..50), rng.u8(1..6));
    let next = |_| {
        time += [0, 1, 4, 30][rng.usize(..4)];
        (time, rng.u8(..keys), rng.u32(..))
    };
    (0..40).map(next).take(usize::from(keys) * 8 - 3).collect()
}

/// With a `seed`, it is pending at random, for a moment or for a while.
fn source(events: &[Event], seed: Option<u64>) -> Events {
    let mut rng = seed.map(Rng::with_seed);
    let hesitating = from(events.to_vec()).map_async(move |event| {
        let wait = rng.as_mut().map_or(9, |rng| rng.u64(..5));
        async move {
            match wait {
                0 => tokio::task::yield_now().await,
                1 => tokio::time::sleep(ms(7)).await,
                _ => {}
            }
            event
        }
    });
    hesitating.redirect(|event, _| event.0).boxed()
}

fn shown<T: std::fmt::Debug + 'static>(pipeline: BoxSemantic<T>) -> BoxSemantic<String> {
    pipeline.map_indexed(|element, index| format!("{index} {element:?}")).boxed()
}

async fn all<T: 'static>(pipeline: BoxSemantic<T>) -> Vec<T> {
    pipeline.to_unordered().to_vec().await.unwrap()
}

/// The first eight do not wait.
const INNERS: [fn(Events) -> BoxSemantic<String>; 13] = [
    |p| shown(p.scan(0, |sum, event| Some(*sum ^ event.2).inspect(|&next| *sum = next)).boxed()),
    |p| shown(p.skip(1).limit(3).flat_map(|event| [event; 2]).boxed()),
    |p| shown(p.take_last(2).pairwise().boxed()),
    |p| shown(p.window(Session::index(9), to_vec()).boxed()),
    |p| shown(p.reorder(5).window(Sliding::index(20, 7).offset(3), to_vec()).boxed()),
    |p| shown(p.window(Tumbling::index(9).with_empty(), count()).boxed()),
    |p| shown(windows(windows(p, 5), 35)),
    |p| shown(p.window(Tumbling::count(3), to_vec()).boxed()),
    |p| {
        shown(
            p.map_async(|e| async move { (after(e.2 as u64 % 9, 0).await, e) })
                .window(Session::index(9), to_vec())
                .boxed(),
        )
    },
    |p| shown(windows(p.delay(ms(3)).buffer(2, Overflow::Wait).boxed(), 9)),
    |p| shown(windows(p, 9).buffer(2, Overflow::Wait).boxed()),
    |p| shown(p.timeout(ms(900)).merge(empty()).boxed()),
    |p| shown(p.zip(interval(ms(2))).map(|(event, _)| event).boxed()),
];

/// What `inner` gives for one key's events alone, if time goes on to `until` after them.
async fn alone(inner: usize, events: &[Event], until: Option<i64>) -> Vec<String> {
    let rest = until.map_or(empty().boxed(), |time| empty().starting_at(time).boxed());
    all(INNERS[inner](source(events, None).concat(rest).boxed())).await
}

async fn by_key(outputs: BoxSemantic<(u8, String)>) -> BTreeMap<u8, Vec<String>> {
    let mut by_key = BTreeMap::<_, Vec<_>>::new();
    all(outputs)
        .await
        .into_iter()
        .for_each(|(key, text)| by_key.entry(key).or_default().push(text));
    by_key
}

fn keyed(events: Events, inner: usize, gap: Option<u64>) -> BoxSemantic<(u8, String)> {
    let build = move |key, events: Events| INNERS[inner](events).map(move |text| (key, text));
    match gap {
        None => events.per_key(|event| event.1, move |key, p| build(key, p.boxed())).boxed(),
        Some(gap) => {
            events.per_key_expiring(|e| e.1, gap, move |key, p| build(key, p.boxed())).boxed()
        }
    }
}

#[tokio::test(start_paused = true)]
async fn k1_each_key_gives_what_its_elements_would_alone() {
    for (seed, inner) in (0..20 * INNERS.len()).map(|case| (case as u64, case % INNERS.len())) {
        let rng = &mut Rng::with_seed(seed);
        let (events, gap) = (events(rng), rng.i64(1..60));
        // The first time that is at least `time`, or else the last.
        let reached =
            |time| events.iter().map(|e| e.0).find(|&t| t >= time).or(events.last().map(|e| e.0));
        let mut expected = [(); 3].map(|()| BTreeMap::new());
        for key in 0..6 {
            let own: Vec<_> = events.iter().copied().filter(|event| event.1 == key).collect();
            let mut outputs = [Vec::new(), Vec::new(), Vec::new()];
            if !own.is_empty() {
                outputs[0] = alone(inner, &own, None).await;
                outputs[1] = alone(inner, &own, reached(i64::MAX)).await;
            }
            for life in own.chunk_by(|a, b| b.0 - a.0 < gap) {
                outputs[2].extend(alone(inner, life, reached(life[life.len() - 1].0 + gap)).await);
            }
            for (expected, outputs) in expected.iter_mut().zip(outputs) {
                expected.extend((!outputs.is_empty()).then_some((key, outputs)));
            }
        }
        let source = || source(&events, Some(seed));
        let got = [
            by_key(keyed(source(), inner, None)).await,
            by_key(keyed(source().reorder(0).boxed(), inner, None)).await,
            by_key(keyed(source(), inner, Some(gap as u64))).await,
        ];
        assert_eq!(got, expected, "seed {seed}");
    }
}

#[tokio::test(start_paused = true)]
async fn m8_the_order_of_outputs_does_not_depend_on_when_elements_come() {
    for (seed, inner) in (0..160).map(|seed| (seed, seed as usize % 8)) {
        let rng = &mut Rng::with_seed(seed);
        let (left, right, gap) = (events(rng), events(rng), rng.bool().then_some(25));
        let run = |seed| {
            all(keyed(source(&left, seed).merge_ordered(source(&right, seed)).boxed(), inner, gap))
        };
        assert_eq!(run(Some(seed)).await, run(None).await, "seed {seed}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_ordered_merge_is_a_stable_sort() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let inputs: Vec<_> = (0..rng.usize(..6)).map(|_| events(rng)).collect();
        let mut expected = inputs.concat();
        expected.sort_by_key(|event| event.0);
        let sources = inputs.iter().map(|input| source(input, Some(rng.u64(..))));
        let merged =
            merge_all_ordered(sources).map_indexed(|event, index| (index, event.1, event.2));
        assert_eq!(all(merged.boxed()).await, expected, "seed {seed}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_as_of_join_is_a_search_backwards() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (left, right, tolerance) = (events(rng), events(rng), [0, 4, 40, 999][rng.usize(..4)]);
        let latest = |l: &Event| {
            right.iter().rfind(|r| r.1 == l.1 && (l.0 - tolerance..=l.0).contains(&r.0))
        };
        let expected: Vec<_> = left.iter().map(|l| (*l, latest(l).copied())).collect();
        let (left, right) = (source(&left, Some(seed)), source(&right, Some(!seed)));
        let joined = left.join_asof(right, |l| l.1, |r| r.1, tolerance as u64);
        assert_eq!(all(joined.boxed()).await, expected, "seed {seed}");
    }
}

#[tokio::test]
async fn windows_with_an_offset_and_the_empty_ones_are_all_that_the_feed_spans() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (events, width, step, offset) =
            (events(rng), rng.i64(1..20), rng.i64(1..20), rng.i64(-30..30));
        let (first, last) = (events[0].0, events[events.len() - 1].0);
        let window = |start: i64| {
            let count = events.iter().filter(|e| (start..start + width).contains(&e.0)).count();
            Window::new(start, start + width, count, start + width <= last)
        };
        let starts = (first - width + 1..=last).filter(|start| (start - offset) % step == 0);
        let spec = Sliding::index(width as u64, step as u64).offset(offset).with_empty();
        let got = all(source(&events, None).window(spec, count()).boxed()).await;
        assert_eq!(got, Vec::from_iter(starts.map(window)), "seed {seed}");
    }
}
