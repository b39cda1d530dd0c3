//! A working set of points, held as columns for the vectorised kernels.

use std::sync::OnceLock;

use crate::numeric::lanes::{MAX_LANES, vectorised};
use crate::numeric::matrix::{Matrix, Vector};
use crate::numeric::neighbours::Graph;

/// Points as offsets from a centre, which keeps sums well conditioned far from the origin.
#[derive(Debug, Clone)]
pub(crate) struct Sample {
    pub centre: Vector,
    /// Whether lattices must pass through zero. The centre is then zero too.
    pub pinned: bool,
    len: usize,
    /// The length of a column, padding included.
    stride: usize,
    /// One column per axis, then weights, precisions, their logs, and the background.
    columns: Vec<f64>,
    /// Each point's row in the first sample, of which this may be a part.
    pub ids: Vec<u32>,
    graph: OnceLock<Graph>,
}

const EXTRA_COLUMNS: usize = 4;

impl Sample {
    /// Takes `len` points of `dimension` coordinates, given by point and axis.
    pub fn from_fn(
        dimension: usize,
        len: usize,
        pinned: bool,
        coordinate: impl Fn(usize, usize) -> f64,
    ) -> Sample {
        let stride = len.next_multiple_of(MAX_LANES).max(MAX_LANES);
        let mut columns = vec![0.0; (dimension + EXTRA_COLUMNS) * stride];
        let mut centre = Vector::new();
        for (axis, column) in columns.chunks_exact_mut(stride).take(dimension).enumerate() {
            let column = &mut column[..len];
            column.iter_mut().enumerate().for_each(|(i, x)| *x = coordinate(i, axis));
            // A row, unlike a mean, is not dragged away by a fill value.
            let middle = if pinned || len == 0 { 0.0 } else { least_of_three(column) };
            column.iter_mut().for_each(|x| *x -= middle);
            centre.push(middle);
        }
        columns[dimension * stride..][..len].fill(1.0);
        columns[(dimension + 1) * stride..][..stride].fill(1.0);
        Sample {
            centre,
            pinned,
            len,
            stride,
            columns,
            ids: (0..len as u32).collect(),
            graph: OnceLock::new(),
        }
    }

    /// Gives each point a noise variance relative to the common one.
    pub fn set_relative_variances(&mut self, variance: impl Fn(usize) -> f64) {
        let start = (self.dimension() + 1) * self.stride;
        for i in 0..self.len {
            let precision = variance(i).recip();
            self.columns[start + i] = precision;
            self.columns[start + self.stride + i] = precision.ln();
        }
    }

    /// The sample in which each point is likelier without the lattice, by e to these powers.
    pub fn against(&self, log_densities: impl IntoIterator<Item = f64>) -> Sample {
        let mut sample = self.clone();
        sample.background_mut().iter_mut().zip(log_densities).for_each(|(log, more)| *log += more);
        sample
    }

    /// The near neighbours of each point.
    pub fn graph(&self) -> &Graph {
        self.graph.get_or_init(|| Graph::new(self.dimension(), &self.offsets()))
    }

    /// The offsets from the centre, row after row.
    pub fn offsets(&self) -> Vec<f64> {
        let n = self.dimension();
        (0..self.len * n).map(|i| self.columns[i % n * self.stride + i / n]).collect()
    }

