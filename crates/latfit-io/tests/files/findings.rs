//! Each kind of finding as text, table and picture. The results are built here, so no search decides them.

use latfit::FitResult;
use latfit_io::{Dataset, Plot, PlotFormat, Report, read_record, write_table};
use serde_json::{Value, json};

use crate::{read, scored};

/// The three forms of one result. The text has single spaces between its words.
struct Shown {
    text: String,
    table: Vec<String>,
    picture: String,
}

impl Shown {
    fn new(dataset: &Dataset, result: &FitResult) -> Shown {
        let text = Report::new(result).with_unit(dataset.unit.as_deref(), None).to_string();
        let mut table = Vec::new();
        write_table(&mut table, dataset, result).unwrap();
        let picture = Plot::of_dataset(dataset, result).render(PlotFormat::Svg).unwrap();
        let shown = Shown {
            text: text.split_whitespace().collect::<Vec<_>>().join(" "),
            table: String::from_utf8(table).unwrap().lines().map(String::from).collect(),
            picture: String::from_utf8(picture).unwrap(),
        };
        assert!(!shown.text.contains("NaN") && !shown.picture.contains("NaN"));
        shown
    }

    #[track_caller]
    fn says(&self, parts: &[&str]) -> &Shown {
        parts.iter().for_each(|part| assert!(self.text.contains(part), "{part:?} is not in {}", self.text));
        self
    }

    #[track_caller]
    fn draws(&self, parts: &[&str]) -> &Shown {
        parts.iter().for_each(|part| assert!(self.picture.contains(part), "{part:?} is not drawn"));
        self
    }
}

fn shown(csv: &str, mut fields: Value) -> Shown {
    let dataset = read(csv);
    fields["schema"] = json!(1);
    (fields["dimension"], fields["points"]) =
        (json!(dataset.points.dimension()), json!(dataset.points.rows()));
    Shown::new(&dataset, &read_record(&fields.to_string()).unwrap().outcome.unwrap())
}

/// A significant lattice through zero.
fn lattice(basis: Value, indices: Value, mut more: Value) -> Value {
    more["origin"] = json!(vec![0.0; basis[0].as_array().unwrap().len()]);
    more["inliers"] = json!(indices.as_array().unwrap().iter().filter(|row| !row.is_null()).count());
    (more["basis"], more["indices"]) = (basis, indices);
    (more["significant"], more["log10_false_alarms"], more["rms"]) = (json!(true), json!(-9.5), json!(0.1));
    more
}

#[test]
fn a_rhythm_has_counts_breaks_and_a_tick_and_is_no_lattice() {
    let rhythm = json!({"period": 2.0, "period_error": 0.01, "scatter": 0.1, "counts": [0, 1, null, 4, 5],
        "missed": 2, "breaks": [18.5], "log10_false_alarms": -6.2});
    let fields = json!({"lattices": [], "rhythm": rhythm, "tick": {"origin": [0.0], "basis": [[0.25]]}});
    let shown = shown("t [s]\n10\n12.25\n13\n18.5\n20.5\n", fields);
    shown
        .says(&[
            "Found a rhythm that holds 4 of 5 events: period 2.00 s, 2 missed, 1 break. It is no lattice",
        ])
        .says(&["missed 2 of 6 cycles", "breaks 1, at 18.5 s", "step 0.25 s"])
        .draws(&["Found a rhythm", "O − C", "\"break\"", "off the beat"]);
    assert_eq!(shown.table[0], "t [s],count,stretch,missed_before,o_minus_c,tick_1");
    assert_eq!(shown.table[3..5], ["13,,,,,52", "18.5,4,1,2,0.5,74"]);
}

