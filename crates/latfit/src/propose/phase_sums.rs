//! The kernel of the Fourier search: Σ exp(2πi q·x) over the points, for rows of evenly spaced q.
//!
//! A sum is a product of two small tables, one for the place in the row and one for the row. For a few
//! hundred points that beats an FFT, needs no plan or binning, and can scan any shell of q.

use std::ops::Range;

use pulp::{Simd, WithSimd};

use crate::numeric::lanes::{nearest_whole, rough_phasor, vectorised};

/// Places in a row come in blocks of this many, the most floats that a register holds.
pub(super) const BLOCK: usize = 16;
/// Rows that share one walk through the table, which keeps twelve registers busy.
pub(super) const GROUP: usize = 6;

/// A phase in 2⁻³² of a turn, so that whole turns drop out as the integer wraps.
pub(super) fn fixed_turns(turns: f64) -> u32 {
    ((turns - nearest_whole(turns)) * 4_294_967_296.0) as i64 as u32
}

#[inline(always)]
fn fixed_phasor(turns: u32) -> (f32, f32) {
    rough_phasor(turns as i32 as f32 / 4_294_967_296.0)
}

/// The phasors of the places ½, 1½, 2½ … steps from the middle of a row.
pub(super) struct RowTable {
    points: usize,
    /// By block, then point: the block's cosines, then its sines.
    values: Vec<[[f32; BLOCK]; 2]>,
}

/// A sum that passed the threshold.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hit {
    pub row: usize,
    /// Steps from the middle of the row.
    pub place: f32,
    pub real: f32,
    pub imaginary: f32,
}

/// Up to [`GROUP`] rows, scanned over the same blocks on both sides of their middles.
pub(super) struct Scan<'a> {
    pub table: &'a RowTable,
    /// For each of three axes, each point's phase per unit of a row's number.
    pub row_turns: &'a [Vec<u32>; 3],
    pub rows: &'a [[i32; 3]],
    pub blocks: Range<usize>,
    /// Only the real part counts, and only when positive: the phase at zero is known.
    pub pinned: bool,
    pub least_power: f32,
    pub scratch: &'a mut Vec<f32>,
    pub hits: &'a mut Vec<Hit>,
}

impl RowTable {
    /// Takes each point's phase per step, in turns.
    pub fn new(step_turns: &[f64], blocks: usize) -> RowTable {
        let mut values = vec![[[0.0; BLOCK]; 2]; blocks * step_turns.len()];
        let halves: Vec<u32> = step_turns.iter().map(|turns| fixed_turns(turns / 2.0)).collect();
        vectorised!(for (block, values) in values.chunks_exact_mut(halves.len()).enumerate() {
            for (value, half) in values.iter_mut().zip(&halves) {
                for lane in 0..BLOCK {
                    let odd = (2 * (block * BLOCK + lane) + 1) as u32;
                    (value[0][lane], value[1][lane]) = fixed_phasor(half.wrapping_mul(odd));
                }
            }
        });
        RowTable { points: step_turns.len(), values }
    }
}

impl WithSimd for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let padded = self.row_turns[0].len();
        self.scratch.resize(2 * GROUP * padded, 0.0);
        for (row, phasors) in self.rows.iter().zip(self.scratch.chunks_exact_mut(2 * padded)) {
            let (cosines, sines) = phasors.split_at_mut(padded);
            let [a, b, c] = self.row_turns;
            let (a, b, c, sines) = (&a[..padded], &b[..padded], &c[..padded], &mut sines[..padded]);
            for i in 0..padded {
                let turns = a[i].wrapping_mul(row[0] as u32).wrapping_add(b[i].wrapping_mul(row[1] as u32));
                (cosines[i], sines[i]) = fixed_phasor(turns.wrapping_add(c[i].wrapping_mul(row[2] as u32)));
            }
        }
        for block in self.blocks.clone() {
            for part in 0..BLOCK / S::F32_LANES {
                if self.pinned {
                    self.sums::<S, GROUP, true>(simd, 0, block, part);
                    continue;
                }
                for first_row in (0..self.rows.len()).step_by(GROUP / 2) {
                    self.sums::<S, { GROUP / 2 }, false>(simd, first_row, block, part);
                }
            }
        }
    }
}