    pub fn rows_where(&self, keep: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.len).filter(|&row| keep(row)).collect()
    }

    pub fn subset(&self, rows: &[usize]) -> Sample {
        let n = self.dimension();
        let offsets = |i: usize, axis: usize| self.columns[axis * self.stride + rows[i]];
        let mut subset = Sample::from_fn(n, rows.len(), self.pinned, offsets);
        subset.centre.iter_mut().zip(&self.centre).for_each(|(own, parent)| *own += parent);
        for column in n..n + EXTRA_COLUMNS {
            let (source, target) = (self.column(column), &mut subset.columns[column * subset.stride..]);
            target.iter_mut().zip(rows).for_each(|(value, &row)| *value = source[row]);
        }
        subset.ids.iter_mut().zip(rows).for_each(|(id, &row)| *id = self.ids[row]);
        subset
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        self.centre.len()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The number of points that any lattice fits exactly.
    pub fn free_points(&self) -> usize {
        self.dimension() + usize::from(!self.pinned)
    }

    /// One axis of the offsets from the centre, padded with zeros.
    #[inline(always)]
    pub fn column(&self, axis: usize) -> &[f64] {
        &self.columns[axis * self.stride..][..self.stride]
    }

    pub fn column_mut(&mut self, axis: usize) -> &mut [f64] {
        self.graph.take();
        &mut self.columns[axis * self.stride..][..self.len]
    }

    /// The log of each point's density without the lattice, relative to uniform phases.
    #[inline(always)]
    pub fn background(&self) -> &[f64] {
        self.column(self.dimension() + 3)
    }

    pub fn background_mut(&mut self) -> &mut [f64] {
        let start = (self.dimension() + 3) * self.stride;
        &mut self.columns[start..][..self.len]
    }

    /// How much each point counts as a witness: 1 unless it shares a site, and 0 for padding.
    #[inline(always)]
    pub fn weights(&self) -> &[f64] {
        self.column(self.dimension())
    }

    pub fn weights_mut(&mut self) -> &mut [f64] {
        let start = self.dimension() * self.stride;
        &mut self.columns[start..][..self.len]
    }

    #[inline(always)]
    pub fn precisions(&self) -> &[f64] {
        self.column(self.dimension() + 1)
    }

    #[inline(always)]
    pub fn log_precisions(&self) -> &[f64] {
        self.column(self.dimension() + 2)
    }

    /// A point's offset from the centre.
    #[inline]
    pub fn offset(&self, row: usize) -> Vector {
        (0..self.dimension()).map(|axis| self.columns[axis * self.stride + row]).collect()
    }

    pub fn position(&self, row: usize) -> Vector {
        (0..self.dimension()).map(|axis| self.centre[axis] + self.columns[axis * self.stride + row]).collect()
    }

    /// `direction · offset + shift` for each point, padded.
    pub fn project(&self, direction: &[f64], shift: f64) -> Vec<f64> {
        let mut values = vec![shift; self.stride];
        vectorised!(for axis in 0..direction.len() {
            crate::numeric::matrix::add_scaled(&mut values, direction[axis], self.column(axis));
        });
        values
    }

    /// The squared length of `metric · (offset − from)` for each point.
    pub fn squared_distances(&self, from: &[f64], metric: &Matrix) -> Vec<f64> {
        let mut sums = vec![0.0; self.len];
        for row in metric.iter_rows() {
            let along = self.project(row, -crate::numeric::matrix::dot(row, from));
            sums.iter_mut().zip(&along).for_each(|(sum, x)| *sum += x * x);
        }
        sums
    }

    /// The mean offset (zero when pinned) and the second moments about it.
    pub fn spread(&self) -> (Vector, Matrix) {
        let (n, count) = (self.dimension(), self.len as f64);
        let mean_of = |axis| if self.pinned { 0.0 } else { self.column(axis).iter().sum::<f64>() / count };
        let mean: Vector = (0..n).map(mean_of).collect();
        let moment =
            |a, b| crate::numeric::matrix::dot(self.column(a), self.column(b)) / count - mean[a] * mean[b];
        (mean.clone(), Matrix::from_fn(n, n, moment))
    }
}

/// Values come as offsets from a place amid the points, so a small one is a typical one.
fn least_of_three(values: &[f64]) -> f64 {
    let rows = [1, 2, 3].map(|quarter| values[values.len() * quarter / 4]);
    rows.into_iter().fold(f64::INFINITY, |least, x| if x.abs() < least.abs() { x } else { least })
}
