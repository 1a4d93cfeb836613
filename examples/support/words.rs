// Topics on a mock server, for the examples in the docs.

type Route = fn(&str, &mut Dispatch<'_, String, String>);

/// Says `sub a b` and `unsub a b`, and leaves the server's messages to a function.
struct Words(Route);

impl Protocol for Words {
    type Topic = String;
    type Item = String;

    fn subscribe(&mut self, topics: &[String], _: u64) -> Message {
        format!("sub {}", topics.join(" ")).into()
    }

    fn unsubscribe(&mut self, topics: &[String], _: u64) -> Option<Message> {
        Some(format!("unsub {}", topics.join(" ")).into())
    }

    fn route(&mut self, message: Message, to: &mut Dispatch<'_, String, String>) -> Result<(), BoxError> {
        (self.0)(message.as_text().ok_or("it is not text")?, to);
        Ok(())
    }
}

fn mocked(route: Route) -> (Topics<Words>, MockServer) {
    let (server, dialled) = { let server = MockServer::new(); (server.clone(), server) };
    (Topics::new(move || dialled.socket(), move || Words(route)), server)
}

/// Its server has one `answer` to every message.
#[allow(dead_code)]
fn answering(answer: &'static str, route: Route) -> Topics<Words> {
    let (topics, server) = mocked(route);
    tokio::spawn(async move {
        loop {
            let peer = server.accept().await;
            tokio::spawn(async move { while peer.receive().await.is_some() && peer.send(answer).await.is_ok() {} });
        }
    });
    topics
}
