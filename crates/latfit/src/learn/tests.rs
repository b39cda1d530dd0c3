use fastrand::Rng;
use nalgebra::{Matrix3, Quaternion, RowVector3, UnitQuaternion};

use super::*;
use crate::simulate::normal;
use crate::{Bravais, FitResult};

const TETRAGONAL: [f64; 3] = [60.0, 60.0, 35.0];
const NOISE: f64 = 2e-4;

/// One still at a wavelength of 1.3, of a right-angled cell in a random orientation.
fn still(rng: &mut Rng, edges: [f64; 3], count: usize) -> Vec<[f64; 3]> {
    let turn = UnitQuaternion::from_quaternion(Quaternion::from([(); 4].map(|()| normal(rng))));
    let basis = Matrix3::from_diagonal(&edges.map(f64::recip).into()) * turn.to_rotation_matrix();
    let mut spots = Vec::new();
    while spots.len() < count {
        let site = RowVector3::from(edges.map(|edge| ((0.8 * rng.f64() - 0.4) * edge).round())) * basis;
        let off_sphere = (site + RowVector3::new(0.0, 0.0, 1.0 / 1.3)).norm() - 1.0 / 1.3;
        if off_sphere.abs() < 2e-3 && (0.05..0.4).contains(&site.norm()) {
            spots.push(site.map(|x| x + NOISE * normal(rng)).into());
        }
    }
    spots
}

fn points(spots: &[[f64; 3]]) -> Points {
    Points::new(3, spots.concat()).unwrap()
}

fn options() -> Options {
    Options::default().with_reciprocal(true)
}

fn learn(frames: &[Vec<[f64; 3]>]) -> Learnt {
    let mut sample = RunSample::default();
    frames.iter().for_each(|frame| sample.offer(Some(&points(frame))));
    sample.learn(&options()).unwrap()
}

fn volume(result: &FitResult) -> Option<f64> {
    Some(result.lattices.first().filter(|fit| fit.significant)?.cell.as_ref()?.parameters.volume)
}

fn is_volume_of(edges: [f64; 3], volume: f64) -> bool {
    (volume / edges.iter().product::<f64>() - 1.0).abs() < 0.03
}

#[test]
fn a_run_teaches_its_cell_noise_shift_and_false_peaks() {
    let rng = &mut Rng::with_seed(1);
    let hot = still(rng, [71.0, 83.0, 97.0], 4);
    let mut frame = |count| {
        let shifted = still(rng, TETRAGONAL, count).into_iter().map(|[x, y, z]| [x + 5e-4, y, z]);
        hot.iter().copied().chain(shifted).collect::<Vec<_>>()
    };
    let learnt = learn(&[(); 16].map(|()| frame(50)));
    let [cell] = &learnt.cells[..] else { panic!("{learnt:?}") };
    assert!(cell.sets == 16 && is_volume_of(TETRAGONAL, cell.cell.parameters.volume), "{cell:?}");
    assert_eq!(cell.cell.bravais[0].symbol, Bravais::TetragonalP);
    assert!((cell.noise / NOISE - 1.0).abs() < 0.2 && (1e-4..0.01).contains(&cell.spread), "{cell:?}");
    let shift = learnt.origin_shift.clone().unwrap();
    assert!((shift[0] - 5e-4).abs() < 5e-5 && shift[1..] == [0.0; 2], "{shift:?}");
    assert_eq!(learnt.false_peaks.len(), 4);

    let stored: Learnt = serde_json::from_str(&serde_json::to_string(&learnt).unwrap()).unwrap();
    assert_eq!(stored, learnt);
    let result = learnt.fit(&points(&frame(12)), &options()).unwrap();
    let indices = result.lattices[0].indices.as_ref().unwrap();
    assert!(is_volume_of(TETRAGONAL, volume(&result).unwrap()) && indices.rows() == 16);
    assert!((0..16).all(|row| indices.is_inlier(row) == (row >= 4)));
    assert!(learnt.fit(&points(&hot), &options()).unwrap().lattices.is_empty());
}

#[test]
fn two_cells_are_told_apart_and_each_set_gets_its_own() {
    let (rng, other) = (&mut Rng::with_seed(2), [48.0, 55.0, 70.0]);
    let frames: Vec<_> =
        (0..12).map(|set| still(rng, if set % 3 == 0 { other } else { TETRAGONAL }, 50)).collect();
    let learnt = learn(&frames);
    assert_eq!(learnt.cells.iter().map(|cell| cell.sets).collect::<Vec<_>>(), [8, 4]);
    assert!(learnt.origin_shift.is_none() && learnt.false_peaks.is_empty());
    for edges in [TETRAGONAL, other] {
        let result = learnt.fit(&points(&still(rng, edges, 14)), &options()).unwrap();
        assert!(is_volume_of(edges, volume(&result).unwrap()));
    }
}

#[test]
fn different_crystals_have_no_common_cell() {
    let rng = &mut Rng::with_seed(3);
    let edges = |set: i32| [30.0, 41.0, 47.0].map(|edge| edge * 1.1f64.powi(set));
    let learnt = learn(&(0..6).map(|set| still(rng, edges(set), 50)).collect::<Vec<_>>());
    assert!(learnt.indexed_alone == 6 && learnt.cells.is_empty(), "{learnt:?}");
}

#[test]
fn the_spots_of_a_crystal_that_does_not_move_are_no_false_peaks() {
    let frames: Vec<_> = (40..50).map(|count| still(&mut Rng::with_seed(4), TETRAGONAL, count)).collect();
    let learnt = learn(&frames);
    assert!(learnt.false_peaks.is_empty() && learnt.cells[0].sets == 10, "{learnt:?}");
}

#[test]
fn the_sample_is_bounded() {
    let set = points(&still(&mut Rng::with_seed(5), TETRAGONAL, 10));
    let (mut usable, mut blank) = (RunSample::default(), RunSample::default());
    for _ in 0..MOST_OFFERED {
        usable.offer(Some(&set));
        blank.offer(None);
    }
    assert!(usable.sets.len() == MOST_SETS && blank.is_full());
    assert_eq!(blank.learn(&options()).unwrap(), Learnt::default());
}
