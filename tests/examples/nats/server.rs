//! A `nats-server` of a test's own, on 127.0.0.1.

use serde_json::Value;
use tokio::{io::AsyncWriteExt, net::TcpStream};

use crate::{server::PATIENCE, *};

pub struct Server {
    child: Child,
    /// It stays open, or the server would die of a broken pipe.
    _log: BoxSemantic<String>,
    store: PathBuf,
    port: String,
}

impl Server {
    pub async fn start(name: &str) -> Self {
        let store = scratch("jetstream").join(name);
        std::fs::remove_dir_all(&store).ok();
        Self::listen(store, "-1").await
    }

    async fn listen(store: PathBuf, port: &str) -> Self {
        let mut command = Command::new("nats-server");
        command.args(["-js", "-a", "127.0.0.1", "-p", port, "-sd"]).arg(&store);
        let mut child = command.stderr(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
        let mut log = lines(child.stderr.take().unwrap())
            .filter_map(|line| Some(line.split_once("connections on 127.0.0.1:")?.1.to_owned()))
            .boxed();
        let port = soon(log.next()).await.expect("the server did not start").unwrap();
        Self { child, _log: log, store, port }
    }

    /// Kills the server, and starts it again once `worker` has complained.
    pub async fn restart_under(mut self, worker: &mut Running) -> Self {
        self.child.kill().await.unwrap();
        let complaint = complaint(worker).await;
        assert!(complaint.starts_with("trying again after: "), "{complaint}");
        Self::listen(self.store, &self.port).await
    }

    /// Starts the example, with arguments that are parted by spaces.
    pub fn run(&self, arguments: &str) -> Running {
        let arguments = format!("--server nats://127.0.0.1:{} {arguments}", self.port);
        start("nats_workers", &arguments.split(' ').collect::<Vec<_>>())
    }

    /// Sends a request, and gives the answers to it.
    pub async fn send(&self, subject: &str, body: &str) -> BoxSemantic<String> {
        let mut socket = TcpStream::connect(format!("127.0.0.1:{}", self.port)).await.unwrap();
        let (inbox, size) = (fastrand::u64(..), body.len());
        let request =
            format!("CONNECT {{}}\r\nSUB {inbox} 1\r\nPUB {subject} {inbox} {size}\r\n{body}\r\n");
        socket.write_all(request.as_bytes()).await.unwrap();
        let frames = lines(socket).pairwise();
        frames.filter_map(|(head, body)| head.starts_with("MSG").then_some(body)).boxed()
    }

    pub async fn request(&self, subject: &str, body: &str) -> Value {
        let answer = soon(self.send(subject, body).await.next()).await.unwrap().unwrap();
        let answer: Value = serde_json::from_str(&answer).unwrap();
        assert!(answer.get("error").is_none(), "{answer}");
        answer
    }
}

/// The next line on a worker's standard error. What it has written beyond that may be lost.
pub async fn complaint(worker: &mut Running) -> String {
    let mut stderr = lines(worker.child.stderr.as_mut().unwrap());
    soon(stderr.next()).await.expect("it did not complain").unwrap()
}

/// The next line that a worker prints. One that tries again for ever says why on standard error,
/// so a failure shows that.
pub async fn next_line(worker: &mut Running) -> String {
    if let Ok(Some(line)) = tokio::time::timeout(PATIENCE, worker.stdout.next()).await {
        return line.unwrap();
    }
    worker.child.kill().await.ok();
    let stderr = lines(worker.child.stderr.take().unwrap()).to_unordered().to_vec().await;
    panic!("the worker printed no more, and said {stderr:#?}");
}
