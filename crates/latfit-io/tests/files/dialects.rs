//! Tables as people save and type them.

use crate::{assert_noted, assert_reads, assert_refused, options, read, read_with, rows};

const POINTS: [[f64; 2]; 3] = [[1.5, -2.0], [1234.25, 4.0], [5.0, 0.125]];

#[test]
fn delimiters_quotes_and_line_ends() {
    for text in [
        "x,y\n1.5,-2\n1234.25,4\n5,0.125\n",
        "x;y\r\n1.5;-2\r\n1234.25;4\r\n5;0.125",
        "x\ty\r1.5\t-2\r1234.25\t4\r5\t0.125\r\u{1a}",
        "  1.5   -2\n1234.25\t4\n  5 \t 0.125  \n",
        "1.5, -2\n1234.25, 4\n5, 0.125\n",
        "1.5,\t-2\n1234.25,\t4\n5,\t0.125\n",
        "| x | y |\n|---|---|\n| 1.5 | -2 |\n| 1234.25 | 4 |\n| 5 | 0.125 |\n",
        "\"x\",\"y\"\n\"1.5\",\"-2\"\n\"1234.25\",\"4\"\n\"5\",\"0.125\"\n",
        "name, x, y\n \"a, \"\"b\"\"\nc\", 1.5, -2\n5\" disk, 1234.25, 4\n\"open, 5, 0.125\n",
        "x,y,\n1.5,-2,\n1234.25,4,\n5,0.125,\n,,\n",
        "sep=:\nx:y\n1.5:-2\n1234.25:4\n5:0.125\n",
        "Wall 1\t1.5\t-2\nWall 2\t1234.25\t4\nWall 3\t5\t0.125\n",
    ] {
        assert_reads(text, &POINTS);
    }
}

#[test]
fn hexadecimal_integers_are_points_unless_other_numbers_stand_beside_them() {
    for text in ["0x1e5\n-0XfF\n0xd\n", "value\n0x1e5\n-255\n0xD\n", "0x1e5 -0xff 0xd"] {
        assert_reads(text, &[[485.0], [-255.0], [13.0]]);
    }
    let log = "stamp,frame\n1.5,0x186\n2.25,0x1A0\n4,0x186\n";
    assert_reads(log, &[[1.5], [2.25], [4.0]]);
    assert_reads("0x186 1.5\n0x1A0 2.25\n0x186 4\n", &[[1.5], [2.25], [4.0]]);
    let frames = read_with(log, &options(|options| options.columns = vec!["frame".into()]));
    assert_eq!(rows(&frames), [[390.0], [416.0], [390.0]]);
}

#[test]
fn spellings_of_numbers() {
    for text in [
        "x;y\n1,5;-2\n1234,25;4\n5;0,125\n",
        "1,5 -2\n1234,25 4\n5 0,125\n",
        "x,y\n\"1,5\",-2\n\"1.234,25\",4\n5,\"0,125\"\n",
        "x;y\n1,5;-2\n1\u{a0}234,25;4\n5;,125\n",
        "x,y\n1.5,-2\n\"1,234.25\",4\n5.,.125\n",
        "x;y\n1.5;-2\n1'234.25;+4\n5;0.125\n",
        "0.15D+01 −2\n1.23425d3 4\n５ 1.25E−1\n",
        "3/2 -2\n1234.25 4\n5 1/8\n",
    ] {
        assert_reads(text, &POINTS);
    }
}

#[test]
fn whatever_surrounds_the_data() {
    for (above, below) in [
        ("# made by hand\n% really\n", "# end\n"),
        ("Calibration grid\n\n", "\n \n"),
        ("Calibration grid,\n,\nx,y\n", ",\n"),
        ("Exposure,20\nGain,3\nBinning,2\nFrames,9\nx,y\n", ""),
        ("x,y\nnm,nm\n", ""),
        ("x,y\n-,-\n", ""),
        ("position,\nx,y\n[µm],[µm]\n---,---\n", ""),
        ("```csv\nx,y\n", "```\n"),
        ("x,y\n", "Total,2.125\n"),
        ("3\n", ""),
    ] {
        assert_reads(format!("{above}1.5,-2\n\n1234.25,4 # a remark\n5,0.125\n{below}"), &POINTS);
    }
}

