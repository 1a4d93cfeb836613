//! Where the messages come from: a socket, of which a recording may be made, or that recording.

use std::{fs, io::Write, path::Path};

use semantic_stream::*;

use crate::{devices, loopback};

pub async fn live(devices: u32, record: Option<&Path>) -> Result<BoxSemantic<Message>, BoxError> {
    let (url, _) = loopback::serve(move |_| devices::messages(devices)).await?;
    let messages = subscribe(WebSocket::new(url).on_subscribe("subscribe"));
    let Some(path) = record else { return Ok(messages.boxed()) };
    let name = path.display().to_string();
    let mut file = fs::File::create(path).map_err(|error| format!("{name}: {error}"))?;
    let recorded = messages.try_map(move |message| {
        let written = file.write_all(&[message.as_bytes(), b"\n"].concat());
        written.map(|()| message).map_err(|error| format!("{name}: {error}"))
    });
    Ok(recorded.boxed())
}

pub async fn replayed(path: &Path) -> Result<BoxSemantic<Message>, BoxError> {
    let file = tokio::fs::File::open(path).await;
    let lines = lines(file.map_err(|error| format!("{}: {error}", path.display()))?);
    Ok(lines.filter(|line| !line.trim().is_empty()).map(Message::from).boxed())
}
