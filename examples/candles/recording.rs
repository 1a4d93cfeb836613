//! A file of messages, as people have them: plain or gzipped, on disk or in a pipe.

use std::{io, path::Path};

use async_compression::tokio::bufread::GzipDecoder;
use semantic_stream::{BoxSemantic, lines};
use tokio::{
    fs::File,
    io::{AsyncRead, AsyncReadExt, BufReader},
};

const GZIP: [u8; 2] = [0x1F, 0x8B];

pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// The lines of `path`, or with `-` of standard input. It has been read from when this returns.
pub async fn open(path: &Path) -> io::Result<BoxSemantic<String>> {
    if path == Path::new("-") {
        unpack(tokio::io::stdin()).await
    } else {
        unpack(File::open(path).await?).await
    }
}

/// Goes by the content, since a pipe has no name.
async fn unpack(
    mut reader: impl AsyncRead + Send + Unpin + 'static,
) -> io::Result<BoxSemantic<String>> {
    let mut start = Vec::new();
    (&mut reader).take(GZIP.len() as u64).read_to_end(&mut start).await?;
    let is_gzip = start == GZIP;
    let whole = io::Cursor::new(start).chain(reader);
    if !is_gzip {
        return Ok(lines(whole).boxed());
    }
    let mut decoder = GzipDecoder::new(BufReader::new(whole));
    // `cat` of several gzip files is one too.
    decoder.multiple_members(true);
    Ok(lines(decoder).boxed())
}
