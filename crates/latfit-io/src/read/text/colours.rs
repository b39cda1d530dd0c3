//! The codes that colour a terminal's text, and stay in it when it is saved.

const START: &str = "\x1b[";
/// The last letters of the codes that set a colour, clear the line's end, and move up or delete a line of progress.
const ENDINGS: [char; 4] = ['m', 'K', 'A', 'M'];
const CELL_ENDS: [char; 5] = ['\n', '\r', '\t', ',', ';'];

/// `None` if the text is not coloured. Codes that are all cells of their own colour nothing, and stay to be reported.
pub(super) fn without_colours(text: &str) -> Option<String> {
    let (mut plain, mut copied, mut is_coloured) = (String::new(), 0, false);
    for at in memchr::memmem::find_iter(text.as_bytes(), START) {
        let rest = text[at + START.len()..].trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        let Some(rest) = rest.strip_prefix(ENDINGS) else { continue };
        let neighbours = [text[..at].chars().next_back(), rest.chars().next()];
        is_coloured |= neighbours.iter().flatten().any(|c| !CELL_ENDS.contains(c));
        plain.push_str(&text[copied..at]);
        copied = text.len() - rest.len();
    }
    is_coloured.then(|| plain + &text[copied..])
}
