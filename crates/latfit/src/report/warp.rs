//! The warp as the user is given it: from sites to points, and of the kind that the points pay best for.

use super::camera::{self, Observation, Warped};
use super::labelling::Labelling;
use super::least_squares::Setting;
use crate::data::frame::Frame;
use crate::data::points::{median, spread};
use crate::evidence::{Candidate, charges};
use crate::model::warp::highest_order;
use crate::numeric::lanes::MAX_LANES;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, norm};
use crate::numeric::polynomial::{Regression, monomials, powers, term_count};
use crate::refine::warp::best_order;
use crate::result::ABSENT;
use crate::{Options, Warp, WarpKind, WarpTerm};

/// More points than this fix a warp far better than its model holds.
const SAMPLE: usize = 20_000;

/// Whether the lattice has a warp, or the user named its kind.
pub(super) fn is_due(part: &Candidate, options: &Options) -> bool {
    part.fit.component.warp.is_some()
        || part.verdict.is_significant() && !matches!(options.warp, WarpKind::None | WarpKind::Auto)
}

/// Gives an affine setting its warp, and returns the leverage.
pub(super) fn fit(
    setting: &mut Setting,
    frame: &Frame,
    labelling: &mut Labelling,
    options: &Options,
) -> Option<Matrix> {
    let n = setting.origin.len();
    let held: Vec<usize> =
        (0..frame.points.count()).filter(|row| labelling.indices[row * n] != ABSENT).collect();
    let observe = |row: usize| {
        let mut indices: Vector =
            labelling.indices[row * n..][..n].iter().map(|&index| index as f64).collect();
        labelling
            .sites
            .get(row)
            .iter()
            .for_each(|&&site| add_scaled(&mut indices, 1.0, &setting.sites[usize::from(site)]));
        Observation {
            indices,
            offset: difference(frame.point(row), &setting.origin),
            weight: frame.relative_variance(row).recip(),
        }
    };
    let mut rows: Vec<usize> = spread(held.len(), SAMPLE).map(|i| held[i]).collect();
    let mut seen: Vec<Observation> = rows.iter().map(|&row| observe(row)).collect();
    let astray = astray(&seen, &setting.basis, frame.pinned).unwrap_or_default();
    for &i in astray.iter().rev() {
        if !labelling.adopted.contains(&rows[i]) {
            labelling.indices[rows.swap_remove(i) * n..][..n].fill(ABSENT);
            seen.swap_remove(i);
        }
    }
    let (count, cell) = (seen.len() as f64, setting.basis.determinant().abs().powf(1.0 / n as f64));
    let worth = |fit: &Warped| {
        -0.5 * n as f64 * count * fit.variance.ln()
            - fit.parameters as f64 * charges::parameter(fit.variance.sqrt() / cell, count)
    };
    let smooth = matches!(options.warp, WarpKind::Auto | WarpKind::Smooth).then(|| {
        // The terms are in the cell at the origin, which only a first fit tells.
        let first = polynomial(&seen, &setting.basis, options.warp_order, frame.pinned)?;
        polynomial(&seen, &first.basis, first.warp.order(), frame.pinned)
    });
    let lens_terms = match options.warp {
        WarpKind::Perspective => 0..1,
        WarpKind::Radial => 1..camera::MOST_LENS_TERMS + 1,
        WarpKind::Auto if n == 2 && options.warp_order.is_none() => 0..camera::MOST_LENS_TERMS + 1,
        _ => 0..0,
    };
    let to_beat = smooth.iter().flatten().map(worth).next().unwrap_or(f64::NEG_INFINITY);
    let camera = camera::best(&seen, &setting.basis, lens_terms, frame.pinned, worth, to_beat);
    let mut best = smooth.flatten().into_iter().chain(camera).max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
    let shift = |seen: &Observation| best.basis.combine(&seen.indices);
    best.warp.largest_shift = seen
        .iter()
        .map(shift)
        .map(|ideal| norm(&difference(&best.warp.apply(&ideal), &ideal)))
        .fold(0.0, f64::max);
    add_scaled(&mut setting.origin, 1.0, &best.origin);
    (setting.basis, setting.warp) = (best.basis, Some(best.warp));
    Some(best.leverage)
}

