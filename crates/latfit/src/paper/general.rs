//! Sections 2 and 4: from rows of S to a lattice, for one ε or for a sweep of them.

use dashu::base::BitTest;
use dashu::integer::IBig;

use super::embedding::{Embedding, Transform};
use super::placement::{Chosen, Doubles, Placement, Precise, settle, summarise};
use crate::data::points::LastDigit;
use crate::indexed::DirectLattice;
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::reduction::Hermite;
use crate::progress::Watch;
use crate::{Error, Refine, Result};

/// The sweep takes quarter decades of ε for up to this many points, and whole ones for more.
const FINE_SWEEP_POINTS: usize = 100;
/// The sweep's ε stays this far above the rounding of doubles.
const SWEEP_MARGIN: f64 = 100.0;
/// For each ε, the sweep tries all choices among as many first rows as keeps them below this.
const MAX_CHOICES: usize = 120;
/// Above this dimension nearest sites are costly, and only the first rows are tried.
const MAX_DIMENSION_FOR_CHOICES: usize = 8;
/// Ranks this close belong to the same lattice, found twice.
const SAME_RANK: f64 = 1e-7;

/// One run of the paper's method: the reduction for an ε, and the rows of S that make Q.
pub(super) struct Run {
    pub eps: f64,
    pub transform: std::rc::Rc<Transform>,
    pub rows: Vec<usize>,
}

impl Run {
    /// The paper's own steps.
    pub fn new(embedding: &Embedding, eps: f64, watch: Watch) -> Result<Run> {
        let transform = embedding.reduce(eps, watch)?;
        let rows = independent_rows(embedding, &transform, 0..embedding.order.len() - 1);
        Ok(Run { eps, transform: transform.into(), rows })
    }

    /// The index of the point in this place of the embedding's order, as (column of S, sign).
    fn source(embedding: &Embedding, place: usize) -> Option<(usize, i8)> {
        let n = embedding.w.rows();
        (place > 0).then(|| if place <= n { (embedding.free() + place - 1, -1) } else { (place - n - 1, 1) })
    }

    /// The lattice through the anchors, refined, with every point at its nearest site.
    pub fn place<'a>(&self, embedding: &Embedding<'a>, refine: Refine) -> Result<Box<dyn Placement + 'a>> {
        let quick = (!embedding.points.has_extra_digits()).then(|| self.in_doubles(embedding)).flatten();
        if let Some(mut placement) = quick
            && settle(&mut placement, refine, false).is_ok()
        {
            return Ok(Box::new(placement));
        }
        let mut placement = self.precisely(embedding)?;
        settle(&mut placement, refine, false)?;
        Ok(Box::new(placement))
    }

    fn in_doubles<'a>(&self, embedding: &Embedding<'a>) -> Option<Doubles<'a>> {
        let (Transform::Small(s), n) = (&*self.transform, self.rows.len()) else { return None };
        let mut indices = vec![0.0; embedding.points.local().len()];
        for (place, &point) in embedding.order.iter().enumerate() {
            let Some((column, sign)) = Run::source(embedding, place) else { continue };
            (0..n).for_each(|j| indices[point * n + j] = f64::from(sign) * s[(self.rows[j], column)]);
        }
        let of_anchors = Matrix::from_fn(n, n, |i, j| indices[embedding.order[i + 1] * n + j]);
        let (origin, basis) =
            (Vector::from_slice(embedding.position(0)), of_anchors.solve(&embedding.edges)?);
        let small = indices.iter().all(|index| index.abs() <= Doubles::LARGEST_INDEX);
        small.then_some(Doubles {
            points: embedding.points,
            lattice: DirectLattice { origin, basis },
            indices,
        })
    }

    /// The paper's own answer: the lattice through the anchors, with the indices that S gives.
    pub fn precisely<'a>(&self, embedding: &Embedding<'a>) -> Result<Precise<'a>> {
        let (order, n) = (&embedding.order, self.rows.len());
        let mut indices = vec![vec![IBig::ZERO; n]; order.len()];
        for (place, &point) in order.iter().enumerate() {
            let Some((column, sign)) = Run::source(embedding, place) else { continue };
            indices[point] = self.rows.iter().map(|&row| self.transform.entry(row, column) * sign).collect();
        }
        let bits = indices.iter().flatten().map(IBig::bit_len).max().unwrap_or(0);
        let mut placement = Precise::new(embedding.points, (0..order.len()).collect(), bits);
        let of_anchors: Vec<_> = order[1..=n].iter().map(|&point| indices[point].clone()).collect();
        placement.pass_through(placement.positions[order[0]].clone(), &order[1..=n], &of_anchors)?;
        placement.indices = indices;
        Ok(placement)
    }
}

