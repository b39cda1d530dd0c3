use serde_json::Value;

use crate::Folder;

const SHEET: &str = include_str!("../../../../examples/sheet.csv");

fn sites(result: &Value) -> usize {
    result["lattices"][0]["sites"].as_array().map_or(1, Vec::len)
}

#[test]
fn the_evidence_chooses_unless_an_option_pins_the_choice() {
    let folder = Folder::new();
    let result = folder.pipe(SHEET, "find - --format json").json();
    assert!(sites(&result) == 2 && result["lattices"][0]["warp"].is_object());
    assert_eq!(sites(&folder.pipe(SHEET, "find - --max-sites 1 --max-lattices 1 --format json").json()), 1);
    let result = folder.pipe(SHEET, "find - --warp-order 3 --format json").json();
    assert!(result["lattices"][0]["warp"].is_object());
}

#[test]
fn a_batch_finds_and_resumes_only_as_it_began() {
    let folder = Folder::new();
    folder.write("sheet.csv", SHEET);
    folder.run("batch --find sheet.csv --output out").text();
    let record: Value = serde_json::from_str(&folder.read("out")).unwrap();
    assert!(sites(&record) == 2 && record["options"] == "--find");
    folder.run("batch sheet.csv --output out --resume").fails(1, "other options");
}

#[test]
fn the_help_leads_with_find_and_states_its_defaults() {
    let folder = Folder::new();
    let help = folder.run("--help").text();
    assert!(help.find("  find ") < help.find("  fit ") && help.contains("latfit find points.csv"));
    assert!(folder.run("find --help").text().contains("[default: auto]"));
}
