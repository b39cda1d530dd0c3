//! The radial shapes that a spot can have.

use std::f32::consts::LN_2;
use std::sync::LazyLock;

const ENTRIES: usize = 512;

/// A shape of height 1 that falls to a half at radius 1, as a table over the square of the radius.
pub struct Profile {
    /// The radius of the window in which it is fitted.
    pub window: f64,
    /// Beyond this radius it is zero.
    pub reach: f64,
    /// Pixels may be binned until there are this many in a radius, at a cost of a few percent in precision.
    pub samples: f64,
    entries_per_unit: f32,
    /// The value at each entry, and the rise to the next.
    table: [[f32; 2]; ENTRIES],
}

/// A Gaussian, a disc with a soft edge, one with a sharp edge, and a ring.
pub static PROFILES: LazyLock<[Profile; 4]> = LazyLock::new(|| {
    [
        Profile::new(2.6, 3.6, 2.2, |square| (-LN_2 * square).exp()),
        Profile::new(1.8, 1.9, 3.5, |square| (-LN_2 * square.powi(2)).exp()),
        Profile::new(1.45, 1.4, 7.0, |square| (-LN_2 * square.powi(5)).exp()),
        Profile::new(1.5, 1.6, 7.0, |square| (-LN_2 * ((square.sqrt() - 0.82) / 0.18).powi(2)).exp()),
    ]
});

impl Profile {
    fn new(window: f64, reach: f64, samples: f64, shape: fn(f32) -> f32) -> Profile {
        let entries_per_unit = (ENTRIES - 1) as f32 / (reach * reach) as f32;
        let value =
            |entry: usize| if entry < ENTRIES - 1 { shape(entry as f32 / entries_per_unit) } else { 0.0 };
        let table = std::array::from_fn(|entry| [value(entry), value(entry + 1) - value(entry)]);
        Profile { window, reach, samples, entries_per_unit, table }
    }

    /// The value, and its derivative by the square of the radius.
    #[inline]
    pub fn at(&self, square: f32) -> (f32, f32) {
        let place = square * self.entries_per_unit;
        let entry = (place as i32).clamp(0, ENTRIES as i32 - 1);
        let [value, rise] = self.table[entry as usize];
        (value + rise * (place - entry as f32), rise * self.entries_per_unit)
    }
}
