//! A rhythm: its events, its O − C curve and its intervals, each against time and with the breaks.

use latfit::{Beat, Rhythm};

use super::axis::{Axis, Range};
use super::figure::Figure;
use super::line::{lanes, zero_line};
use super::panel::Panel;
use super::style::BREAK;
use super::subject::{MOST_MARKERS, Subject};

pub fn draw(figure: &mut Figure, subject: &Subject, rhythm: &Rhythm) {
    let (sample, whole) = (subject.sample(|_| true), subject.extent(0));
    let mark_breaks = |panel: &mut Panel| {
        let Range { low, high } = panel.ranges[1];
        panel.segments(
            rhythm.breaks.iter().take(MOST_MARKERS).map(|&at| [[at, low], [at, high]]),
            BREAK,
            1.0,
        );
    };
    mark_breaks(&mut lanes(figure, subject, "The events", whole, &sample));

    let beats = rhythm.beats(subject.points);
    let mut in_order: Vec<Beat> = beats.iter().flatten().copied().collect();
    in_order.sort_by_key(|beat| beat.count);
    let excess = |beat: Beat| {
        let last = in_order[..in_order.partition_point(|other| other.count < beat.count)].last()?;
        (last.stretch == beat.stretch)
            .then_some(beat.observed_minus_calculated - last.observed_minus_calculated)
    };
    let mut against_time = |title: &str, name: &str, value: &dyn Fn(Beat) -> Option<f64>| {
        let points: Vec<_> = sample
            .iter()
            .filter_map(|spot| Some((spot.class, [spot.position[0], value(beats[spot.row]?)?])))
            .collect();
        let range = Range::of(points.iter().map(|(_, point)| point[1]).chain([0.0]));
        let mut panel = figure.strip(title, [subject.axis(0, whole), Axis::new(range, name, subject.unit)]);
        zero_line(&mut panel);
        mark_breaks(&mut panel);
        panel.scatter(points);
    };
    against_time("O − C: each event less a clock of the mean period", "O − C", &|beat| {
        Some(beat.observed_minus_calculated)
    });
    against_time("Each interval less its whole periods", "excess", &excess);
}
