//! From bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::colours::without_colours;
use crate::read::error::{ReadError, Result, shown};

/// The start of a file is enough to tell text from binary data, and UTF-16 from the rest.
const PROBE_BYTES: usize = 4096;
/// The code page is guessed from this many bytes, starting near the first one that is not ASCII.
const GUESS_BYTES: usize = 1 << 16;

/// Decodes a text file. A guess at its code page is added to `notes`.
pub(crate) fn decode(bytes: Vec<u8>, label: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    let unknown =
        |label| ReadError::new(format!("--encoding {} is unknown; try utf-8 or windows-1252", shown(label)));
    let stated = label.map(|label| encoding_named(label).ok_or_else(|| unknown(label))).transpose()?;
    let probe = &bytes[..bytes.len().min(PROBE_BYTES)];
    let marked = Encoding::for_bom(probe).map(|(encoding, _)| encoding);
    let encoding = marked.or(stated).or_else(|| unmarked_utf16(probe));
    refuse_binary(&encoding.unwrap_or(WINDOWS_1252).decode(probe).0)?;
    let mut text = match encoding {
        Some(encoding) if encoding != UTF_8 => encoding.decode(&bytes).0.into_owned(),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| decode_legacy(error.as_bytes(), encoding.is_some(), notes)),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    Ok(without_colours(&text).unwrap_or(text))
}

/// Knows the web's labels, and the names that Python and Windows users type.
fn encoding_named(label: &str) -> Option<&'static Encoding> {
    let label = match label.to_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        "utf16" => "utf-16",
        _ => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// Digits in UTF-16 have a zero in every second byte.
fn unmarked_utf16(probe: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero =
        |first| 4 * probe.iter().skip(first).step_by(2).filter(|&&b| b == 0).count() > probe.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

fn refuse_binary(start: &str) -> Result<()> {
    let odd = start.chars().filter(|c| c.is_ascii_control() && !"\0\t\n\r\x0c\x1a\x1b".contains(*c)).count();
    let zeros = start.matches('\0').count();
    let length = start.chars().count();
    // One random byte in ten is a control code. Text has none but for a stray one, or zeros as padding.
    if 50 * odd > length || 3 * zeros > length {
        return Err(ReadError::new("this is binary data, not a table in UTF-8, UTF-16 or a code page"));
    }
    Ok(())
}

fn decode_legacy(bytes: &[u8], is_utf8: bool, notes: &mut Vec<String>) -> String {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    if is_utf8 || good >= bad {
        notes.push("some bytes are not UTF-8, and were read as windows-1252 (see --encoding)".into());
        let mend = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        return bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), mend(chunk.invalid())]).collect();
    }
    let encoding = guess_code_page(bytes);
    notes.push(format!("the text is not UTF-8, and was read as {} (see --encoding)", encoding.name()));
    encoding.decode(bytes).0.into_owned()
}

fn guess_code_page(bytes: &[u8]) -> &'static Encoding {
    // No-break space, °, ±, ², ³, µ and Å: units are not language, and mislead the detector.
    const UNIT_SIGNS: &[u8] = b"\xa0\xb0\xb1\xb2\xb3\xb5\xc5";
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(PROBE_BYTES);
    let sample = &bytes[start..bytes.len().min(start + GUESS_BYTES)];
    if sample.iter().all(|b| b.is_ascii() || UNIT_SIGNS.contains(b)) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, start + sample.len() == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}
