//! From bytes to text: decompression and character encodings.

use crate::ReadError;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use std::io::{self, Read};

/// The largest input accepted, after decompression: 4 GiB less a byte.
pub const MAX_INPUT_BYTES: u64 = u32::MAX as u64;

/// Signatures of files that need another program first.
const FOREIGN: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV"),
    (b"\xFD7zXZ\0", "compressed with xz; unpack it first (gzip is read directly)"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first (gzip is read directly)"),
    (b"BZh91AY", "compressed with bzip2; unpack it first (gzip is read directly)"),
];

/// All the bytes of `source`, decompressed if they are gzip.
pub(crate) fn read_bytes(source: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = read_limited(source)?;
    if bytes.starts_with(b"\x1F\x8B") {
        bytes = read_limited(MultiGzDecoder::new(&bytes[..])).map_err(|error| match error {
            ReadError::Io(cause) => {
                ReadError::File(format!("the gzip data is damaged or cut off: {cause}"))
            }
            other => other,
        })?;
    }
    match FOREIGN.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        Some((_, advice)) => Err(ReadError::File(format!("the file is {advice}"))),
        None => Ok(bytes),
    }
}

fn read_limited(source: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut bytes = vec![];
    match source.take(MAX_INPUT_BYTES + 1).read_to_end(&mut bytes) {
        Err(error) if error.kind() == io::ErrorKind::OutOfMemory => Err(ReadError::File(format!(
            "the input does not fit in memory: it is over {} MB",
            bytes.len() >> 20
        ))),
        Ok(count) if count as u64 > MAX_INPUT_BYTES => {
            Err(ReadError::File("the input is larger than the limit of 4 GiB".into()))
        }
        outcome => outcome.map(|_| bytes).map_err(ReadError::Io),
    }
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and else Windows-1252. Every kind
/// of line ending becomes `\n`.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, ReadError> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    // DOS ends a text file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\x1A', '\0']).len());
    if text.contains('\0') {
        return Err(ReadError::File("the file is binary, not text".into()));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok(text)
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(256)];
    let mostly_zero =
        |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0).count() > pairs.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// The text of `source`.
pub(crate) fn read_text(source: impl Read) -> Result<String, ReadError> {
    decode(read_bytes(source)?)
}

/// Fails unless the memory can be had that splitting `text` into lines and cells takes at most.
pub(crate) fn check_room(text: &str) -> Result<(), ReadError> {
    const BYTES_PER_LINE: usize = 400;
    const BYTES_PER_CELL: usize = 72;
    let cost = |byte: u8| match byte {
        b'\n' => BYTES_PER_LINE,
        b'\t' | b';' | b',' | b'|' | b' ' => BYTES_PER_CELL,
        _ => 3,
    };
    let (needed, mut probe) = (
        text.as_bytes()
            .chunk_by(|a, b| *a == b' ' && *b == b' ')
            .fold(0, |sum: usize, run| sum.saturating_add(cost(run[0]))),
        Vec::<u8>::new(),
    );
    let outcome = probe.try_reserve_exact(needed);
    std::hint::black_box(probe);
    outcome.map_err(|_| {
        ReadError::File(format!(
            "reading the input takes about {} MB of memory, which is more than there is",
            needed >> 20
        ))
    })
}
