use serde_json::Value;

use crate::Folder;

const ATOMS: &[u8] = include_bytes!("../../../../examples/atoms.png");

/// A `.npy` stack of two frames of 96 × 64 pixels, with square grids of pitch 10 and 12.
fn stack() -> Vec<u8> {
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (2, 64, 96), }\n";
    let mut file = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    for pitch in [10.0_f64, 12.0] {
        file.extend((0..64 * 96_u32).map(|pixel| {
            let [x, y] = [pixel % 96, pixel / 96].map(|at| f64::from(at) % pitch - 5.3);
            (200.0 * (-(x * x + y * y) / 5.0).exp()) as u8 + (pixel * pixel % 101 % 7) as u8
        }));
    }
    file
}

fn pitch(result: &Value) -> f64 {
    let [x, y] = [0, 1].map(|axis| result["lattices"][0]["basis"][0][axis].as_f64().unwrap());
    (100.0 * x.hypot(y)).round() / 100.0
}

#[test]
fn the_example_gives_its_honeycomb_a_table_and_an_overlay() {
    let folder = Folder::new();
    folder.write("atoms.png", ATOMS);
    let result = folder.run("find atoms.png --format json --strain --output spots.csv --plot fit.svg").json();
    assert!((pitch(&result) - 26.0).abs() < 0.1);
    assert_eq!(result["lattices"][0]["sites"].as_array().unwrap().len(), 2);
    assert!(result["image"]["width"] == 384 && result["image"]["spots"] == result["points"]);
    let table = folder.read("spots.csv");
    assert!(table.starts_with("x,y,sigma,brightness,width,recovered,"));
    assert_eq!(result["points"], table.lines().count() - 1);
    let plot = folder.read("fit.svg");
    assert!(["data:image/png", "vacancy", "Shear strain", "Rotation"].iter().all(|part| plot.contains(part)));
}

#[test]
fn peaks_are_listed_from_the_first_pixel_or_in_the_users_unit() {
    let folder = Folder::new();
    folder.write("stack.npy", stack());
    let table = folder.run("peaks stack.npy --frame 2").text();
    let position = |row: &str| [0, 1].map(|i| row.split(',').nth(i).unwrap().parse::<f64>().unwrap());
    let is_top_right = |[x, y]: [f64; 2]| (x - 89.3).abs() < 0.05 && (y - 5.3).abs() < 0.05;
    assert!(table.lines().skip(1).map(position).any(is_top_right), "{table}");
    let result = folder.run("fit stack.npy --image --pixel-size 0.2nm --format json").json();
    assert!(pitch(&result) == 2.0 && result["unit"] == "nm");
    folder.run("fit stack.npy --spots dark").fails(1, "add --image");
    folder.run("fit stack.npy --image --spot-size 0").fails(2, "--spot-size");
}

#[test]
fn a_stack_is_a_batch_that_resumes() {
    let folder = Folder::new();
    folder.write("stack.npy", stack());
    folder.run("batch stack.npy --image --output out").text();
    let whole = folder.read("out");
    let records: Vec<Value> = whole.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(records.iter().map(pitch).collect::<Vec<_>>(), [10.0, 12.0]);
    assert_eq!(records[1]["group"], "2");
    folder.write("out", &whole[..whole.len() - 9]);
    folder.run("batch stack.npy --image --output out --resume").text();
    assert_eq!(folder.read("out"), whole);
}

#[test]
fn an_atom_is_one_spot_under_fit_too() {
    let folder = Folder::new();
    folder.write("atoms.png", ATOMS);
    let [plain, rich] = ["fit", "find"].map(|verb| {
        folder.run(&format!("{verb} atoms.png --format json")).json()["points"].as_f64().unwrap()
    });
    assert!((plain / rich - 1.0).abs() < 0.03, "{plain} {rich}");
}
