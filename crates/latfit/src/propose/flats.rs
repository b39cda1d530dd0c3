//! The line, plane or other flat near which most of the points lie, by least trimmed squares
//! (Rousseeuw and Van Driessen 2006, doi:10.1007/s10618-005-0024-4, section 2).

use crate::data::points::{median, spread};
use crate::data::sample::Sample;
use crate::numeric::matrix::{Matrix, Vector, dot};

/// A set is flat when it is thinner than this part of its least width within the flat.
const THIN: f64 = 0.12;
/// With a third of the points astray, all these starts hold one of them in under 1 set of 1,000.
const STARTS: usize = 24;
const SAMPLE: usize = 256;
/// The flat is fitted to the nearer half of the points so many times, and as often again to all that are near it.
const STEPS: usize = 3;
/// Points within this many deviations are near.
const NEAR: f64 = 5.0;

pub(crate) struct Flat {
    /// Orthonormal vectors within the flat, and across it.
    pub axes: Matrix,
    pub normals: Matrix,
    /// The positions along each normal between which its points lie.
    pub ranges: Vec<[f64; 2]>,
    /// The standard deviation across it.
    pub thickness: f64,
}

/// The flat with `rank` directions, if there is one.
pub(crate) fn find(sample: &Sample, rank: usize) -> Option<Flat> {
    let (n, mut rng) = (sample.dimension(), fastrand::Rng::with_seed(0));
    let few = sample.subset(&spread(sample.len(), SAMPLE).collect::<Vec<_>>());
    let starts = (0..STARTS).map(|number| match number {
        0 => Vec::from_iter(0..few.len()),
        _ => rng.choose_multiple(0..few.len(), rank + usize::from(!few.pinned)),
    });
    let fits = starts.filter_map(|rows| {
        (0..STEPS).try_fold(Fitted::to(&few, &rows, rank)?, |fitted, _| fitted.refitted(&few, 0.0))
    });
    let best = fits.min_by(|a, b| a.median_square.total_cmp(&b.median_square))?;
    let best = (0..STEPS).try_fold(best, |fitted, _| fitted.refitted(&few, NEAR))?;
    let thickness = best.thickness();
    let normals = Matrix::from_fn(n - rank, n, |i, a| best.axes[(rank + i, a)]);
    let range = |normal: &[f64]| {
        [-NEAR, NEAR].map(|side| dot(normal, &best.middle) + dot(normal, &few.centre) + side * thickness)
    };
    let ranges = normals.iter_rows().map(range).collect();
    let axes = Matrix::from_fn(rank, n, |i, a| best.axes[(i, a)]);
    (thickness < THIN * best.variances[rank - 1].sqrt()).then_some(Flat { axes, normals, ranges, thickness })
}

struct Fitted {
    rank: usize,
    middle: Vector,
    /// The principal axes, widest first.
    axes: Matrix,
    variances: Vector,
    /// The squared distance of each point from the flat, and their median.
    squares: Vec<f64>,
    median_square: f64,
}

impl Fitted {
    fn to(sample: &Sample, rows: &[usize], rank: usize) -> Option<Fitted> {
        let (n, part) = (sample.dimension(), sample.subset(rows));
        let (mut middle, moments) = part.spread();
        (0..n).for_each(|a| middle[a] += part.centre[a] - sample.centre[a]);
        let size = Some(moments.trace()).filter(|&size| size > 0.0)?;
        let (variances, axes) = moments.scaled(size.recip()).symmetric_eigen()?;
        let squares =
            sample.squared_distances(&middle, &Matrix::from_fn(n - rank, n, |i, a| axes[(rank + i, a)]));
        let variances = variances.iter().map(|variance| variance * size).collect();
        Some(Fitted {
            rank,
            middle,
            axes,
            variances,
            median_square: median(squares.iter().copied()),
            squares,
        })
    }

    /// The deviation of normal noise with this median, and no less than the doubles can tell.
    fn thickness(&self) -> f64 {
        let across = (self.middle.len() - self.rank) as f64;
        let own = self.variances[self.rank..].iter().sum::<f64>() / across;
        (self.median_square / (across - 0.55)).max(own).sqrt().max(1e-9 * self.variances[0].sqrt())
    }

    /// The flat of the nearer half of the points, and of those within so many deviations.
    fn refitted(&self, sample: &Sample, deviations: f64) -> Option<Fitted> {
        let limit = self.median_square.max((deviations * self.thickness()).powi(2));
        Fitted::to(sample, &sample.rows_where(|row| self.squares[row] <= limit), self.rank)
            .filter(|_| sample.len() > 2 * (self.rank + 1))
    }
}
