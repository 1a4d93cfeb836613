use super::server::Server;
use crate::*;

async fn assert_totals_agree(server: &Server, count: usize) {
    let totals = server.run("total").succeed().await;
    let figures = |line: &str| line.split_once("count").unwrap().1.to_owned();
    assert!(totals[0].contains(&format!("count {count},")), "{totals:?}");
    assert_eq!(figures(&totals[0]), figures(&totals[1]));
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_killed_worker_loses_no_message_and_none_counts_twice() {
    let server = Server::start("killed").await;
    server.run("publish --messages 120").succeed().await;
    assert!(!server.run("total").finish().await.success, "nothing has been processed yet");

    // It dies between storing its second result and acknowledging it.
    let mut victim = server.run("work --pause 1000");
    victim.line().await;
    let workers = [server.run("work"), server.run("work")];
    let unacknowledged = victim.line().await.split_once(',').unwrap().0.to_owned();
    victim.signal("KILL");

    let [one, another] = workers.map(Running::succeed);
    let (one, another) = tokio::join!(one, another);
    assert!(!one.is_empty() && !another.is_empty());
    assert!([one, another].concat().contains(&format!("{unacknowledged}, delivery 2")));
    assert_totals_agree(&server, 12_000).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_worker_holds_four_messages() {
    let server = Server::start("held").await;
    server.run("publish --messages 30").succeed().await;
    let mut worker = server.run("work --pause 100");
    let mut held = Vec::new();
    for _ in 0..15 {
        worker.line().await;
        let consumer = server.request("$JS.API.CONSUMER.INFO.readings.workers", "").await;
        held.push(consumer["num_ack_pending"].as_u64().unwrap());
    }
    assert_eq!(held.iter().max(), Some(&4), "{held:?}");
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_worker_carries_on_when_the_server_restarts() {
    let server = Server::start("restarted").await;
    server.run("publish --messages 20").succeed().await;
    let mut worker = server.run("work --pause 50");
    worker.line().await;
    let server = server.restart_under(&mut worker).await;
    let finished = worker.finish().await;
    assert!(finished.success, "{finished:#?}");
    assert_totals_agree(&server, 2_000).await;
}

#[tokio::test]
#[ignore = "needs `nats-server` on the PATH"]
async fn a_message_without_readings_is_not_tried_again() {
    let server = Server::start("nonsense").await;
    server.run("publish --messages 1").succeed().await;
    server.request("readings.2", "nonsense").await;
    let finished = server.run("work").finish().await;
    assert!(!finished.success);
    assert!(finished.stderr.starts_with("Error: message 2 has no readings: "), "{finished:#?}");
}