#[test]
fn rows_are_fitted_at_the_foot_of_each_point() {
    let rows =
        lattice(json!([[2.0, 0.0]]), json!([[0], [1], [3], null]), json!({"free_directions": [[0.0, 1.0]]}));
    let shown = shown("x,y\n0,1.5\n2.25,7\n6,-3\n3,3\n", json!({"lattices": [rows]}));
    shown
        .says(&["Found a set of evenly spaced rows that holds 3 of 4 points: spacing 2.00000."])
        .says(&["rank 1, in 2-D", "free along (0.0000, 1.0000)"])
        .draws(&["along a free direction", "Folded into one period"]);
    assert_eq!(shown.table[0], "x,y,lattice,site,index_1,fitted_x,fitted_y,residual_x,residual_y,residual");
    assert_eq!(shown.table[2], "2.25,7,1,0,1,2.0,7.0,0.25,0.0,0.25");
}

#[test]
fn lattices_of_unlike_rank_share_the_columns() {
    let indices = json!([[0, 0], [1, 0], [0, 1], [1, 1], null, null]);
    let flat =
        lattice(json!([[2.0, 0.0, 0.0], [0.0, 0.0, 3.0]]), indices, json!({"normals": [[0.0, -1.0, 0.0]]}));
    let row = lattice(json!([[0.0, 5.0, 0.0]]), json!([null, null, null, null, [1], [2]]), json!({}));
    let csv = "x,y,z\n0,0,0\n2,0.5,0\n0,0,3\n2,0,3\n0,5,0\n0,10,0\n";
    let shown = shown(csv, json!({"lattices": [flat, row]}));
    shown.says(&["normal (0.0000, -1.0000, 0.0000)"]).draws(&[
        "edge on",
        "Folded into one cell",
        "lattice 2",
    ]);
    assert_eq!(shown.table[2], "2,0.5,0,1,0,1,0,2.0,0.0,0.0,0.0,0.5,0.0,0.5");
    assert_eq!(shown.table[5], "0,5,0,2,0,1,,0.0,5.0,0.0,0.0,0.0,0.0,0.0");
}

#[test]
fn satellites_have_their_order_and_a_rational_vector_is_called_a_supercell() {
    let with = |supercell: Value| {
        let vector = json!({"fractions": [0.25], "errors": [0.001], "supercell": supercell});
        let order = json!({"kind": "modulated", "modulations": [vector], "satellites": [2, 1, 1],
            "complement": [[0.0], [0.5]], "window_centre": [0.0]});
        let indices = json!([[0, 0], [1, -1], [1, 0], [2, 2]]);
        let fit = lattice(json!([[4.0], [1.0]]), indices, json!({"higher_rank": order}));
        shown("x\n0\n3\n4\n10\n", json!({"lattices": [fit]}))
    };
    with(json!(4)).says(&["Found a superstructure", "a supercell of 4 cells"]);
    let shown = with(Value::Null);
    shown
        .says(&["Found a modulated lattice", "q1 = 0.2500 ± 0.0010: incommensurate", "1 of order 2"])
        .draws(&["complementary space", "main cell", "satellite of order 2"]);
    assert!(
        shown.table[0].ends_with("index_1,index_2,fitted_x,residual_x,residual,satellite_order,complement_1")
    );
    assert_eq!(shown.table[4], "10,1,0,2,2,10.0,0.0,0.0,2,1.0");
}

#[test]
fn a_quasicrystal_names_its_symmetry_and_shows_its_window() {
    let star = |turn: f64| json!([0.0, 1.0, 2.0, 3.0].map(|k: f64| (k * turn).to_radians().sin_cos()));
    let order = json!({"kind": "quasicrystal", "symmetry": "octagonal", "complement": star(135.0), "window_centre": [0.0, 0.0]});
    let indices = json!([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]);
    let fit = lattice(star(45.0), indices, json!({"higher_rank": order}));
    shown("x,y\n0,1\n0.7,0.7\n1,0\n", json!({"lattices": [fit]}))
        .says(&["Found an octagonal quasicrystal of rank 4 that holds 3 of 3 points.", "8-fold axis"])
        .draws(&["complementary space", "complement 2"]);
}

