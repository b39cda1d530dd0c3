//! The result for a module: every point indexed, and the vectors by least squares, with their errors.

use std::f64::consts::LN_10;

use super::module_setting::Setting;
use super::module_symmetry::rotational_symmetry;
use crate::evidence::Verdict;
use crate::evidence::module_fit::ModuleFit;
use crate::model::module::sum_of_products;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, dot, norm};
use crate::result::ABSENT;
use crate::{HigherRank, Indices, LatticeFit, Modulation, OrderKind, Points};

/// Describes a module in the frame of [`Points::local`]. It passes through a stated `origin` if that is one of its
/// sites, and otherwise has an `origin_shift`.
pub(super) fn describe_module(
    sampled: &ModuleFit,
    points: &Points,
    origin: Option<&[f64]>,
    verdict: Verdict,
) -> Option<LatticeFit> {
    let (module, indexer) = (&sampled.module, sampled.module.indexer()?);
    let (r, n) = (module.rank(), module.dimension());
    let at_origin = origin.map(|origin| indexer.index(origin));
    let pin = origin.filter(|_| at_origin.as_ref().is_some_and(|(_, log_density)| *log_density > 0.0));
    let zero = at_origin.filter(|_| pin.is_some()).map(|(indices, _)| indices);
    let setting = Setting::of(sampled, zero.or_else(|| zero_frequency(sampled, points)))?;

    // The columns of the design are the indices, then a one for a free origin.
    let unknowns = r + usize::from(pin.is_none());
    let mut start = module.basis.combine(&setting.zero);
    add_scaled(&mut start, 1.0, &module.origin);
    let start = pin.map_or(start, Vector::from_slice);
    let (mut indices, least) =
        (Vec::with_capacity(points.count() * r), ((1.0 - module.share) / module.share).ln());
    for point in points.local().chunks_exact(n) {
        let (own, log_density) = indexer.index(point);
        indices.extend(
            setting.shown(&own).iter().map(|&index| if log_density > least { index as i64 } else { ABSENT }),
        );
    }
    let inliers = || {
        let rows =
            indices.chunks_exact(r).zip(points.local().chunks_exact(n)).filter(|(row, _)| row[0] != ABSENT);
        let design = |row: &[i64]| {
            row.iter().map(|&index| index as f64).chain([1.0]).take(unknowns).collect::<Vector>()
        };
        rows.map(move |(row, point)| (design(row), point))
            .map(|(row, point)| (row, difference(point, &start)))
    };
    let leverage =
        sum_of_products((unknowns, unknowns), inliers().map(|(row, _)| (1.0, row.clone(), row))).inverse()?;
    let mut solution = Matrix::zeros(unknowns, n);
    let residual =
        |solution: &Matrix, row: &[f64], offset: &[f64]| difference(offset, &solution.combine(row));
    // The second round recovers the digits that the normal equations lose on a long chain.
    for _ in 0..2 {
        let terms = inliers().map(|(row, offset)| (1.0, row.clone(), residual(&solution, &row, &offset)));
        solution = solution.plus(1.0, &leverage.times(&sum_of_products((unknowns, n), terms)));
    }
    let residuals = inliers().map(|(row, offset)| residual(&solution, &row, &offset));
    let (squares, count) =
        (sum_of_products((n, n), residuals.map(|e| (1.0, e.clone(), e))), inliers().count());
    let noise = squares.scaled(1.0 / count.checked_sub(unknowns + 1).map(|spare| spare + 1)? as f64);
    let error = |unknown: usize| {
        (0..n).map(|a| (leverage[(unknown, unknown)] * noise[(a, a)]).abs().sqrt()).collect()
    };
    let basis = Matrix::from_fn(r, n, |i, j| solution[(i, j)]);
    let fitted: Vec<f64> =
        (0..n).map(|a| start[a] + if pin.is_some() { 0.0 } else { solution[(r, a)] }).collect();

    let shown = module.with_indices_times(&setting.change)?;
    let mut order = HigherRank {
        kind: setting.kind,
        symmetry: (setting.kind == OrderKind::Quasicrystal).then(|| rotational_symmetry(module)).flatten(),
        complement: setting.change.solve(&indexer.complement)?.to_rows(),
        window_centre: difference(&indexer.centre, &indexer.complement.combine(&setting.zero)).to_vec(),
        ..HigherRank::default()
    };
    if setting.kind == OrderKind::Modulated {
        let duals = shown.main_basis().dual()?;
        order.modulations =
            (n..r).map(|i| modulation(&basis, i, &duals, &leverage, &noise)).collect::<Option<_>>()?;
        for (row, _) in inliers() {
            let satellite = row[n..r].iter().map(|index| index.abs()).sum::<f64>() as usize;
            order.satellites.resize(order.satellites.len().max(satellite + 1), 0);
            order.satellites[satellite] += 1;
        }
    }
    let covariance = Matrix::from_fn(r * n, r * n, |i, j| leverage[(i / n, j / n)] * noise[(i % n, j % n)]);
    Some(LatticeFit {
        origin_shift: origin.filter(|_| pin.is_none()).map(|origin| difference(&fitted, origin).to_vec()),
        origin: fitted,
        basis: basis.to_rows(),
        inliers: count,
        rms: (squares.trace() / count as f64).sqrt(),
        log10_false_alarms: -verdict.evidence() / LN_10,
        significant: verdict.is_significant(),
        origin_error: Some(if pin.is_some() { vec![0.0; n] } else { error(r) }),
        basis_error: Some((0..r).map(error).collect()),
        basis_covariance: Some(covariance.to_rows()),
        noise_covariance: Some(noise.to_rows()),
        higher_rank: Some(order),
        indices: Some(Indices::small(r, points.restore_rows(indices, r, ABSENT))),
        ..LatticeFit::default()
    })
}

