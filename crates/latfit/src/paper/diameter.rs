//! The largest distance between two points, without trying every pair.

use std::ops::Range;

use crate::numeric::matrix::{Vector, square_distance};

/// Runs of up to this many points are compared pair by pair.
const LEAF: usize = 16;
/// So many points place the centre and the first long pair nearly as well as all.
const SAMPLE: usize = 16_384;
/// Pairs that could beat the best by less than this share of its square are not worth a look.
const TIE: f64 = 1e-13;
/// The comparisons allowed, per point and in all. Only large sets in many dimensions, where no bound
/// prunes, use them up; the longest pair met by then stands.
const WORK_PER_POINT: usize = 256;
const LEAST_WORK: usize = 1 << 26;

/// The diameter of those points, given row after row, whose number passes the filter.
pub(crate) fn diameter(points: &[f64], n: usize, keep: impl Fn(usize) -> bool) -> f64 {
    // Literal dimensions let the compiler unroll the passes over all points.
    match n {
        1 => measure(points, 1, keep),
        2 => measure(points, 2, keep),
        3 => measure(points, 3, keep),
        _ => measure(points, n, keep),
    }
}

#[inline(always)]
fn measure(points: &[f64], n: usize, keep: impl Fn(usize) -> bool) -> f64 {
    let kept = || points.chunks_exact(n).enumerate().filter(|(i, _)| keep(*i)).map(|(_, point)| point);
    // Any centre and any long pair prune rightly, so a sample gives those.
    let stride = if n == 1 { 1 } else { 1 + points.len() / n / SAMPLE };
    let sampled = points.chunks_exact(n).enumerate().step_by(stride).filter(|(i, _)| keep(*i));
    let some = || sampled.clone().map(|(_, point)| point).chain(kept().take(1));
    let (low, high) = bounds(n, some());
    if n == 1 || low[0] > high[0] {
        return (high[0] - low[0]).max(0.0);
    }
    let centre: Vector = low.iter().zip(&high).map(|(low, high)| low + (high - low) / 2.0).collect();
    let (square_radius, end) = farthest(n, &centre, kept());
    let best = farthest(n, end, some()).0;
    // Both ends of a longer pair are at least this far from the centre.
    let least = (best.sqrt() - square_radius.sqrt()).max(0.0).powi(2) * (1.0 - TIE);
    let mut rim = Vec::new();
    for point in kept().filter(|point| square_distance(point, &centre[..n]) >= least) {
        rim.extend(point.iter().zip(&centre).map(|(x, centre)| x - centre));
    }
    let mut rim: Vec<&[f64]> = rim.chunks_exact(n).collect();
    let work = LEAST_WORK.max(WORK_PER_POINT * rim.len());
    let mut root = Node::new(&rim, 0..rim.len());
    root.split(&mut rim);
    let mut search = Search { points: &rim, best, work };
    search.compare(&root, &root);
    search.best.sqrt()
}

#[inline(always)]
fn bounds<'a>(n: usize, points: impl Iterator<Item = &'a [f64]>) -> (Vector, Vector) {
    let mut corners = (Vector::from_elem(f64::INFINITY, n), Vector::from_elem(f64::NEG_INFINITY, n));
    let (low, high) = (&mut corners.0[..n], &mut corners.1[..n]);
    for point in points {
        for j in 0..n {
            low[j] = if point[j] < low[j] { point[j] } else { low[j] };
            high[j] = if point[j] > high[j] { point[j] } else { high[j] };
        }
    }
    corners
}

/// The point that is farthest from a place, and the square of its distance.
#[inline(always)]
fn farthest<'a>(n: usize, from: &[f64], points: impl Iterator<Item = &'a [f64]>) -> (f64, &'a [f64]) {
    let (from, mut best): (_, (f64, &[f64])) = (&from[..n], (-1.0, &[]));
    for point in points {
        let square = (0..n).map(|j| (point[j] - from[j]).powi(2)).sum();
        if square > best.0 {
            best = (square, point);
        }
    }
    best
}

/// A run of points, in a k-d tree.
struct Node {
    run: Range<usize>,
    low: Vector,
    high: Vector,
    square_radius: f64,
    halves: Option<Box<[Node; 2]>>,
}

