//! Windows and `reorder`, against brute force.

use fastrand::Rng;
use semantic_stream::{collectors::to_vec, *};

use crate::{data, rig::*};

/// Windows of arrival numbers, and the kind of error after them.
type Outcome = (Vec<Window<Vec<usize>>>, Option<ErrorKind>);

/// Mostly ascending, around zero or an end of the range, with a rare huge jump.
fn indices(rng: &mut Rng) -> Vec<i64> {
    let mut at = [-20, i64::MIN, i64::MAX - 60][rng.usize(..3)];
    let disorder = rng.i64(0..3);
    let mut step = |rng: &mut Rng| {
        at = at.saturating_add(if rng.u8(..40) == 0 {
            10_i64.pow(18)
        } else {
            rng.i64(-disorder..7)
        });
        at
    };
    (0..rng.usize(..30)).map(|_| step(rng)).collect()
}

fn arrivals(indices: &[i64]) -> AsynchronousSemantic<impl Flow<Item = usize>> {
    from(0..indices.len()).redirect(|&n, _| indices[n])
}

async fn outcome(windows: AsynchronousSemantic<impl Flow<Item = Window<Vec<usize>>>>) -> Outcome {
    let (windows, error) = drain(windows.peek(|w| assert!(!w.value.is_empty())).indexed()).await;
    assert!(windows.iter().all(|(index, window)| *index == window.start));
    (windows.into_iter().map(|(_, window)| window).collect(), error.map(|error| error.kind()))
}

fn window(start: i128, end: i128, members: Vec<usize>, complete: bool) -> Window<Vec<usize>> {
    let saturated = |n: i128| n.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
    Window::new(saturated(start), saturated(end), members, complete)
}

fn grid_model(indices: &[i64], width: i128, step: i128) -> Outcome {
    let (mut members, mut highest, mut error) =
        (std::collections::BTreeMap::<_, Vec<_>>::new(), i128::MIN, None);
    for (arrival, index) in indices.iter().map(|&index| i128::from(index)).enumerate() {
        let starts: Vec<_> =
            (index - width + 1..=index).filter(|start| start % step == 0).collect();
        if starts.iter().any(|start| start + width <= highest) {
            error = Some(ErrorKind::OutOfOrder);
            break;
        }
        highest = highest.max(index);
        starts.into_iter().for_each(|start| members.entry(start).or_default().push(arrival));
    }
    let windows = members
        .into_iter()
        .map(|(start, all)| window(start, start + width, all, start + width <= highest));
    (windows.collect(), error)
}

fn session_model(indices: &[i64], gap: i128) -> Outcome {
    // The sessions of the first `count` arrivals, found by sorting them.
    let sessions = |count: usize| {
        let mut sorted: Vec<_> = (0..count).map(|n| (i128::from(indices[n]), n)).collect();
        sorted.sort();
        let runs = sorted.chunk_by(|a, b| b.0 - a.0 < gap).map(|run| {
            let members = sync::from(run).map(|member| member.1).sorted().to_vec();
            window(run[0].0, run[run.len() - 1].0 + gap, members, run.last() != sorted.last())
        });
        runs.collect::<Vec<_>>()
    };
    let is_late = |n: usize| {
        let (before, after) = (sessions(n), sessions(n + 1));
        after.len() < before.len() || !after.last().unwrap().value.contains(&n)
    };
    let late = (0..indices.len()).find(|&n| is_late(n));
    (sessions(late.unwrap_or(indices.len())), late.map(|_| ErrorKind::OutOfOrder))
}

#[tokio::test]
async fn index_windows_and_sessions_agree_with_the_model() {
    let mut late_cases = 0;
    for seed in 0..1_500 {
        let mut rng = Rng::with_seed(seed);
        let (indices, width, step) = (indices(&mut rng), rng.u64(1..12), rng.u64(1..12));
        let (source, w) = (|| arrivals(&indices), i128::from(width));
        let tumbling = outcome(source().window(Tumbling::index(width), to_vec())).await;
        assert_eq!(tumbling, grid_model(&indices, w, w), "seed {seed}");
        let sliding = outcome(source().window(Sliding::index(width, step), to_vec())).await;
        assert_eq!(sliding, grid_model(&indices, w, step.into()), "seed {seed}");
        let sessions = outcome(source().window(Session::index(width), to_vec())).await;
        assert_eq!(sessions, session_model(&indices, w), "seed {seed}");
        late_cases += usize::from(tumbling.1.is_some());
    }
    assert!((100..1_000).contains(&late_cases), "{late_cases}");
}

