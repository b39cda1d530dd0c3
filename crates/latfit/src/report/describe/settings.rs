//! The conventional cells that a reduced basis may have, from its nearly twofold axes (Le Page, 1982).

use nalgebra::Matrix3;

use crate::Bravais;
use crate::numeric::matrix::cross;
use crate::numeric::matrix::dot;

/// An axis may be this far from its plane's normal: 6°, which is a strain of about 5%.
const MIN_SQUARE_COSINE: f64 = 0.989;

/// Whole indices on the reduced basis.
type Row = [f64; 3];

/// A half turn about `axis` that keeps the lattice plane with Miller indices `plane`.
#[derive(Clone, Copy)]
struct Twofold {
    axis: Row,
    plane: Row,
}

/// Every half turn that a reduced cell can have: those whose matrix holds only −1, 0 and 1.
const TWOFOLDS: [Twofold; 81] = {
    const fn row(code: i32) -> [i32; 3] {
        [code / 25 - 2, code / 5 % 5 - 2, code % 5 - 2]
    }
    const fn is_small_half_turn(u: [i32; 3], h: [i32; 3]) -> bool {
        let meeting = u[0] * h[0] + u[1] * h[1] + u[2] * h[2];
        let primitive = (u[0] | u[1] | u[2]) & (h[0] | h[1] | h[2]) & 1 == 1;
        let (mut small, mut entry) = (primitive && matches!(meeting.abs(), 1 | 2), 0);
        while small && entry < 9 {
            small = (2 * u[entry / 3] * h[entry % 3] / meeting - (entry % 4 == 0) as i32).abs() <= 1;
            entry += 1;
        }
        small
    }
    const fn real(row: [i32; 3]) -> Row {
        [row[0] as f64, row[1] as f64, row[2] as f64]
    }
    let mut table = [Twofold { axis: [0.0; 3], plane: [0.0; 3] }; 81];
    let (mut found, mut pair) = (0, 0);
    // The first 62 codes hold one of each pair of opposite rows.
    while pair < 62 * 62 {
        let (u, h) = (row(pair / 62), row(pair % 62));
        if is_small_half_turn(u, h) {
            table[found] = Twofold { axis: real(u), plane: real(h) };
            found += 1;
        }
        pair += 1;
    }
    assert!(found == table.len());
    table
};

/// Offers each type, with the rows that give its conventional cell from the reduced one of this metric.
/// In two dimensions the third axis is left as it is.
pub(super) fn for_each_setting(
    n: usize,
    metric: &Matrix3<f64>,
    mut offer: impl FnMut(Bravais, Matrix3<f64>),
) {
    if n == 2 {
        return plane_settings(metric, offer);
    }
    offer(Bravais::Triclinic, Matrix3::identity());
    let Some(dual) = metric.try_inverse() else { return };
    let (metric, dual) = (Metric::new(metric), Metric::new(&dual));
    let is_near = |Twofold { axis, plane }: &&Twofold| {
        dot(axis, plane).powi(2) > MIN_SQUARE_COSINE * metric.square(axis) * dual.square(plane)
    };
    let near: Vec<&Twofold> = TWOFOLDS.iter().filter(is_near).collect();
    let mut offer = |(symbol, rows): (Bravais, [Row; 3])| {
        offer(symbol, Matrix3::from(rows).transpose() * volume(&rows).signum());
    };
    for (i, first) in near.iter().enumerate() {
        offer(monoclinic(first, &metric));
        for second in &near[..i] {
            let mutual = [dot(&first.axis, &second.plane), dot(&second.axis, &first.plane)];
            let own = dot(&first.axis, &first.plane) * dot(&second.axis, &second.plane);
            let rows = || [first.axis, second.axis, primitive(cross(&first.plane, &second.plane))];
            if mutual == [0.0; 2] {
                orthogonal(rows(), &metric, &mut offer);
            } else if 4.0 * mutual[0] * mutual[1] == own {
                // The two half turns make a third of a turn.
                threefold(rows(), &metric).into_iter().for_each(&mut offer);
            }
        }
    }
}

fn plane_settings(metric: &Matrix3<f64>, mut offer: impl FnMut(Bravais, Matrix3<f64>)) {
    let rows = |a: [f64; 2], b: [f64; 2]| Matrix3::new(a[0], a[1], 0.0, b[0], b[1], 0.0, 0.0, 0.0, 1.0);
    // The basis (a, b) or (b, −a), whichever is obtuse.
    let (obtuse, sign) =
        if metric.m12 > 0.0 { (rows([0.0, 1.0], [-1.0, 0.0]), -1.0) } else { (Matrix3::identity(), 1.0) };
    for symbol in [Bravais::Oblique, Bravais::Rectangular, Bravais::Square] {
        offer(symbol, Matrix3::identity());
    }
    offer(Bravais::Hexagonal, obtuse);
    offer(Bravais::CentredRectangular, rows([1.0, 0.0], [sign, 2.0]));
    offer(Bravais::CentredRectangular, rows([1.0, sign], [-sign, 1.0]));
}

