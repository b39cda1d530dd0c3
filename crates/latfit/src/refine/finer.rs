//! The move to a smaller cell, when points that were left out sit at simple fractions of it.

use smallvec::SmallVec;

use super::refiner::{self, FULL_STEPS};
use super::region;
use super::sublattices::{self, FEW_TRIALS};
use crate::data::points::scattered;
use crate::data::sample::Sample;
use crate::evidence::likelihood::Density;
use crate::evidence::{Fit, inlier_radius};
use crate::model::module::simple_normals;
use crate::model::{BETWEEN_INDICES, Lattice, Prior};
use crate::numeric::groups::{Groups, divergence, excess, key};
use crate::numeric::lanes::nearest_whole;
use crate::numeric::matrix::wrapped;
use crate::numeric::matrix::{Matrix, Vector, dot};
use crate::numeric::reduction::hermite_basis;

/// Among this few strays, one may be the only sign of the cell, so it is divided in every way up to twelve.
const FEW_STRAYS: usize = 16;

/// A fraction of the cell, in whole steps of one over some number of parts.
type Class = SmallVec<[i64; 4]>;

/// The finest lattice around this one that the points need, if it is not this one.
pub(crate) fn finest(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Fit> {
    /// Six halvings turn a cell into its quarter along each of three axes.
    const MOST_STEPS: usize = 6;
    let finer = |fit: &Fit| {
        let is_too_coarse = !prior.short_enough(&fit.lattice().basis()?);
        let is_better = |(excess, fine): &(f64, Fit)| {
            let gains = fine.score > fit.score || has_weak_sites(fit, fine, *excess);
            is_too_coarse || gains && holds_more(fine, fit) && !joins_two_lattices(sample, fit, fine, prior)
        };
        Some(neighbours(sample, fit, prior).find(is_better)?.1)
    };
    std::iter::successors(finer(fit), finer).take(MOST_STEPS).last()
}

/// Whether a finer lattice has points of its own, or resolves them. If not, it only folds a long tail of the noise.
pub(crate) fn holds_more(fine: &Fit, coarse: &Fit) -> bool {
    /// With more noise than this, in cells, neighbouring sites run together.
    const RESOLVED: f64 = 0.15;
    /// A blurred lattice gains strays by its width alone, but not this many times the inliers.
    const MANY_MORE: f64 = 1.3;
    fine.moments.inliers > MANY_MORE * coarse.moments.inliers || fine.lattice().widest_deviation() < RESOLVED
}

/// Whether the new sites of a finer lattice are real but seldom filled, as weak reflections are. The score, which takes all
/// sites to be filled alike, does not see that.
fn has_weak_sites(coarse: &Fit, fine: &Fit, excess: f64) -> bool {
    /// Chance puts such an excess of strays on them, in nats, in one set of thousands.
    const LEAST_EXCESS: f64 = 8.0;
    /// Fewer points than these, or than this share of the inliers, are harmonics or a second phase.
    const FEWEST_WEAK: f64 = 5.0;
    const LEAST_WEAK_SHARE: f64 = 0.04;
    let (strong, all) = (coarse.moments.inliers, fine.moments.inliers);
    let index = fine.lattice().site_density() / coarse.lattice().site_density();
    let unequal = || all * divergence(strong / all, index.recip()) - all.ln();
    excess > LEAST_EXCESS
        && all - strong >= FEWEST_WEAK.max(LEAST_WEAK_SHARE * strong)
        && index > BETWEEN_INDICES
        && fine.score + unequal() > coarse.score
}

/// Whether the points that a finer lattice gains are better taken for another lattice. Two lattices lie on one finer one
/// whenever their sites coincide now and then, but each keeps to its own sites, or to its own place.
pub(crate) fn joins_two_lattices(sample: &Sample, coarse: &Fit, fine: &Fit, prior: &Prior) -> bool {
    /// The other lattice holds this share of the gained points, which chance does once in e to this power.
    const LEAST_KEPT: f64 = 0.8;
    const LEAST_SURPRISE: f64 = 7.0;
    /// It holds under this many times the points of the coarse one.
    const FULLER: f64 = 1.5;
    /// The steps of one lattice are whole in another setting of it to within this.
    const WHOLE: f64 = 0.05;
    let (Some((folded, labels)), Some(basis)) = (fine.labels(sample, prior), coarse.lattice().basis()) else {
        return false;
    };
    let old = coarse.inliers(sample, prior);
    let (shared, gained): (Vec<usize>, Vec<usize>) =
        labels.inliers().into_iter().partition(|&row| old.binary_search(&folded.source(row)).is_ok());
    let coarse_steps = fine.lattice().duals.times(&basis.transposed());
    let is_another = |other: &sublattices::Sublattice| {
        let (steps, count) = (other.transform.times(&coarse_steps), gained.len() as f64);
        let both = shared.iter().filter(|&&row| other.holds(&labels.index_of(row))).count() as f64;
        // One that is denser or much fuller than the coarse one is no twin of it, only a better guess at the same crystal.
        other.kept >= LEAST_KEPT
            // A kagome net is two such lattices, and is better told as one with three sites.
            && (other.index().round() > 2.0 || prior.max_sites == 1)
            && excess(other.kept * count - sample.free_points() as f64, count, other.index().recip())
                > LEAST_SURPRISE
            && other.kept * count + both < FULLER * shared.len() as f64
            && steps.determinant().abs().ln().abs() < BETWEEN_INDICES.ln()
            && wrapped(steps.values()).iter().any(|x| x.abs() > WHOLE)
    };
    // One layer of points lies on many lattices, and is the sign of none.
    let is_one_layer = |normal: Vector| {
        let layers = Groups::new(gained.iter().map(|&row| key([dot(&normal, &labels.index_of(row))])));
        layers.sizes.iter().any(|&size| f64::from(size) >= LEAST_KEPT * gained.len() as f64)
    };
    2 * shared.len() > old.len()
        && (region::lie_outside(&folded.sample, &gained, &shared, prior)
            || sublattices::fullest(&labels, &gained, sample.pinned, 2 * FEW_TRIALS).iter().any(is_another)
                && !simple_normals(basis.rows()).into_iter().any(is_one_layer))
}

/// The fits on those divisions of the cell whose new sites hold more strays than chance would put there, each
/// with that excess in nats.
pub(crate) fn neighbours<'a>(
    sample: &'a Sample,
    fit: &'a Fit,
    prior: &'a Prior,
) -> impl Iterator<Item = (f64, Fit)> + 'a {
    let has_strays = fit.moments.count - fit.moments.inliers >= 0.5 && fit.component.motif.is_empty();
    let divisions = has_strays.then(|| divisions(sample, fit, prior)).flatten();
    divisions.into_iter().flatten().filter_map(move |(excess, lattice)| {
        let start = prior.long_enough(&lattice.basis()?).then(|| fit.component.with(lattice))?;
        Some((excess, refiner::or_all_points(sample, refiner::fit(sample, start, prior, FULL_STEPS)?, prior)))
    })
}

