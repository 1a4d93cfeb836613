//! An exchange that plays a recording once.

use std::{collections::BTreeMap, fmt::Display, path::Path, sync::Arc};

use semantic_stream::*;
use serde::Deserialize;
use serde_json::Value;
use tokio::{fs, sync::watch};

use crate::{
    book::{Diff, Snapshot},
    server::{Event, Exchange, Symbols},
};

pub struct Recorded {
    snapshots: BTreeMap<String, Snapshot>,
    diffs: Vec<Event>,
}

impl Recorded {
    /// The folder has `messages.jsonl`, and a `snapshots/SYMBOL.json` for each symbol.
    pub async fn read(folder: &Path) -> Result<Self, String> {
        let (messages, folder) = (folder.join("messages.jsonl"), folder.join("snapshots"));
        let mut snapshots = BTreeMap::new();
        for entry in std::fs::read_dir(&folder).map_err(at(&folder))? {
            let file = entry.map_err(at(&folder))?.path();
            let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
            if let Some(symbol) = name.strip_suffix(".JSON").filter(|name| !name.starts_with('.')) {
                snapshots.insert(symbol.to_owned(), read_snapshot(&file).await.map_err(at(&file))?);
            }
        }
        let diffs = read_diffs(&messages).await.map_err(at(&messages))?;
        if !diffs.iter().any(|(symbol, _)| snapshots.contains_key(symbol)) {
            return Err(at(&messages)("it has no depthUpdate of a symbol that has a snapshot"));
        }
        Ok(Self { snapshots, diffs })
    }
}

fn at<E: Display>(path: &Path) -> impl Fn(E) -> String {
    move |problem| format!("{}: {problem}", path.display())
}

async fn read_snapshot(file: &Path) -> Result<Snapshot, BoxError> {
    let text = lines(fs::File::open(file).await?).to_unordered().join("\n").await?;
    Ok(serde_json::from_str(&text)?)
}

async fn read_diffs(file: &Path) -> Result<Vec<Event>> {
    let diffs =
        lines(fs::File::open(file).await?).json::<Value>().indexed().try_map(|(index, frame)| {
            let event = frame.get("data").unwrap_or(&frame);
            if event["e"] != "depthUpdate" {
                return Ok(None);
            }
            match Diff::deserialize(event) {
                Ok(diff) => Ok(Some((diff.symbol, frame.to_string()))),
                Err(cause) => Err(format!("line {} is a bad depthUpdate: {cause}", index + 1)),
            }
        });
    diffs.flatten().to_unordered().to_vec().await
}

impl Exchange for Recorded {
    fn symbols(&self) -> Symbols {
        self.snapshots.keys().cloned().collect()
    }

    fn snapshot(&self, symbol: &str) -> Option<Snapshot> {
        self.snapshots.get(symbol).cloned()
    }

    fn events(self: Arc<Self>, subscribed: watch::Receiver<Symbols>) -> BoxSemantic<Event> {
        let symbols = self.symbols();
        let has_all = channel(subscribed).filter(move |subscribed| *subscribed == symbols).limit(1);
        has_all.flat_map(move |_| self.diffs.clone()).boxed()
    }
}
