//! From a stream to a solution file, and from spots to a UB matrix. Each is read back, and must predict the spots.

use serde_json::Value;

use crate::Folder;

fn with_example(name: &str) -> Folder {
    let folder = Folder::new();
    std::fs::copy(format!("{}/../../examples/{name}", env!("CARGO_MANIFEST_DIR")), folder.path(name))
        .unwrap();
    folder
}

fn numbers(text: &str) -> Vec<f64> {
    text.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect()
}

/// The volume of a basis of three rows.
fn determinant(m: &[f64]) -> f64 {
    (0..3)
        .map(|i| m[i] * (m[3 + (i + 1) % 3] * m[6 + (i + 2) % 3] - m[3 + (i + 2) % 3] * m[6 + (i + 1) % 3]))
        .sum()
}

/// The distance of a vector from the site that it rounds to, and so from its prediction.
fn miss(basis: &[f64], vector: [f64; 3]) -> f64 {
    let index = |row: usize| {
        let mut replaced = basis.to_vec();
        replaced[3 * row..][..3].copy_from_slice(&vector);
        (determinant(&replaced) / determinant(basis)).round()
    };
    let predicted = |axis: usize| (0..3).map(|row| index(row) * basis[3 * row + axis]).sum::<f64>();
    (0..3).map(|axis| (vector[axis] - predicted(axis)).powi(2)).sum::<f64>().sqrt()
}

/// The peaks of an event of the example in 1/nm, with its detector moved by so many mm.
fn peaks(stream: &str, event: &str, shift: &[f64]) -> Vec<[f64; 3]> {
    let chunk = stream.split(&format!("Event: {event}\n")).nth(1).unwrap();
    let vector = |line: &str| {
        let (fast, slow) = (numbers(line)[0], numbers(line)[1]);
        let (x, y) = if fast < 500.0 { (fast - 510.0, slow - 500.0) } else { (1010.0 - fast, 500.0 - slow) };
        let ray = [0.1 * x + shift[0], 0.1 * y + shift[1], 100.0];
        let length = ray[0].hypot(ray[1]).hypot(ray[2]);
        [ray[0], ray[1], ray[2] - length].map(|component| component / length / 0.130_51)
    };
    chunk.lines().skip(2).take_while(|line| !line.starts_with("End")).map(vector).collect()
}

#[test]
fn a_stream_becomes_solutions_that_predict_its_peaks() {
    let folder = with_example("run.stream");
    let run = folder.run("batch run.stream --learn --solutions run.sol");
    assert!(run.err.contains("tetragonal P") && run.err.contains("false peaks recur: 2"), "{}", run.err);
    assert_eq!(run.text().lines().count(), 12);
    let solutions = folder.read("run.sol");
    assert!(solutions.lines().count() >= 9, "{solutions}");
    for line in solutions.lines() {
        let (words, values): (Vec<&str>, _) = (line.split(' ').collect(), numbers(line));
        assert_eq!((words.len(), words[0], words[13]), (14, "run.h5", "tPc"), "{line}");
        let (basis, shift) = values.split_at(9);
        assert!((determinant(basis) * 7.9 * 7.9 * 3.8 - 1.0).abs() < 0.02, "{line}");
        assert!((basis[6].hypot(basis[7]).hypot(basis[8]) * 3.8 - 1.0).abs() < 0.02, "{line}");
        assert!((shift[0] + 0.1).abs() < 0.03 && shift[1].abs() < 0.03, "{line}");
        let peaks = peaks(&folder.read("run.stream"), words[1], shift);
        assert!(
            3 * peaks.iter().filter(|&&peak| miss(basis, peak) < 0.01).count() > 2 * peaks.len(),
            "{line}"
        );
    }
}

