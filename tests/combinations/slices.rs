//! `sliced` gives what plain sliding windows do.

use fastrand::Rng;
use semantic_stream::{collectors::*, *};

use crate::{rig::ms, script::*};

fn script(rng: &mut Rng, disorder: i64) -> String {
    let mut time = rng.i64(-40..40);
    let word = |_| match rng.u8(..12) {
        0 => "~".to_owned(),
        1 | 2 => format!("+{}", [1, 8, 45][rng.usize(..3)]),
        _ => {
            time += [0, 1, 2, 5, 40][rng.usize(..5)];
            (time - rng.i64(0..=disorder)).to_string()
        }
    };
    let words: Vec<_> = (0..25).map(word).collect();
    words.join(" ") + if rng.u8(..4) == 0 { " !" } else { "" }
}

#[tokio::test(start_paused = true)]
async fn on_every_axis_with_breaks_progress_disorder_and_errors() {
    for seed in 0..1_000 {
        let rng = &mut Rng::with_seed(seed);
        let (width, step, disorder) = (rng.u64(1..25), rng.u64(1..12), rng.i64(-6..3).max(0));
        let by_index = Sliding::index(width, step).offset(rng.i64(-9..9));
        let specs = [
            by_index,
            by_index.with_empty(),
            Sliding::count(width as usize / 3 + 1, step as usize / 3 + 1),
            Sliding::time(ms(width), ms(step)),
        ];
        let (spec, script, shape) = (specs[rng.usize(..4)], script(rng, disorder), rng.u8(..3));
        let input = || match shape {
            0 => feed(&script),
            1 => feed(&script).advance_when_quiet(ms(7), 1).reorder_or(3, |_, _| ()).boxed(),
            _ => {
                windows(feed(&script).reorder_or(3, |_, _| ()).boxed(), 2).map(|w| w.start).boxed()
            }
        };
        let in_order = move |n: &i64| disorder == 0 && n % 2 == 0;
        let figures = || (count(), sum(), filtering(in_order, (first(), last())));
        let shown = |window: Window<_>| vec![window];
        assert_eq!(
            told_when(input().window(spec.sliced(), figures()).map(shown), 0).await,
            told_when(input().window(spec, figures()).map(shown), 0).await,
            "seed {seed}: {spec:?} on {script}"
        );
    }
}

#[tokio::test]
async fn any_overlap_costs_one_accumulation_and_no_clone() {
    struct Unique(i64);

    let mut accumulations = 0;
    let counting = mapping(|Unique(n)| (accumulations += 1, n).1, sum());
    let windows =
        from((1..=100).map(Unique)).window(Sliding::index(u64::MAX / 2, 1).sliced(), counting);
    let sums = windows.map(|window| window.value).limit(150).to_unordered().to_vec().await.unwrap();
    assert_eq!((&sums[..3], sums[149], accumulations), (&[1, 3, 6][..], 5_050, 100));
}

#[tokio::test]
async fn slices_that_share_no_window_are_never_merged() {
    use std::time::Duration;

    let durations = from([Duration::MAX, Duration::ZERO, ms(1)]);
    let sums = durations.window(Sliding::count(2, 1).sliced(), sum()).map(|window| window.value);
    assert_eq!(sums.to_unordered().to_vec().await.unwrap(), [Duration::MAX, ms(1)]);
}
