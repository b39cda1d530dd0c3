//! Where each event of a rhythm falls against a steady clock.

use super::Rhythm;
use crate::Points;

/// An event this share of a period before a break is the break's own event, moved by rounding.
const BREAK_SLACK: f64 = 1e-6;

/// One event of a [`Rhythm`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Beat {
    /// Its cycle, as in [`Rhythm::counts`].
    pub count: i64,
    /// The number of [breaks](Rhythm::breaks) up to it.
    pub stretch: usize,
    /// The number of cycles without an event since the event before it.
    pub missed_before: u64,
    /// O − C: its time less that of a clock which starts at the first event and keeps the mean period.
    pub observed_minus_calculated: f64,
}

impl Rhythm {
    /// The beat of each input row, for the points in which this rhythm was found; `None` for a row that is
    /// off the beat.
    pub fn beats(&self, points: &Points) -> Vec<Option<Beat>> {
        let mut beats = vec![None; points.rows()];
        if points.dimension() != 1 || self.counts.len() != beats.len() {
            return beats;
        }
        // Local times keep the digits that a double of the whole time would lose.
        let (local, times) = (points.restore_rows(points.local().to_vec(), 1, f64::NAN), points.positions());
        let counted = self.counts.iter().enumerate().filter_map(|(row, count)| Some(((*count)?, row)));
        let mut events: Vec<(i64, usize)> = counted.filter(|&(_, row)| !local[row].is_nan()).collect();
        events.sort_unstable();
        let Some(&(first_count, first_row)) = events.first() else { return beats };
        let mut last_count = first_count;
        for (count, row) in events {
            let slack = (BREAK_SLACK * self.period).max(2.0 * f64::EPSILON * times[row].abs());
            let cycles = count.abs_diff(first_count) as f64;
            beats[row] = Some(Beat {
                count,
                stretch: self.breaks.partition_point(|&at| at <= times[row] + slack),
                missed_before: count.abs_diff(last_count).saturating_sub(1),
                observed_minus_calculated: local[row] - local[first_row] - cycles * self.period,
            });
            last_count = count;
        }
        beats
    }
}

#[test]
fn beats_follow_the_counts_and_not_the_rows() {
    let points = Points::new(1, vec![18.5, 10.0, 11.0, 12.25, 20.5]).unwrap();
    let counts = vec![Some(4), Some(0), None, Some(1), Some(5)];
    let rhythm = Rhythm { period: 2.0, counts, breaks: vec![18.5], ..Rhythm::default() };
    let parts = |beat: Beat| (beat.stretch, beat.missed_before, beat.observed_minus_calculated);
    let beats: Vec<_> = rhythm.beats(&points).into_iter().map(|beat| beat.map(parts)).collect();
    assert_eq!(beats, [Some((1, 2, 0.5)), Some((0, 0, 0.0)), None, Some((0, 0, 0.25)), Some((1, 0, 0.5))]);
}
