use super::server::{Server, complaint, next_line};
use crate::*;

/// What a worker prints, up to the last of its three devices' windows of `minute`.
async fn through(minute: i64, worker: &mut Running) -> Vec<String> {
    let prefix = format!("minute {minute},");
    let mut printed = Vec::<String>::new();
    while printed.iter().filter(|line| line.starts_with(&prefix)).count() < 3 {
        printed.push(next_line(worker).await);
    }
    printed
}

/// Of one process's windows, the first `closed` are stored and no others. And every window that a
/// worker has `printed` is one of those, so none was wrong even for a while.
async fn assert_as_one_process(server: &Server, closed: usize, printed: &[String]) {
    let compared = server.run("keyed compare").finish().await;
    assert!(compared.success, "{compared:#?}");
    let (stored, open) = compared.stdout.split_at(closed);
    assert!(stored.iter().all(|line| line.starts_with("equal")), "{compared:#?}");
    assert!(open.iter().all(|line| line.starts_with("not stored")), "{compared:#?}");
    assert!(!open.is_empty());
    for window in printed.iter().filter(|line| !line.starts_with("resuming")) {
        assert!(stored.iter().any(|line| line.ends_with(window)), "{window} in {compared:#?}");
    }
}

/// A server with these readings in partition 0, each a device and a time in seconds.
async fn scripted(name: &str, readings: &[(u64, i64)]) -> Server {
    let server = Server::start(name).await;
    server.run("keyed publish --minutes 0").succeed().await;
    publish(&server, readings).await;
    server
}

async fn publish(server: &Server, readings: &[(u64, i64)]) {
    for (device, second) in readings {
        server.request("partitions.0", &format!("[{device},{},{second}]", second * 1_000)).await;
    }
}

async fn assert_prints(worker: &mut Running, beginnings: &[&str]) {
    for beginning in beginnings {
        let line = next_line(worker).await;
        assert!(line.starts_with(beginning), "{line:?} is not {beginning:?}");
    }
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn two_workers_give_the_windows_of_one_process() {
    let server = Server::start("keyed").await;
    let mut even = server.run("keyed work --partition 0");
    let mut odd = server.run("keyed work --partition 1");
    server.run("keyed publish --minutes 5").succeed().await;
    let printed = [through(3, &mut even).await, through(3, &mut odd).await].concat();
    assert_eq!(printed.len(), 4 * 6, "{printed:#?}");
    assert_as_one_process(&server, 4 * 6, &printed).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_killed_worker_rebuilds_its_open_windows() {
    let server = Server::start("keyed-killed").await;
    server.run("keyed publish --minutes 4").succeed().await;
    let mut survivor = server.run("keyed work --partition 0");

    // It dies with one of a minute's three windows stored.
    let mut victim = server.run("keyed work --partition 1 --pause 600000");
    let mut printed = vec![next_line(&mut victim).await];
    victim.child.kill().await.unwrap();

    // It dies again, with minute 3 open and the rest of that yet to be published.
    let mut victim = server.run("keyed work --partition 1");
    assert_prints(&mut victim, &["resuming minute 0 "]).await;
    printed.extend(through(2, &mut victim).await);
    victim.child.kill().await.unwrap();
    server.run("keyed publish --minutes 3").succeed().await;

    let mut successor = server.run("keyed work --partition 1");
    assert_prints(&mut successor, &["resuming minute 2 "]).await;
    printed.extend(through(5, &mut successor).await);
    printed.extend(through(5, &mut survivor).await);
    assert_as_one_process(&server, 6 * 6, &printed).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_replay_has_all_of_the_open_minutes_and_none_of_the_stored() {
    // Minute 2 begins before minute 1 does, and after both comes a straggler of minute 0.
    let readings = [(0, 10), (0, 121), (2, 115), (0, 59), (2, 140)];
    let server = scripted("keyed-disorder", &readings).await;
    let mut victim = server.run("keyed work --partition 0");
    let stored = ["minute 0, device 0: count 2,", "minute 1, device 2: count 1,"];
    assert_prints(&mut victim, &stored).await;
    // A late reading is left out, and has to be again in the replay.
    publish(&server, &[(2, 116)]).await;
    assert_eq!(complaint(&mut victim).await, "too late: device 2 at 116000 ms");
    victim.child.kill().await.unwrap();

    publish(&server, &[(0, 150), (4, 185), (4, 200)]).await;
    let mut successor = server.run("keyed work --partition 0");
    assert_prints(&mut successor, &["resuming minute 1 from message 2", stored[1]]).await;
    let rebuilt = ["minute 2, device 2: count 1,", "minute 2, device 0: count 2,"];
    assert_prints(&mut successor, &rebuilt).await;
    assert_as_one_process(&server, 4, &[]).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_restart_of_the_server_stores_no_window_that_it_cut_short() {
    // The last reading is still held by `reorder`, so it does not close minute 1.
    let server = scripted("keyed-restarted", &[(0, 10), (0, 70), (0, 125)]).await;
    let mut worker = server.run("keyed work --partition 0");
    assert_prints(&mut worker, &["minute 0, device 0: count 1,"]).await;
    let server = server.restart_under(&mut worker).await;
    publish(&server, &[(0, 119), (0, 140)]).await;
    let rebuilt = [
        "resuming minute 0 from message 1",
        "minute 0, device 0: count 1,",
        "minute 1, device 0: count 2,",
    ];
    assert_prints(&mut worker, &rebuilt).await;
    assert_as_one_process(&server, 2, &[]).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_lost_delivery_is_read_again() {
    let server = Server::start("keyed-lost").await;
    server.run("keyed publish --minutes 2").succeed().await;
    let mut worker = server.run("keyed work --partition 0");
    let mut printed = through(0, &mut worker).await;

    // One of the messages of the worker's consumer comes here instead.
    let names = server.request("$JS.API.CONSUMER.NAMES.partitions", "").await;
    let consumer = names["consumers"][0].as_str().unwrap();
    let _taker =
        server.send(&format!("$JS.API.CONSUMER.MSG.NEXT.partitions.{consumer}"), "1").await;
    server.run("keyed publish --minutes 8").succeed().await;
    assert!(complaint(&mut worker).await.ends_with("was lost"));

    printed.extend(through(8, &mut worker).await);
    printed.extend(through(8, &mut server.run("keyed work --partition 1 --pause 0")).await);
    assert_as_one_process(&server, 9 * 6, &printed).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_worker_refuses_to_rebuild_from_what_is_left_of_a_minute() {
    let server = scripted("keyed-purged", &[(0, 10), (0, 20), (0, 70), (0, 90)]).await;
    let mut victim = server.run("keyed work --partition 0");
    assert_prints(&mut victim, &["minute 0, device 0: count 2,"]).await;
    victim.child.kill().await.unwrap();
    server.request("$JS.API.STREAM.PURGE.partitions", r#"{"seq":2}"#).await;

    let refused = server.run("keyed work --partition 0").finish().await;
    assert!(!refused.success && refused.stdout.is_empty(), "{refused:#?}");
    assert_eq!(refused.stderr, "Error: cannot rebuild minute 0: message 1 was deleted\n");

    // One process sees only what is left, so this is also a difference for `compare` to find.
    let compared = server.run("keyed compare").finish().await;
    assert!(!compared.success && compared.stdout[0].starts_with("different"), "{compared:#?}");
}
