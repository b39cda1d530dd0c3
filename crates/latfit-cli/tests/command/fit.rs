use std::io::Write;

use serde_json::{Value, json};

use crate::Folder;

#[test]
fn a_simulated_lattice_is_found_with_the_promised_fields() {
    let folder = Folder::new();
    folder.run("simulate --basis 2,0;0,3 --outliers 0.1 --output points.csv --truth truth.json").text();
    let truth: Value = serde_json::from_str(&folder.read("truth.json")).unwrap();
    assert_eq!(truth["lattices"][0]["basis"], json!([[2.0, 0.0], [0.0, 3.0]]));

    let result = folder.run("fit points.csv --format json").json();
    assert_eq!([&result["schema"], &result["dimension"], &result["points"]], [1, 2, 200]);
    assert!(result["alternatives"].is_array() && result.get("seconds").is_none());
    let lattice = &result["lattices"][0];
    for field in ["origin", "inliers", "rms", "max_norm", "square_norm", "log10_false_alarms"] {
        assert!(lattice.get(field).is_some(), "{field}");
    }
    assert_eq!([&lattice["significant"], &lattice["rounding_grid"]], [true, false]);
    assert_eq!(lattice["indices"].as_array().unwrap().len(), 200);
    assert!((lattice["basis"][1][1].as_f64().unwrap().abs() - 3.0).abs() < 0.01);
    assert!(folder.run("fit points.csv --format json --timing").json()["seconds"].is_f64());
}

#[test]
fn negative_numbers_are_values() {
    let points = "-6.51\n-2.49\n3.5\n9.52\n11.49\n19.5\n27.51\n";
    let result = Folder::new().pipe(points, "score - --origin -0.5 --basis -2 --format json").json();
    assert!(result["lattices"][0]["rms"].as_f64().unwrap() < 0.02);
    let result = Folder::new().pipe(points, "fit - --origin -0.5 --format json").json();
    assert_eq!(result["lattices"][0]["origin"], json!([-0.5]));
}

#[test]
fn undefined_norms_are_null() {
    let result = Folder::new().pipe("0.31\n1.77\n", "fit - --format json").json();
    assert_eq!(result["lattices"][0].get("max_norm"), Some(&Value::Null));
}

#[test]
fn a_wrong_call_has_status_2_and_unusable_input_1() {
    let folder = Folder::new();
    let points = "x,y\n0.1,0\n1,0.2\n0,1\n1.3,1\n";
    folder.run("").fails(2, "Usage");
    folder.run("fit absent.csv --metod paper").fails(2, "--method");
    folder.run("fit absent.csv --eps 0.1").fails(2, "would ignore");
    folder.run("fit absent.csv --method paper --sigma error").fails(2, "would ignore");
    folder.run("fit absent.csv").fails(1, "absent.csv");
    folder.pipe(points, "fit - --origin 0").fails(2, "2-D");
    folder.pipe(points, "score - --origin 0,0 --basis 1,2;2,4").fails(1, "singular");
    folder.pipe("1\n2\nthree\n4\n", "fit -").fails(1, "line 3");
    folder.pipe("", "fit -").fails(1, "no points");
    folder.run("simulate --outliers 2").fails(2, "outliers");
}

#[test]
fn a_file_in_the_wrong_place_gets_a_tip() {
    let folder = Folder::new();
    folder.write("a.csv", "1\n2\n");
    folder.run("a.csv").fails(2, "latfit fit a.csv");
    folder.run("fit a.csv a.csv").fails(2, "latfit batch");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::new();
    let mut child = folder.command("simulate --count 20000").spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn a_closed_pipe_costs_no_file_and_is_no_error() {
    let folder = Folder::new();
    for call in ["fit - --output fit.csv", "fit - --format json", "batch -"] {
        let mut child = folder.command(call).spawn().unwrap();
        drop(child.stdout.take());
        child.stdin.take().unwrap().write_all(b"12.1\n17.9\n30\n42.1\n71.9\n96\n").unwrap();
        let output = child.wait_with_output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr).contains("error");
        assert!(output.status.success() && !complaint, "{call}: {output:?}");
    }
    assert!(folder.read("fit.csv").contains("71.9"));
}

#[test]
fn help_and_completions_name_the_options() {
    let folder = Folder::new();
    let help = folder.run("fit --help").text();
    assert!(help.contains("What you know:") && help.contains("Examples:"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.run(&format!("completions {shell}")).text().contains("max-lattices"), "{shell}");
    }
}
