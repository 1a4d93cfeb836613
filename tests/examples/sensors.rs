use crate::*;

/// Alerts and totals are branches, so their lines may come in either order.
fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

#[tokio::test]
async fn a_recording_gives_what_the_socket_gave() {
    let file = scratch("sensors.jsonl").display().to_string();
    let zone = ["--zone", "America/New_York"];
    let live = start("sensors", &[&zone[..], &["--devices", "150", "--record", &file]].concat());
    let mut live = live.succeed().await;
    assert_eq!(live.remove(0), "150 generated devices");
    let count = |words: &str| live.iter().filter(|line| line.contains(words)).count();
    assert_eq!((count("is silent since 2025-01-01"), count("device 7 is")), (150, 3), "{live:?}");
    assert_eq!((count("day 2025-01-01: "), count("day 2025-01-02 so far: ")), (1, 1));
    assert_eq!(
        (count("device 21 reads"), count("40 from a wrong"), count("Left out 0")),
        (2, 1, 0)
    );

    let replayed = start("sensors", &[&zone[..], &["--replay", &file]].concat()).succeed().await;
    assert_eq!(sorted(replayed), sorted(live));
    let one_day = start("sensors", &["--zone", "Asia/Tokyo", "--replay", &file]).succeed().await;
    assert_eq!(one_day.iter().filter(|line| line.starts_with("day ")).count(), 1);
}

#[tokio::test]
async fn a_feed_that_goes_quiet_is_noticed_meanwhile_and_ctrl_c_drains() {
    let mut sensors = start("sensors", &["--devices", "20"]);
    while !sensors.line().await.starts_with("device 0 is silent") {}
    sensors.signal("INT");
    let rest = sensors.succeed().await;
    let totals: Vec<_> = rest.iter().filter(|line| line.starts_with("day ")).collect();
    let [total] = totals[..] else { panic!("{rest:?}") };
    let used = rest.last().unwrap().split(' ').nth(1).unwrap();
    assert!(total.starts_with(&format!("day 2025-01-01 so far: count {used},")), "{rest:?}");
}

#[tokio::test]
async fn a_file_without_readings_and_an_unknown_zone_are_named() {
    let file = scratch("no-readings.jsonl").display().to_string();
    std::fs::write(&file, "[]\n").unwrap();
    for (arguments, words) in
        [(["--replay", &file], "1 malformed"), (["--zone", "Mars/Olympus"], "Mars")]
    {
        let finished = start("sensors", &arguments).finish().await;
        assert!(!finished.success && finished.stderr.contains(words), "{finished:?}");
    }
}