impl Node {
    fn new(points: &[&[f64]], run: Range<usize>) -> Node {
        let own = &points[run.clone()];
        let (low, high) = bounds(own.first().map_or(0, |point| point.len()), own.iter().copied());
        let square_radius =
            own.iter().map(|point| crate::numeric::matrix::dot(point, point)).fold(0.0, f64::max);
        Node { run, low, high, square_radius, halves: None }
    }

    fn split(&mut self, points: &mut [&[f64]]) {
        let width = |axis: &usize| self.high[*axis] - self.low[*axis];
        let widest = (0..self.low.len()).max_by(|a, b| width(a).total_cmp(&width(b)));
        let Some(axis) = widest.filter(|_| self.run.len() > LEAF) else { return };
        let half = self.run.len() / 2;
        points[self.run.clone()].select_nth_unstable_by(half, |a, b| a[axis].total_cmp(&b[axis]));
        let middle = self.run.start + half;
        let mut halves = [self.run.start..middle, middle..self.run.end].map(|run| Node::new(points, run));
        halves.iter_mut().for_each(|half| half.split(points));
        self.halves = Some(Box::new(halves));
    }

    /// No squared distance between the two runs is above this. The boxes' far corners give one bound, and
    /// |p − q|² = 2|p|² + 2|q|² − |p + q|² another, which stays tight on a ring or a shell.
    fn reach(&self, other: &Node) -> f64 {
        let (mut corners, mut mirrored) = (0.0, 0.0);
        for j in 0..self.low.len() {
            corners += (self.high[j] - other.low[j]).max(other.high[j] - self.low[j]).powi(2);
            mirrored += (self.low[j] + other.low[j]).max(-self.high[j] - other.high[j]).max(0.0).powi(2);
        }
        f64::min(corners, 2.0 * (self.square_radius + other.square_radius) - mirrored)
    }
}

struct Search<'a> {
    points: &'a [&'a [f64]],
    /// The largest squared distance so far.
    best: f64,
    work: usize,
}

impl Search<'_> {
    fn compare(&mut self, a: &Node, b: &Node) {
        let (a, b) = if a.run.len() >= b.run.len() { (a, b) } else { (b, a) };
        self.work = self.work.saturating_sub(1);
        let Some([first, second]) = a.halves.as_deref() else {
            self.work = self.work.saturating_sub(a.run.len() * b.run.len());
            for p in &self.points[a.run.clone()] {
                let squares = self.points[b.run.clone()].iter().map(|q| square_distance(p, q));
                self.best = squares.fold(self.best, f64::max);
            }
            return;
        };
        let all = [(first, second), (first, first), (second, second)];
        let mut both = [(first, b), (second, b)];
        if first.reach(b) < second.reach(b) {
            both.reverse();
        }
        for (a, b) in if a.run == b.run { &all[..] } else { &both[..] } {
            if self.work > 0 && a.reach(b) > self.best * (1.0 + TIE) {
                self.compare(a, b);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::norm;

    fn cloud(rng: &mut fastrand::Rng, n: usize, count: usize, on_shell: bool) -> Vec<f64> {
        let mut points: Vec<f64> = (0..n * count).map(|_| rng.f64() - 0.5).collect();
        for point in points.chunks_mut(n).filter(|_| on_shell) {
            let length = norm(point);
            point.iter_mut().for_each(|x| *x /= length);
        }
        points
    }

    #[test]
    fn agrees_with_trying_every_pair() {
        let mut rng = fastrand::Rng::with_seed(1);
        for trial in 0..100 {
            let (n, count) = (1 + trial % 5, rng.usize(2..400));
            let points = cloud(&mut rng, n, count, trial % 2 == 0);
            let kept = || points.chunks(n).enumerate().filter(|(i, _)| i % 7 != 3).map(|(_, point)| point);
            let longest = kept().flat_map(|p| kept().map(move |q| square_distance(p, q))).fold(0.0, f64::max);
            assert!((diameter(&points, n, |i| i % 7 != 3) - longest.sqrt()).abs() < 1e-12);
        }
        assert_eq!(diameter(&[1.0, 2.0], 2, |_| false), 0.0);
    }

    #[test]
    fn finds_one_long_pair_on_a_large_shell() {
        for n in [2, 3] {
            let mut points = cloud(&mut fastrand::Rng::with_seed(2), n, 100_000, true);
            for j in 0..n {
                points[n + j] = -points[j];
            }
            assert!((diameter(&points, n, |_| true) - 2.0).abs() < 1e-12);
        }
    }
}