struct Metric([Row; 3]);

impl Metric {
    fn new(matrix: &Matrix3<f64>) -> Metric {
        Metric([0, 1, 2].map(|i| [0, 1, 2].map(|j| matrix[(i, j)])))
    }

    fn product(&self, a: &Row, b: &Row) -> f64 {
        dot(a, &self.0.map(|row| dot(&row, b)))
    }

    fn square(&self, a: &Row) -> f64 {
        self.product(a, a)
    }

    /// `b` or its opposite, whichever is not at an acute angle to `a`.
    fn obtuse(&self, a: &Row, b: Row) -> Row {
        if self.product(a, &b) > 0.0 { b.map(|x| -x) } else { b }
    }
}

fn plus(a: Row, factor: f64, b: Row) -> Row {
    [0, 1, 2].map(|i| a[i] + factor * b[i])
}

fn divisible(row: Row, divisor: i32) -> bool {
    row.iter().all(|&entry| entry as i32 % divisor == 0)
}

fn primitive(row: Row) -> Row {
    // Cross products of rows with entries up to 2 have entries up to 8.
    let divisor = (2..=8).rev().find(|&divisor| divisible(row, divisor)).unwrap_or(1);
    row.map(|entry| entry / f64::from(divisor))
}

fn volume([a, b, c]: &[Row; 3]) -> f64 {
    dot(&cross(a, b), c)
}

/// The unique axis is b, and β is obtuse.
fn monoclinic(&Twofold { axis: b, plane }: &Twofold, metric: &Metric) -> (Bravais, [Row; 3]) {
    /// The plane's first basis is made of short rows, so Gauss's reduction ends in a few steps.
    const MAX_STEPS: usize = 8;
    let pivot = plane.iter().position(|entry| entry.abs() == 1.0).unwrap_or(0);
    let [mut p, mut q] = [(pivot + 1) % 3, (pivot + 2) % 3].map(|i| {
        let mut row = [0.0; 3];
        (row[i], row[pivot]) = (1.0, -plane[i] * plane[pivot]);
        row
    });
    for _ in 0..MAX_STEPS {
        q = plus(q, -(metric.product(&p, &q) / metric.square(&p)).round(), p);
        if metric.square(&p) <= metric.square(&q) {
            break;
        }
        (p, q) = (q, p);
    }
    let centres = |a: Row| divisible(plus(a, 1.0, b), 2);
    let (symbol, a, c) = match dot(&b, &plane).abs() == 1.0 {
        true => (Bravais::MonoclinicP, p, q),
        false if centres(p) => (Bravais::MonoclinicC, p, q),
        false if centres(q) => (Bravais::MonoclinicC, q, p),
        false => (Bravais::MonoclinicC, plus(q, 1.0, metric.obtuse(&q, p)), p),
    };
    (symbol, [a, b, metric.obtuse(&a, c)])
}

/// The types that three perpendicular twofold axes allow.
fn orthogonal(mut axes: [Row; 3], metric: &Metric, offer: &mut impl FnMut((Bravais, [Row; 3]))) {
    use Bravais::{CubicF, CubicI, CubicP, TetragonalI, TetragonalP};
    use Bravais::{OrthorhombicC, OrthorhombicF, OrthorhombicI, OrthorhombicP};
    axes.sort_by(|a, b| metric.square(a).total_cmp(&metric.square(b)));
    let [a, b, c] = axes;
    let each_last = [[a, b, c], [a, c, b], [b, c, a]];
    let centred_face = each_last.into_iter().find(|[a, b, _]| divisible(plus(*a, 1.0, *b), 2));
    let (orthorhombic, tetragonal, cubic) = match (volume(&axes).abs() as i32, centred_face) {
        (1, _) => (OrthorhombicP, Some(TetragonalP), CubicP),
        (2, None) => (OrthorhombicI, Some(TetragonalI), CubicI),
        (2, Some(rows)) => return offer((OrthorhombicC, rows)),
        (4, _) => (OrthorhombicF, None, CubicF),
        _ => return,
    };
    offer((orthorhombic, axes));
    offer((cubic, axes));
    if let Some(symbol) = tetragonal {
        offer((symbol, [a, b, c]));
        offer((symbol, [b, c, a]));
    }
}

/// Hexagonal axes, in the obverse setting when the lattice is rhombohedral.
fn threefold([a, b, c]: [Row; 3], metric: &Metric) -> Option<(Bravais, [Row; 3])> {
    let b = metric.obtuse(&a, b);
    let is_obverse = |[a, b, c]: &[Row; 3]| divisible(plus(plus(*b, 2.0, *a), 1.0, *c), 3);
    match volume(&[a, b, c]).abs() as i32 {
        1 => Some((Bravais::HexagonalP, [a, b, c])),
        3 => [[a, b, c], [b, a, c]].into_iter().find(is_obverse).map(|rows| (Bravais::Rhombohedral, rows)),
        _ => None,
    }
}
