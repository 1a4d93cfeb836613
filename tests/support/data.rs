//! Recordings and certified data, which are not part of the repository.

use std::{env, path::PathBuf};

pub fn path(file: &str) -> PathBuf {
    let folder = env::var_os("SEMANTIC_STREAM_DATA");
    PathBuf::from(folder.expect("SEMANTIC_STREAM_DATA must name the data folder")).join(file)
}
