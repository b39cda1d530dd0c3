//! From points to their best module: propose on a patch in the middle, refine outwards, weigh.

use std::ops::RangeInclusive;

use crate::data::points::median;
use crate::evidence::module::{ModuleEvidence, module_evidence};
use crate::evidence::module_fit::ModuleFit;
use crate::model::module::Labelled;
use crate::numeric::matrix::{Matrix, Vector, norm, square_distance};
use crate::propose::recurring::Differences;
use crate::propose::relations::rough_modules;
use crate::propose::satellites::rough_modulations;
use crate::refine::module::{module_from, refine_module};

/// The points of the patch, and the differences among them that are compared.
const PATCH: usize = 256;
const DIFFERENCES: usize = 2500;
/// The most points that one step of growth refines on.
const SAMPLE: usize = 2000;
/// Each step of growth reaches this many times as many points.
const GROWTH: usize = 4;
/// Fewer points cannot pay for a module.
const FEWEST_POINTS: usize = 8;

/// The best module with a rank in `ranks`, with its score, for distinct points in up to three dimensions.
/// `main` holds lattices that may be the main one of a modulated crystal.
pub(crate) fn best_module<'a>(
    points: &[&'a [f64]],
    ranks: RangeInclusive<usize>,
    main: &[Matrix],
    least_noise: f64,
) -> Option<(ModuleFit<'a>, ModuleEvidence)> {
    if points.len() < FEWEST_POINTS {
        return None;
    }
    let outwards = from_the_middle(points);
    let patch = &outwards[..outwards.len().min(PATCH)];
    let least_noise = least_noise.max(1e-12 * norm(patch[patch.len() - 1]).max(norm(patch[0])));
    let starts = propose(&Matrix::from_rows(patch), *ranks.end(), main, least_noise);
    let starts = starts.into_iter().filter(|start| ranks.contains(&start.indices[0].len()));
    let fits = starts.filter_map(|start| module_from(start, patch, least_noise));
    let mut scored: Vec<_> =
        fits.filter_map(|fit| Some((module_evidence(&fit, patch.len())?, fit))).collect();
    scored.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
    let best = scored.iter().position(|(evidence, _)| evidence.over_rivals > 0.0)?;
    let mut fit = scored.swap_remove(best).1;
    // A rival that beats a better module with fewer vectors beats this one too.
    if scored[..best].iter().any(|(_, better)| better.module.rank() < fit.module.rank()) {
        return None;
    }
    let mut reached = patch.len();
    while reached < outwards.len() {
        reached = outwards.len().min(GROWTH * reached);
        let mut rng = fastrand::Rng::with_seed(0);
        let sample = rng.choose_multiple(outwards[..reached].iter().copied(), SAMPLE);
        fit = refine_module(fit.module, &sample, least_noise)?;
    }
    let evidence = module_evidence(&fit, outwards.len())?;
    Some((fit, evidence))
}

/// The points, nearest to their median first.
fn from_the_middle<'a>(points: &[&'a [f64]]) -> Vec<&'a [f64]> {
    let middle: Vector =
        (0..points[0].len()).map(|axis| median(points.iter().map(|point| point[axis]))).collect();
    let mut outwards = points.to_vec();
    outwards.sort_by_cached_key(|point| square_distance(point, &middle).to_bits());
    outwards
}

fn propose(patch: &Matrix, most: usize, main: &[Matrix], least_noise: f64) -> Vec<Labelled> {
    let differences = Differences::new(patch, DIFFERENCES);
    let (mut starts, mut main) = (Vec::new(), main.to_vec());
    for radius in differences.gathering_radii(4.0 * least_noise) {
        let (recurring, variance) = differences.recurring(radius);
        for (basis, labelled) in rough_modules(&recurring, variance, patch.rows(), most) {
            if basis.rows() == basis.columns() { main.push(basis) } else { starts.push(labelled) }
        }
    }
    starts.extend(
        main.iter().filter_map(|main| rough_modulations(patch, main, most - patch.columns())).flatten(),
    );
    starts
}
