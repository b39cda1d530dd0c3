//! Dual vectors as peaks of the points' spectrum, scanned shell by shell in up to three dimensions.

use std::f64::consts::TAU;
use std::ops::Range;

use super::patch::{Patch, SHORTEST_WHITE};
use super::phase_sums::{BLOCK, GROUP, RowTable, Scan, fixed_turns};
use crate::Result;
use crate::model::Lattice;
use crate::numeric::parallel::Workers;

pub(crate) const MOST_DIMENSIONS: usize = 3;
/// The grid step in turns per standard deviation. A peak between grid points loses a sixth of its height.
const STEP: f64 = 0.18;
/// The table of a row's phasors should stay in the second-level cache.
const TABLE_BYTES: usize = 400_000;
/// The work of one sum that does not grow with the points, in points.
pub(crate) const SUM_OVERHEAD: f64 = 16.0;
/// Sums times points in one job: about a tenth of a millisecond.
const JOB_WORK: f64 = 4e6;
/// Grid points above the threshold that one peak may have.
const CELLS_PER_PEAK: usize = 12;

/// The grid point of a peak, in steps along the principal axes.
#[derive(Debug, Clone, Copy)]
struct Cell {
    steps: [f64; 3],
    power: f32,
    sum: (f32, f32),
}

/// The grid steps along each principal axis that a dual vector of length 1 takes.
fn steps_per_length(patch: &Patch) -> [f64; 3] {
    std::array::from_fn(|axis| patch.deviations.get(axis).map_or(0.0, |deviation| deviation / STEP))
}

/// How many sums cover the dual vectors up to `radius`, counting each with its negative.
pub(crate) fn cells_within(patch: &Patch, radius: f64) -> f64 {
    let steps = steps_per_length(patch).map(|steps| steps * radius);
    // The volumes of balls in one, two and three dimensions grow by these factors.
    steps[0] * (1.57 * steps[1]).max(1.0) * (1.33 * steps[2]).max(1.0)
}

/// The radius that `cells` sums reach.
pub(crate) fn radius_for(patch: &Patch, cells: f64) -> f64 {
    let [a, b, c] = steps_per_length(patch);
    (cells / a).min((cells / (1.57 * a * b)).sqrt()).min((cells / (2.09 * a * b * c)).cbrt())
}

/// Whether a shell out to `radius` costs about `cells` sums. However thin it is, every row through it
/// takes a block on each side.
pub(crate) fn is_affordable(patch: &Patch, radius: f64, cells: f64) -> bool {
    /// Further out, phases in 32 bits are too coarse.
    const MOST_STEPS: f64 = 1e10;
    /// Rows that cost less than this many sums are not worth saving.
    const TRIFLE: f64 = 1e5;
    let steps = steps_per_length(patch)[0] * radius;
    steps < MOST_STEPS && cells_within(patch, radius) / steps * BLOCK as f64 <= (4.0 * cells).max(TRIFLE)
}

/// Rough lattices for the `most` highest peaks with lengths in `shell`. `depth` is how far below the
/// highest chance peak to look, in nats.
pub(crate) fn peaks(
    patch: &Patch,
    shell: Range<f64>,
    most: usize,
    depth: f64,
    workers: &Workers,
) -> Result<Vec<Lattice>> {
    let (points, scale) = (patch.len(), steps_per_length(patch));
    let cells = cells_within(patch, shell.end) - cells_within(patch, shell.start);
    let least_power = points as f64 * (cells.max(1.0).ln() - depth).max(2.0).min(0.4 * points as f64);
    let most_blocks = (TABLE_BYTES / (8 * BLOCK * points)).clamp(2, 32);
    let blocks = ((shell.end * scale[0] / BLOCK as f64).ceil() as usize).clamp(1, most_blocks);
    let row_width = (2 * blocks * BLOCK) as f64;
    let turns = |axis: usize, steps: f64| -> Vec<f64> {
        let white = |i: usize| patch.white.get(axis).and_then(|column| column.get(i)).unwrap_or(&0.0);
        (0..points.next_multiple_of(BLOCK)).map(|i| white(i) * STEP * steps).collect()
    };
    let table = RowTable::new(&turns(0, 1.0)[..points], blocks);
    let row_turns =
        [turns(0, row_width), turns(1, 1.0), turns(2, 1.0)].map(|t| t.into_iter().map(fixed_turns).collect());
    let (rows, spans) = rows_in(&shell, scale, blocks);

    let rows_per_job = ((JOB_WORK / (row_width * points as f64)) as usize).max(1).next_multiple_of(GROUP);
    let jobs: Vec<_> = rows.chunks(rows_per_job).zip(spans.chunks(rows_per_job)).collect();
    let scan = |&(rows, spans): &(&[[i32; 3]], &[Range<usize>])| {
        let (mut scratch, mut hits, mut found) = (Vec::new(), Vec::new(), Vec::<Cell>::new());
        let mut least_power = least_power as f32;
        for (rows, spans) in rows.chunks(GROUP).zip(spans.chunks(GROUP)) {
            let blocks = spans
                .iter()
                .fold(spans[0].clone(), |all, span| all.start.min(span.start)..all.end.max(span.end));
            let (table, row_turns, pinned, scratch) = (&table, &row_turns, patch.sample.pinned, &mut scratch);
            pulp::Arch::new().dispatch(Scan {
                table,
                row_turns,
                rows,
                blocks,
                pinned,
                least_power,
                scratch,
                hits: &mut hits,
            });
            for hit in hits.drain(..) {
                let row = rows[hit.row].map(f64::from);
                let steps = [row[0] * row_width + f64::from(hit.place), row[1], row[2]];
                if in_shell(steps, &shell, scale) {
                    let power = hit.real * hit.real + hit.imaginary * hit.imaginary;
                    found.push(Cell { steps, power, sum: (hit.real, hit.imaginary) });
                }
            }
            if found.len() > 2 * most * CELLS_PER_PEAK {
                least_power = keep_highest(&mut found, most * CELLS_PER_PEAK);
            }
        }
        found
    };
    let nanoseconds = cells * (points as f64 + SUM_OVERHEAD) / 15.0;
    let found = workers.map(&jobs, nanoseconds, scan)?.concat();
    Ok(summits(found, most).iter().map(|cell| lattice_at(patch, cell)).collect())
}

