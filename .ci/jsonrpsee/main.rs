//! Serves `add` and `subscribe_count` on 127.0.0.1, at the port that it is given, and prints that.

use std::time::Duration;

use jsonrpsee::{
    PendingSubscriptionSink, RpcModule, core::SubscriptionResult, server::Server, types::Params,
};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = std::env::args().nth(1).ok_or("give a port")?.parse()?;
    let mut methods = RpcModule::new(());
    methods
        .register_method("add", |params, _, _| params.parse::<(i64, i64)>().map(|(a, b)| a + b))?;
    methods.register_subscription(
        "subscribe_count",
        "count",
        "unsubscribe_count",
        |params, pending, _, _| count(params, pending),
    )?;
    let server = Server::builder().build(("127.0.0.1", port)).await?;
    println!("{}", server.local_addr()?.port());
    server.start(methods).stopped().await;
    Ok(())
}

/// Counts from the first parameter, and fails at the second.
async fn count(params: Params<'static>, pending: PendingSubscriptionSink) -> SubscriptionResult {
    let (first, end) = match params.parse::<(u64, Option<u64>)>() {
        Ok(params) => params,
        Err(error) => {
            pending.reject(error).await;
            return Ok(());
        }
    };
    let sink = pending.accept().await?;
    for number in first..end.unwrap_or(u64::MAX) {
        if sink.send(serde_json::value::to_raw_value(&number)?).await.is_err() {
            println!("{first} was unsubscribed");
            return Ok(());
        }
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    Err("the count is over".into())
}