impl Scan<'_> {
    /// One register's worth of places in `ROWS` rows. A place and its mirror image share four products.
    #[inline(always)]
    fn sums<S: Simd, const ROWS: usize, const PINNED: bool>(
        &mut self,
        simd: S,
        first_row: usize,
        block: usize,
        part: usize,
    ) {
        let (points, padded) = (self.table.points, self.row_turns[0].len());
        let table = &self.table.values[block * points..][..points];
        let (mut row_cosines, mut row_sines) =
            ([&self.scratch[..points]; ROWS], [&self.scratch[..points]; ROWS]);
        for r in 0..ROWS {
            row_cosines[r] = &self.scratch[2 * (first_row + r) * padded..][..points];
            row_sines[r] = &self.scratch[(2 * (first_row + r) + 1) * padded..][..points];
        }
        let zero = simd.splat_f32s(0.0);
        let [mut cc, mut ss, mut cs, mut sc] = [[zero; ROWS]; 4];
        for i in 0..points {
            let (cosine, sine) =
                (S::as_simd_f32s(&table[i][0]).0[part], S::as_simd_f32s(&table[i][1]).0[part]);
            for r in 0..ROWS {
                let (row_cosine, row_sine) =
                    (simd.splat_f32s(row_cosines[r][i]), simd.splat_f32s(row_sines[r][i]));
                cc[r] = simd.mul_add_e_f32s(row_cosine, cosine, cc[r]);
                ss[r] = simd.mul_add_e_f32s(row_sine, sine, ss[r]);
                if !PINNED {
                    cs[r] = simd.mul_add_e_f32s(row_cosine, sine, cs[r]);
                    sc[r] = simd.mul_add_e_f32s(row_sine, cosine, sc[r]);
                }
            }
        }
        let mut sums = [[[zero; 2]; 2]; ROWS];
        let mut top = zero;
        for r in 0..ROWS {
            sums[r] = [
                [simd.sub_f32s(cc[r], ss[r]), simd.add_f32s(sc[r], cs[r])],
                [simd.add_f32s(cc[r], ss[r]), simd.sub_f32s(sc[r], cs[r])],
            ];
            for [real, imaginary] in sums[r] {
                let real = if PINNED { simd.max_f32s(real, zero) } else { real };
                top =
                    simd.max_f32s(top, simd.mul_add_e_f32s(real, real, simd.mul_f32s(imaginary, imaginary)));
            }
        }
        if simd.reduce_max_f32s(top) < self.least_power {
            return;
        }
        let first_place = (block * BLOCK + part * S::F32_LANES) as f32 + 0.5;
        for row in first_row..self.rows.len().min(first_row + ROWS) {
            for (side, [real, imaginary]) in [1.0, -1.0].into_iter().zip(sums[row - first_row]) {
                let mut lanes = [[0.0; BLOCK]; 2];
                S::as_mut_simd_f32s(&mut lanes[0]).0[0] =
                    if PINNED { simd.max_f32s(real, zero) } else { real };
                S::as_mut_simd_f32s(&mut lanes[1]).0[0] = imaginary;
                for lane in 0..S::F32_LANES {
                    let (real, imaginary) = (lanes[0][lane], lanes[1][lane]);
                    if real * real + imaginary * imaginary >= self.least_power {
                        self.hits.push(Hit {
                            row,
                            place: side * (first_place + lane as f32),
                            real,
                            imaginary,
                        });
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_gives_the_plain_sum() {
        let mut rng = fastrand::Rng::with_seed(3);
        let [step, a, b, c]: [Vec<f64>; 4] = std::array::from_fn(|_| (0..21).map(|_| rng.f64()).collect());
        let row_turns = [&a, &b, &c].map(|turns| turns.iter().map(|&turns| fixed_turns(turns)).collect());
        let (table, rows) = (RowTable::new(&step, 2), [[0, 0, 0], [1, -2, 3], [-40, 5, 0], [7, 7, 7]]);
        for (arch, pinned) in
            [(pulp::Arch::new(), false), (pulp::Arch::Scalar, false), (pulp::Arch::new(), true)]
        {
            let (table, row_turns, scratch, mut hits) = (&table, &row_turns, &mut Vec::new(), Vec::new());
            let (rows, least_power) = (&rows[..], 0.0);
            arch.dispatch(Scan {
                table,
                row_turns,
                rows,
                blocks: 0..2,
                pinned,
                least_power,
                scratch,
                hits: &mut hits,
            });
            assert_eq!(hits.len(), rows.len() * 4 * BLOCK);
            for hit in hits {
                let ([t, j, l], place) = (rows[hit.row].map(f64::from), f64::from(hit.place));
                let angle =
                    |i: usize| std::f64::consts::TAU * (place * step[i] + t * a[i] + j * b[i] + l * c[i]);
                let (real, imaginary) =
                    (0..21).fold((0.0, 0.0), |sum, i| (sum.0 + angle(i).cos(), sum.1 + angle(i).sin()));
                let (real, imaginary) = if pinned { (f64::max(real, 0.0), 0.0) } else { (real, imaginary) };
                assert!((real - f64::from(hit.real)).hypot(imaginary - f64::from(hit.imaginary)) < 0.02);
            }
        }
    }
}
