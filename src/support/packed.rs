//! Tells compressed bytes by how they start, so that an error can name them.

const SIGNATURES: [(&[u8], &str); 3] =
    [(b"\x1F\x8B", "gzip"), (b"\x28\xB5\x2F\xFD", "zstd"), (b"\xFD7zXZ", "xz")];

/// What to say of `bytes`, if they are compressed. No signature here is valid UTF-8.
pub(crate) fn complaint(bytes: &[u8]) -> Option<String> {
    let (_, format) = SIGNATURES.iter().find(|(signature, _)| bytes.starts_with(signature))?;
    Some(format!("compressed with {format}: decompress it first"))
}
