//! How a later lattice is turned from the first, and whether the two are twins.

use crate::numeric::matrix::cross;
use crate::numeric::matrix::{Matrix, Vector, dot, norm, square_distance};
use crate::numeric::reduction::reduce_basis;
use crate::{Cell, LatticeFit, Misorientation, TwinLaw};

/// Two cells are about the same up to this strain, which scan drift or a lens can put between grains.
const SAME_CELL: f64 = 0.05;
/// A setting that needs this much more strain than the best one is no symmetry of the lattice. A looser
/// bound would take a pseudo-merohedral twin for a crystal that is split by a degree or two.
const SYMMETRY_STRAIN: f64 = 0.005;
/// How far, in degrees, a twin may be from the exact half turn.
const TWIN_TOLERANCE: f64 = 0.5;
/// The largest index of a twin's row or plane, in 2-D and 3-D. With larger ones, unrelated grains would
/// pass for twins more than once in some hundred pairs.
const LARGEST_TWIN_INDEX: [i64; 2] = [1, 3];

/// `None` unless both have about one cell, in 2-D or 3-D, that lacks at most one dimension.
pub(super) fn misorientation(first: &LatticeFit, later: &LatticeFit) -> Option<Misorientation> {
    let n = first.origin.len();
    let matches = congruences(first, later)?;
    let within = |most: f64| matches.iter().filter(move |(_, strain)| *strain <= most).map(|(map, _)| map);
    let least = matches.iter().map(|&(_, strain)| strain).reduce(f64::min)?;
    // The cells are no better known than the strain that the best setting needs, or that a warp spreads over them.
    let bent = |fit: &LatticeFit| fit.warp.as_ref().map_or(0.0, |warp| warp.largest_shift / warp.radius);
    let allowed = least + least.max(SYMMETRY_STRAIN) + bent(first) + bent(later);
    let maps: Vec<&Matrix> = within(allowed).collect();
    // Within this angle, the lattice's own twofold axes would pass for twin laws.
    let is_turned = least_turn(maps.iter().copied(), n)?.0 > 2.0 * TWIN_TOLERANCE;
    let twin_law = first.cell.as_ref().filter(|_| is_turned).and_then(|cell| twin_law(cell, &maps));
    // Pictures are often distorted by a few percent, which makes one setting the best by chance.
    let (angle, axis) =
        least_turn(within(if n == 2 && twin_law.is_none() { SAME_CELL } else { allowed }), n)?;
    Some(Misorientation { angle, axis, twin_law })
}

/// The angle and, where it says anything, the axis. In 2-D, a mirror is a half turn out of the plane.
fn least_turn<'a>(
    mut maps: impl Iterator<Item = &'a Matrix> + Clone,
    dimension: usize,
) -> Option<(f64, Option<Vec<f64>>)> {
    let turns = maps.clone().filter(|map| map.determinant() > 0.0);
    Some(match turns.max_by(|a, b| a.trace().total_cmp(&b.trace())) {
        Some(turn) => (degrees(turn), axis(turn).filter(|_| dimension == 3)),
        None => (180.0, axis(maps.next()?)),
    })
}