/// The rows that cross the shell, on one side of zero, and the blocks in which they do.
/// A row is a tile along the widest axis, and steps along the other two.
fn rows_in(shell: &Range<f64>, scale: [f64; 3], blocks: usize) -> (Vec<[i32; 3]>, Vec<Range<usize>>) {
    let (mut rows, mut spans) = (Vec::new(), Vec::new());
    let half_width = (blocks * BLOCK) as f64;
    let reach = |axis: usize| (shell.end * scale[axis]) as i32;
    let square =
        |steps: i32, axis: usize| if steps == 0 { 0.0 } else { (f64::from(steps) / scale[axis]).powi(2) };
    for l in 0..=reach(2) {
        for j in if l == 0 { 0 } else { -reach(1) }..=reach(1) {
            let along =
                |radius: f64| (radius * radius - square(j, 1) - square(l, 2)).max(0.0).sqrt() * scale[0];
            let (inner, outer) = (along(shell.start), along(shell.end));
            let tile = |steps: f64| (steps / (2.0 * half_width) + 0.5) as i32;
            for t in (tile(inner)..=tile(outer)).filter(|_| outer > inner) {
                let middle = (inner as usize / BLOCK)..((outer / BLOCK as f64).ceil() as usize).min(blocks);
                for t in [t, -t].into_iter().take(if t == 0 || (j, l) == (0, 0) { 1 } else { 2 }) {
                    rows.push([t, j, l]);
                    spans.push(if t == 0 { middle.clone() } else { 0..blocks });
                }
            }
        }
    }
    (rows, spans)
}

fn in_shell(steps: [f64; 3], shell: &Range<f64>, scale: [f64; 3]) -> bool {
    let length =
        (0..3).filter(|&a| steps[a] != 0.0).map(|a| (steps[a] / scale[a]).powi(2)).sum::<f64>().sqrt();
    let mirrored = steps[1] == 0.0 && steps[2] == 0.0 && steps[0] < 0.0;
    shell.contains(&length) && !mirrored && crate::numeric::matrix::norm(&steps) * STEP > SHORTEST_WHITE
}

/// Keeps the `count` highest cells, and returns the lowest power among them.
fn keep_highest(cells: &mut Vec<Cell>, count: usize) -> f32 {
    let lowest = cells.select_nth_unstable_by(count - 1, |a, b| b.power.total_cmp(&a.power)).1.power;
    cells.truncate(count);
    lowest
}

/// The highest cells that are not on the flank of a higher one.
fn summits(mut cells: Vec<Cell>, most: usize) -> Vec<Cell> {
    /// A peak's flanks end within this many steps, squared.
    const FLANK: f64 = 3.5;
    if cells.len() > most * CELLS_PER_PEAK {
        keep_highest(&mut cells, most * CELLS_PER_PEAK);
    }
    cells.sort_by(|a, b| b.power.total_cmp(&a.power));
    let mut summits: Vec<Cell> = Vec::new();
    for cell in cells {
        let apart = |other: &Cell, sign: f64| {
            (0..3).map(|a| (cell.steps[a] - sign * other.steps[a]).powi(2)).sum::<f64>()
        };
        if summits.len() < most
            && summits.iter().all(|other| apart(other, 1.0).min(apart(other, -1.0)) > FLANK)
        {
            summits.push(cell);
        }
    }
    summits
}

fn lattice_at(patch: &Patch, cell: &Cell) -> Lattice {
    /// Wide enough for the error of the grid, and the height of a peak of all points at that width.
    const DEVIATION: f64 = 0.11;
    const FULL_HEIGHT: f64 = 0.8;
    let white = cell.steps.map(|steps| steps * STEP);
    let phase = -f64::from(cell.sum.1).atan2(f64::from(cell.sum.0)) / TAU;
    let share = f64::from(cell.power).sqrt() / (FULL_HEIGHT * patch.len() as f64);
    patch.lattice(&white[..patch.deviations.len()], phase, DEVIATION, share.min(0.9))
}
