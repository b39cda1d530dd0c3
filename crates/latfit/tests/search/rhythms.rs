//! A steady rate without a phase is a rhythm. A clock is none, and nor are random times.

use fastrand::Rng;
use latfit::{FitResult, NoteKind, Options};

use crate::planting::*;

fn find(times: &[f64]) -> FitResult {
    latfit::find(&points(1, times.iter().copied()), &Options::default()).unwrap()
}

fn after_waits(count: usize, mut wait: impl FnMut() -> f64) -> Vec<f64> {
    let mut time = 0.0;
    let next = |_| {
        time += wait();
        time
    };
    (0..count).map(next).collect()
}

/// A logger with a period of 60 that loses every seventh sample, and restarts at these cycles.
fn logger(rng: &mut Rng, restarts: &[(i64, f64)]) -> (Vec<i64>, Vec<f64>) {
    let cycles: Vec<i64> = (0..400).filter(|cycle| cycle % 7 != 3).collect();
    let shift = |cycle: i64| {
        restarts.iter().filter(|restart| restart.0 <= cycle).map(|restart| restart.1).sum::<f64>()
    };
    let times = cycles.iter().map(|&cycle| 60.0 * cycle as f64 + shift(cycle) + 0.2 * normal(rng)).collect();
    (cycles, times)
}

const RESTARTS: [(i64, f64); 5] = [(51, 17.0), (120, -23.0), (205, 11.0), (260, 26.0), (330, -14.0)];

#[test]
fn a_logger_that_restarts_gets_its_counts_drops_and_breaks() {
    let (cycles, times) = logger(&mut Rng::with_seed(1), &RESTARTS);
    let result = find(&times);
    assert!(claimed(&result).is_empty() && !result.found());
    let rhythm = result.rhythm.unwrap();
    assert!((rhythm.period - 60.0).abs() < 4.0 * rhythm.period_error && rhythm.period_error < 0.01);
    assert_eq!(rhythm.counts, cycles.iter().copied().map(Some).collect::<Vec<_>>());
    assert_eq!(rhythm.missed, 57);
    let first_after = |restart: (i64, f64)| times[cycles.partition_point(|&cycle| cycle < restart.0)];
    assert_eq!(rhythm.breaks, RESTARTS.map(first_after));
}

#[test]
fn counts_follow_the_rows_whatever_their_order() {
    let (mut rng, mut times) = (Rng::with_seed(2), logger(&mut Rng::with_seed(1), &RESTARTS).1);
    let sorted = find(&times).rhythm.unwrap().counts;
    times.extend([f64::NAN, times[9]]);
    let mut rows: Vec<(f64, Option<i64>)> =
        times.into_iter().zip(sorted.iter().copied().chain([None, sorted[9]])).collect();
    rng.shuffle(&mut rows);
    let (times, counts): (Vec<f64>, Vec<Option<i64>>) = rows.into_iter().unzip();
    assert_eq!(find(&times).rhythm.unwrap().counts, counts);
}

#[test]
fn a_wandering_phase_is_a_rhythm_and_fit_does_not_claim_it_silently() {
    let mut rng = Rng::with_seed(3);
    let times = after_waits(1200, || 0.8 + 0.04 * normal(&mut rng));
    let result = find(&times);
    assert!(claimed(&result).is_empty());
    let rhythm = result.rhythm.unwrap();
    assert!((rhythm.period - 0.8).abs() < 0.005 && (rhythm.scatter - 0.04).abs() < 0.004);
    assert_eq!((rhythm.counts[1199], rhythm.missed), (Some(1199), 0));
    let plain = fit(&points(1, times));
    assert!(plain.rhythm.is_none());
    assert!(!plain.found() || plain.notes.iter().any(|note| note.kind == NoteKind::RicherModel));
}

#[test]
fn a_sleep_loop_is_a_rhythm_above_the_tick_that_wakes_it() {
    let mut rng = Rng::with_seed(4);
    let ticks = after_waits(1500, || f64::from(5 + u8::from(rng.f64() < 0.4)));
    let result = find(&ticks.iter().map(|tick| 0.997 * (tick + 0.05 * normal(&mut rng))).collect::<Vec<_>>());
    assert!(claimed(&result).is_empty());
    assert!((result.rhythm.unwrap().period - 0.997 * 5.4).abs() < 0.06);
    assert!((result.tick.unwrap().basis[0][0] - 0.997).abs() < 1e-4);
}

#[test]
fn a_clock_that_keeps_its_phase_is_a_lattice() {
    let mut rng = Rng::with_seed(5);
    for noise in [0.002, 0.05, 0.17] {
        // The noise has long tails, which a rhythm follows better than a lattice does.
        let times: Vec<f64> =
            (0..500).map(|k| f64::from(k) + noise * normal(&mut rng) * (0.5 + rng.f64().powi(4))).collect();
        let result = find(&times);
        assert!(
            result.rhythm.is_none() && (claimed(&result)[0].basis[0][0] - 1.0).abs() < 1e-3,
            "noise {noise}"
        );
    }
}

#[test]
fn random_waits_get_no_rhythm() {
    let mut rng = Rng::with_seed(6);
    let waits: [fn(&mut Rng) -> f64; 4] = [
        |rng| -rng.f64().ln(),
        |rng| 1.0 - rng.f64().ln(),
        |rng| 0.5 + rng.f64(),
        |rng| (0.3 * normal(rng)).exp(),
    ];
    for (kind, wait) in waits.into_iter().enumerate() {
        for count in [20, 300] {
            assert!(
                find(&after_waits(count, || wait(&mut rng))).rhythm.is_none(),
                "kind {kind}, {count} events"
            );
        }
    }
}