/// The orthogonal maps, applied to rows from the right, that take the first lattice to about the later one, each
/// with the strain that remains. In 3-D only the turns are listed, since every lattice has an inversion.
fn congruences(first: &LatticeFit, later: &LatticeFit) -> Option<Vec<(Matrix, f64)>> {
    let (n, rank) = (first.origin.len(), first.main_basis()?.len());
    if !(2..=3).contains(&n) || rank + 1 < n || later.main_basis()?.len() != rank {
        return None;
    }
    let unit = first.basis[0].iter().fold(0.0, |length: f64, x| length.hypot(*x));
    let (from, to) = (reduced(first)?.scaled(1.0 / unit), reduced(later)?.scaled(1.0 / unit));
    // Between reduced cells of one shape, each edge of one is a sum of the other's with factors −1, 0 or 1.
    let sums: Vec<Vector> = small_integers(rank, 1).map(|factors| to.combine(&factors)).collect();
    let mut settings: Vec<Vec<&Vector>> = vec![Vec::new()];
    for edge in from.iter_rows() {
        let alike = sums.iter().filter(|sum| (norm(sum) / norm(edge) - 1.0).abs() <= SAME_CELL);
        settings =
            alike.flat_map(|sum| settings.iter().map(move |rows| [&rows[..], &[sum]].concat())).collect();
    }
    let inverse = completed(&from).inverse()?;
    let maps = settings.iter().map(|rows| inverse.times(&completed(&Matrix::from_rows(rows))));
    let matches = maps.filter(|map| n == 2 || map.determinant() > 0.0).filter_map(polar);
    Some(matches.filter(|&(_, strain)| strain <= SAME_CELL).collect())
}

fn reduced(fit: &LatticeFit) -> Option<Matrix> {
    let (basis, axes) = (Matrix::from_rows(fit.main_basis()?), Matrix::from_rows(&fit.own_axes()?));
    Some(reduce_basis(&basis.times(&axes.transposed()))?.1.times(&basis))
}

/// All vectors of whole numbers up to this size but zero.
fn small_integers(length: usize, largest: i64) -> impl Iterator<Item = Vector> {
    let base = 2 * largest + 1;
    let digits =
        move |code: i64| (0..length as u32).map(|i| (code / base.pow(i) % base - largest) as f64).collect();
    (0..base.pow(length as u32)).map(digits).filter(|vector: &Vector| vector.iter().any(|&x| x != 0.0))
}

/// The rows and, where one is lacking, a right-handed normal of about their size.
fn completed(rows: &Matrix) -> Matrix {
    match (rows.rows(), rows.columns()) {
        (1, 2) => Matrix::from_rows(&[rows.row(0), &[-rows[(0, 1)], rows[(0, 0)]]]),
        (2, 3) => {
            let normal = cross(rows.row(0), rows.row(1));
            Matrix::from_rows(&[rows.row(0), rows.row(1), &normal.map(|x| x / norm(&normal).sqrt())])
        }
        _ => rows.clone(),
    }
}

/// The orthogonal factor of a map's polar decomposition, and the largest principal strain of the other.
fn polar(map: Matrix) -> Option<(Matrix, f64)> {
    let (squares, axes) = map.gram().symmetric_eigen()?;
    if !squares.iter().all(|&square| square > f64::EPSILON) {
        return None;
    }
    let strain = squares.iter().map(|square| (square.sqrt() - 1.0).abs()).fold(0.0, f64::max);
    let shrunk = Matrix::from_fn(axes.rows(), axes.rows(), |i, j| axes[(i, j)] / squares[i].sqrt());
    Some((axes.transposed().times(&shrunk).times(&map), strain))
}

/// The angle between two orthogonal maps of one handedness, in degrees.
fn degrees_between(a: &Matrix, b: &Matrix) -> f64 {
    2.0 * (square_distance(a.values(), b.values()) / 8.0).sqrt().min(1.0).asin().to_degrees()
}

fn degrees(turn: &Matrix) -> f64 {
    degrees_between(turn, &Matrix::identity(turn.rows()))
}

/// The unit vector that a map leaves alone. A turn in 3-D is right-handed about it.
fn axis(map: &Matrix) -> Option<Vec<f64>> {
    let (_, vectors) = map.plus(1.0, &map.transposed()).symmetric_eigen()?;
    let axis = vectors.row(0);
    let spin = |i: usize, j: usize| map[(i, j)] - map[(j, i)];
    let is_reversed = axis.len() == 3 && dot(axis, &[spin(1, 2), spin(2, 0), spin(0, 1)]) < 0.0;
    Some(axis.iter().map(|&x| if is_reversed { -x } else { x }).collect())
}

