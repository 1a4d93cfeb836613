//! L13: bad arguments are errors, and huge ones are harmless.

use std::time::Duration;

use semantic_stream::{collectors::count, *};

use crate::rig::*;

const ZERO: Duration = Duration::ZERO;

#[tokio::test(start_paused = true)]
async fn l13_every_zero_is_named_before_anything_mounts() {
    let rig = Rig::new(Script::ready(3));
    macro_rules! refused {
        ($($pipeline:expr => $argument:literal,)+) => {$(
            let error = rig.source().zip($pipeline).to_unordered().count().await.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidArgument, "{error}");
            assert!(error.to_string().contains($argument), "{error}");
        )+};
    }
    let p = || rig.source();
    refused! {
        range(0, 9, 0) => "`step`",
        range(0.0, 9.0, f64::NAN) => "`step`",
        range(f64::INFINITY, 9.0, 1.0) => "`start`",
        range(0.0, f64::NAN, 1.0) => "`end`",
        blob(&b"abc"[..], 0) => "`chunk`",
        interval(ZERO) => "`period`",
        subscribe(Listener::<u8>::new(|_| || ()).capacity(0)) => "`capacity`",
        subscribe(Listener::<u8>::new(|_| || ()).overflow(Overflow::Wait)) => "`overflow`",
        retry(Backoff::exponential(ZERO, ms(1)), p) => "`first`",
        retry(Backoff::exponential(ms(1), ZERO), p) => "`max`",
        p().debounce(ZERO) => "debounce",
        p().throttle(ZERO) => "throttle",
        p().sample(ZERO) => "sample",
        p().timeout(ZERO) => "timeout",
        p().batch(0, ms(1)) => "`max`",
        p().batch(1, ZERO) => "`within`",
        p().buffer(0, Overflow::Wait) => "`capacity`",
        p().debounce(ZERO).buffer(1, Overflow::Wait) => "debounce",
        p().debounce(ZERO).catch(|_| empty()).boxed().limit(0) => "debounce",
        merge_all([p().sample(ms(1)), p().sample(ZERO)]) => "sample",
        Shared::new(empty::<u8>).capacity(0).subscribe() => "`capacity`",
        p().map_concurrent(0, |_| async {}) => "`limit`",
        p().map_concurrent_unordered(0, |_| async {}) => "`limit`",
        p().flat_map_concurrent(0, |_| empty::<u8>()) => "`limit`",
        p().window(Tumbling::index(0), count()) => "`width`",
        p().window(Tumbling::count(0), count()) => "`size`",
        p().window(Tumbling::time(ZERO), count()) => "`width`",
        p().window(Tumbling::time(Duration::from_micros(10)), count()) => "1 ms",
        p().window(Sliding::index(5, 0), count()) => "`step`",
        p().window(Sliding::time(ms(5), ZERO), count()) => "`step`",
        p().window(Sliding::index(100_001, 1), count()) => "overlap",
        p().window(Session::index(0), count()) => "`gap`",
        p().to_window().tumble(0) => "`size`",
        p().to_window().slide(1, 0) => "`step`",
    }
    assert_eq!(
        p().to_unordered().partition(0).await.unwrap_err().kind(),
        ErrorKind::InvalidArgument
    );
    assert!(rig.hooks().is_empty());
}

#[tokio::test(start_paused = true)]
async fn l13_a_pipeline_that_a_closure_builds_is_checked_once_built() {
    let bad = || interval(ZERO).map(|_| 0);
    let pipelines = [
        from([()]).flat_map_async(move |()| bad()).boxed(),
        from([()]).switch_map(move |()| bad()).boxed(),
        failing([]).catch(move |_| bad()).boxed(),
        retry(Backoff::default(), bad).boxed(),
        retry(Backoff::default(), move || from([()]).flat_map_async(move |()| bad())).boxed(),
        Shared::new(bad).subscribe().boxed(),
    ];
    for pipeline in pipelines {
        assert_eq!(drain(pipeline).await.1.unwrap().kind(), ErrorKind::InvalidArgument);
    }
}

#[tokio::test(start_paused = true)]
async fn l13_huge_values_neither_panic_nor_hang() {
    const N: usize = usize::MAX;
    const D: Duration = Duration::MAX;
    macro_rules! counts {
        ($($pipeline:expr => $count:literal,)+) => {$(
            assert_eq!($pipeline.to_unordered().count().await.unwrap(), $count, "{}", stringify!($pipeline));
        )+};
    }
    let p = || timed([(1, 1), (2, 2), (3, 3)], 4);
    counts! {
        p().limit(N).skip(N) => 0,
        p().take_last(N) => 3,
        p().drop_last(N) => 0,
        p().take_for(D).timeout(D) => 3,
        p().debounce(D) => 1,
        p().throttle(D) => 2,
        p().sample(D) => 1,
        p().delay(D).take_for(ms(9)) => 0,
        p().batch(N, D) => 1,
        p().buffer(N, Overflow::Fail) => 3,
        p().map_concurrent(N, |_| async {}) => 3,
        p().flat_map_concurrent(N, |n| fill((), n)) => 6,
        p().reorder(u64::MAX) => 3,
        p().translate(i64::MIN).translate(i64::MIN).reverse().to_ordered().semantic() => 3,
        p().redirect(|&n, _| [i64::MIN, 0, i64::MAX][n - 1]).sequenced_or(|_| (), |_, _| ()) => 3,
        p().window(Tumbling::index(u64::MAX), count()) => 1,
        p().window(Tumbling::time(D), count()) => 1,
        p().window(Sliding::time(D, D), count()) => 1,
        p().window(Session::index(u64::MAX), count()) => 1,
        p().to_window().tumble(N) => 1,
        p().to_window().slide(N, N) => 0,
        Shared::new(p).replay(N).capacity(N).subscribe() => 3,
        blob(&b"abc"[..], N) => 1,
        interval(D).take_for(ms(9)) => 0,
        subscribe(Interval::new(D).delay(ZERO)).take_for(ms(9)) => 1,
        retry(Backoff::exponential(D, D).reset_after(D), || failing([1])).take_for(ms(9)) => 1,
        range(i8::MIN, i8::MAX, i8::MAX) => 3,
        range(i64::MAX, i64::MIN, i64::MIN) => 2,
    }
    assert_eq!(p().with_look_ahead().look_ahead(N).await.unwrap(), None);
    assert_eq!(p().to_unordered().partition(N).await.unwrap(), [[1, 2, 3]]);
}

#[test]
fn a_synchronous_pipeline_panics_at_the_callers_line() {
    use std::{cell::RefCell, panic};

    thread_local!(static FILE: RefCell<String> = const { RefCell::new(String::new()) });
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        FILE.set(info.location().unwrap().file().to_owned());
        previous(info);
    }));
    let calls: [fn(); 4] = [
        || drop(sync::range(0, 1, 0)),
        || drop(sync::from([1]).to_window().tumble(0)),
        || drop(sync::from([1]).to_window().slide(1, 0)),
        || drop(sync::from([1]).to_unordered().partition(0)),
    ];
    for call in calls {
        let message = panic::catch_unwind(call).unwrap_err().downcast::<String>().unwrap();
        assert!(message.contains("must not be zero"), "{message}");
        assert_eq!(FILE.take(), file!());
    }
}