/// The first of these rows of S, up to n, whose q-parts are independent.
fn independent_rows(embedding: &Embedding, s: &Transform, rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let (n, free) = (embedding.w.rows(), embedding.free());
    let mut span = Hermite::new(n);
    rows.filter(|&row| span.insert((0..n).map(|j| s.entry(row, free + j)).collect())).take(n).collect()
}

/// Every choice of n among the first rows, as many rows as [`MAX_CHOICES`] allows.
fn choices(n: usize, rows: usize) -> Vec<Vec<usize>> {
    // Each size of choice grows by one row at a time, as in Pascal's triangle.
    let mut by_size = vec![Vec::<Vec<usize>>::new(); n + 1];
    by_size[0].push(Vec::new());
    for row in 0..rows {
        if by_size[n].len() + by_size[n - 1].len() > MAX_CHOICES {
            break;
        }
        for size in (1..=n).rev() {
            let longer: Vec<_> =
                by_size[size - 1].iter().map(|choice| [&choice[..], &[row]].concat()).collect();
            by_size[size].extend(longer);
        }
    }
    by_size.pop().unwrap_or_default()
}

/// From 0.1 down to where the last digit's grid would be the shortest row, or doubles run out.
fn sweep_values(embedding: &Embedding, digits: &[LastDigit]) -> Vec<f64> {
    let (n, size) = (digits.len(), embedding.order.len() - 1);
    // The grid's row has length ε·steps, and a row that chance makes has about ε^(n/size).
    let steps = |axis: usize| {
        let longest = (0..n).map(|i| embedding.edges[(i, axis)].abs()).fold(0.0, f64::max);
        longest.log10() - digits[axis].log10_rounding
    };
    let to_grid = (0..n).map(steps).fold(f64::MAX, f64::min) * size as f64 / embedding.free() as f64;
    let decades = to_grid.min(-(SWEEP_MARGIN * embedding.precision).log10()).max(2.0);
    let per_decade = if embedding.order.len() <= FINE_SWEEP_POINTS { 4 } else { 1 };
    let value = |i: usize| {
        format!("1e-{}", i / per_decade).parse().unwrap_or(1.0) * 0.1f64.powf((i % per_decade) as f64 / 4.0)
    };
    (per_decade..=(decades * per_decade as f64) as usize).map(value).collect()
}

/// The best few different runs over ε and the choice of rows, best first.
pub(super) fn sweep(
    embedding: &Embedding,
    digits: &[LastDigit],
    refine: Refine,
    wanted: usize,
    watch: Watch,
) -> Result<Vec<Run>> {
    let (n, size) = (digits.len(), embedding.order.len() - 1);
    let refine = if refine == Refine::None { refine } else { Refine::LeastSquares };
    let others = if n <= MAX_DIMENSION_FOR_CHOICES { choices(n, size) } else { Vec::new() };
    let (values, mut best) = (sweep_values(embedding, digits), Vec::<(f64, Run)>::new());
    for (step, &eps) in values.iter().enumerate() {
        watch.report("sweeping ε", step as f64 / values.len() as f64)?;
        let Some(s) = embedding.reduce_in_doubles(eps) else { continue };
        let transform = std::rc::Rc::new(Transform::Small(s));
        let first = independent_rows(embedding, &transform, 0..size);
        for rows in std::iter::once(&first).chain(others.iter().filter(|rows| **rows != first)) {
            if independent_rows(embedding, &transform, rows.iter().copied()).len() < n {
                continue;
            }
            let run = Run { eps, transform: transform.clone(), rows: rows.clone() };
            let Some(mut placement) = run.in_doubles(embedding) else { continue };
            match settle(&mut placement, refine, false) {
                Err(Error::Input(_)) => continue,
                outcome => outcome?,
            }
            let rank = summarise(&placement, digits, Chosen::Given).rank;
            if best.iter().all(|(other, _)| (rank - other).abs() > SAME_RANK) {
                best.insert(best.partition_point(|(other, _)| *other < rank), (rank, run));
                best.truncate(wanted);
            }
        }
    }
    if best.is_empty() {
        return Ok(vec![Run::new(embedding, values[0], watch)?]);
    }
    Ok(best.into_iter().map(|(_, run)| run).collect())
}