/// Finer lattices with the excess of strays on their new sites, in nats; the largest first.
fn divisions(sample: &Sample, fit: &Fit, prior: &Prior) -> Option<Vec<(f64, Lattice)>> {
    /// Enough strays to show a weak class among them.
    const SAMPLE: usize = 400;
    let (n, (_, labels), density) =
        (sample.dimension(), fit.labels(sample, prior)?, Density::new(fit.lattice(), prior)?);
    let strays = labels.strays();
    let residuals: Vec<Vector> =
        scattered(strays.len(), SAMPLE).map(|i| labels.residual_of(strays[i])).collect();
    let is_few = strays.len() <= FEW_STRAYS;
    // The noise of few points is often underrated.
    let radius = inlier_radius(n) * if is_few { 4.0 } else { 1.2 };
    let parts: &[i64] = if is_few { &[2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12] } else { &[2, 3, 5, 7] };
    let divide = |&parts: &i64| {
        let (generator, held) = fullest_class(&residuals, parts, &density, radius)?;
        let chance =
            density.part_within(radius) * (parts - 1) as f64 / (1.0 - density.part_within(radius).min(0.5));
        let worth = excess(held, residuals.len() as f64, chance) - (n - 1) as f64 * (parts as f64).ln();
        let place: Vector = generator.iter().map(|&step| step as f64 / parts as f64).collect();
        let lattice = (worth > if is_few { 0.0 } else { 2.0 })
            .then(|| with_site_at(fit.lattice(), &place, parts as f64))??;
        Some((worth, lattice.loosened(1.5 * radius / inlier_radius(n))))
    };
    let mut found: Vec<_> = parts.iter().filter_map(divide).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.truncate(3);
    Some(found)
}

/// The fraction of the cell whose multiples hold the most residuals within a squared distance, and their number.
fn fullest_class(residuals: &[Vector], parts: i64, density: &Density, radius: f64) -> Option<(Class, f64)> {
    let steps = parts as f64;
    let class = |residual: &Vector| {
        let gap: Vector = residual.iter().map(|e| e - nearest_whole(e * steps) / steps).collect();
        let class = || {
            residual.iter().map(|e| (nearest_whole(e * steps) as i64).rem_euclid(parts)).collect::<Class>()
        };
        (density.square_length(&gap) <= radius)
            .then(class)
            .filter(|class| class.iter().any(|&step| step != 0))
    };
    let mut hits: Vec<Class> = residuals.iter().filter_map(class).collect();
    hits.sort_unstable();
    let held = |generator: &Class| {
        let mut multiples: Vec<Class> =
            (1..=parts).map(|k| generator.iter().map(|step| step * k % parts).collect()).collect();
        multiples.sort_unstable();
        multiples.dedup();
        let count = |class: &Class| {
            hits.partition_point(|hit| hit <= class) - hits.partition_point(|hit| hit < class)
        };
        // A class with fewer multiples belongs to a smaller number of parts.
        (multiples.len() == parts as usize).then(|| multiples.iter().map(count).sum::<usize>())
    };
    let mut groups: Vec<&[Class]> = hits.chunk_by(|a, b| a == b).collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let tried = groups.iter().take(4).filter_map(|group| Some((held(&group[0])?, &group[0])));
    tried.max().map(|(held, generator)| (generator.clone(), held as f64))
}

/// The lattice that also has a site at `place`, rounded to so many parts of the cell.
pub(super) fn with_site_at(lattice: &Lattice, place: &[f64], parts: f64) -> Option<Lattice> {
    let n = place.len();
    let (edges, step) = (Matrix::identity(n).scaled(parts), place.iter().map(|e| nearest_whole(e * parts)));
    let basis = hermite_basis(n, edges.iter_rows().chain([&step.collect::<Vector>()[..]]))?;
    lattice.transformed(&basis.dual()?.scaled(parts)).reduced()
}
