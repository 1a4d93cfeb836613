use std::{io::Cursor, path::Path};

use async_compression::tokio::bufread::{GzipDecoder, GzipEncoder};
use semantic_stream::*;
use tokio::{fs, io::AsyncReadExt};

use crate::{
    page::{read_a_gzip_file::records, read_csv::rows},
    until_error,
};

#[derive(Debug, PartialEq, serde::Deserialize)]
struct Note {
    id: u32,
    text: String,
}

async fn gzip(text: &str) -> Vec<u8> {
    let mut packed = Vec::new();
    GzipEncoder::new(text.as_bytes()).read_to_end(&mut packed).await.unwrap();
    packed
}

async fn numbers_in(name: &str, bytes: &[u8]) -> BoxSemantic<u32> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, bytes).await.unwrap();
    records(&path).await.unwrap().boxed()
}

#[tokio::test]
async fn every_part_of_a_file_that_was_appended_to_is_read() {
    let packed = [gzip("1\n2\n").await, gzip("3\n").await].concat();
    let numbers = numbers_in("appended.gz", &packed).await;
    assert_eq!(numbers.to_unordered().to_vec().await.unwrap(), [1, 2, 3]);

    let first_part = lines(GzipDecoder::new(&packed[..]));
    assert_eq!(first_part.to_unordered().to_vec().await.unwrap(), ["1", "2"]);
}

#[tokio::test]
async fn a_file_that_is_cut_anywhere_fails_without_half_a_line() {
    let packed = gzip("1111\n2222\n3333\n").await;
    for length in 0..packed.len() {
        let (numbers, error) = until_error(numbers_in("cut.gz", &packed[..length]).await).await;
        assert!([1111, 2222, 3333].starts_with(&numbers), "{length}: {numbers:?}");
        assert_eq!(error.kind(), ErrorKind::Io, "{length}: {error}");
    }
}

#[tokio::test]
async fn a_wrong_checksum_fails() {
    let mut packed = gzip("1\n2\n").await;
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    let (_, error) = until_error(numbers_in("damaged.gz", &packed).await).await;
    assert_eq!(error.kind(), ErrorKind::Io, "{error}");
}

#[tokio::test]
async fn fields_go_by_the_header_and_may_be_quoted() {
    let packed = gzip("text,id\r\n\"a, \"\"b\"\"\nc\",1\r\nd,2").await;
    let notes = rows::<Note>(GzipDecoder::new(Cursor::new(packed)));
    assert_eq!(
        tokio::spawn(notes.to_unordered().to_vec()).await.unwrap().unwrap(),
        [Note { id: 1, text: "a, \"b\"\nc".into() }, Note { id: 2, text: "d".into() }]
    );
}

#[tokio::test]
async fn a_bad_row_fails_with_its_line() {
    for text in ["id,text\n1,a\nx,b\n3,c\n", "id,text\n1,a\n2\n3,c\n"] {
        let (notes, error) = until_error(rows::<Note>(text.as_bytes())).await;
        assert_eq!(notes, [Note { id: 1, text: "a".into() }]);
        assert!(error.to_string().replace(':', "").contains("line 3"), "{error}");
    }
}

#[tokio::test]
async fn packed_csv_that_is_cut_anywhere_fails_without_half_a_row() {
    let packed = gzip("id,text\n1,whole\n2,whole\n").await;
    for length in 0..packed.len() {
        let reader = GzipDecoder::new(Cursor::new(packed[..length].to_vec()));
        let (notes, _) = until_error(rows::<Note>(reader)).await;
        assert!(notes.iter().all(|note| note.text == "whole"), "{length}: {notes:?}");
    }
}