#[test]
fn a_resumed_run_keeps_what_it_learnt() {
    let folder = with_example("run.stream");
    let call = "batch run.stream --learn --output out --solutions run.sol --resume";
    folder.run(call).text();
    let (whole, solutions) = (folder.read("out"), folder.read("run.sol"));
    folder.write("out", &whole[..whole.len() / 2]);
    assert!(folder.run(call).err.contains("resuming"));
    assert_eq!((folder.read("out"), folder.read("run.sol")), (whole.clone(), solutions.clone()));

    // Frames that are added later would change the sample, and must not change the knowledge.
    let stream = folder.read("run.stream");
    folder.write("run.stream", stream.repeat(2));
    folder.run(call).text();
    let lattices = |text: &str| -> Vec<Value> {
        text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["lattices"].take()).collect()
    };
    assert_eq!(lattices(&folder.read("out")), lattices(&whole.repeat(2)));
    folder.run("batch run.stream --output out --solutions run.sol --resume").fails(1, "other options");
    assert_eq!(folder.read("run.sol"), solutions.repeat(2));
    folder.run("batch run.stream --solutions run.stream").fails(2, "is an input");
}

#[test]
fn a_run_without_a_common_cell_says_so() {
    let folder = Folder::new();
    for edge in [2, 3, 5] {
        folder.run(&format!("simulate --basis {edge},0;0,7 --count 60 --output {edge}.csv")).text();
    }
    let run = folder.run("batch 2.csv 3.csv 5.csv --learn");
    assert!(run.err.contains("no common cell") && run.err.contains("3 with a significant"), "{}", run.err);
}

#[test]
fn a_ub_matrix_predicts_the_spots() {
    let folder = with_example("spots.csv");
    folder.run("fit spots.csv --cell 9.6,13.1,7.2,90,90,90 --ub crystal.mat").text();
    let values = numbers(&folder.read("crystal.mat"));
    let (basis, cell, errors) = (&values[..9], &values[9..16], &values[16..23]);
    assert!((determinant(basis) * cell[6] - 1.0).abs() < 1e-5);
    for (i, expected) in [9.6, 13.1, 7.2, 90.0, 90.0, 90.0].into_iter().enumerate() {
        assert!((cell[i] - expected).abs() < 4.0 * errors[i] && errors[i] < 1e-3 * expected, "{values:?}");
    }
    // ISAW's x is the beam, which was z, and its z is up, which was y.
    let spots = numbers(&folder.read("spots.csv"));
    let predicted = spots.chunks(3).filter(|spot| miss(basis, [spot[2], spot[0], spot[1]]) < 0.007).count();
    assert!((238..245).contains(&predicted), "{predicted}");
    folder.run("fit spots.csv --ub crystal.mat").fails(2, "--reciprocal");
}

#[test]
fn find_overrules_a_cell_and_says_how_it_differs() {
    let folder = with_example("spots.csv");
    let found =
        |cell: &str| folder.run(&format!("find spots.csv --cell {cell},90,90,90 --format json")).json();
    let (right, scaled, other) = (found("7.2,9.6,13.1"), found("8.2,10.9,14.9"), found("5,5,5"));
    for result in [&right, &scaled, &other] {
        let first = &result["lattices"][0];
        assert!(
            first["significant"] == true && first["inliers"].as_u64() >= Some(238),
            "{}",
            result["notes"]
        );
    }
    let change = &scaled["lattices"][0]["cell_change"];
    assert!(
        (change["scale"].as_f64().unwrap() - 0.879).abs() < 0.005 && change["skew"].as_f64() < Some(0.01)
    );
    assert!(scaled["notes"].to_string().contains("detector distance"));
    assert!(other["notes"].to_string().contains("does not have the expected cell"));
    assert!(
        right["lattices"][0]["cell_change"].is_null() && !right["notes"].to_string().contains("expected")
    );
}

#[test]
fn a_cell_that_is_right_or_a_little_off_loses_no_frame() {
    let folder = with_example("run.stream");
    let indexed = |options: &str| -> Vec<bool> {
        let is_found =
            |line: &str| serde_json::from_str::<Value>(line).unwrap()["lattices"][0]["significant"] == true;
        folder.run(&format!("batch run.stream {options}")).text().lines().map(is_found).collect()
    };
    let blind = indexed("");
    assert!(blind.iter().filter(|&&found| found).count() >= 5);
    for options in ["--cell 79,79,38,90,90,90", "--cell 81,81,39,90,90,90", "--find --cell 88,88,42,90,90,90"]
    {
        assert!(indexed(options).iter().zip(&blind).all(|(hinted, blind)| hinted >= blind), "{options}");
    }
}
