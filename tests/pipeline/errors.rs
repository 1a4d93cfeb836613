//! The error type, and L8: what comes before an error, and what cannot hide one.

use std::{future::poll_fn, io, pin::pin, task::Poll};

use semantic_stream::{collectors::count, *};

use crate::rig::*;

#[test]
fn an_error_is_one_pointer_and_keeps_its_cause() {
    assert_eq!(size_of::<Option<Error>>(), size_of::<usize>());
    let error = Error::from(io::Error::other(std::fmt::Error));
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.clone().downcast_ref::<io::Error>().is_some());
    assert!(error.downcast_ref::<std::fmt::Error>().is_some());
}

#[tokio::test]
async fn a_boxed_error_of_ours_passes_through_unchanged() {
    let ours = from([()]).try_map(|()| Err::<(), BoxError>(Error::new(ErrorKind::Gap, "7").into()));
    assert_eq!(drain(ours).await.1.unwrap().kind(), ErrorKind::Gap);
}

#[tokio::test]
async fn json_names_the_index_and_the_cause() {
    let (parsed, error) = drain(from(["1", " \r", "pong", "2"]).json::<u8>()).await;
    let error = error.unwrap();
    assert_eq!((parsed, error.kind()), (vec![1], ErrorKind::Decode));
    assert!(
        error.to_string().contains("index 2") && error.to_string().contains("expected value"),
        "{error}"
    );
}

#[derive(Debug, serde::Deserialize)]
struct Point {
    #[expect(dead_code, reason = "it only has to decode")]
    x: u8,
}

async fn error_in(file: &[u8]) -> Error {
    let points = lines(file).filter(|line| !line.starts_with('#')).json::<Point>();
    let error = drain(points).await.1.unwrap();
    assert_eq!(error.kind(), ErrorKind::Decode);
    error
}

#[tokio::test]
async fn json_from_lines_names_the_line_of_the_file() {
    let file = format!("# points\n\n{}{{\"x\": ?}}\n", "{\"x\": 1}\r\n".repeat(37));
    let error = error_in(file.as_bytes()).await;
    assert_eq!(
        error.to_string(),
        "line 40 is not the JSON that was expected: expected value at column 7 (see the error's `payload`)"
    );
    assert!(error.downcast_ref::<serde_json::Error>().is_some());

    let renumbered = lines(&b"1\n2\nx"[..]).skip(1).renumber().json::<u8>();
    assert!(drain(renumbered).await.1.unwrap().to_string().contains("index 1"));
}

#[tokio::test]
async fn files_that_are_not_json_lines_are_named_for_what_they_are() {
    let gzip = b"\x1F\x8B\x08\0\0\0\0\0\0\x03\xAB\x56\n";
    let cases: [(&[u8], _); 7] = [
        (gzip, "the input is compressed with gzip"),
        (b"\x28\xB5\x2F\xFD\x04", "compressed with zstd"),
        (b"[\n  {\"x\": 1}\n]", "line 1 starts a JSON array"),
        (b"\n[{\"x\": 1},\n{\"x\": 2}]", "line 2 starts a JSON array"),
        (b"[{\"x\": 1}, {\"x\": 2}]", "line 1 starts a JSON array"),
        (b"{\n  \"x\": 1\n}", "line 1 starts a JSON object that spans lines"),
        (b"[1]\n[2", "line 2 is not the JSON that was expected: EOF"),
    ];
    for (file, words) in cases {
        let error = error_in(file).await.to_string();
        assert!(error.contains(words), "{error}");
    }
    let message = drain(from([gzip]).json::<Point>()).await.1.unwrap().to_string();
    assert!(message.contains("index 0 is compressed with gzip"), "{message}");
}

#[tokio::test]
async fn json_gives_the_nearest_float() {
    let mut rng = fastrand::Rng::with_seed(1);
    let floats: Vec<f64> =
        (0..2_000).map(|_| rng.f64() * 1e5).chain([10587.436593658975]).collect();
    assert_eq!(all(from(&floats).map(f64::to_string).json::<f64>()).await, floats);
}

#[tokio::test]
async fn a_payload_is_bounded_and_never_shown() {
    let secret = format!("{{\"token\": \"hunter2{}\"}}", " ".repeat(70_000));
    let error = drain(from([&secret]).json::<Point>()).await.1.unwrap();
    assert_eq!(error.payload(), Some(&secret.as_bytes()[..64 << 10]));
    let shown = format!("{error} {error:?}");
    assert!(shown.contains("payload") && !shown.contains("hunter2"), "{shown}");
    assert!(!error.is_transient());
}

