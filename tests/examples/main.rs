//! Every example, run as its users run it.

#![cfg(unix)]

#[path = "../support/data.rs"]
mod data;
#[expect(dead_code, reason = "the WebSocket tests use the rest")]
#[path = "../support/server.rs"]
mod server;

mod candles;
mod nats;
mod order_book;
mod sensors;
mod service;

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
    process::Stdio,
    sync::LazyLock,
};

use semantic_stream::*;
use tokio::process::{Child, Command};

use self::server::soon;

/// The examples' executables. They are built here, in case only this test was asked for.
static BUILT: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
    let mut cargo = std::process::Command::new(env!("CARGO"));
    cargo.args(["build", "--examples", "--message-format=json"]);
    // With this test's own features, so that nothing is built twice.
    let features = [
        ("aws-lc", cfg!(feature = "aws-lc")),
        ("bigint", cfg!(feature = "bigint")),
        ("deflate", cfg!(feature = "deflate")),
        ("proxy", cfg!(feature = "proxy")),
        ("sketch", cfg!(feature = "sketch")),
    ];
    cargo.args(features.iter().filter(|(_, is_on)| *is_on).flat_map(|(name, _)| ["-F", name]));
    // Build scripts watch some of the variables that cargo sets for a test, and would run again.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].iter().any(|set| name.starts_with(set))
        }) {
            cargo.env_remove(name);
        }
    }
    let output = cargo.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/..")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter::<serde_json::Value>()
        .map(Result::unwrap)
        .filter_map(|m| {
            Some((m["target"]["name"].as_str()?.to_owned(), m["executable"].as_str()?.into()))
        })
        .collect()
});

struct Running {
    child: Child,
    stdout: BoxSemantic<String>,
}

#[derive(Debug)]
struct Finished {
    success: bool,
    stdout: Vec<String>,
    stderr: String,
}

fn start(example: &str, arguments: &[&str]) -> Running {
    let mut command = Command::new(&BUILT[example]);
    command.args(arguments).stdin(Stdio::piped());
    command.stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    let mut child = command.spawn().unwrap();
    Running { stdout: lines(child.stdout.take().unwrap()).boxed(), child }
}

impl Running {
    async fn line(&mut self) -> String {
        soon(self.stdout.next()).await.expect("it printed no more").unwrap()
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    async fn finish(self) -> Finished {
        let stdout = soon(self.stdout.to_unordered().to_vec()).await.unwrap();
        let output = soon(self.child.wait_with_output()).await.unwrap();
        Finished {
            success: output.status.success(),
            stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    async fn succeed(self) -> Vec<String> {
        let finished = self.finish().await;
        assert!(finished.success && finished.stderr.is_empty(), "{finished:#?}");
        finished.stdout
    }
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

fn trade(symbol: &str, price: f64, time_ms: i64) -> String {
    serde_json::json!({"s": symbol, "p": price.to_string(), "q": "0.5", "T": time_ms}).to_string()
}

#[tokio::test]
async fn resilient_feed_gets_each_event_once() {
    let lines = start("resilient_feed", &[]).succeed().await;
    assert!(lines[0].contains("was cut (1006)"), "{lines:?}");
    assert!(
        lines.last().unwrap().starts_with("Got each of 10000 events once and in order"),
        "{lines:?}"
    );
}

#[tokio::test]
async fn ticker_prints_sliding_figures() {
    let lines = start("ticker", &["--limit", "2"]).succeed().await;
    assert!(
        lines.len() == 3 && lines[1].starts_with("0.0-1.0 s") && lines[2].starts_with("0.5-1.5 s"),
        "{lines:?}"
    );
}

#[tokio::test]
async fn custom_subscription_runs_its_hooks_in_order() {
    let lines = start("custom_subscription", &[]).succeed().await;
    let hooks: Vec<_> = lines.iter().filter_map(|line| Some(line.split_once(':')?.0)).collect();
    assert_eq!(hooks, ["mount", "subscribe", "unsubscribe", "unmount"]);
    assert_eq!(lines.last().unwrap(), "The device heard \"leave\".");
}