/// The indices of zero, if that is a small combination of a spectrum's tones. Lines are then named from there.
fn zero_frequency(fit: &ModuleFit, points: &Points) -> Option<Vector> {
    /// Zero falls this near a site by chance once in twenty times.
    const LEAST_LOG_DENSITY: f64 = 3.0;
    /// It lies at the edge of the lines, which is within this many deviations of their middle.
    const FARTHEST: f64 = 4.0;
    let module = Some(&fit.module).filter(|module| module.dimension() == 1)?;
    let (indices, log_density) = module.indexer()?.index(&points.to_local(&[0.into()]));
    let whitener = module.index_covariance.cholesky()?.lower_inverse();
    let is_near = norm(&whitener.apply(&difference(&indices, &module.index_mean))) < FARTHEST;
    (is_near && log_density > LEAST_LOG_DENSITY).then_some(indices)
}

/// A row of the basis as fractions of the main lattice, whose dual vectors are about `duals`.
fn modulation(
    basis: &Matrix,
    row: usize,
    duals: &Matrix,
    leverage: &Matrix,
    noise: &Matrix,
) -> Option<Modulation> {
    /// A fraction is taken to be rational when it is within this many standard errors.
    const AGREEMENT: f64 = 3.0;
    /// Larger denominators come that near to most numbers.
    const LARGEST_DENOMINATOR: u32 = 12;
    let n = basis.columns();
    let fractions = Matrix::from_fn(n, n, |i, j| basis[(i, j)]).inverse()?.combine(basis.row(row));
    // The vector less those fractions of the main ones is a combination of the unknowns.
    let weights: Vector =
        (0..leverage.rows()).map(|i| fractions.get(i).map_or(f64::from(i == row), |x| -x)).collect();
    let spread = dot(&weights, &leverage.apply(&weights));
    let errors: Vec<f64> =
        duals.iter_rows().map(|dual| (spread * dot(dual, &noise.apply(dual))).abs().sqrt()).collect();
    let is_denominator = |&denominator: &u32| {
        let d = f64::from(denominator);
        // Fractions with this denominator or less lie 1/d² apart, and the errors must tell them from each other.
        let agrees = |(x, error): (&f64, &f64)| (x - (x * d).round() / d).abs() <= AGREEMENT * error + 1e-12;
        fractions.iter().zip(&errors).all(agrees)
            && errors.iter().all(|error| 2.0 * AGREEMENT * error * d * d < 1.0)
    };
    Some(Modulation {
        supercell: (2..=LARGEST_DENOMINATOR).find(is_denominator),
        fractions: fractions.to_vec(),
        errors,
    })
}
