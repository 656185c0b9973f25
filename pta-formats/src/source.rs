//! Input text, as users really save it.
//!
//! The text of a [`Source`] has no byte-order mark, ends its lines with `\n` and has only ordinary spaces. All
//! byte ranges in origins and diagnostics refer to that text.

use std::borrow::Cow;
use std::sync::Arc;

use crate::Diagnostic;

/// A named text: a file, or an argument of the command line. Cloning is cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
    /// The file was not Unicode, so its encoding is a guess.
    guessed: bool,
}

/// Line ends, invisible characters and non-breaking spaces, and what stands for them.
const REPLACEMENTS: [(&str, &str); 7] = [
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\u{feff}", ""),
    ("\u{200b}", ""),
    ("\u{a0}", " "),
    ("\u{2007}", " "),
    ("\u{202f}", " "),
];

/// What Windows-1252 puts at the bytes 0x80 to 0x9f. Its other bytes are their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}', '\u{90}',
    '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

impl Source {
    /// The size of the largest file that [`Source::decode`] takes. Reading one byte more is enough to learn
    /// that a file is too large.
    pub const MAX_BYTES: usize = 64 << 20;

    /// A text with the name that diagnostics show for it.
    pub fn new(name: impl AsRef<str>, text: impl AsRef<str>) -> Source {
        let mut clean = Cow::Borrowed(text.as_ref());
        for (odd, plain) in REPLACEMENTS {
            if clean.contains(odd) {
                clean = clean.replace(odd, plain).into();
            }
        }
        Source { name: name.as_ref().into(), text: clean.into(), guessed: false }
    }

    /// The text of a file in UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.
    pub fn decode(name: impl AsRef<str>, bytes: &[u8]) -> Result<Source, Diagnostic> {
        let name = name.as_ref();
        let refusal = |cause: &str| Diagnostic::error(format!("`{name}` {cause}"));
        if bytes.len() > Source::MAX_BYTES {
            return Err(refusal(&format!("is larger than the limit of {} MiB", Source::MAX_BYTES >> 20)));
        }
        let mut guessed = false;
        let text = match bytes {
            [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] | [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                return Err(refusal("is compressed").with_help("unpack it first"));
            }
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                return Err(refusal("is in UTF-32").with_help("save it as UTF-8"));
            }
            [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => utf16(bytes, u16::from_le_bytes).map(Cow::Owned),
            [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => utf16(bytes, u16::from_be_bytes).map(Cow::Owned),
            _ => Some(str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
                guessed = true;
                utf8_or_windows_1252(bytes).into()
            })),
        };
        match text {
            None => Err(refusal("starts like UTF-16, but is cut off or is not text")),
            Some(text) if text.contains('\0') => Err(refusal("is not text: it holds NUL bytes")),
            Some(text) => Ok(Source { guessed, ..Source::new(name, text) }),
        }
    }

    pub(crate) fn has_guessed_encoding(&self) -> bool {
        self.guessed
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

/// Reads as Windows-1252 just the bytes that are not UTF-8, so a file edited under both comes out right too.
fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            0x80..0xa0 => WINDOWS_1252[usize::from(byte - 0x80)],
            _ => char::from(byte),
        }));
    }
    text
}