#[tokio::test]
async fn a_json_error_quotes_no_value_and_stays_short() {
    #[derive(Debug, serde::Deserialize)]
    enum Side {
        Buy,
    }
    async fn shown<T: serde::de::DeserializeOwned>(text: &str) -> String {
        let error = from([text]).json::<T>().to_unordered().count().await.unwrap_err();
        format!("{error} {error:?}")
    }
    for shown in [
        shown::<String>("4111").await,
        shown::<u8>("4111").await,
        shown::<u8>("4111.5").await,
        shown::<char>(r#""4111""#).await,
    ] {
        assert!(shown.contains(", expected") && !shown.contains("4111"), "{shown}");
    }
    assert!(shown::<Side>(r#""Hold""#).await.contains("unknown variant `Hold`, expected `Buy`"));
    for name in ["é".repeat(100_000), ", expected é".repeat(10_000)] {
        let shown = shown::<Side>(&format!("\"{name}\"")).await;
        assert!(shown.len() < 2_000 && shown.contains("expected `Buy` at line 1"), "{shown}");
    }
}

/// Two whole windows, one that is cut short, and the error.
fn cut_windows() -> BoxSemantic<usize> {
    failing(0..5).window(Tumbling::count(2), count()).map(|window| window.value).boxed()
}

#[tokio::test(start_paused = true)]
async fn l8_an_element_that_was_cut_short_never_hides_the_error() {
    let through: [fn(BoxSemantic<usize>) -> BoxSemantic<usize>; 12] = [
        |p| p,
        |p| p.buffer(9, Overflow::Wait).boxed(),
        |p| p.delay(ms(5)).boxed(),
        |p| p.map_concurrent(9, std::future::ready).boxed(),
        |p| p.merge(empty()).boxed(),
        |p| merge_all([p]).boxed(),
        |p| p.concat(empty()).boxed(),
        |p| p.zip(from(0..)).map(|(n, _)| n).boxed(),
        |p| p.flat_map_async(|n| fill(n, 1)).boxed(),
        |p| p.with_look_ahead().boxed(),
        |p| p.batch(1, ms(5)).flatten().boxed(),
        |_| Shared::new(cut_windows).subscribe().boxed(),
    ];
    for (case, through) in through.into_iter().enumerate() {
        let (windows, error) = drain(through(cut_windows()).limit(3)).await;
        assert!(windows == [2, 2, 1] && error.is_some(), "case {case}");
        assert!(
            through(cut_windows()).to_unordered().find(|&n| n == 1).await.is_err(),
            "case {case}"
        );
        assert!(
            from(0..3).zip(through(cut_windows())).to_unordered().count().await.is_err(),
            "case {case}"
        );
        // Whole windows satisfy a boundary as usual, however far ahead an operator has read.
        assert_eq!(all(through(cut_windows()).limit(2)).await, [2, 2], "case {case}");
    }
    assert!(failing([1]).batch(9, ms(9)).to_unordered().find_first().await.is_err());
    assert!(
        failing([1])
            .to_window()
            .tumble(2)
            .take_while(|_| false)
            .to_unordered()
            .count()
            .await
            .is_err()
    );
    assert_eq!(all(cut_windows().limit(3).catch(|_| from([0]))).await, [2, 2, 1, 0]);
}

#[tokio::test(start_paused = true)]
async fn l9_an_error_survives_a_cancelled_wait_for_release() {
    let rig = Rig::new(Script::default().then(Act::Fail));
    let mut pipeline = rig.source();
    assert!(poll_fn(|cx| Poll::Ready(pin!(pipeline.next()).poll(cx))).await.is_pending());
    assert!(pipeline.map(drop).to_unordered().count().await.is_err());
    rig.assert_released();
}

#[tokio::test]
async fn look_ahead_reports_an_error_and_leaves_it_in_line() {
    let mut pipeline = failing([1, 2]).with_look_ahead();
    assert!(pipeline.look_ahead(2).await.is_err());
    assert_eq!(pipeline.look_ahead(1).await.unwrap(), Some(&2));
    let (elements, error) = drain(pipeline).await;
    assert!(elements == [1, 2] && error.is_some());
}
