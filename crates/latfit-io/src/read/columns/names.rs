//! What a column's name says about it.

/// What a name says that its column holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Role {
    /// One coordinate. The columns of one position share a `family`; a lower `rank` is a plainer name.
    Axis {
        rank: u8,
        family: String,
        order: usize,
    },
    /// The times of events.
    Arrival,
    RowNumber,
    Uncertainty,
    Other,
}

pub(crate) struct Name<'a> {
    whole: &'a str,
    /// The name without its unit.
    stem: &'a str,
    pub unit: Option<&'a str>,
    pub role: Role,
}

const UNITS: &str = "m cm mm um µm μm nm pm km å Å a ang angstrom angstroms micron microns bohr px pix pixel pixels in inch \
    ft mil deg ° degree degrees rad mrad arcsec mas s sec secs seconds ms us µs μs ns ps min h hr hours d day days yr years \
    hz khz mhz ghz thz ev kev mev v mv g kg k c °c % au a.u. arb counts unit units metre metres meter meters";
/// Words that may go with x, y or z in the name of a position.
const POSITION_WORDS: &str = "pos position positions coord coords coordinate coordinates center centre centroid location loc \
    image area shape point peak spot atom track site cartn rln";
const UNCERTAINTY_WORDS: &str =
    "sigma σ sig err error errors uncertainty unc std stdev stddev sd esd se stderr weight";
const ROW_NUMBERS: &str = "id idx index row no no. nr # number label unnamed:0";
const TIME_WORDS: &str =
    "time hour clock ut utc gmt zeit uhrzeit heure hora ora tijd tid czas время 时间 時刻";
const ARRIVALS: &str = "mjd jd bjd hjd toa toas timestamp timestamps arrival";

fn among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// Whether the text is a unit: anything in brackets, or a known one such as `nm`, `1/Å` or `cm^-1`.
pub(crate) fn is_unit(text: &str) -> bool {
    let text = text.to_lowercase();
    let mut parts = text
        .split(|c: char| c.is_numeric() || "/^-⁻*· ".contains(c))
        .filter(|part| !part.is_empty())
        .peekable();
    let known = !text.starts_with(|c: char| c.is_ascii_digit()) || text.starts_with("1/");
    let bracketed =
        text.starts_with(['[', '(']) && text.ends_with([']', ')']) && text.contains(char::is_alphabetic);
    bracketed || known && parts.peek().is_some() && parts.all(|part| among(UNITS, part))
}

impl<'a> Name<'a> {
    pub fn parse(whole: &'a str) -> Name<'a> {
        let whole = whole.trim();
        let (stem, unit) = split_unit(whole);
        let words = words(stem);
        let joined = stem.to_lowercase().replace(' ', "");
        let has = |list: &str| words.iter().any(|word| among(list, word));
        let says_uncertainty = unit.is_some_and(|unit| among(UNCERTAINTY_WORDS, &unit.to_lowercase()));
        let role =
            if has(UNCERTAINTY_WORDS) || says_uncertainty || among("dx dy dz dt xerr yerr zerr", &joined) {
                Role::Uncertainty
            } else if let Some(axis) = axis(&words) {
                axis
            } else if has(ARRIVALS) {
                Role::Arrival
            } else if joined.is_empty() || among(ROW_NUMBERS, &joined) {
                Role::RowNumber
            } else {
                Role::Other
            };
        let in_days = words.iter().any(|word| among("mjd jd bjd hjd", word));
        Name { whole, stem, unit: unit.or(in_days.then_some("d")), role }
    }

    /// Whether a user who types `wanted` may mean this column: in any case, with or without its unit.
    pub fn answers_to(&self, wanted: &str) -> bool {
        [self.whole, self.stem].iter().any(|name| name.to_lowercase() == wanted.trim().to_lowercase())
    }
}

/// Splits `x [nm]`, `x (nm)`, `x/nm` and `x_nm`.
fn split_unit(name: &str) -> (&str, Option<&str>) {
    if let Some((stem, unit)) = name.strip_suffix([']', ')']).and_then(|name| name.split_once(['[', '('])) {
        return (stem.trim_end_matches([' ', '_']), Some(unit.trim()).filter(|unit| !unit.is_empty()));
    }
    // After an underscore, one letter is more often a subscript than a unit.
    let is_suffix = |unit: &str| is_unit(unit) && !among("a c d g h k v min", &unit.to_lowercase());
    match name.split_once('/').or_else(|| name.rsplit_once(['_', ' '])) {
        Some((stem, unit)) if is_suffix(unit.trim()) => (stem.trim_end(), Some(unit.trim())),
        _ => (name, None),
    }
}

/// Cuts at signs, before a capital that follows a small letter, and around digits.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in name.chars() {
        if c.is_alphanumeric() {
            let continues = previous.is_alphanumeric()
                && previous.is_numeric() == c.is_numeric()
                && !(previous.is_lowercase() && c.is_uppercase());
            match words.last_mut() {
                Some(word) if continues => word.extend(c.to_lowercase()),
                _ => words.push(c.to_lowercase().collect()),
            }
        }
        previous = c;
    }
    words
}

fn axis(words: &[String]) -> Option<Role> {
    let role = |rank, family: &str, order| Some(Role::Axis { rank, family: family.into(), order });
    let joined = words.concat();
    if let [family @ .., number] = words
        && let Ok(order) = number.parse()
    {
        let family = family.concat();
        let numbered = family.is_empty() || among("x v var col column dim axis centroid coord", &family);
        return if numbered { role(4, &family, order) } else { None };
    }
    for (order, letter) in ["x", "y", "z"].into_iter().enumerate() {
        let (suffix, prefix) = (joined.strip_prefix(letter), joined.strip_suffix(letter));
        let others: Vec<&str> = words.iter().map(String::as_str).filter(|&word| word != letter).collect();
        let described =
            others.len() + 1 == words.len() && others.iter().all(|word| among(POSITION_WORDS, word));
        match (prefix, suffix) {
            (Some(""), _) => return role(0, "", order),
            // Scattering vectors; then the names of ImageJ, ImageD11, LAMMPS, SExtractor and photutils.
            (Some(vector @ ("g" | "q" | "k")), _) => return role(1, vector, order),
            (_, Some(suffix)) if among("m r c u winimage imagedbl fit", suffix) => {
                return role(3, suffix, order);
            }
            // SExtractor's other positions serve where it wrote none of those.
            (_, Some(suffix)) if among("psfimage modelimage world winworld", suffix) => {
                return role(5, suffix, order);
            }
            // SExtractor's brightest pixel is no rival to its centroid.
            (_, Some("peakimage")) => return role(6, "", order),
            _ if described => return role(2, &others.concat(), order),
            (Some(word), _) | (_, Some(word)) if among(POSITION_WORDS, word) => return role(2, word, order),
            _ => {}
        }
    }
    None
}

/// Whether the name may be that of a time of day.
pub(crate) fn names_a_time(name: &str) -> bool {
    words(name).iter().any(|word| among(TIME_WORDS, word))
}

/// Whether the name says that and nothing else.
pub(crate) fn is_word_for_time(name: &str) -> bool {
    among(TIME_WORDS, &stem(name).to_lowercase())
}

/// A column's name without its unit.
pub(crate) fn stem(name: &str) -> &str {
    Name::parse(name).stem
}
