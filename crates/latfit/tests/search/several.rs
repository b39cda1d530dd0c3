//! More than one lattice.

use fastrand::Rng;
use latfit::{NoteKind, Options};

use crate::planting::*;

#[test]
fn interleaved_periods_and_twins() {
    for (dimension, occupancy) in [(1, 0.05), (2, 0.5), (3, 0.1)] {
        let planted = plant(1, |s| {
            (s.dimension, s.count, s.occupancy, s.lattices, s.noise, s.outliers) =
                (dimension, 600, occupancy, 2, 0.005, 0.1);
        });
        let result = latfit::fit(&planted.points, &Options::default().with_max_lattices(3)).unwrap();
        assert!(is_right(&planted, &result), "{dimension}");
        let owners = |row: usize| {
            result.lattices.iter().filter(|fit| fit.indices.as_ref().unwrap().is_inlier(row)).count()
        };
        assert!((0..600).all(|row| owners(row) <= 1));
        assert!(fit(&planted.points).notes.iter().any(|note| note.kind == NoteKind::Leftovers));
    }
}

#[test]
fn the_grains_of_a_polycrystal() {
    const GRAINS: usize = 16;
    let mut rng = Rng::with_seed(2);
    let cube =
        (0..125).map(|code: i32| [code % 5, code / 5 % 5, code / 25].map(|h| f64::from(h - 2)).to_vec());
    let sites: Vec<Vec<f64>> =
        cube.filter(|site| (1.0..=6.0).contains(&site.iter().map(|h| h * h).sum())).collect();
    let cells: Vec<_> = (0..GRAINS).map(|_| rotation(&mut rng, 3)).collect();
    let spots = cells.iter().flat_map(|cell| (matrix(&sites) * cell).transpose().as_slice().to_vec());
    let spots = points(3, spots.map(|x| x + 0.006 * normal(&mut rng)));
    let result = latfit::fit(&spots, &through_zero(3).with_max_lattices(2 * GRAINS)).unwrap();
    assert_eq!(claimed(&result).len(), GRAINS);
    assert!(cells.iter().all(|cell| result.lattices.iter().any(|fit| change_of_basis(cell, fit).is_some())));
}

#[test]
fn blocks_side_by_side_keep_their_own_origins_and_their_cell() {
    // Half a cell apart, one finer lattice would hold both; a tenth apart, one blurred lattice would.
    for shift in [0.5, 0.13] {
        let mut rng = Rng::with_seed(3);
        let both =
            [block(&mut rng, [0.0; 2], 0.0, 15, 0.02), block(&mut rng, [19.0 + shift, shift], 0.0, 14, 0.02)];
        let result =
            latfit::fit(&points(2, both.concat()), &Options::default().with_max_lattices(3)).unwrap();
        let found = claimed(&result);
        assert_eq!(found.iter().map(|fit| fit.inliers).collect::<Vec<_>>(), [225, 196], "{shift}");
        assert!(found.iter().all(|fit| (volume(fit) - 1.0).abs() < 0.01));
    }
}