/// In 2-D this is the mirror in the axis.
fn half_turn(axis: &[f64]) -> Matrix {
    let square = dot(axis, axis);
    Matrix::from_fn(axis.len(), axis.len(), |i, j| 2.0 * axis[i] * axis[j] / square - f64::from(i == j))
}

/// The half turn with the smallest indices that one of the maps comes near.
fn twin_law(cell: &Cell, maps: &[&Matrix]) -> Option<TwinLaw> {
    let (whole, n) = (&cell.bravais.first()?.conventional.transformation, cell.basis.first()?.len());
    if whole.len() != n {
        return None;
    }
    let edges = Matrix::from_fn(n, n, |i, j| whole[i][j] as f64).times(&Matrix::from_rows(&cell.basis));
    let edges = edges.scaled(1.0 / cell.parameters.lengths[0]);
    let inverse = edges.inverse()?;
    let normals = inverse.transposed();
    let is_near = |a: &Matrix, b: &Matrix| degrees_between(a, b) <= TWIN_TOLERANCE;
    let halves: Vec<&Matrix> = maps
        .iter()
        .copied()
        .filter(|map| axis(map).is_some_and(|axis| is_near(map, &half_turn(&axis))))
        .collect();
    if halves.is_empty() {
        return None;
    }
    let mut simple: Vec<Vector> = small_integers(n, LARGEST_TWIN_INDEX[n - 2]).collect();
    simple.retain(|indices| indices.iter().find(|&&index| index != 0.0).is_some_and(|&index| index > 0.0));
    simple
        .sort_by_key(|indices| (dot(indices, indices) as i64, indices.iter().filter(|&&i| i < 0.0).count()));
    let axes = simple.iter().flat_map(|indices| [edges.combine(indices), normals.combine(indices)]);
    let axis = axes.into_iter().find(|axis| halves.iter().any(|map| is_near(map, &half_turn(axis))))?;
    let turn = half_turn(&axis);
    let named = |vectors: &Matrix| {
        let indices = simple.iter().find(|indices| is_near(&turn, &half_turn(&vectors.combine(indices))))?;
        Some(indices.iter().map(|&index| index as i64).collect())
    };
    Some(TwinLaw {
        axis: axis.iter().map(|x| x / norm(&axis)).collect(),
        direction: named(&edges),
        plane: named(&normals),
        matrix: edges.times(&turn).times(&inverse).to_rows(),
    })
}

#[cfg(test)]
mod tests {
    use super::super::main_cell::describe_main_cell;
    use super::*;

    const FCC: [[f64; 3]; 3] = [[0.0, 1.0, 1.0], [1.0, 0.0, 1.0], [1.0, 1.0, 0.0]];

    fn turn(axis: [f64; 3], degrees: f64) -> Matrix {
        let (axis, (sine, cosine)) = (axis.map(|x| x / norm(&axis)), degrees.to_radians().sin_cos());
        let across = |i: usize| cross(&axis, Matrix::identity(3).row(i));
        Matrix::from_fn(3, 3, |i, j| {
            cosine * f64::from(i == j) + sine * across(i)[j] + (1.0 - cosine) * axis[i] * axis[j]
        })
    }

    /// The later lattice comes in another basis.
    fn between(basis: &Matrix, map: &Matrix) -> Option<Misorientation> {
        let fit = |basis: &Matrix| {
            let fit = LatticeFit {
                origin: vec![0.0; basis.columns()],
                basis: basis.to_rows(),
                ..Default::default()
            };
            LatticeFit { cell: describe_main_cell(&fit, false, 0.0), ..fit }
        };
        let mut later = basis.times(map);
        if later.rows() > 1 {
            later.add_row(0, 3.0, 1);
        }
        misorientation(&fit(basis), &fit(&later))
    }

    fn in_plane(degrees: f64) -> Matrix {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        Matrix::from_rows(&[[cosine, sine], [-sine, cosine]])
    }

