use crate::*;

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_killed_worker_loses_no_message_and_none_counts_twice() {
    let store = scratch("jetstream");
    std::fs::remove_dir_all(&store).ok();
    let mut nats = Command::new("nats-server");
    nats.args(["-js", "-a", "127.0.0.1", "-p", "-1", "-sd"])
        .arg(store)
        .stderr(Stdio::piped())
        .kill_on_drop(true);
    let mut nats = nats.spawn().unwrap();
    // The log stays open, or the server would die of a broken pipe.
    let mut log = lines(nats.stderr.take().unwrap()).filter_map(|line| {
        Some(format!("nats://{}", line.split_once("client connections on ")?.1))
    });
    let url = soon(log.next()).await.unwrap().unwrap();
    let run =
        |arguments: &[&str]| start("nats_workers", &[&["--server", &url], arguments].concat());

    run(&["publish", "--messages", "120"]).succeed().await;
    assert!(!run(&["total"]).finish().await.success, "nothing has been processed yet");

    // It dies between storing its second result and acknowledging it.
    let mut victim = run(&["work", "--pause", "1000"]);
    victim.line().await;
    let workers = [run(&["work"]), run(&["work"])];
    let unacknowledged = victim.line().await.split_once(',').unwrap().0.to_owned();
    victim.signal("KILL");

    let [one, another] = workers.map(Running::succeed);
    let (one, another) = tokio::join!(one, another);
    assert!(!one.is_empty() && !another.is_empty());
    assert!([one, another].concat().contains(&format!("{unacknowledged}, delivery 2")));

    let totals = run(&["total"]).succeed().await;
    let figures = |line: &str| line.split_once("count").unwrap().1.to_owned();
    assert!(totals[0].contains("count 12000,"), "{totals:?}");
    assert_eq!(figures(&totals[0]), figures(&totals[1]));
}