#[test]
fn statistics_below_the_data_are_no_points() {
    let dataset = read(
        " ,Label,X,Y\n1,,1.5,-2\n2,,1234.25,4\n3,,5,0.125\n4,Mean,9,9\n5,SD,1,1\n6,Min,0,0\n7,Max,3,3\n",
    );
    assert_eq!(rows(&dataset), POINTS);
    assert_noted(&dataset, "4 rows of totals or statistics, the first on line 5");
    assert_reads("name,x\nMean,1\nAda,2\nMax,4\n", &[[1.0], [2.0], [4.0]]);
}

#[test]
fn a_cell_on_the_first_line_is_skipped() {
    let dataset = read("9 0 0 0 9 0 0 0 9\n1 2 3\n4 5 7\n2 0 1\n");
    assert_eq!(dataset.points.rows(), 3);
    assert_noted(&dataset, "line 1, which holds a cell");
}

#[test]
fn encodings() {
    let text = "x [µm]\ty [µm]\n1.5\t-2\n1234.25\t4\n5\t0.125\n";
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    let latin = encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        latin,
    ] {
        assert_reads(&bytes, &POINTS);
        assert_eq!(read(bytes).unit.as_deref(), Some("µm"));
    }
    let cyrillic = encoding_rs::WINDOWS_1251.encode("время прибытия сигнала\n1\n3\n").0;
    assert_eq!(read(&cyrillic).columns, ["время прибытия сигнала"]);
    assert_eq!(read_with(b"\xe9\n1\n3\n", &options(|o| o.encoding = Some("cp1251".into()))).columns, ["й"]);
}

#[test]
fn one_line_is_a_set_in_one_dimension() {
    for text in ["12 18 30.5", "12,18,30.5\n", "12, 18, 30.5,", "12;18;30,5", "# times\n12\t18\t30.5\n"] {
        assert_reads(text, &[[12.0], [18.0], [30.5]]);
    }
}

#[test]
fn one_comma_per_line_is_settled_by_evidence() {
    assert_reads("length\n12,5\n25,1\n", &[[12.5], [25.1]]);
    assert_reads("12,05\n25,1\n", &[[12.05], [25.1]]);
    assert_reads("x\n1 234,5\n2 000,25\n", &[[1234.5], [2000.25]]);
    assert_reads("x\n1,234.5\n2,100.25\n", &[[1234.5], [2100.25]]);
    assert_reads("0,0\n3,10\n5,2\n", &[[0.0, 0.0], [3.0, 10.0], [5.0, 2.0]]);
    assert_noted(&read("0,0\n0,1\n1,0\n"), "--decimal ,");
    let doubtful = "0,814258\n1,294837\n";
    assert_refused(doubtful, &["line 1", "--decimal", "--delimiter"]);
    assert_eq!(rows(&read_with(doubtful, &options(|o| o.decimal = Some(',')))), [[0.814258], [1.294837]]);
    assert_eq!(read_with(doubtful, &options(|o| o.delimiter = Some(','))).points.dimension(), 2);
}

#[test]
fn a_comma_before_three_digits_is_not_guessed() {
    let text = "x\ty\n1,250\t7\n2,500\t9\n";
    assert_refused(text, &["line 2", "1,250", "--decimal"]);
    assert_eq!(rows(&read_with(text, &options(|o| o.decimal = Some('.'))))[0], [1250.0, 7.0]);
    assert_reads(text.replace('\t', ";"), &[[1.25, 7.0], [2.5, 9.0]]);
    assert_reads("x\tarea\n1,250\t7,5\n2,500\t9\n", &[[1.25], [2.5]]);
    assert_refused("x;y\n1,5;2\n2.5;3\n", &["line 3", "--decimal"]);
}

