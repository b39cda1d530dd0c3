//! Reads `x y` pairs on standard input. For a square and for a hexagonal grid, prints one line: the seconds
//! that projective-grid took, then `row u v` for each point that it labelled.

use std::error::Error;
use std::time::Instant;

use projective_grid::{DetectionRequest, Evidence, LatticeKind, PointFeature, detect_grid};

fn main() -> Result<(), Box<dyn Error>> {
    let input = std::io::read_to_string(std::io::stdin())?;
    let numbers = input.split_whitespace().map(str::parse).collect::<Result<Vec<f32>, _>>()?;
    let pairs = numbers.as_chunks::<2>().0.iter().enumerate();
    let features: Vec<_> =
        pairs.map(|(row, &xy)| PointFeature::new(row, nalgebra::Point2::from(xy))).collect();
    for kind in [LatticeKind::Square, LatticeKind::Hex] {
        let started = Instant::now();
        let detection = detect_grid(DetectionRequest::new(kind, Evidence::Positions(&features)));
        print!("{}", started.elapsed().as_secs_f64());
        for entry in detection.iter().flat_map(|detection| detection.grid().entries()) {
            print!(" {} {} {}", entry.source_index, entry.coord.u, entry.coord.v);
        }
        println!();
    }
    Ok(())
}
