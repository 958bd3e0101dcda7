//! From bytes to text and back.

use crate::input::{check_room, read_bytes};
use crate::tokens::quote;
use crate::{Notes, ReadError};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use std::io::Read;

/// Signatures of files that need another program first.
const FOREIGN: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook; save the sheet as .xlsx or CSV"),
    (b"\xFD7zXZ\0", "compressed with xz; unpack it first (gzip is read directly)"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it first (gzip is read directly)"),
    (b"BZh91AY", "compressed with bzip2; unpack it first (gzip is read directly)"),
];

/// How a file's characters are stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Charset {
    #[default]
    Utf8,
    /// UTF-16, or UTF-8 with a byte-order mark, which its reader likely needs.
    Marked,
    CodePage(&'static Encoding),
}

impl Charset {
    pub fn note(self, notes: &mut Notes) {
        if let Self::CodePage(encoding) = self {
            notes.say(format!("the text is not UTF-8, and was read as {}", encoding.name()));
        }
    }
}

fn named(name: &str) -> Result<&'static Encoding, ReadError> {
    let label = match name.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => name,
    };
    let unknown = || ReadError::File(format!("{} is not the name of an encoding", quote(name)));
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(unknown)
}

/// Decodes text that has a byte-order mark or is UTF-8 as such, and other text as the encoding of that `name`, or
/// else as the detector's guess. Every kind of line ending becomes `\n`.
pub(crate) fn decode(bytes: Vec<u8>, name: Option<&str>) -> Result<(String, Charset), ReadError> {
    if let Some((_, advice)) = FOREIGN.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(ReadError::File(format!("the file is {advice}")));
    }
    // A character can grow to three bytes, and changing the line endings takes two copies.
    if !bytes.is_ascii() || bytes.contains(&b'\r') || bytes.contains(&0) {
        check_room(5.0 * bytes.len() as f64)?;
    }
    let (marked, given) = (Encoding::for_bom(&bytes), name.map(named).transpose()?);
    let is_unicode = |encoding: &&'static Encoding| encoding.output_encoding() == UTF_8;
    let decoded = |encoding: &'static Encoding, bytes: &[u8]| match encoding.decode(bytes) {
        (text, _, false) => Ok(text.into_owned()),
        _ => Err(ReadError::File(format!("the file is no valid {} text", encoding.name()))),
    };
    let (mut text, charset) = match marked.map(|mark| mark.0).or(given.filter(is_unicode)) {
        Some(encoding) => (decoded(encoding, &bytes)?, Charset::Marked),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, Charset::Utf8),
            Err(error) => {
                let encoding = given.unwrap_or_else(|| guess(error.as_bytes()));
                (decoded(encoding, error.as_bytes())?, Charset::CodePage(encoding))
            }
        },
    };
    // DOS ends a text file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\x1A', '\0']).len());
    if text.contains('\0') {
        return Err(ReadError::File("the file is binary, not text; for UTF-16 without a byte-order mark, use --encoding utf-16le or utf-16be".into()));
    }
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    Ok((text, charset))
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, Utf8Detection::Deny)
}

/// The text of `source`.
pub(crate) fn read_text(source: impl Read) -> Result<String, ReadError> {
    Ok(decode(read_bytes(source)?, None)?.0)
}

/// The text of `source`, plain or gzipped, as UTF-8 with a byte-order mark, which every reader takes. `encoding` is
/// a name such as `gbk` or `utf-16le`, and counts unless the text is marked or, for a code page, is UTF-8.
///
/// # Errors
/// If reading or decompressing fails, if no encoding has that name, or if the bytes are not text.
pub fn to_utf8(source: impl Read, encoding: &str) -> Result<Vec<u8>, ReadError> {
    Ok(format!("\u{FEFF}{}", decode(read_bytes(source)?, Some(encoding))?.0).into())
}