#[test]
fn twins_and_a_moved_origin_are_told_and_the_compared_are_listed() {
    let law = json!({"axis": [1.0, 0.0], "direction": [1, 0], "matrix": [[1.0, 0.0], [0.6, -1.0]]});
    let turn = json!({"misorientation": {"angle": 29.81, "twin_law": law}});
    let basis = json!([[1.0, 0.0], [0.0, 1.0]]);
    let first = lattice(basis.clone(), json!([[0, 0], [0, 1], null]), json!({"origin_shift": [0.3, 0.4]}));
    let compared = json!([{"description": "one lattice", "log10_evidence": 3.0},
        {"description": "two lattices", "log10_evidence": 19.0, "chosen": true}]);
    let lattices = [first, lattice(basis, json!([null, null, [5, 5]]), turn)];
    shown("x,y\n0,0\n0,1\n5,5\n", json!({"lattices": lattices, "compared": compared}))
        .says(&["Found 2 lattices that hold 3 of 3 points: twins 29.8° apart, 0.50 off the stated origin."])
        .says(&["shift (0.30, 0.40) from", "twin law a mirror along [1 0] 1.000 0.000 0.600 -1.000"])
        .says(&["explanation 19.0 two lattices (chosen) 3.0 one lattice"]);
}

/// Cells of a hexagonal lattice whose vectors are at 60°.
fn hexagonal() -> (Dataset, FitResult) {
    let point = |k: i32| {
        format!(
            "{},{}\n",
            f64::from(2 * (k % 9) + k / 9) + 0.01 * f64::from(k).sin(),
            1.732 * f64::from(k / 9)
        )
    };
    let dataset = read((0..81).map(point).collect::<String>());
    let result = scored(&dataset, "0,0", "2,0;1,1.732");
    (dataset, result)
}

#[test]
fn only_the_true_motifs_are_named() {
    let third = 1.0 / 3.0;
    let motifs: [(&[[f64; 2]], &str); 5] = [
        (&[], "a lattice that holds 81 of 81 points: hexagonal, cell edge 2.000."),
        (&[[2.0 * third, -third]], "a honeycomb lattice"),
        (&[[third, 2.0 * third]], "2 sites per cell"),
        (&[[0.5, 0.0], [0.5, 0.5]], "a kagome lattice"),
        (&[[0.5, 0.0], [0.25, 0.5]], "3 sites per cell"),
    ];
    let (_, mut result) = hexagonal();
    for (sites, words) in motifs {
        result.lattices[0].sites = Some([[0.0; 2]].iter().chain(sites).map(|site| site.to_vec()).collect());
        let verdict = Report::new(&result).verdict();
        assert!(verdict.contains(words), "{verdict}");
    }
}

#[test]
fn grains_are_labelled_where_they_lie_and_overlapping_lattices_are_not() {
    let csv: String = (0..400).map(|k| format!("{},{}\n", k % 20, k / 20)).collect();
    let is_labelled = |is_second: fn(i32) -> bool| {
        let part = |second: bool| {
            let indices: Vec<_> =
                (0..400).map(|k| (is_second(k) == second).then_some([k % 20, k / 20])).collect();
            let turn = second.then(|| json!({"angle": 12.0}));
            lattice(json!([[1.0, 0.0], [0.0, 1.0]]), json!(indices), json!({"misorientation": turn}))
        };
        shown(&csv, json!({"lattices": [part(false), part(true)]})).picture.contains("\"2: 12.0°\"")
    };
    assert!(is_labelled(|k| k % 20 > 8) && !is_labelled(|k| (k + k / 20) % 2 == 0));
}

#[test]
fn a_fill_value_does_not_shrink_the_picture() {
    let fit = lattice(json!([[2.0]]), json!([[0], [1], [4], null]), json!({}));
    let picture = shown("x\n0\n2.1\n8\n1e20\n", json!({"lattices": [fit]})).picture;
    assert!(picture.contains("(a) The points on the comb"));
}
