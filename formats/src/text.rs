//! Text as editors and spreadsheets save it.

use std::io::Read;
use std::path::Path;

use crate::error::{Result, bail, ensure};

/// The largest table, text matrix or pipeline file.
pub(crate) const MAX_BYTES: usize = 1 << 30;

/// Reads a whole text file with [`decode`].
pub fn read(path: &Path) -> Result<String> {
    let mut file = std::fs::File::open(path)?;
    let mut bytes = Vec::new();
    // A look at the start spares reading gigabytes of a binary file given by mistake.
    file.by_ref().take(PROBE as u64).read_to_end(&mut bytes)?;
    refuse_binary(&bytes)?;
    file.take(MAX_BYTES as u64).read_to_end(&mut bytes)?;
    decode(&bytes)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and ends every line with `\n`.
///
/// Other bytes are read as Windows-1252. Digits, separators and keys are the same in every common code page,
/// so a wrong page can only misspell titles, comments and names.
pub fn decode(bytes: &[u8]) -> Result<String> {
    ensure!(bytes.len() <= MAX_BYTES, "the text is larger than the limit of 1 GiB; use a binary format");
    refuse_binary(bytes)?;
    let text = characters(bytes);
    // Files that were joined keep a mark in the middle, and DOS programs end a file with Ctrl-Z.
    Ok(text.trim_end_matches(['\u{1a}', '\0']).replace('\u{feff}', "").replace("\r\n", "\n").replace('\r', "\n"))
}

const PROBE: usize = 4096;

/// The first few thousand characters.
pub(crate) fn start(bytes: &[u8]) -> String {
    characters(&bytes[..bytes.len().min(PROBE)])
}

/// Whether the bytes start as text in an encoding that [`decode`] knows.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let start = start(bytes);
    let binary = |c: char| c.is_ascii_control() && !c.is_ascii_whitespace();
    !start.trim_end_matches(['\u{1a}', '\0']).contains(binary)
}

/// Whether the bytes are surely text. A uniform model's bytes can pass [`is_text`], but seldom part numbers too.
pub(crate) fn is_plain(bytes: &[u8]) -> bool {
    let start = start(bytes);
    let is_usual = |c: &char| c.is_ascii_digit() || c.is_ascii_whitespace() || ".,;|-+".contains(*c);
    let has_lines = start.contains(['\n', '\r']) && start.chars().filter(char::is_ascii).count() * 10 > start.len() * 8;
    is_text(bytes) && (has_lines || start.chars().filter(is_usual).count() * 10 > start.chars().count() * 8)
}

fn refuse_binary(bytes: &[u8]) -> Result<()> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("this is a spreadsheet workbook or an archive, not text; save the sheet as CSV");
    }
    ensure!(is_text(bytes), "this is a binary file, not text; give a text file, such as CSV");
    Ok(())
}

fn characters(bytes: &[u8]) -> String {
    let utf32 = |word: fn([u8; 4]) -> u32| {
        let words = bytes.as_chunks().0.iter();
        words.map(|&bytes| char::from_u32(word(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] => return utf32(u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] => return utf32(u32::from_be_bytes),
        // Without a mark, UTF-16 shows in the zero bytes of its first two letters.
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => encoding_rs::UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => encoding_rs::UTF_16BE,
        [0xef, 0xbb, 0xbf, ..] => encoding_rs::UTF_8,
        _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => encoding_rs::WINDOWS_1252,
    };
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}