#[test]
fn rows_without_a_position_keep_their_place() {
    let dataset = read("x,y\n,7\n1,2\nNaN,3\n4,NA\n5,6\n");
    assert_eq!(rows(&dataset), [vec![], vec![1.0, 2.0], vec![], vec![], vec![5.0, 6.0]]);
    assert_noted(&dataset, "3 rows with an empty or NaN coordinate, the first on line 2");
    assert_eq!(rows(&read("nan\n1\n\"\"\n2\n")), [vec![], vec![1.0], vec![], vec![2.0]]);
}

#[test]
fn timestamps_count_seconds() {
    let dataset = read("2024-02-28 23:00:00\n2024-02-29T00:00:01.25\n2024-03-01\n2024-02-27T23:59:59.5\n");
    assert_eq!(rows(&dataset), [[82_800.0], [86_401.25], [172_800.0], [-0.5]]);
    assert_eq!((dataset.unit.as_deref(), dataset.epoch.as_deref()), (Some("s"), Some("2024-02-28T00:00:00")));
    assert_reads("when,snr\n2024-01-01T01:00:00Z,5\n2024-01-01T03:00:00+01:00,7\n", &[[3600.0], [7200.0]]);
    assert_refused("t\n2024-01-01T01:00Z\n2024-01-01T02:00\n", &["line 3", "time zone"]);
    assert_refused("t\n2024-01-01\n2024-02-30\n", &["line 3", "ISO 8601"]);
    assert_refused("t\n01/02/2024\n02/02/2024\n", &["line 2", "ISO 8601"]);
}

#[test]
fn a_time_of_day_joins_its_date() {
    for text in [
        "date,time,snr\n2024-01-01,01:00:00,5\n2024-01-01,2:30,7\n",
        "2024-01-01 1:00\n2024-01-01 2:30\n",
        "20240101T010000Z\n20240101T023000Z\n",
    ] {
        assert_reads(text, &[[3600.0], [9000.0]]);
    }
}

#[test]
fn lines_can_be_skipped_by_hand() {
    assert_eq!(rows(&read_with("7 7\n1 2\n3 5\n", &options(|o| o.skip_lines = 1))), [[1.0, 2.0], [3.0, 5.0]]);
}

#[test]
fn a_point_that_may_group_thousands_is_not_passed_over() {
    let text = "x;y\n950;7\n1.900;12.250\n";
    assert_refused(text, &["line 3", "1.900", "--decimal"]);
    assert_eq!(rows(&read_with(text, &options(|o| o.decimal = Some(','))))[1], [1900.0, 12_250.0]);
    assert_reads("x;y\n950;0.125\n1.900;12.250\n", &[[950.0, 0.125], [1.9, 12.25]]);
    assert_noted(&read("950\n1.900\n3.800\n"), "if it groups thousands");
    assert_eq!(read("0\n1.414\n2.828\n").notes, ["columns used: 1"]);
}

#[test]
fn no_other_column_is_fitted_in_place_of_unreadable_dates() {
    for date in ["01/02/2024", "1.2.24 09:30", "31 Jan 2024", "31-Jan-24", "9:30:00"] {
        assert_refused(format!("when,snr\n{date},5\n{date},7\n"), &["line 2", date, "ISO 8601"]);
        assert_reads(format!("when,mjd\n{date},5\n{date},7\n"), &[[5.0], [7.0]]);
    }
}

#[test]
fn typed_uncertainties_and_units() {
    assert_reads("1.5 ± 0.1 mm\n2.7 ± 0.2 mm\n", &[[1.5], [2.7]]);
    assert_refused("1.5 mm\n2.7 cm\n", &["line 2", "mm, cm"]);
    assert_reads("1.5 C\n2.7 H\n", &[[1.5], [2.7]]);
}

#[test]
fn a_stand_in_for_the_first_number_is_no_header() {
    for cell in ["n.d.", "#DIV/0!", "?"] {
        assert_refused(format!("length\n{cell}\n1.5\n2.7\n"), &["line 2", "column length", cell]);
        assert_refused(format!("{cell}\n1.5\n2.7\n"), &["line 1", cell]);
    }
}