/// The few points that lie far from the best polynomial. Beyond the rim a warp is a guess, and gives some strays a site.
fn astray(seen: &[Observation], basis: &Matrix, pinned: bool) -> Option<Vec<usize>> {
    /// Even heavy tails seldom reach this many times the median distance.
    const FAR: f64 = 8.0;
    /// More than this share of the points are a place that the warp follows badly.
    const FEW: f64 = 0.01;
    let first = polynomial(seen, basis, None, pinned)?;
    let miss = |seen: &Observation| {
        let ideal = basis.combine(&seen.indices);
        let mut gap =
            difference(&difference(&seen.offset, &first.origin), &first.basis.combine(&seen.indices));
        add_scaled(&mut gap, -1.0, &difference(&first.warp.apply(&ideal), &ideal));
        norm(&gap) * seen.weight.sqrt()
    };
    let misses: Vec<f64> = seen.iter().map(miss).collect();
    let limit = FAR * median(misses.iter().copied());
    Some((0..seen.len()).filter(|&i| misses[i] > limit).collect::<Vec<_>>())
        .filter(|far| (far.len() as f64) < FEW * seen.len() as f64)
}

/// The least-squares polynomial in the ideal offsets on `basis`: of a stated order, or of the best.
fn polynomial(seen: &[Observation], basis: &Matrix, order: Option<usize>, pinned: bool) -> Option<Warped> {
    let (n, count) = (basis.rows(), seen.len() as f64);
    let ideals: Vec<Vector> = seen.iter().map(|seen| basis.combine(&seen.indices)).collect();
    let radius = camera::radius(seen, basis);
    let column = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
        (0..seen.len().next_multiple_of(MAX_LANES))
            .map(|i| if i < seen.len() { value(i) } else { 0.0 })
            .collect()
    };
    let variables: Vec<Vec<f64>> = (0..n).map(|a| column(&|i| ideals[i][a] / radius)).collect();
    let targets: Vec<Vec<f64>> = (0..n).map(|a| column(&|i| seen[i].offset[a] - ideals[i][a])).collect();
    let regression = Regression::new(
        &monomials(&variables, order.unwrap_or(highest_order(n))),
        &column(&|i| seen[i].weight),
        &targets,
        pinned,
    );
    let cell = basis.determinant().abs().powf(1.0 / n as f64);
    let wanted = order.unwrap_or_else(|| best_order(&regression, n, count, cell, 0.0).max(2));
    let order =
        (2..=wanted).rfind(|&order| term_count(n, order) <= regression.terms().min(seen.len() - 1))?;
    let terms = term_count(n, order);
    let (coefficients, covariance) = (regression.coefficients(terms), regression.covariance(terms));
    // Takes the coefficients to the changes of the basis vectors and the origin.
    let to_lattice = Matrix::from_fn(n + 1, terms, |j, term| match term {
        0 => f64::from(j == n),
        _ if j < n && term <= n => basis[(j, term - 1)] / radius,
        _ => 0.0,
    });
    let change = to_lattice.times(&coefficients.transposed());
    let variance = regression.squares(terms) / (n as f64 * (count - terms as f64));
    let term = |(term, powers): (usize, Vec<u8>)| WarpTerm {
        powers,
        coefficients: (0..n).map(|a| coefficients[(a, term)] / radius).collect(),
    };
    let drift = |coefficient: f64| (n == 1).then(|| 2.0 * coefficient * basis[(0, 0)] / (radius * radius));
    let warp = Warp {
        terms: powers(n, order).into_iter().enumerate().skip(n + 1).map(term).collect(),
        period_derivative: drift(coefficients[(0, 2)]),
        period_derivative_error: drift((covariance[(2, 2)] * variance).sqrt()),
        ..Warp::none(WarpKind::Smooth, radius)
    };
    Some(Warped {
        origin: change.row(n).into(),
        basis: Matrix::from_fn(n, n, |j, a| basis[(j, a)] + change[(j, a)]),
        warp,
        leverage: to_lattice.times(&covariance).times(&to_lattice.transposed()),
        variance,
        parameters: n * (terms - n - 1),
    })
}
