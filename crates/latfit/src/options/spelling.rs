//! Options as they are typed, so that the command and the bindings read them alike.

use super::Options;
use super::lengths::{split, split_rows};
use crate::{Error, Number, Result};

impl Options {
    /// Sets an option by the name and in the spelling of the command line, without the leading dashes.
    /// A flag takes `true` or `false`. Lengths keep all their digits, even past the range of doubles.
    ///
    /// ```
    /// let mut options = latfit::Options::default();
    /// options.set("like", "2,0;1,1.7")?;
    /// assert_eq!(options.like, Some(vec![vec![2.0, 0.0], vec![1.0, 1.7]]));
    /// # Ok::<(), latfit::Error>(())
    /// ```
    ///
    /// # Errors
    /// When there is no such option, or the text does not spell a value of its kind.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let name = &name.replace('_', "-");
        match name.as_str() {
            "method" => self.method = text.parse()?,
            "find" => self.find = flag(name, text)?,
            "rank" => self.rank = Some(whole(name, text)?),
            "eps" => self.eps = doubles(&parse_vector(name, text)?),
            "directions" => self.directions = Some(matrix(name, text)?),
            "max-steps" => self.max_steps = Some(whole(name, text)?),
            "refine" => self.refine = text.parse()?,
            "explain" => self.explain = flag(name, text)?,
            "origin" => self.origin = Some(parse_vector(name, text)?),
            "min-spacing" => (self.min_spacing, self.typed.min_spacing) = split(number(name, text)?),
            "max-spacing" => (self.max_spacing, self.typed.max_spacing) = split(number(name, text)?),
            "like" => (self.like, self.typed.like) = split_rows(parse_matrix(name, text)?),
            "sigma" => (self.sigma, self.typed.sigma) = split(number(name, text)?),
            "max-lattices" => self.max_lattices = whole(name, text)?,
            "max-sites" => self.max_sites = whole(name, text)?,
            "warp" => self.warp = text.parse()?,
            "warp-order" => self.warp_order = Some(whole(name, text)?),
            "strain" => self.strain = flag(name, text)?,
            "reciprocal" => self.reciprocal = flag(name, text)?,
            "max-cell" => self.max_cell = Some(number(name, text)?.to_f64()),
            "cell" => self.cell = Some(doubles(&parse_vector(name, text)?)),
            "centring" => self.centring = text.parse()?,
            "effort" => self.effort = text.parse()?,
            "threads" => self.threads = Some(whole(name, text)?),
            _ => return Err(Error::Options(format!("there is no option {name:?}"))),
        }
        self.given.mark(&name.replace('-', "_"));
        Ok(())
    }
}

/// Reads exact numbers with commas or blanks between them. Errors name the `option`.
///
/// # Errors
/// When an entry is empty or not a finite number.
pub fn parse_vector(option: &str, text: &str) -> Result<Vec<Number>> {
    if text.contains(',') || text.trim().is_empty() {
        text.split(',').map(|entry| number(option, entry)).collect()
    } else {
        text.split_whitespace().map(|entry| number(option, entry)).collect()
    }
}

/// Reads vectors as [`parse_vector`] does, with semicolons between them: `1,0;0.5,0.866`.
///
/// # Errors
/// As [`parse_vector`].
pub fn parse_matrix(option: &str, text: &str) -> Result<Vec<Vec<Number>>> {
    text.trim_end_matches([';', ' ']).split(';').map(|row| parse_vector(option, row)).collect()
}

fn number(option: &str, text: &str) -> Result<Number> {
    let plain = text.trim().replace('\u{2212}', "-");
    plain.parse().map_err(|error| Error::Options(format!("--{option}: {error}")))
}

fn doubles(numbers: &[Number]) -> Vec<f64> {
    numbers.iter().map(Number::to_f64).collect()
}

fn matrix(option: &str, text: &str) -> Result<Vec<Vec<f64>>> {
    Ok(parse_matrix(option, text)?.iter().map(|row| doubles(row)).collect())
}

/// Also takes `1e9`, as people write large counts.
fn whole<T: TryFrom<u64>>(option: &str, text: &str) -> Result<T> {
    let value = number(option, text)?.0;
    let count = u64::try_from(value.numerator()).ok().filter(|_| value.denominator().is_one());
    let wrong = || Error::Options(format!("--{option}: {text:?} is not a positive whole number below 2^64"));
    count.and_then(|count| count.try_into().ok()).ok_or_else(wrong)
}

fn flag(option: &str, text: &str) -> Result<bool> {
    text.parse().map_err(|_| Error::Options(format!("--{option}: {text:?} is neither true nor false")))
}