#[tokio::test]
async fn count_windows_agree_with_slices() {
    for (length, size, step) in
        (0..12).flat_map(|l| (1..5).flat_map(move |n| (1..7).map(move |s| (l, n, s))))
    {
        let (values, source): (Vec<usize>, _) =
            ((0..length).collect(), || from(0..length).reverse());
        let of = |part: &[usize]| {
            window(part[0] as i128, (part[0] + size) as i128, part.to_vec(), part.len() == size)
        };
        let tumbling = outcome(source().window(Tumbling::count(size), to_vec())).await;
        assert_eq!(tumbling, (values.chunks(size).map(of).collect(), None));
        let sliding = outcome(source().window(Sliding::count(size, step), to_vec())).await;
        assert_eq!(sliding, (values.windows(size).step_by(step).map(of).collect(), None));
    }
}

#[tokio::test]
async fn reorder_agrees_with_the_model() {
    for seed in 0..1_500 {
        let mut rng = Rng::with_seed(seed);
        let (indices, lateness) = (indices(&mut rng), [0, 1, 2, 5, u64::MAX][rng.usize(..5)]);
        let (mut held, mut emitted, mut late) = (Vec::new(), Vec::<usize>::new(), Vec::new());
        for (n, &index) in indices.iter().enumerate() {
            if emitted.last().is_some_and(|&last| index < indices[last]) {
                late.push(n);
                continue;
            }
            let highest = *indices[..=n].iter().max().unwrap();
            held.push(n);
            held.sort_by_key(|&n| indices[n]);
            emitted.extend(held.extract_if(.., |n| {
                i128::from(highest) - i128::from(indices[*n]) >= lateness.into()
            }));
        }
        emitted.extend(held);

        let mut reported = Vec::new();
        assert_eq!(
            all(arrivals(&indices).reorder_or(lateness, |n, _| reported.push(n))).await,
            emitted,
            "seed {seed}"
        );
        assert_eq!(reported, late, "seed {seed}");

        let (strict, error) = drain(arrivals(&indices).reorder(lateness)).await;
        let in_time = sync::from(0..late.first().copied().unwrap_or(indices.len()));
        assert_eq!(strict, in_time.sorted_by_key(|&n| indices[n]).to_vec(), "seed {seed}");
        assert_eq!(error.map(|error| error.kind()), late.first().map(|_| ErrorKind::OutOfOrder));
    }
}

#[tokio::test]
async fn reorder_holds_at_most_two_to_the_twenty() {
    let mut delivered = 0;
    let stuck =
        from(0..).redirect(|_, _| 7).reorder(1).to_unordered().for_each(|_: u32| delivered += 1);
    assert_eq!(stuck.await.unwrap_err().kind(), ErrorKind::Overflow);
    assert_eq!(delivered, (1 << 20) + 1);
}

#[tokio::test]
async fn a_late_element_points_to_reorder_and_windows_can_be_windowed_again() {
    let error = drain(arrivals(&[10, 3]).window(Tumbling::index(5), to_vec())).await.1.unwrap();
    assert!(error.to_string().contains("`reorder`"), "{error}");

    let fives = from(0..40).window(Tumbling::index(5), collectors::count()).map(|w| w.value);
    let twenties = all(fives.window(Tumbling::index(20), collectors::sum())).await;
    assert_eq!(twenties, [Window::new(0, 20, 20, true), Window::new(20, 40, 20, false)]);
}

#[tokio::test]
async fn sequenced_keeps_each_key_apart() {
    let feed =
        || from([('a', 5), ('b', 1), ('a', 6), ('a', 6), ('b', 0), ('b', 4)]).redirect(|m, _| m.1);
    let (before, error) = drain(feed().sequenced(|m| m.0)).await;
    assert_eq!(
        (before, error.unwrap().kind()),
        (vec![('a', 5), ('b', 1), ('a', 6)], ErrorKind::Gap)
    );
    let mut gaps = Vec::new();
    assert_eq!(all(feed().sequenced_or(|m| m.0, |&key, gap| gaps.push((key, gap)))).await.len(), 4);
    assert_eq!(gaps, [('b', 2..4)]);
}

#[tokio::test]
#[ignore = "needs the Coinbase recording in SEMANTIC_STREAM_DATA"]
async fn a_real_feed_passes_through_a_25_ms_reorder_in_order() {
    let file = std::fs::read(data::path("coinbase-mixed/messages.jsonl")).unwrap();
    let microseconds = || {
        lines(&file[..])
            .json::<serde_json::Value>()
            .filter(|message| message["type"] == "l2update" || message["type"] == "match")
            .try_map(|message| message["time"].as_str().unwrap().parse::<jiff::Timestamp>())
            .map(jiff::Timestamp::as_microsecond)
            .redirect(|&time, _| time)
    };
    let (mut arrived, reordered) =
        (all(microseconds()).await, all(microseconds().reorder(25_000)).await);
    assert!(arrived.len() == 9_816 && !arrived.is_sorted());
    arrived.sort();
    assert_eq!(reordered, arrived);
}
