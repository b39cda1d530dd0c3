//! Ranges, ticks and their labels.

/// Ticks with more digits than this are counted from an offset.
const MOST_TICK_DIGITS: f64 = 6.0;
/// Steps outside these powers of ten are written with a common factor.
const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -4..=4;
/// With fewer marks than this, no size can be read from an axis.
const FEWEST_MARKS: f64 = 3.0;
/// The empty share of a range on each side of its points.
const MARGIN: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub fn around(centre: f64, reach: f64) -> Range {
        // The ends must differ by many steps of a double, for ticks to fit between them.
        let reach = reach.max(centre.abs() * 1e-13);
        if reach.is_normal() && (2.0 * (centre.abs() + reach)).is_finite() {
            Range { low: centre - reach, high: centre + reach }
        } else {
            Range { low: -1.0, high: 1.0 }
        }
    }

    /// Holds the values, with a margin.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Range {
        let widen = |(low, high): (f64, f64), x| (low.min(x), high.max(x));
        let (low, high) = values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), widen);
        Range::around(
            low / 2.0 + high / 2.0,
            if high > low { (high - low) * (0.5 + MARGIN) } else { low.abs() / 2.0 },
        )
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    pub fn centre(self) -> f64 {
        self.low + self.length() / 2.0
    }

    pub fn contains(self, x: f64) -> bool {
        (self.low..=self.high).contains(&x)
    }
}

pub struct Axis {
    pub range: Range,
    pub name: String,
    pub unit: Option<String>,
    /// Whether only whole numbers make sense.
    pub counts: bool,
    /// Whether a vertical axis grows downwards, as in a picture.
    pub runs_down: bool,
}

/// An axis's marks, and its title with any offset and factor that they need.
pub struct Ticks {
    pub marks: Vec<(f64, String)>,
    pub title: String,
}

impl Axis {
    pub fn new(range: Range, name: impl Into<String>, unit: Option<&str>) -> Axis {
        Axis { range, name: name.into(), unit: unit.map(String::from), counts: false, runs_down: false }
    }

    pub fn counting(range: Range, name: &str) -> Axis {
        Axis { counts: true, ..Axis::new(range, name, None) }
    }

    /// About `most` marks, and at least three unless it counts fewer whole numbers. An axis without a name has none.
    pub fn ticks(&self, most: usize) -> Ticks {
        if self.name.is_empty() {
            return Ticks { marks: Vec::new(), title: String::new() };
        }
        let Range { low, high } = self.range;
        let least_step = (self.range.length() / most as f64).max(if self.counts { 1.0 } else { 0.0 });
        let (mut step, mut exponent) = round_up(least_step);
        let marks = (high / step).floor() - (low / step).ceil() + 1.0;
        if marks < FEWEST_MARKS && !(self.counts && step <= 1.0) {
            // The next smaller step is a half or two fifths of this one.
            (step, exponent) = round_up(step / 3.0);
        }
        let mut title = self.name.clone();
        let mut offset = 0.0;
        if (low.abs().max(high.abs()) / step).log10() > MOST_TICK_DIGITS - 1.0 {
            let coarse = 10f64.powi(exponent + 2);
            offset = (low / coarse).floor() * coarse;
            let digits = (offset.abs() / coarse).log10().max(0.0) as usize;
            let short = format!("{:.digits$e}", offset.abs());
            let plain =
                short.parse::<f64>().map(|value| value.to_string()).ok().filter(|plain| plain.len() <= 20);
            title += &format!(" {} {}", if offset < 0.0 { '+' } else { '−' }, plain.unwrap_or(short));
        }
        let factor = if PLAIN_EXPONENTS.contains(&exponent) { 0 } else { 3 * (exponent + 1).div_euclid(3) };
        let scale: Vec<String> =
            (factor != 0).then(|| power_of_ten(factor)).into_iter().chain(self.unit.clone()).collect();
        if !scale.is_empty() {
            title += &format!(" [{}]", scale.join(" "));
        }
        let decimals = (factor - exponent).max(0) as usize;
        let mark = |count: i64| {
            let value = count as f64 * step;
            (offset + value, format!("{:.decimals$}", value / 10f64.powi(factor)).replace('-', "−"))
        };
        let counts = ((low - offset) / step).ceil() as i64..=((high - offset) / step).floor() as i64;
        Ticks { marks: counts.take(3 * most).map(mark).collect(), title }
    }
}

/// The next of 1, 2 and 5 times a power of ten, and that power's exponent.
pub fn round_up(least: f64) -> (f64, i32) {
    let exponent = least.log10().floor() as i32;
    let power = 10f64.powi(exponent);
    [1.0, 2.0, 5.0]
        .into_iter()
        .find(|digit| digit * power >= least)
        .map_or((10.0 * power, exponent + 1), |digit| (digit * power, exponent))
}

pub fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64) -> (String, String) {
        let ticks = Axis::new(Range { low, high }, "x", Some("m")).ticks(5);
        (ticks.title, ticks.marks.into_iter().map(|mark| mark.1).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn ticks_stay_short_at_any_scale() {
        assert_eq!(labels(-0.3, 0.5), ("x [m]".into(), "−0.2 0.0 0.2 0.4".into()));
        assert_eq!(labels(0.0, 9e-10), ("x [10⁻⁹ m]".into(), "0.0 0.2 0.4 0.6 0.8".into()));
        assert_eq!(labels(59607.381, 59607.425), ("x − 59607 [m]".into(), "0.39 0.40 0.41 0.42".into()));
    }

    #[test]
    fn every_axis_has_enough_marks_to_read_a_size_from() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let reach = 10f64.powf(12.0 * random.f64() - 6.0);
            let centre = if random.bool() { 0.0 } else { 20.0 * reach * random.f64() };
            let marks = Axis::new(Range::around(centre, reach), "x", None).ticks(3).marks.len();
            assert!((3..=8).contains(&marks), "{marks} marks for {centre} ± {reach}");
        }
    }
}
