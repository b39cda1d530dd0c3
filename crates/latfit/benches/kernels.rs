//! The inner loops: `cargo bench -p latfit --features kernels`.

use criterion::{Criterion, Throughput};
use latfit::{Points, Simulation, kernels};

fn planted(dimension: usize, count: usize, occupancy: f64) -> Points {
    let mut simulation = Simulation::default();
    (simulation.dimension, simulation.count, simulation.occupancy) = (dimension, count, occupancy);
    latfit::simulate(&simulation).expect("valid settings").points
}

fn time<T>(criterion: &mut Criterion, name: &str, elements: u64, job: Option<impl Fn() -> T>) {
    let job = job.expect("points that span their space");
    let mut group = criterion.benchmark_group(name);
    group
        .throughput(Throughput::Elements(elements))
        .bench_function("one thread", |bencher| bencher.iter(&job));
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();
    time(criterion, "phase sums, 3-D", 200 * 100_000, kernels::phase_sums(&planted(3, 200, 0.01), 1e5));
    time(criterion, "LLL walk, 2-D, 20 points", 1, kernels::lll_walk(&planted(2, 20, 1e-3)));
    time(criterion, "likelihood pass, 3-D", 1000, kernels::likelihood_pass(&planted(3, 1000, 0.5)));
    time(criterion, "labelling, 2-D", 100_000, kernels::labelling(&planted(2, 100_000, 0.9)));
    criterion.final_summary();
}
