//! Nearest neighbours in any dimension, by a k-d tree that is quick to build.

/// Scanning this many points costs less than descending further.
const LEAF: usize = 12;

/// A point found near a query.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Neighbour {
    /// Its row in the coordinates that the index was built from.
    pub row: usize,
    pub square_distance: f64,
}

/// An index of points. Every node is a range of them, halved at its middle.
#[derive(Debug, Clone)]
pub(crate) struct Neighbours {
    dimension: usize,
    /// The points in the tree's order.
    coordinates: Vec<f64>,
    rows: Vec<u32>,
    /// The axis and value that part each node; node i has the children 2i and 2i + 1.
    cuts: Vec<(usize, f64)>,
}

impl Neighbours {
    /// Takes coordinates row after row.
    pub fn new(dimension: usize, coordinates: &[f64]) -> Neighbours {
        let count = coordinates.len() / dimension;
        let mut keyed: Vec<(f64, u32)> = (0..count as u32).map(|row| (0.0, row)).collect();
        let cuts = vec![(0, 0.0); count.div_ceil(LEAF).next_power_of_two()];
        let mut tree = Neighbours { dimension, coordinates: Vec::new(), rows: Vec::new(), cuts };
        tree.split(1, &mut keyed, coordinates);
        tree.rows = keyed.iter().map(|&(_, row)| row).collect();
        tree.coordinates.reserve_exact(coordinates.len());
        for &row in &tree.rows {
            tree.coordinates.extend_from_slice(&coordinates[row as usize * dimension..][..dimension]);
        }
        tree
    }

    fn split(&mut self, node: usize, keyed: &mut [(f64, u32)], coordinates: &[f64]) {
        /// The widest axis is judged from about this many points.
        const PROBES: usize = 16;
        if keyed.len() <= LEAF {
            return;
        }
        let value = |row: u32, axis: usize| coordinates[row as usize * self.dimension + axis];
        let width = |axis: usize| {
            let probes = keyed.iter().step_by(keyed.len().div_ceil(PROBES)).map(|&(_, row)| value(row, axis));
            let (low, high) = probes.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
            (high - low, axis)
        };
        let axis = (0..self.dimension).map(width).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
        keyed.iter_mut().for_each(|(key, row)| *key = value(*row, axis));
        let middle = keyed.len() / 2;
        keyed.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
        self.cuts[node] = (axis, keyed[middle].0);
        let (low, high) = keyed.split_at_mut(middle);
        self.split(2 * node, low, coordinates);
        self.split(2 * node + 1, high, coordinates);
    }

    /// Fills `found` with the `count` nearest points, nearest first. A stored point finds itself.
    pub fn nearest(&self, query: &[f64], count: usize, found: &mut Vec<Neighbour>) {
        found.clear();
        if count > 0 {
            let mut pending = Query { query, count, found, limit: f64::INFINITY };
            self.visit(1, 0, self.rows.len(), &mut pending);
        }
    }

    fn visit(&self, node: usize, start: usize, end: usize, pending: &mut Query) {
        if end - start <= LEAF {
            let points = self.coordinates[start * self.dimension..].chunks_exact(self.dimension);
            for (&row, point) in self.rows[start..end].iter().zip(points) {
                let square_distance = point.iter().zip(pending.query).map(|(x, y)| (x - y) * (x - y)).sum();
                pending.offer(Neighbour { row: row as usize, square_distance });
            }
            return;
        }
        let ((axis, cut), middle) = (self.cuts[node], start + (end - start) / 2);
        let gap = pending.query[axis] - cut;
        let (low, high) = ((2 * node, start, middle), (2 * node + 1, middle, end));
        let (near, far) = if gap < 0.0 { (low, high) } else { (high, low) };
        self.visit(near.0, near.1, near.2, pending);
        if gap * gap < pending.limit {
            self.visit(far.0, far.1, far.2, pending);
        }
    }
}

/// Each point's nearest others: about two rings of a lattice.
#[derive(Debug, Clone)]
pub(crate) struct Graph {
    degree: usize,
    edges: Vec<Neighbour>,
}

impl Graph {
    /// Takes coordinates row after row.
    pub fn new(dimension: usize, coordinates: &[f64]) -> Graph {
        let degree = (6 * dimension).min((coordinates.len() / dimension).saturating_sub(1));
        if dimension == 1 {
            return Graph::of_series(coordinates, degree);
        }
        let (tree, mut near, mut edges) = (Neighbours::new(dimension, coordinates), Vec::new(), Vec::new());
        for point in coordinates.chunks_exact(dimension) {
            tree.nearest(point, degree + 1, &mut near);
            edges.extend((1..=degree).map(|i| near[i.min(near.len() - 1)]));
        }
        Graph { degree, edges }
    }

    /// In a series the neighbours lie on both sides, so that no gap cuts the graph.
    fn of_series(values: &[f64], degree: usize) -> Graph {
        let mut order = Vec::from_iter(0..values.len());
        order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        let mut edges = vec![Neighbour { row: 0, square_distance: 0.0 }; degree * values.len()];
        for (place, &row) in order.iter().enumerate() {
            let (first, own) = (
                place.saturating_sub(degree / 2).min(values.len() - degree - 1),
                &mut edges[row * degree..][..degree],
            );
            for (edge, &other) in own.iter_mut().zip(order[first..].iter().filter(|&&other| other != row)) {
                *edge = Neighbour { row: other, square_distance: (values[other] - values[row]).powi(2) };
            }
            own.sort_unstable_by(|a, b| a.square_distance.total_cmp(&b.square_distance));
        }
        Graph { degree, edges }
    }

    /// Nearest first.
    pub fn around(&self, row: usize) -> &[Neighbour] {
        &self.edges[row * self.degree..][..self.degree]
    }
}

struct Query<'a> {
    query: &'a [f64],
    count: usize,
    found: &'a mut Vec<Neighbour>,
    /// The square distance that a point must beat.
    limit: f64,
}

impl Query<'_> {
    #[inline]
    fn offer(&mut self, neighbour: Neighbour) {
        if neighbour.square_distance >= self.limit {
            return;
        }
        if self.found.len() < self.count {
            self.found.push(neighbour);
        }
        let mut place = self.found.len() - 1;
        while place > 0 && self.found[place - 1].square_distance > neighbour.square_distance {
            self.found[place] = self.found[place - 1];
            place -= 1;
        }
        self.found[place] = neighbour;
        if self.found.len() == self.count {
            self.limit = self.found[self.count - 1].square_distance;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_every_point() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (n, count) in [(1, 1), (1, 97), (2, 13), (2, 385), (3, 500), (7, 200)] {
            // Whole coordinates make ties and repeats.
            let points: Vec<f64> = (0..n * count).map(|_| f64::from(rng.u8(..20))).collect();
            let (tree, mut found) = (Neighbours::new(n, &points), Vec::new());
            for query in points.chunks(n) {
                let square = |point: &[f64]| point.iter().zip(query).map(|(x, y)| (x - y).powi(2)).sum();
                let mut all: Vec<f64> = points.chunks(n).map(square).collect();
                all.sort_by(f64::total_cmp);
                all.truncate(9);
                tree.nearest(query, 9, &mut found);
                assert_eq!(found.iter().map(|x| square(&points[x.row * n..][..n])).collect::<Vec<_>>(), all);
            }
        }
    }
}
