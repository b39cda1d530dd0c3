//! Cells with several sites, from the translations that take the points onto each other: the highest peaks of
//! Patterson's function (1934, doi:10.1103/PhysRev.46.372). A step between two sites of a cell serves only some points.

use super::assemble::Span;
use crate::data::sample::Sample;
use crate::model::Lattice;
use crate::numeric::groups::excess;
use crate::numeric::matrix::{Matrix, Vector, add_scaled, difference, norm};
use crate::numeric::neighbours::Neighbours;

/// Steps are taken from so many points, since any one may be a stray, and are tried on so many.
const ANCHORS: usize = 3;
const PROBES: usize = 32;
/// By dimension, the neighbours that reach the next cells of sixteen sites.
const NEIGHBOURS: [usize; 3] = [36, 80, 100];
/// A translation of the lattice has this share of the best one's excess: the first where vacancies are few.
const LEVELS: [f64; 2] = [0.85, 0.6];
/// Chance gives one of the steps this excess, in nats, about once in a hundred sets.
const LEAST_EXCESS: f64 = 13.0;

struct Translation {
    step: Vector,
    /// Minus the log of the chance that so many probes land so near to points.
    excess: f64,
    /// How near they land.
    miss: f64,
}

/// Rough cells for the points around the offset `hub`, in up to three dimensions. Their phases are not set.
pub(crate) fn cells(sample: &Sample, hub: &[f64]) -> Vec<Lattice> {
    let mut found = translations(sample, hub);
    let best = found.iter().fold(LEAST_EXCESS, |best, found| found.excess.max(best));
    found.sort_by(|a, b| norm(&a.step).total_cmp(&norm(&b.step)));
    let cell = |level: f64| {
        let mut span = Span::default();
        let strong = found.iter().filter(|found| found.excess >= (level * best).max(LEAST_EXCESS));
        let is_independent = |found: &&Translation| {
            span.extend(&found.step.iter().map(|x| x / norm(&found.step)).collect::<Vector>())
        };
        let edges: Vec<&Translation> = strong.filter(is_independent).take(sample.dimension()).collect();
        let rows: Vec<&Vector> = edges.iter().map(|edge| &edge.step).collect();
        let duals = (rows.len() == sample.dimension()).then(|| Matrix::from_rows(&rows).dual())??;
        let miss = edges.iter().fold(0.0, |most, edge| edge.miss.max(most));
        let mut lattice = Lattice::new(duals, Vector::from_elem(0.0, rows.len()), 0.0, 0.8);
        lattice.noise = lattice.duals.gram().scaled((miss / 2.0).powi(2));
        lattice.reduced()
    };
    let mut cells: Vec<Lattice> = LEVELS.into_iter().filter_map(cell).collect();
    cells.dedup();
    cells
}

fn translations(sample: &Sample, hub: &[f64]) -> Vec<Translation> {
    let (n, tree, mut near) =
        (sample.dimension(), Neighbours::new(sample.dimension(), &sample.offsets()), Vec::new());
    tree.nearest(hub, NEIGHBOURS[n - 1].min(sample.len()), &mut near);
    let probes: Vec<Vector> = near.iter().take(PROBES).map(|other| sample.offset(other.row)).collect();
    let reach = near.last().map_or(0.0, |farthest| farthest.square_distance.sqrt());
    let count = near.len();
    // The chance that a random place has a point within some distance.
    let chance = |distance: f64| (count as f64 * (distance / reach).powi(n as i32)).max(1e-6);
    let mut steps = Vec::new();
    for anchor in probes.iter().take(ANCHORS) {
        tree.nearest(anchor, count, &mut near);
        steps.extend(near[1..].iter().map(|other| difference(&sample.offset(other.row), anchor)));
    }
    let mut tried = |mut step: Vector| {
        let mut land = |probe: &Vector| {
            let mut target = probe.clone();
            add_scaled(&mut target, 1.0, &step);
            tree.nearest(&target, 1, &mut near);
            (near[0].square_distance.sqrt(), difference(&sample.offset(near[0].row), &target))
        };
        let mut gaps: Vec<(f64, Vector)> = probes.iter().map(&mut land).collect();
        gaps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // The anchor itself lands exactly.
        let worth = |held: usize| excess(held as f64, (gaps.len() - 1) as f64, chance(gaps[held].0));
        let held = (gaps.len() / 3..gaps.len()).max_by(|&a, &b| worth(a).total_cmp(&worth(b)))?;
        gaps[..=held].iter().for_each(|gap| add_scaled(&mut step, 1.0 / (held + 1) as f64, &gap.1));
        let miss = gaps[held].0.max(1e-4 * norm(&step));
        (norm(&step) > 4.0 * miss).then(|| Translation { step, excess: worth(held), miss })
    };
    steps.into_iter().filter_map(&mut tried).collect()
}
