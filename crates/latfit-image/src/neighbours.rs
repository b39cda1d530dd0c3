//! Points sorted into square bins, for finding those near a place.

use crate::image::Point;

pub struct Neighbours {
    corner: Point,
    side: f64,
    bins: [usize; 2],
    /// Where each bin starts in `members`, row after row.
    starts: Vec<u32>,
    members: Vec<(u32, [f32; 2])>,
}

#[derive(Debug, Clone, Copy)]
pub struct Neighbour {
    pub number: usize,
    /// From the place that was asked about.
    pub offset: [f32; 2],
    pub square_distance: f32,
}

impl Neighbours {
    pub fn new(points: impl ExactSizeIterator<Item = Point> + Clone) -> Neighbours {
        let (mut corner, mut far) = ([f64::MAX; 2], [f64::MIN; 2]);
        for point in points.clone() {
            (corner, far) = ([0, 1].map(|i| corner[i].min(point[i])), [0, 1].map(|i| far[i].max(point[i])));
        }
        let extent = [0, 1].map(|i| (far[i] - corner[i]).max(1.0));
        let side = (4.0 * extent[0] * extent[1] / points.len().max(1) as f64).sqrt();
        let bins = extent.map(|length| (length / side) as usize + 1);
        let (starts, members) = (vec![0; bins[0] * bins[1] + 1], vec![(0, [0.0; 2]); points.len()]);
        let mut all = Neighbours { corner, side, bins, starts, members };
        let homes: Vec<u32> =
            points.clone().map(|point| all.bin(point)).map(|[i, j]| (i + j * bins[0]) as u32).collect();
        homes.iter().for_each(|&home| all.starts[home as usize] += 1);
        (1..all.starts.len()).for_each(|bin| all.starts[bin] += all.starts[bin - 1]);
        for ((point, home), number) in points.zip(homes).zip(0..) {
            all.starts[home as usize] -= 1;
            all.members[all.starts[home as usize] as usize] = (number, point.map(|x| x as f32));
        }
        all
    }

    fn bin(&self, point: Point) -> [usize; 2] {
        [0, 1].map(|i| (((point[i] - self.corner[i]) / self.side) as usize).min(self.bins[i] - 1))
    }

    /// Puts into `found` the points within a radius, in no order.
    pub fn within(&self, centre: Point, radius: f64, found: &mut Vec<Neighbour>) {
        found.clear();
        let [low, high] = [-radius, radius].map(|reach| self.bin(centre.map(|x| x + reach)));
        for row in (low[1]..=high[1]).map(|j| j * self.bins[0]) {
            let span = self.starts[row + low[0]] as usize..self.starts[row + high[0] + 1] as usize;
            for &(number, [x, y]) in &self.members[span] {
                let offset = [x - centre[0] as f32, y - centre[1] as f32];
                let square_distance = offset[0] * offset[0] + offset[1] * offset[1];
                if f64::from(square_distance) <= radius * radius {
                    found.push(Neighbour { number: number as usize, offset, square_distance });
                }
            }
        }
    }

    /// Puts into `found` the `count` nearest points, nearest first. A point is its own nearest.
    pub fn nearest(&self, centre: Point, count: usize, found: &mut Vec<Neighbour>) {
        let count = count.min(self.members.len());
        let mut radius = 0.35 * self.side * (count as f64 + 1.0).sqrt();
        self.within(centre, radius, found);
        while found.len() < count && radius.is_finite() {
            radius *= 1.5;
            self.within(centre, radius, found);
        }
        let order = |a: &Neighbour, b: &Neighbour| a.square_distance.total_cmp(&b.square_distance);
        if count < found.len() {
            found.select_nth_unstable_by(count, order);
            found.truncate(count);
        }
        found.sort_unstable_by(order);
    }

    /// The usual distance from a point to the next; infinite for a single point.
    pub fn spacing(&self) -> f64 {
        const PROBES: usize = 101;
        let mut found = Vec::new();
        crate::statistics::median(crate::statistics::spread(self.members.len(), PROBES).map(|i| {
            self.nearest(self.members[i].1.map(f64::from), 2, &mut found);
            found.get(1).map_or(f32::INFINITY, |next| next.square_distance.sqrt())
        }))
    }
}

#[test]
fn the_nearest_are_those_of_a_full_search() {
    let mut random = fastrand::Rng::with_seed(1);
    let points: Vec<Point> = (0..300).map(|_| [500.0 * random.f64().powi(3), 40.0 * random.f64()]).collect();
    let (all, mut found) = (Neighbours::new(points.iter().copied()), Vec::new());
    for centre in [[3.0, 4.0], [480.0, 20.0], [-900.0, 900.0]] {
        all.nearest(centre, 9, &mut found);
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by_key(|&i| crate::image::distance(points[i], centre).to_bits());
        assert_eq!(found.iter().map(|near| near.number).collect::<Vec<_>>(), order[..9]);
    }
}