    #[test]
    fn the_turn_is_the_least_over_the_symmetry() {
        let hexagonal = Matrix::from_rows(&[[1.0, 0.0], [0.5, 0.75f64.sqrt()]]);
        let rows = Matrix::from_rows(&[[0.0, 2e-9]]);
        for (basis, turned, least) in
            [(&hexagonal, 90.2, 29.8), (&hexagonal, 21.79, 21.79), (&rows, 170.0, 10.0)]
        {
            let found = between(basis, &in_plane(turned)).unwrap();
            assert!((found.angle - least).abs() < 1e-6 && found.axis.is_none() && found.twin_law.is_none());
        }
        assert_eq!(between(&hexagonal, &in_plane(10.0).scaled(1.1)), None);
    }

    #[test]
    fn distorted_grains_are_turned_and_no_mirror_images() {
        let nearly_hexagonal = Matrix::from_rows(&[[1.0, 0.0], [0.525, 0.875]]);
        let found = between(&nearly_hexagonal, &half_turn(&[1.0, 0.17])).unwrap();
        // The rows are on average 0.82° short of 0°, 60° and 120°, and the mirror is at 9.65°.
        assert!((found.angle - 2.0 * (9.65 + 0.82)).abs() < 0.1 && found.axis.is_none(), "{found:?}");
    }

    #[test]
    fn any_cell_gives_back_a_small_turn_and_its_axis() {
        let mut rng = fastrand::Rng::with_seed(1);
        for rank in [2, 3].repeat(30) {
            let basis = Matrix::from_fn(rank, 3, |i, j| (1 + i * i) as f64 * (rng.f64() + f64::from(i == j)));
            let found = between(&basis, &turn([1.0, -2.0, 2.0], 0.8)).unwrap();
            assert!((found.angle - 0.8).abs() < 1e-6 && found.twin_law.is_none(), "{found:?}");
            assert!((dot(&found.axis.unwrap(), &[1.0, -2.0, 2.0]) - 3.0).abs() < 1e-6);
        }
    }

    #[test]
    fn the_spinel_twin_is_a_half_turn_about_a_body_diagonal() {
        let found = between(&Matrix::from_rows(&FCC), &turn([1.0, -1.0, 1.0], 60.1)).unwrap();
        let law = found.twin_law.unwrap();
        assert!((found.angle - 59.9).abs() < 1e-6 && law.direction == law.plane);
        assert!(law.direction.unwrap().iter().all(|index| index.abs() == 1));
        assert!((law.matrix[0][0] + 1.0 / 3.0).abs() < 1e-9);
    }

    #[test]
    fn a_nearly_rectangular_cell_keeps_its_twin() {
        let monoclinic = Matrix::from_rows(&[[5.0, 0.0, 0.0], [0.0, 7.0, 0.0], [-0.3, 0.0, 9.0]]);
        let found = between(&monoclinic, &turn([1.0, 0.0, 0.0], 180.0)).unwrap();
        assert!(found.angle > 179.9 && found.twin_law.is_some(), "{found:?}");
    }

    #[test]
    fn an_oblique_mirror_image_is_a_twin() {
        let oblique = Matrix::from_rows(&[[1.0, 0.0], [0.3, 1.4]]);
        let found = between(&oblique, &half_turn(&[1.0, 0.0])).unwrap();
        assert_eq!((found.angle, found.twin_law.unwrap().direction), (180.0, Some(vec![1, 0])));
    }

    #[test]
    fn unrelated_grains_are_seldom_twins() {
        let mut rng = fastrand::Rng::with_seed(2);
        let is_twin = |_: &usize| {
            let map = turn([(); 3].map(|()| rng.f64() - 0.5), 180.0 * rng.f64());
            let found = between(&Matrix::from_rows(&FCC), &map).unwrap();
            assert!(found.angle < 62.81);
            found.twin_law.is_some()
        };
        assert!((0..300).filter(is_twin).count() <= 2);
    }
}
