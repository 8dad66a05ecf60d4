//! The textual header: forty cards of eighty characters, in EBCDIC or ASCII.

use super::fields::TEXT_BYTES;

const CARD: usize = 80;

/// The EBCDIC (code page 037) codes of the printable ASCII characters, from the space to the tilde.
const EBCDIC: [u8; 95] = [
    0x40, 0x5a, 0x7f, 0x7b, 0x5b, 0x6c, 0x50, 0x7d, 0x4d, 0x5d, 0x5c, 0x4e, 0x6b, 0x60, 0x4b, 0x61, 0xf0, 0xf1, 0xf2,
    0xf3, 0xf4, 0xf5, 0xf6, 0xf7, 0xf8, 0xf9, 0x7a, 0x5e, 0x4c, 0x7e, 0x6e, 0x6f, 0x7c, 0xc1, 0xc2, 0xc3, 0xc4, 0xc5,
    0xc6, 0xc7, 0xc8, 0xc9, 0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7, 0xd8, 0xd9, 0xe2, 0xe3, 0xe4, 0xe5, 0xe6, 0xe7,
    0xe8, 0xe9, 0xba, 0xe0, 0xbb, 0xb0, 0x6d, 0x79, 0x81, 0x82, 0x83, 0x84, 0x85, 0x86, 0x87, 0x88, 0x89, 0x91, 0x92,
    0x93, 0x94, 0x95, 0x96, 0x97, 0x98, 0x99, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8, 0xa9, 0xc0, 0x4f, 0xd0, 0xa1,
];

fn from_ebcdic(byte: u8) -> Option<char> {
    match byte {
        0x0d | 0x15 | 0x25 => Some('\n'),
        _ => EBCDIC.iter().position(|&code| code == byte).map(|place| char::from(b' ' + place as u8)),
    }
}

fn from_ascii(byte: u8) -> Option<char> {
    match byte {
        b'\n' | b'\r' => Some('\n'),
        _ => (b' '..=b'~').contains(&byte).then_some(byte.into()),
    }
}

fn count_words(bytes: &[u8], decode: fn(u8) -> Option<char>) -> usize {
    bytes.iter().filter_map(|&byte| decode(byte)).filter(|c| c.is_ascii_alphanumeric() || c.is_whitespace()).count()
}

pub(super) fn is_ebcdic(bytes: &[u8]) -> bool {
    count_words(bytes, from_ebcdic) > count_words(bytes, from_ascii)
}

/// The characters in either code, with a space for each that cannot be printed.
pub(super) fn decode(bytes: &[u8]) -> String {
    let decode = if is_ebcdic(bytes) { from_ebcdic } else { from_ascii };
    bytes.iter().map(|&byte| decode(byte).unwrap_or(' ')).collect()
}

/// Whether nearly all the bytes are printable, with spaces among them.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let decode = if is_ebcdic(bytes) { from_ebcdic } else { from_ascii };
    let characters: String = bytes.iter().filter_map(|&byte| decode(byte)).collect();
    100 * characters.len() >= 95 * bytes.len() && characters.contains("  ")
}

/// The header's lines, without their card numbers. Blank ones are left out.
pub(super) fn lines(bytes: &[u8]) -> Vec<String> {
    let text = decode(bytes);
    // Some writers end lines where they like and ignore the cards.
    let is_free = text.match_indices('\n').filter(|(at, _)| at % CARD < CARD - 2).count() > 1;
    let cards: Vec<&str> = if is_free {
        text.lines().collect()
    } else {
        (0..text.len() / CARD).map(|i| &text[i * CARD..][..CARD]).collect()
    };
    let content = |card: &str| {
        let numbered = card.strip_prefix(['C', 'c']).filter(|rest| !rest.starts_with(char::is_alphabetic));
        let rest = numbered.map(|rest| rest.strip_prefix(' ').unwrap_or(rest).trim_start_matches(char::is_numeric));
        rest.unwrap_or(card).trim().replace('\n', " ")
    };
    cards.into_iter().map(content).filter(|line| !line.is_empty()).collect()
}

/// An EBCDIC header of revision 1 with as much of `lines` as fits. Long lines are wrapped.
pub(super) fn encode(lines: &[String]) -> Vec<u8> {
    let code = |c: char| *EBCDIC.get((c as usize).wrapping_sub(32)).unwrap_or(&EBCDIC[usize::from(b'?' - b' ')]);
    let mut cards: Vec<String> = Vec::new();
    for line in lines {
        let characters: Vec<char> = line.chars().collect();
        cards.extend(characters.chunks(CARD - 4).map(String::from_iter));
    }
    cards.resize(TEXT_BYTES / CARD - 2, String::new());
    cards.extend(["SEG Y REV1".into(), "END TEXTUAL HEADER".into()]);
    let text: String = (1..).zip(cards).map(|(number, card)| format!("C{number:2} {card:76}")).collect();
    text.chars().map(code).collect()
}
